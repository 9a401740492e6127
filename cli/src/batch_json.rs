//! Arrow's rows as JSON objects, which every output format is made from.

use anyhow::Result;
use arrow::array::{Array, ArrayRef, AsArray, RecordBatch};
use arrow::compute::cast;
use arrow::datatypes::{DataType, Float64Type, Int64Type, UInt64Type};
use arrow::util::display::{ArrayFormatter, FormatOptions};
use serde_json::Value;

pub fn as_json(batch: &RecordBatch) -> Result<Vec<Value>> {
    let columns = batch.columns().iter().map(cells).collect::<Result<Vec<_>>>()?;
    let names = || batch.schema_ref().fields().iter().map(|field| field.name().as_str());
    Ok((0..batch.num_rows()).map(|row| names().zip(columns.iter().map(|cells| cells[row].clone())).collect()).collect())
}

/// Decimals stay exact, as text.
fn cells(values: &ArrayRef) -> Result<Vec<Value>> {
    Ok(match values.data_type() {
        DataType::Boolean => values.as_boolean().iter().map(Value::from).collect(),
        DataType::UInt64 => values.as_primitive::<UInt64Type>().iter().map(Value::from).collect(),
        kind if kind.is_integer() => {
            cast(values, &DataType::Int64)?.as_primitive::<Int64Type>().iter().map(Value::from).collect()
        }
        kind if kind.is_floating() => {
            cast(values, &DataType::Float64)?.as_primitive::<Float64Type>().iter().map(Value::from).collect()
        }
        DataType::Binary | DataType::BinaryView => cast(values, &DataType::Binary)?
            .as_binary::<i32>()
            .iter()
            .map(|bytes| bytes.map(String::from_utf8_lossy).into())
            .collect(),
        kind => {
            let shown = ArrayFormatter::try_new(values, &FormatOptions::new())?;
            let nulls = values.logical_nulls();
            let text = |row| match shown.value(row).to_string() {
                _ if nulls.as_ref().is_some_and(|nulls| nulls.is_null(row)) => Value::Null,
                text if kind.is_numeric() && text.contains('.') => {
                    text.trim_end_matches('0').trim_end_matches('.').into()
                }
                text => text.into(),
            };
            (0..values.len()).map(text).collect()
        }
    })
}
