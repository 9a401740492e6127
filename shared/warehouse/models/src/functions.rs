//! SQL functions of the project's own. The models in `sql/events` use only those that Spark has too, and `numbered_stretches`.

use std::cmp::Reverse;
use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray, Int64Array, ListBuilder, StringArray, StringBuilder};
use arrow::datatypes::{DataType, TimeUnit};
use datafusion::logical_expr::{ColumnarValue, ScalarUDF, Volatility, create_udf};

const PHRASES_KEPT: usize = 1000;

pub fn all() -> Vec<ScalarUDF> {
    let time = DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into()));
    let micros = |arguments: &[ColumnarValue]| arguments[0].cast_to(&DataType::Int64, None);
    vec![
        create_udf("unix_micros", vec![time], DataType::Int64, Volatility::Immutable, Arc::new(micros)),
        on_text("xxhash64", 1, DataType::Int64, |columns| {
            Arc::new(columns[0].iter().map(|text| text.map(domain::xxhash64)).collect::<Int64Array>())
        }),
        on_text("get_json_object", 2, DataType::Utf8, |columns| {
            let members = columns[0].iter().zip(columns[1]).map(|(json, path)| json_member(json?, path?));
            Arc::new(members.collect::<StringArray>())
        }),
        text_to_text("pseudonym", domain::pseudonym),
        text_to_text("category_key", domain::category::key),
        text_to_list("split_list", |text| text.split('|').filter(|item| !item.is_empty()).map(str::to_owned).collect()),
        text_to_list("numbered_stretches", |list| {
            list.split('|').enumerate().map(|(number, stretch)| format!("{stretch}:{number}")).collect()
        }),
        text_to_list("commonest_phrases", commonest_phrases),
        on_text("keywords_in", 2, DataType::Utf8, |columns| {
            let list =
                columns[1].iter().flatten().next().and_then(|list| serde_json::from_str::<Vec<String>>(list).ok());
            let keywords = text::Keywords::new(&list.unwrap_or_default());
            let found = |text: Option<&str>| Some(keywords.found_in(text?).join("|")).filter(|found| !found.is_empty());
            Arc::new(columns[0].iter().map(found).collect::<StringArray>())
        }),
    ]
}

/// Each as `PHRASE|COUNT`. Counting within one text needs no sort of all the texts' phrases.
fn commonest_phrases(text: &str) -> Vec<String> {
    let mut phrases = text::phrases(text);
    phrases.sort_unstable();
    let mut runs: Vec<_> = phrases.chunk_by(|phrase, next| phrase == next).collect();
    runs.sort_by_key(|run| Reverse(run.len()));
    runs.iter().take(PHRASES_KEPT).map(|run| format!("{}|{}", run[0], run.len())).collect()
}

/// Only for a path of the form `$.name`.
fn json_member(json: &str, path: &str) -> Option<String> {
    let mut record = Vec::with_capacity(16);
    events::record::from_json(json.as_bytes(), &mut record).ok()?;
    events::record::find(&record, path.strip_prefix("$.")?).map(|value| value.as_str().to_owned())
}

fn text_to_text(name: &str, map: fn(&str) -> String) -> ScalarUDF {
    on_text(name, 1, DataType::Utf8, move |columns| {
        Arc::new(columns[0].iter().map(|text| text.map(map)).collect::<StringArray>())
    })
}

fn text_to_list(name: &str, map: fn(&str) -> Vec<String>) -> ScalarUDF {
    on_text(name, 1, DataType::new_list(DataType::Utf8, true), move |columns| {
        let mut lists = ListBuilder::new(StringBuilder::new());
        // An empty list, not a null one, so that `unnest` gives no row for it.
        columns[0].iter().for_each(|text| lists.append_value(text.map(map).unwrap_or_default().into_iter().map(Some)));
        Arc::new(lists.finish())
    })
}

fn on_text(
    name: &str,
    arity: usize,
    result: DataType,
    body: impl Fn(&[&StringArray]) -> ArrayRef + Send + Sync + 'static,
) -> ScalarUDF {
    let call = move |arguments: &[ColumnarValue]| {
        let columns = ColumnarValue::values_to_arrays(arguments)?;
        Ok(ColumnarValue::Array(body(&columns.iter().map(|column| column.as_string()).collect::<Vec<_>>())))
    };
    create_udf(name, vec![DataType::Utf8; arity], result, Volatility::Immutable, Arc::new(call))
}
