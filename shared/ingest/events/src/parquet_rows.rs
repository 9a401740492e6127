//! Parquet as JSON lines, so that it takes the same path as any other record.

use std::sync::Arc;

use anyhow::{Context, Result};
use arrow::array::{ArrayRef, RecordBatch};
use arrow::compute::cast;
use arrow::datatypes::{DataType, Fields};
use file_formats::Input;
use file_formats::json::{Chunk, Item};
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder};

const ROWS_PER_BATCH: usize = 16_384;

/// The names of the columns, and the rows.
pub(crate) fn open(input: &Input) -> Result<(Vec<String>, ParquetRecordBatchReader)> {
    let file = ParquetRecordBatchReaderBuilder::try_new(input.seekable()?).context("it is not a whole Parquet file")?;
    let columns = paths(file.schema().fields());
    Ok((columns, file.with_batch_size(ROWS_PER_BATCH).build()?))
}

/// The names, and those inside structs as `outer.inner`.
fn paths(fields: &Fields) -> Vec<String> {
    let mut names = Vec::new();
    for field in fields {
        names.push(field.name().clone());
        if let DataType::Struct(inner) = field.data_type() {
            names.extend(paths(inner).iter().map(|inner| format!("{}.{inner}", field.name())));
        }
    }
    names
}

pub(crate) fn as_json(batch: &RecordBatch, rows_before: i64) -> Result<Chunk> {
    let columns = batch.schema_ref().fields().iter().zip(batch.columns());
    let columns: Vec<_> =
        columns.map(|(field, values)| Ok((field.name(), writable(values)?))).collect::<Result<_>>()?;
    let mut writer = arrow_json::LineDelimitedWriter::new(Vec::new());
    writer.write(&RecordBatch::try_from_iter(columns)?)?;
    writer.finish()?;
    let bytes = writer.into_inner();
    let mut start = 0;
    let item =
        |(end, row): (usize, i64)| Item { ordinal: row, line: row, bytes: std::mem::replace(&mut start, end + 1)..end };
    let items = memchr::memchr_iter(b'\n', &bytes).zip(rows_before + 1..).map(item).collect();
    Ok(Chunk { bytes, items })
}

/// Older writers store text as bytes, which JSON would give as hex.
fn writable(values: &ArrayRef) -> Result<ArrayRef> {
    Ok(match values.data_type() {
        DataType::Binary | DataType::LargeBinary | DataType::BinaryView => Some(cast(values, &DataType::Utf8)?)
            .filter(|text| text.null_count() == values.null_count())
            .unwrap_or(Arc::clone(values)),
        _ => Arc::clone(values),
    })
}
