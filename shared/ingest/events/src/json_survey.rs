//! What a file of JSON has in place of a header: the names that its records use, and how they write dates and numbers.

use std::borrow::Cow;

use anyhow::{Result, bail};
use file_formats::json::{Chunks, Framing};
use file_formats::{Input, Locale, ReadOptions, Survey, Text, same_name};

use crate::record::{from_json, nested_names};
use crate::{Field, Record, Value};

const MOST_NAMES: usize = 1000;

/// Shows `see` each sound record and its line, for as long as it asks for more.
fn each_record(input: &Input, options: &ReadOptions, mut see: impl FnMut(&Record<'_>, i64) -> bool) -> Result<()> {
    let text = Text::open(&input.aside(), options.encoding)?;
    for chunk in Chunks::new(text.stream, Framing::of(&text.sample)) {
        let (chunk, mut record) = (chunk?, Vec::new());
        for item in &chunk.items {
            if from_json(&chunk.bytes[item.bytes.clone()], &mut record).is_ok() && !see(&record, item.line) {
                return Ok(());
            }
        }
    }
    Ok(())
}

/// The names in the first `records`, those inside objects as `outer.inner`.
pub(crate) fn names(input: &Input, options: &ReadOptions, mut records: usize) -> Result<Vec<String>> {
    let mut names = Vec::<String>::new();
    each_record(input, options, |record, _| {
        // A catalogue needs no time, and says so only in its records.
        let is_video = |(name, value): &(Cow<'_, str>, Value<'_>)| {
            Field::loosely(name) == Some(Field::Type) && same_name(value.as_str(), "video")
        };
        let (implied, nested) = (record.iter().any(is_video).then_some("timestamp"), nested_names(record));
        for name in record.iter().map(|(name, _)| name.as_ref()).chain(implied).chain(nested.iter().map(String::as_str))
        {
            if names.len() < MOST_NAMES && !names.iter().any(|known| known == name) {
                names.push(name.to_owned());
            }
        }
        records -= 1;
        records > 0
    })?;
    Ok(names)
}

pub(crate) fn locale(input: &Input, options: &ReadOptions, dates: &[&str], decimals: &[&str]) -> Result<Locale> {
    let mut survey = Survey::new(options.locale, None, !decimals.is_empty());
    each_record(input, options, |record, line| {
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
        let (dates, decimals) = (texts(dates), texts(decimals));
        survey.note(line, dates.iter().map(|text| text.trim()), decimals.iter().map(|text| text.trim()))
    })?;
    survey.verdict()
}

/// An API's reply, saved whole, would otherwise be one bad record.
pub(crate) fn refuse_wrapper(sample: &[u8]) -> Result<()> {
    let start: Vec<_> = sample.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).take(32).collect();
    let wraps = |name: &&str| start.starts_with(format!("{{\"{name}\":[{{").as_bytes());
    match ["events", "data", "records", "items", "rows", "results", "batch"].into_iter().find(wraps) {
        Some(name) => {
            bail!("its records are inside `{name}`; take them out with jq '.{name}[]' FILE | viewlake ingest -")
        }
        None => Ok(()),
    }
}
