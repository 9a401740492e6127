//! Fetches and decodes row groups. Files never change, so both are cached by name, within a memory bound.

use std::ops::Range;
use std::sync::Arc;

use anyhow::{Context, Result};
use arrow_array::RecordBatch;
use bytes::{Buf, Bytes};
use moka::policy::EvictionPolicy;
use moka::sync::Cache;
use object_store::ObjectStoreExt;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ParquetRecordBatchReaderBuilder};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaDataReader, RowGroupMetaData};
use parquet::file::reader::{ChunkReader, Length};
use storage::Storage;

use domain::PublishedFile;

/// A file this small is fetched whole: one request instead of two.
const WHOLE_FILE_BYTES: u64 = 1 << 20;
const FOOTER_CACHE_BYTES: u64 = 32 << 20;
const GROUP_CACHE_BYTES: u64 = 96 << 20;

pub(crate) struct Pages {
    storage: Storage,
    footers: Cache<String, Footer>,
    groups: Cache<(String, usize), RecordBatch>,
}

#[derive(Clone)]
struct Footer {
    metadata: ArrowReaderMetadata,
    tail: Span,
}

impl Pages {
    pub fn new(storage: Storage) -> Self {
        let weight = |bytes: usize| u32::try_from(bytes).unwrap_or(u32::MAX);
        let footer_weight =
            move |_: &_, footer: &Footer| weight(footer.tail.bytes.len() + footer.metadata.metadata().memory_size());
        let group_weight = move |_: &_, batch: &RecordBatch| weight(batch.get_array_memory_size());
        // By age alone: the default favours what was once popular, and so would keep out a refresh's new files.
        Self {
            storage,
            footers: Cache::builder()
                .eviction_policy(EvictionPolicy::lru())
                .max_capacity(FOOTER_CACHE_BYTES)
                .weigher(footer_weight)
                .build(),
            groups: Cache::builder()
                .eviction_policy(EvictionPolicy::lru())
                .max_capacity(GROUP_CACHE_BYTES)
                .weigher(group_weight)
                .build(),
        }
    }

    pub async fn groups_holding(&self, path: &str, file: &PublishedFile, key: Option<&str>) -> Result<Range<usize>> {
        let footer = self.footer(path, file).await?;
        let groups = footer.metadata.metadata().row_groups();
        let Some(key) = key.map(str::as_bytes) else { return Ok(0..groups.len()) };
        let may_hold = |group: &RowGroupMetaData| {
            group.column(0).statistics().is_none_or(|keys| {
                keys.min_bytes_opt().is_none_or(|least| least <= key)
                    && keys.max_bytes_opt().is_none_or(|most| key <= most)
            })
        };
        Ok(groups.iter().position(may_hold).unwrap_or(0)..groups.iter().rposition(may_hold).map_or(0, |last| last + 1))
    }

    /// Neighbouring row groups come in one request.
    pub async fn read(&self, path: &str, file: &PublishedFile, groups: Range<usize>) -> Result<Vec<RecordBatch>> {
        if let Some(cached) = groups.clone().map(|group| self.groups.get(&(path.to_owned(), group))).collect() {
            return Ok(cached);
        }
        let Footer { metadata, tail } = self.footer(path, file).await?;
        let chunks = groups.clone().flat_map(|group| metadata.metadata().row_group(group).columns());
        let (start, end) = chunks
            .map(|chunk| chunk.byte_range())
            .fold((u64::MAX, 0), |(start, end), (from, length)| (start.min(from), end.max(from + length)));
        let span = if tail.start <= start { tail } else { self.fetch(path, start..end).await? };
        let wanted = groups.clone();
        let decode = move || wanted.map(|group| decode(&span, &metadata, group)).collect::<Result<Vec<_>>>();
        let batches = tokio::task::spawn_blocking(decode).await?.with_context(|| format!("cannot decode {path}"))?;
        for (group, batch) in groups.zip(&batches) {
            self.groups.insert((path.to_owned(), group), batch.clone());
        }
        Ok(batches)
    }

    async fn footer(&self, path: &str, file: &PublishedFile) -> Result<Footer> {
        if let Some(footer) = self.footers.get(path) {
            return Ok(footer);
        }
        let start = if file.size <= WHOLE_FILE_BYTES { 0 } else { file.size.saturating_sub(file.footer) };
        let tail = self.fetch(path, start..file.size).await?;
        let parsed =
            ParquetMetaDataReader::new().parse_and_finish(&tail).with_context(|| format!("cannot decode {path}"))?;
        let footer = Footer { metadata: ArrowReaderMetadata::try_new(Arc::new(parsed), Default::default())?, tail };
        self.footers.insert(path.to_owned(), footer.clone());
        Ok(footer)
    }

    async fn fetch(&self, path: &str, range: Range<u64>) -> Result<Span> {
        let bytes = self.storage.store().get_range(&path.into(), range.clone()).await;
        Ok(Span { start: range.start, bytes: bytes.with_context(|| format!("cannot read {path}"))? })
    }
}

fn decode(span: &Span, metadata: &ArrowReaderMetadata, group: usize) -> Result<RecordBatch> {
    let mut batches = ParquetRecordBatchReaderBuilder::new_with_metadata(span.clone(), metadata.clone())
        .with_row_groups(vec![group])
        .with_batch_size(usize::try_from(metadata.metadata().row_group(group).num_rows())?)
        .build()?;
    Ok(batches.next().transpose()?.unwrap_or_else(|| RecordBatch::new_empty(metadata.schema().clone())))
}

/// Part of a file, addressed by the file's own offsets.
#[derive(Clone)]
struct Span {
    start: u64,
    bytes: Bytes,
}

impl Span {
    fn slice(&self, from: u64, to: u64) -> Result<Bytes, ParquetError> {
        if from < self.start || from > to || to > self.len() {
            return Err(ParquetError::EOF(format!("bytes {from} to {to} were not fetched")));
        }
        Ok(self.bytes.slice((from - self.start) as usize..(to - self.start) as usize))
    }
}

impl Length for Span {
    fn len(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }
}

impl ChunkReader for Span {
    type T = bytes::buf::Reader<Bytes>;

    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        self.slice(start, self.len()).map(Buf::reader)
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        self.slice(start, start + length as u64)
    }
}
