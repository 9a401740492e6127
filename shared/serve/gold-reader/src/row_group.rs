//! Some columns of a row group. Each is decoded when it is first used, by the thread that uses it.

use std::cell::RefCell;
use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result};
use bytes::Bytes;
use foldhash::HashMap;

use crate::decode::Encoded;
use crate::pages::{OpenFile, Part, PartCache, PartName, damaged};
use crate::{Block, Cells, Column};

/// A chunk this small holds one value, or very few. Most sums are 0 throughout, so the same bytes come again and again.
const TINY_BYTES: usize = 128;
const MOST_TINY: usize = 64;

thread_local! {
    /// By their bytes.
    static TINY: RefCell<HashMap<Vec<u8>, Arc<Column>>> = RefCell::default();
}

pub struct RowGroup {
    pub(crate) file: Arc<OpenFile>,
    pub(crate) group: usize,
    /// In the order in which they were asked for.
    pub(crate) columns: Vec<Slot>,
    /// Where what is decoded is kept, if it is.
    pub(crate) cache: Option<PartCache>,
}

#[derive(Default)]
pub(crate) struct Slot {
    /// Its place in the file, and where its bytes are. With neither this nor `decoded`, the file lacks it.
    pub encoded: Option<(usize, Source)>,
    pub decoded: OnceLock<Arc<Column>>,
}

pub(crate) enum Source {
    Fetched(Bytes),
    /// A long scan of a folder reads each column as it decodes it, so nothing waits in memory or passes between threads.
    OnDisk(Arc<File>),
}

impl RowGroup {
    pub fn rows(&self) -> usize {
        self.file.footer.groups[self.group].rows
    }

    /// The least and the greatest `time`, if the footer gives them.
    pub fn times(&self) -> Option<(i64, i64)> {
        self.file.footer.groups[self.group].times
    }

    /// Whether the footer shows that every row's `time` is in this range.
    pub fn lies_within(&self, times: &Range<i64>) -> bool {
        let outline = &self.file.footer.groups[self.group];
        outline.has_only_dated_rows
            && outline.times.is_some_and(|(first, last)| times.contains(&first) && times.contains(&last))
    }

    /// One that the file lacks is null.
    pub fn column(&self, place: usize) -> Result<&Arc<Column>> {
        let slot = &self.columns[place];
        if let Some(column) = slot.decoded.get() {
            return Ok(column);
        }
        let column = match &slot.encoded {
            Some((column, source)) => {
                let bytes =
                    self.bytes_of(*column, source).with_context(|| format!("cannot read {}", self.file.path))?;
                self.decode(*column, &bytes).with_context(|| damaged(&self.file.path))?
            }
            None => Arc::new(Column::of_nulls()),
        };
        Ok(slot.decoded.get_or_init(|| column))
    }

    /// Shows `visit` these rows. With none, nothing more is decoded.
    pub fn each_of(&self, rows: &[u32], mut visit: impl FnMut(Cells<'_>)) -> Result<()> {
        if !rows.is_empty() {
            let block = &self.block()?;
            rows.iter().for_each(|row| visit(Cells { block, row: *row as usize }));
        }
        Ok(())
    }

    pub(crate) fn is_decoded(&self) -> bool {
        self.columns.iter().all(|slot| slot.encoded.is_none() || slot.decoded.get().is_some())
    }

    pub fn block(&self) -> Result<Block> {
        let columns = (0..self.columns.len()).map(|place| self.column(place).cloned());
        Ok(Block { rows: self.rows(), columns: columns.collect::<Result<_>>()? })
    }

    fn bytes_of(&self, column: usize, source: &Source) -> std::io::Result<Bytes> {
        match source {
            Source::Fetched(bytes) => Ok(bytes.clone()),
            Source::OnDisk(file) => {
                let range = self.file.footer.groups[self.group].chunks[column].range();
                let mut bytes = vec![0; (range.end - range.start) as usize];
                file.read_exact_at(&mut bytes, range.start).map(|()| bytes.into())
            }
        }
    }

    fn decode(&self, column: usize, bytes: &Bytes) -> Result<Arc<Column>> {
        let footer = &self.file.footer;
        let kind = footer.schema().column(column);
        let kind = [kind.physical_type() as u8, kind.max_def_level() as u8];
        let tiny_key = (bytes.len() <= TINY_BYTES).then(|| [&kind, &bytes[..]].concat());
        let known = tiny_key.as_ref().and_then(|key| TINY.with_borrow(|tiny| tiny.get(key).cloned()));
        let decoded = match known {
            Some(known) => known,
            None => {
                let encoded = Encoded { footer, group: self.group, column, bytes: bytes.clone() };
                // Making a dictionary for text that was stored with none takes longer than it saves.
                let has_dictionary = footer.groups[self.group].chunks[column].has_dictionary;
                let decoded =
                    Column::new(&encoded.decode(if has_dictionary { &footer.as_codes } else { &footer.as_stored })?);
                let decoded = Arc::new(if self.cache.is_some() { decoded.narrowed() } else { decoded });
                if let Some(key) = tiny_key.filter(|_| decoded.same().is_some()) {
                    remember_tiny(key, decoded.clone());
                }
                decoded
            }
        };
        if let Some(cache) = &self.cache {
            cache.insert(self.file.key(self.group, PartName::Column(column)), Part::Column(decoded.clone()));
        }
        Ok(decoded)
    }
}

fn remember_tiny(key: Vec<u8>, column: Arc<Column>) {
    TINY.with_borrow_mut(|tiny| {
        if tiny.len() >= MOST_TINY {
            tiny.clear();
        }
        tiny.insert(key, column);
    });
}
