//! The columns that every bronze row has, and the table of rejects.

use std::collections::HashSet;
use std::sync::{Arc, LazyLock};

use anyhow::Result;
use arrow::array::{ArrayRef, RecordBatch, StringArray, TimestampMicrosecondArray};
use arrow::compute::concat_batches;
use arrow::datatypes::{FieldRef, Schema, SchemaRef};
use delta_table::write::{Encoded, Encoder, Layout, Shape, conform};
use file_formats::Reject;
use file_formats::columns::{Builder, Kind, TableSpec};
use rayon::prelude::*;

/// From this many rows, a file's columns are encoded on every core.
const ROWS_WORTH_SHARING: usize = 20_000;
const ROWS_OF_A_SMALL_BATCH: usize = 32;
pub(crate) const KEY_COLUMN: &str = "idempotency_key";
const STAMP: [(&str, Kind); 4] =
    [("ingest_id", Kind::Text), ("ingested_at", Kind::Time), ("origin", Kind::Text), (KEY_COLUMN, Kind::Text)];

/// Of posts that came through the queue. They may be stored twice, and count once.
pub const QUEUE_ORIGIN: &str = "http:queue";

pub static REJECTS: TableSpec = TableSpec {
    table: "bronze.rejects",
    columns: &[("line", Kind::Integer), ("cause", Kind::Text), ("detail", Kind::Text), ("bytes", Kind::Bytes)],
};

/// Of every bronze table, for those of these columns that it has.
pub(crate) static LAYOUT: LazyLock<Layout> = LazyLock::new(|| Layout {
    shape: Shape::Log,
    scattered: ["playback_id", "user_id", "comment_id", "related", "extra"].map(str::to_owned).into(),
    random_text: vec!["event_id".into()],
    ranged: vec!["timestamp".into()],
    repeating: Vec::new(),
    sorted_first_by: None,
});

pub fn schema(spec: &TableSpec) -> SchemaRef {
    Arc::new(Schema::new(spec.columns.iter().chain(&STAMP).map(|(name, kind)| kind.field(name)).collect::<Vec<_>>()))
}

/// Names the ingest that brought a row.
#[derive(Clone, Debug)]
pub struct Stamp {
    pub ingest_id: String,
    /// Unix microseconds.
    pub at: i64,
    /// A file's name, `http`, `http:queue`, `kafka:TOPIC/PARTITION`, `youtube` or `sentiment-score`.
    pub origin: String,
}

impl Stamp {
    pub fn new(origin: &str) -> Self {
        let ingest_id = format!("{:016x}", rand::random::<u64>());
        Self { ingest_id, at: chrono::Utc::now().timestamp_micros(), origin: origin.to_owned() }
    }

    /// A file named `youtube` must not pass for the API, whose rows expire.
    pub(crate) fn of_file(name: &str) -> Self {
        let is_taken = ["http", QUEUE_ORIGIN, "youtube"].contains(&name) || name.starts_with("kafka:");
        if is_taken { Self::new(&format!("./{name}")) } else { Self::new(name) }
    }

    pub(crate) fn apply(&self, rows: &RecordBatch, key: Option<&str>) -> Result<RecordBatch> {
        let count = rows.num_rows();
        let text = |value: &str| Arc::new(StringArray::new_repeated(value, count)) as ArrayRef;
        let time = Arc::new(TimestampMicrosecondArray::from_value(self.at, count).with_timezone("UTC"));
        let stamp = [text(&self.ingest_id), time, text(&self.origin)].into_iter().chain(key.map(text));
        let names =
            rows.schema_ref().fields().iter().map(|field| field.name().as_str()).chain(STAMP.map(|(name, _)| name));
        Ok(RecordBatch::try_from_iter_with_nullable(
            names.zip(rows.columns().iter().cloned().chain(stamp)).map(|(name, values)| (name, values, true)),
        )?)
    }
}

pub(crate) fn reject_rows(rejects: &[Reject]) -> Result<RecordBatch> {
    let mut rows = Builder::new(&REJECTS);
    for Reject { line, fault, bytes } in rejects {
        rows.push(&[
            (*line).into(),
            fault.cause.as_str().into(),
            fault.value.as_deref().into(),
            bytes.as_slice().into(),
        ]);
    }
    rows.finish()
}

pub(crate) fn filled_columns(rows: &RecordBatch) -> impl Iterator<Item = &str> {
    let columns = rows.schema_ref().fields().iter().zip(rows.columns());
    columns.filter(|(_, values)| values.null_count() < values.len()).map(|(field, _)| field.name().as_str())
}

/// A commit may hold thousands of posts of a row or two, and the encoder has much to do for each batch.
fn joined_if_small(schema: SchemaRef, batches: &[RecordBatch]) -> Result<Option<RecordBatch>> {
    let rows: usize = batches.iter().map(RecordBatch::num_rows).sum();
    if batches.len() < 2 || rows > batches.len() * ROWS_OF_A_SMALL_BATCH {
        return Ok(None);
    }
    let alike = batches.iter().map(|batch| conform(batch, &schema)).collect::<Result<Vec<_>, _>>()?;
    Ok(Some(concat_batches(&schema, &alike)?))
}

/// One file, with only the columns that have a value: Delta reads the others as null.
pub(crate) fn encode(table: &Schema, batches: &[RecordBatch]) -> Result<Encoded> {
    let filled: HashSet<_> = batches.iter().flat_map(filled_columns).collect();
    let fields: Vec<_> =
        table.fields().iter().filter(|field| filled.contains(field.name().as_str())).cloned().collect();
    let joined = joined_if_small(Arc::new(Schema::new(fields.clone())), batches)?;
    let batches = joined.as_ref().map_or(batches, std::slice::from_ref);
    let encode_columns = |fields: &[FieldRef]| {
        let mut encoder = Encoder::new(Arc::new(Schema::new(fields)), &LAYOUT)?;
        batches.iter().try_for_each(|batch| encoder.write(batch))?;
        encoder.finish()
    };
    if batches.iter().map(RecordBatch::num_rows).sum::<usize>() < ROWS_WORTH_SHARING {
        return encode_columns(&fields);
    }
    Encoded::side_by_side(&fields.par_chunks(1).map(encode_columns).collect::<Result<Vec<_>>>()?)
}
