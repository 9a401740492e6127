//! What a file of JSON has in place of a header: the names that its records use, and how they write dates and numbers.

use std::borrow::Cow;

use anyhow::Result;
use file_formats::{Locale, Survey, same_name};

use crate::json_text::JsonText;
use crate::record::{from_json, nested_names};
use crate::{Field, Record, Value};

const MOST_NAMES: usize = 1000;
const RECORDS_SAMPLED: usize = 30;

/// A record's values by name and by path.
pub(crate) fn texts(record: &Record<'_>) -> Vec<(String, String)> {
    let names = record.iter().map(|(name, _)| name.to_string()).chain(nested_names(record));
    let with_text = |name: String| {
        let text = crate::record::find(record, &name).as_ref().map(Value::as_str)?.to_owned();
        Some((name, text))
    };
    names.take(MOST_NAMES).filter_map(with_text).collect()
}

/// Shows `see` each sound record and its line, for as long as it asks for more.
fn each_record(text: JsonText, mut see: impl FnMut(&Record<'_>, i64) -> bool) -> Result<()> {
    for chunk in text.chunks() {
        let chunk = chunk?;
        let mut record = Vec::new();
        for item in &chunk.items {
            if from_json(&chunk.bytes[item.bytes.clone()], &mut record).is_ok() && !see(&record, item.line) {
                return Ok(());
            }
        }
    }
    Ok(())
}

pub(crate) struct Names {
    /// Those inside objects are `outer.inner`.
    pub names: Vec<String>,
    /// The first records' values.
    pub sample: Vec<Vec<(String, String)>>,
}

/// Of the first `records`.
pub(crate) fn names(text: JsonText, mut records: usize) -> Result<Names> {
    let mut names = Vec::<String>::new();
    let mut sample = Vec::new();
    each_record(text, |record, _| {
        if sample.len() < RECORDS_SAMPLED {
            sample.push(texts(record));
        }
        // A catalogue needs no time, and says so only in its records.
        let is_video = |(name, value): &(Cow<'_, str>, Value<'_>)| {
            Field::loosely(name) == Some(Field::Type) && same_name(value.as_str(), "video")
        };
        let implied = record.iter().any(is_video).then_some("timestamp");
        let nested = nested_names(record);
        for name in record.iter().map(|(name, _)| name.as_ref()).chain(implied).chain(nested.iter().map(String::as_str))
        {
            if names.len() < MOST_NAMES && !names.iter().any(|known| known == name) {
                names.push(name.to_owned());
            }
        }
        records = records.saturating_sub(1);
        records > 0
    })?;
    Ok(Names { names, sample })
}

pub(crate) fn locale(text: JsonText, given: Locale, dates: &[&str], decimals: &[&str]) -> Result<Locale> {
    let mut survey = Survey::new(given, None, !decimals.is_empty());
    each_record(text, |record, line| {
        let texts = |names: &[&str]| -> Vec<_> {
            let values = names.iter().filter_map(|name| crate::record::find(record, name));
            let as_clue = |value| match value {
                Value::Text(text) => Some(text),
                // JSON's own numbers have a point, however many digits follow it.
                Value::Number(number) if number.contains('.') => Some("0.5".into()),
                _ => None,
            };
            values.filter_map(as_clue).collect()
        };
        let dates = texts(dates);
        let decimals = texts(decimals);
        survey.note(line, dates.iter().map(|text| text.trim()), decimals.iter().map(|text| text.trim()))
    })?;
    survey.verdict()
}
