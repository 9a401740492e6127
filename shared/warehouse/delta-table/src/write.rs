//! Parquet files, written whole and named so that none is ever overwritten.

use std::sync::Arc;

use anyhow::{Context, Result};
use arrow::array::{RecordBatch, new_null_array};
use arrow::compute::cast;
use arrow::datatypes::{DataType, SchemaRef};
use arrow::error::ArrowError;

use bytes::Bytes;
use datafusion::common::runtime::SpawnedTask;
use datafusion::execution::SendableRecordBatchStream;
use futures::TryStreamExt;
use object_store::ObjectStoreExt;
use parquet::arrow::arrow_reader::{ArrowReaderOptions, ParquetRecordBatchReaderBuilder};
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::arrow::{ArrowWriter, ProjectionMask};
use parquet::basic::{Compression, Encoding, ZstdLevel};
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use storage::{Damaged, Storage};

use crate::periods::Periods;
use crate::ranges::Ranges;
pub use crate::schema::stored;
use crate::{DataFile, Fingerprint, Size, Table};

const FILE_ROWS: usize = 1 << 20;
const FILE_BYTES: usize = 32 << 20;
/// A page is compressed while it is still in the processor's cache.
const PAGE_BYTES: usize = 128 << 10;
const ROWS_PER_WRITE: usize = 8192;
/// A reader holds a whole row group.
const GROUP_TEXT_BYTES: u64 = 16 << 20;
/// However well it compresses.
const FILE_TEXT_BYTES: u64 = 128 << 20;

/// How a table's files are written. Whoever declares the table says so.
#[derive(Clone, Default)]
pub struct Layout {
    pub shape: Shape,
    /// Columns whose values seldom repeat and follow no pattern, so that a dictionary or deltas only cost time.
    pub scattered: Vec<String>,
    /// Numbers that have few values and no order, which a dictionary suits better than deltas.
    pub repeating: Vec<String>,
    /// Text that is random throughout. With no lengths between the values, zstd finds no short matches to spend time on.
    pub random_text: Vec<String>,
    /// Columns that a query skips row groups by. A sorted table's first is always one.
    pub ranged: Vec<String>,
    /// If this is not the table's first column, it divides the table into periods that are each sorted by that one.
    pub sorted_first_by: Option<String>,
}

/// How a table's files are read, which decides how they are cut up.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Shape {
    /// Whole, in arrival order.
    #[default]
    Log,
    /// Sorted, and read by ranges.
    Sorted,
    /// Sorted, and read a key at a time.
    Keyed,
}

pub struct Encoder {
    writer: ArrowWriter<Vec<u8>>,
    schema: SchemaRef,
    shape: Shape,
    size: Size,
    group_text_bytes: u64,
    ranges: Ranges,
    periods: Option<Periods>,
}

#[derive(Clone)]
pub struct Encoded {
    pub bytes: Bytes,
    pub file: DataFile,
}

impl Encoded {
    pub(crate) fn new(bytes: Vec<u8>, Size { rows, text_bytes }: Size) -> Self {
        let length = bytes[..bytes.len() - 4].last_chunk().copied().map_or(0, u32::from_le_bytes);
        let size = bytes.len() as u64;
        let footer = u64::from(length) + 8;
        Self {
            bytes: bytes.into(),
            file: DataFile { size, rows, text_bytes: Some(text_bytes), footer, ..DataFile::default() },
        }
    }
}

impl Encoder {
    pub fn new(schema: SchemaRef, layout: &Layout) -> Result<Self> {
        let shape = layout.shape;
        let group_rows = match shape {
            Shape::Log => 1 << 18,
            Shape::Sorted => 1 << 15,
            Shape::Keyed => 1 << 13,
        };
        let mut properties = WriterProperties::builder()
            .set_compression(Compression::ZSTD(ZstdLevel::try_new(1)?))
            .set_max_row_group_row_count(Some(group_rows))
            .set_data_page_size_limit(PAGE_BYTES)
            .set_write_batch_size(ROWS_PER_WRITE)
            .set_statistics_enabled(EnabledStatistics::None)
            .set_offset_index_disabled(true);
        for (index, field) in schema.fields().iter().enumerate() {
            let name = field.name();
            let column = || name.as_str().into();
            let encoding = match field.data_type() {
                _ if layout.scattered.contains(name) => Some(Encoding::PLAIN),
                _ if layout.repeating.contains(name) => None,
                _ if layout.random_text.contains(name) => Some(Encoding::DELTA_LENGTH_BYTE_ARRAY),
                DataType::Int64 | DataType::Timestamp(..) => Some(Encoding::DELTA_BINARY_PACKED),
                _ => None,
            };
            if let Some(encoding) = encoding {
                properties =
                    properties.set_column_dictionary_enabled(column(), false).set_column_encoding(column(), encoding);
            }
            if index == 0 && shape != Shape::Log || layout.ranged.contains(name) {
                properties = properties.set_column_statistics_enabled(column(), EnabledStatistics::Chunk);
            }
        }
        let options = ArrowWriterOptions::new().with_properties(properties.build()).with_skip_arrow_metadata(true);
        Ok(Self {
            writer: ArrowWriter::try_new_with_options(Vec::new(), schema.clone(), options)?,
            periods: Periods::of(&schema, layout, group_rows),
            schema,
            shape,
            size: Size::default(),
            group_text_bytes: 0,
            ranges: Ranges::default(),
        })
    }

    /// Columns are matched by name; one that the batch lacks is null.
    pub fn write(&mut self, batch: &RecordBatch) -> Result<()> {
        let batch = conform(batch, &self.schema)?;
        if self.shape != Shape::Log {
            self.ranges.widen(&batch);
        }
        let size = Size::of(&batch);
        self.size = self.size.plus(size);
        let mut start = 0;
        for end in self.periods.as_mut().map(|periods| periods.ends_in(&batch)).unwrap_or_default() {
            self.writer.write(&batch.slice(start, end - start))?;
            self.writer.flush()?;
            start = end;
        }
        self.writer.write(&batch.slice(start, batch.num_rows() - start))?;
        // A log's columns may be encoded apart and joined, which needs row groups that match.
        self.group_text_bytes =
            if self.writer.in_progress_rows() < batch.num_rows() { 0 } else { self.group_text_bytes + size.text_bytes };
        if self.shape != Shape::Log && self.group_text_bytes > GROUP_TEXT_BYTES {
            self.group_text_bytes = 0;
            self.writer.flush()?;
        }
        Ok(())
    }

    pub fn rows(&self) -> usize {
        self.size.rows as usize
    }

    pub fn has_column(&self, name: &str) -> bool {
        self.schema.column_with_name(name).is_some()
    }

    pub fn has_reached(&self, rows: usize, bytes: usize) -> bool {
        self.rows() >= rows
            || self.size.text_bytes >= FILE_TEXT_BYTES
            || self.writer.bytes_written() + self.writer.in_progress_size() >= bytes
    }

    pub fn finish(self) -> Result<Encoded> {
        let mut encoded = Encoded::new(self.writer.into_inner()?, self.size);
        encoded.file.keys = self.ranges.keys();
        encoded.file.times = self.ranges.times;
        Ok(encoded)
    }
}

pub fn conform(batch: &RecordBatch, schema: &SchemaRef) -> Result<RecordBatch, ArrowError> {
    let columns = schema.fields().iter().map(|field| match batch.column_by_name(field.name()) {
        Some(values) => cast(values, field.data_type()),
        None => Ok(new_null_array(field.data_type(), batch.num_rows())),
    });
    RecordBatch::try_new(schema.clone(), columns.collect::<Result<_, _>>()?)
}

/// Files that are written together and in order.
#[derive(Clone)]
pub struct Run(String);

impl Default for Run {
    fn default() -> Self {
        Self(uuid::Uuid::now_v7().simple().to_string())
    }
}

impl Run {
    pub fn name(&self) -> &str {
        &self.0
    }
}

pub struct Written {
    pub schema: SchemaRef,
    pub files: Vec<Arc<DataFile>>,
    /// Of the files' bytes.
    pub fingerprint: Fingerprint,
}

impl Table {
    pub async fn upload(&self, run: &Run, part: usize, encoded: Encoded) -> Result<Arc<DataFile>> {
        self.prepare().await?;
        let name = format!("{}-{part:05}.parquet", run.0);
        self.storage.write(&self.path(&name), encoded.bytes).await?;
        Ok(Arc::new(DataFile { name, written_at: crate::now_millis(), ..encoded.file }))
    }

    /// Writes one run, on a task of its own. If its fingerprint is `unless`, the table holds these rows already and no
    /// file is kept.
    pub async fn write(
        self: &Arc<Self>,
        rows: SendableRecordBatchStream,
        layout: Layout,
        unless: Option<Fingerprint>,
    ) -> Result<Written> {
        let table = self.clone();
        let schema = stored(&rows.schema());
        let write = async move {
            let mut files = Vec::new();
            let fingerprint = table.write_files(rows, &layout, unless, &mut files).await;
            if fingerprint.as_ref().ok().is_none_or(|fingerprint| unless == Some(*fingerprint)) {
                table.discard(&std::mem::take(&mut files)).await;
            }
            Ok(Written { schema, files, fingerprint: fingerprint? })
        };
        SpawnedTask::spawn(write).join_unwind().await?
    }

    async fn write_files(
        &self,
        mut rows: SendableRecordBatchStream,
        layout: &Layout,
        unless: Option<Fingerprint>,
        files: &mut Vec<Arc<DataFile>>,
    ) -> Result<Fingerprint> {
        let schema = stored(&rows.schema());
        let run = Run::default();
        let mut hasher = blake3::Hasher::new();
        let mut encoder = Encoder::new(schema.clone(), layout)?;
        while let Some(batch) = rows.try_next().await? {
            if encoder.has_reached(FILE_ROWS, FILE_BYTES) {
                let full = std::mem::replace(&mut encoder, Encoder::new(schema.clone(), layout)?).finish()?;
                hasher.update(&full.bytes);
                files.push(self.upload(&run, files.len(), full).await?);
            }
            encoder.write(&batch)?;
            tokio::task::coop::consume_budget().await;
        }
        let last = encoder.finish()?;
        let fingerprint = Fingerprint::from(hasher.update(&last.bytes).finalize());
        if unless != Some(fingerprint) && last.file.rows > 0 {
            files.push(self.upload(&run, files.len(), last).await?);
        }
        Ok(fingerprint)
    }

    /// One file's rows, with all of its columns or only those named.
    pub async fn read(&self, file: &DataFile, columns: Option<&[&str]>) -> Result<Vec<RecordBatch>> {
        read_parquet(&self.storage, &self.path(&file.name), columns).await
    }
}

/// As [`Table::read`], for a file anywhere in the lake.
pub async fn read_parquet(storage: &Storage, path: &str, columns: Option<&[&str]>) -> Result<Vec<RecordBatch>> {
    let columns: Option<Vec<_>> = columns.map(|names| names.iter().map(ToString::to_string).collect());
    let bytes = fetch(storage, path).await?;
    let decode = move || {
        let file = parquet_reader(bytes)?;
        let named =
            |names: Vec<String>| ProjectionMask::columns(file.parquet_schema(), names.iter().map(String::as_str));
        let mask = columns.map_or_else(ProjectionMask::all, named);
        anyhow::Ok(file.with_projection(mask).with_batch_size(1 << 16).build()?.collect::<Result<_, _>>()?)
    };
    let decoded = tokio::task::spawn_blocking(decode).await.unwrap_or_else(|failed| Err(failed.into()));
    decoded.with_context(|| Damaged(format!("{path} cannot be decoded")))
}

pub(crate) async fn fetch(storage: &Storage, path: &str) -> Result<Bytes> {
    let read = async { storage.store().get(&path.into()).await?.bytes().await };
    read.await.with_context(|| format!("cannot read {path}"))
}

pub(crate) fn parquet_reader(bytes: Bytes) -> Result<ParquetRecordBatchReaderBuilder<Bytes>> {
    // Another writer may have noted other Arrow types for the same columns.
    let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
    Ok(ParquetRecordBatchReaderBuilder::try_new_with_options(bytes, options)?)
}
