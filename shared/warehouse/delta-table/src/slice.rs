//! Parts of a table's files that fit in memory, by rows and by bytes.
//!
//! A file's size says little of this, since repeated or regular text is stored in far less room than it takes when read.

use std::ops::Range;
use std::sync::{Arc, PoisonError};

use anyhow::{Context, Result};
use arrow::array::{Array, AsArray, RecordBatch};

use crate::write::parquet_reader;
use crate::{DataFile, Table};

/// A record has at most 1 MiB, so this bounds what measuring holds.
const ROWS_PER_BLOCK: usize = 64;

#[derive(Clone, Debug)]
pub struct Slice {
    pub file: Arc<DataFile>,
    /// `None` for the whole file.
    pub part: Option<Part>,
}

#[derive(Clone, Debug)]
pub struct Part {
    pub rows: Range<u64>,
    /// Counted, since another writer's log may only have guessed.
    pub rows_in_file: u64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Size {
    pub rows: u64,
    pub text_bytes: u64,
}

impl Slice {
    pub fn whole(files: &[Arc<DataFile>]) -> Vec<Self> {
        files.iter().map(|file| Self { file: file.clone(), part: None }).collect()
    }

    pub fn rows(&self) -> u64 {
        self.part.as_ref().map_or(self.file.rows, |part| part.rows.end - part.rows.start)
    }

    /// The row at which the rest of its file begins, if there is any.
    pub fn rest(&self) -> Option<u64> {
        self.part.as_ref().filter(|part| part.rows.end < part.rows_in_file).map(|part| part.rows.end)
    }
}

impl Size {
    pub fn of(batch: &RecordBatch) -> Self {
        let length =
            |offsets: &[i32]| offsets.last().zip(offsets.first()).map_or(0, |(end, start)| (end - start) as u64);
        let bytes = |column: &dyn Array| match column.as_string_view_opt() {
            Some(views) => views.total_bytes_len() as u64,
            None => {
                column.as_string_opt::<i32>().map_or(0, |texts| length(texts.value_offsets()))
                    + column.as_binary_opt::<i32>().map_or(0, |bytes| length(bytes.value_offsets()))
            }
        };
        Self { rows: batch.num_rows() as u64, text_bytes: batch.columns().iter().map(|column| bytes(column)).sum() }
    }

    pub fn plus(self, other: Self) -> Self {
        Self { rows: self.rows + other.rows, text_bytes: self.text_bytes + other.text_bytes }
    }

    pub fn fits_in(self, room: Self) -> bool {
        self.rows <= room.rows && self.text_bytes <= room.text_bytes
    }

    /// How many rows like these make a batch of a few megabytes.
    pub fn rows_per_batch(self, most: usize) -> usize {
        const BATCH_BYTES: u64 = 4 << 20;
        ((BATCH_BYTES * self.rows / self.text_bytes.max(1)) as usize).clamp(1, most)
    }
}

impl Table {
    /// What to add from a file, beginning at a row, to slices of the size `taken`. A file is cut only if much room is left,
    /// and the first gives at least a row. `None` if it must wait.
    pub async fn next_slice(
        &self,
        file: &Arc<DataFile>,
        start: u64,
        taken: &mut Size,
        room: Size,
    ) -> Result<Option<Slice>> {
        if start == 0 {
            let text_bytes = match file.text_bytes {
                Some(bytes) => bytes,
                None => self.blocks(file).await?.iter().map(|block| block.text_bytes).sum(),
            };
            let with_file = taken.plus(Size { rows: file.rows, text_bytes });
            if with_file.fits_in(room) {
                *taken = with_file;
                return Ok(Some(Slice { file: file.clone(), part: None }));
            }
        }
        let rows_before = taken.rows;
        if rows_before > 0 && rows_before >= room.rows / 4 * 3 {
            return Ok(None);
        }
        let blocks = self.blocks(file).await?;
        let row_size = |block: &Size| Size { rows: 1, text_bytes: block.text_bytes / block.rows.max(1) };
        let rows = blocks.iter().flat_map(|block| std::iter::repeat_n(row_size(block), block.rows as usize));
        for row in rows.skip(start as usize) {
            if taken.rows > 0 && !taken.plus(row).fits_in(room) {
                break;
            }
            *taken = taken.plus(row);
        }
        let rows = taken.rows - rows_before;
        if rows_before > 0 && rows == 0 {
            return Ok(None);
        }
        self.slice(file, start..start + rows).await.map(Some)
    }

    /// These rows of a file, as far as it has them.
    pub async fn slice(&self, file: &Arc<DataFile>, rows: Range<u64>) -> Result<Slice> {
        let rows_in_file = self.blocks(file).await?.iter().map(|block| block.rows).sum();
        let rows = rows.start.min(rows_in_file)..rows.end.min(rows_in_file);
        Ok(Slice { file: file.clone(), part: Some(Part { rows, rows_in_file }) })
    }

    /// All the rows of these files, in groups that each fit.
    pub async fn in_groups(&self, files: &[Arc<DataFile>], room: Size) -> Result<Vec<Vec<Slice>>> {
        let mut groups = Vec::new();
        let mut group = Vec::new();
        let mut taken = Size::default();
        for file in files {
            let mut rest = Some(0);
            while let Some(start) = rest {
                if let Some(slice) = self.next_slice(file, start, &mut taken, room).await? {
                    rest = slice.rest();
                    group.push(slice);
                }
                if rest.is_some() {
                    groups.push(std::mem::take(&mut group));
                    taken = Size::default();
                }
            }
        }
        groups.extend((!group.is_empty()).then_some(group));
        Ok(groups)
    }

    /// Reads the whole file, and so also proves that it is sound. The last answer is kept, for the file's next slice.
    pub(crate) async fn blocks(&self, file: &DataFile) -> Result<Arc<[Size]>> {
        let last = || self.last_measured.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, blocks)) = last().as_ref().filter(|(name, _)| *name == file.name) {
            return Ok(blocks.clone());
        }
        let path = self.path(&file.name);
        let bytes = crate::write::fetch(&self.storage, &path).await?;
        let measure = move || {
            let batches = parquet_reader(bytes)?.with_batch_size(ROWS_PER_BLOCK).build()?;
            batches.map(|batch| Ok(Size::of(&batch?))).collect::<Result<Arc<[Size]>>>()
        };
        let blocks = tokio::task::spawn_blocking(measure).await.unwrap_or_else(|failed| Err(failed.into()));
        let blocks = blocks.with_context(|| storage::Damaged(format!("{path} cannot be decoded")))?;
        *last() = Some((file.name.clone(), blocks.clone()));
        Ok(blocks)
    }
}
