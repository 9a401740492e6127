//! `sql`: a query over the lake's tables as they are now. No file, URL or statement that writes can be named.

use anyhow::Result;
use arrow::array::{Array, ArrayRef, AsArray, RecordBatch};
use arrow::compute::cast;
use arrow::datatypes::{DataType, Float64Type, Int64Type};
use arrow::util::display::{ArrayFormatter, FormatOptions};
use clap::Args;
use futures::TryStreamExt;
use models::Warehouse;
use serde_json::Value;
use settings::Settings;

use crate::output::Output;

#[derive(Args)]
pub struct Sql {
    /// `show tables` lists what there is
    query: String,
    #[command(flatten)]
    output: Output,
}

impl Sql {
    pub async fn run(self, settings: Settings) -> Result<()> {
        let (warehouse, text) = (Warehouse::open(settings).await?, self.query.to_lowercase().replace(['"', '`'], ""));
        let wants_all = text.contains("information_schema") || text.trim_start().starts_with("show");
        let rows = warehouse.session(|name| wants_all || text.contains(name)).await?.query(&self.query).await?;
        let names: Vec<_> = rows.schema().fields().iter().map(|field| field.name().clone()).collect();
        let mut batches = rows.execute_stream().await?;
        // Nothing is printed for a query that fails at once.
        let mut next = batches.try_next().await?;
        let columns = distinct(names);
        let mut printer = self.output.start(&columns.iter().map(String::as_str).collect::<Vec<_>>())?;
        while let Some(batch) = next {
            printer
                .add(&as_json(&RecordBatch::try_from_iter(columns.iter().zip(batch.columns().iter().cloned()))?)?)?;
            next = batches.try_next().await?;
        }
        printer.finish()
    }
}

/// A join can give two columns one name, which an object cannot hold.
fn distinct(mut names: Vec<String>) -> Vec<String> {
    for index in 0..names.len() {
        while names[..index].contains(&names[index]) {
            names[index].push('_');
        }
    }
    names
}

pub fn as_json(batch: &RecordBatch) -> Result<Vec<Value>> {
    let columns = batch.columns().iter().map(cells).collect::<Result<Vec<_>>>()?;
    let names = || batch.schema_ref().fields().iter().map(|field| field.name().as_str());
    Ok((0..batch.num_rows()).map(|row| names().zip(columns.iter().map(|cells| cells[row].clone())).collect()).collect())
}

/// Decimals stay exact, as text.
fn cells(values: &ArrayRef) -> Result<Vec<Value>> {
    Ok(match values.data_type() {
        DataType::Boolean => values.as_boolean().iter().map(Value::from).collect(),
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
            let (shown, nulls) = (ArrayFormatter::try_new(values, &FormatOptions::new())?, values.logical_nulls());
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
