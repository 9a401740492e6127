//! Functions of text that expressions may call, or that `coerce` wraps columns in.

use std::sync::Arc;

use arrow::array::{AsArray, StringArray};
use arrow::datatypes::DataType;
use datafusion::common::DataFusionError;
use datafusion::logical_expr::{ColumnarValue, ScalarUDF, Volatility, create_udf};
use file_formats::Locale;
use serde_json::Value;

type Outcome = Result<Option<String>, String>;

pub(crate) fn all(locale: Locale) -> Vec<ScalarUDF> {
    vec![
        of_texts("plain_number", move |[text]| plain_number(text, locale)),
        of_texts("plain_number_or_null", move |[text]| plain_number(text, locale).or(Ok(None))),
        of_texts("plain_moment", move |[text]| match file_formats::time::parse(text, &locale) {
            Ok(micros) => Ok(Some(micros.to_string())),
            Err(problem) => Err(format!("`{text}` {problem}")),
        }),
        of_texts("youtube_category", |[id]| Ok(id.trim().parse().ok().map(domain::category::standard_name))),
        of_texts("json_texts", |[text, key]| Ok(Some(json_texts(text, key)))),
    ]
}

/// A number as a program would write it, still as text so that a cast can keep every digit.
fn plain_number(text: &str, locale: Locale) -> Outcome {
    if let Some(number) = file_formats::number::money(text, locale.decimal) {
        return Ok(Some(number));
    }
    match text.trim().to_lowercase().as_str() {
        "true" | "yes" => Ok(Some("1".into())),
        "false" | "no" => Ok(Some("0".into())),
        "" => Ok(None),
        _ => Err(format!("`{text}` is not a number")),
    }
}

/// Every text under `key`, at any depth, in JSON values separated by commas. Other text is given back as it is.
fn json_texts(text: &str, key: &str) -> String {
    fn gather(value: &Value, key: &str) -> String {
        match value {
            Value::Array(items) => items.iter().map(|item| gather(item, key)).collect(),
            Value::Object(members) => match members.get(key).and_then(Value::as_str) {
                Some(found) => found.to_owned(),
                None => members.values().map(|member| gather(member, key)).collect(),
            },
            _ => String::new(),
        }
    }
    let parsed = serde_json::from_str(&format!("[{text}]")).ok().filter(|_| text.starts_with(['{', '[']));
    parsed.map_or_else(|| text.to_owned(), |values| gather(&values, key))
}

/// A null argument gives null.
fn of_texts<const N: usize>(name: &str, map: impl Fn([&str; N]) -> Outcome + Send + Sync + 'static) -> ScalarUDF {
    let call = move |arguments: &[ColumnarValue]| {
        let columns = ColumnarValue::values_to_arrays(arguments)?;
        let of_row = |row: usize| {
            if columns.iter().any(|column| column.is_null(row)) {
                return Ok(None);
            }
            map(std::array::from_fn(|place| columns[place].as_string::<i32>().value(row)))
        };
        let results: Result<StringArray, _> = (0..columns[0].len()).map(of_row).collect();
        Ok(ColumnarValue::Array(Arc::new(results.map_err(DataFusionError::Execution)?)))
    };
    create_udf(name, vec![DataType::Utf8; N], DataType::Utf8, Volatility::Immutable, Arc::new(call))
}
