//! Fetches row groups. Files never change, so what comes of them is cached by name, within a memory bound.

use std::fs::File;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use arrow_array::{Array, RecordBatch};
use arrow_schema::Schema;
use bytes::Bytes;
use domain::{Manifest, PublishedFile};
use foldhash::HashSet;
use moka::policy::EvictionPolicy;
use moka::sync::Cache;
use object_store::ObjectStoreExt;
use storage::{Damaged, Storage};

use crate::decode::Encoded;
use crate::footer::Footer;
use crate::row_group::{Slot, Source};
use crate::selection::Keeping;
use crate::{Block, Column, RowGroup, Selection, TextIndex};

/// A file this small is fetched whole: one request instead of two.
const WHOLE_FILE_BYTES: u64 = 1 << 20;
const FOOTER_CACHE_BYTES: u64 = 48 << 20;
const PART_CACHE_BYTES: u64 = 128 << 20;

/// By path and row group.
type PartKey = (Arc<str>, usize, PartName);
pub(crate) type PartCache = Arc<Cache<PartKey, Part>>;

pub(crate) struct Pages {
    storage: Storage,
    files: Cache<String, Arc<OpenFile>>,
    parts: PartCache,
}

pub(crate) struct OpenFile {
    pub path: Arc<str>,
    pub footer: Footer,
    whole: Option<Bytes>,
}

/// Which of a table's columns to read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Columns {
    All,
    Only(&'static [&'static str]),
}

#[derive(Clone)]
pub(crate) enum Part {
    Group(RecordBatch),
    Column(Arc<Column>),
    /// A column as it is stored.
    Chunk(Bytes),
    Text(Arc<TextIndex>),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum PartName {
    Group(Columns),
    Column(usize),
    Text(&'static [&'static str]),
}

impl OpenFile {
    pub fn groups(&self, selection: &Selection) -> Vec<usize> {
        let groups = self.footer.groups.iter().enumerate();
        groups.filter(|(_, group)| selection.may_be_in_group(group)).map(|(place, _)| place).collect()
    }

    pub fn key(&self, group: usize, name: PartName) -> PartKey {
        (self.path.clone(), group, name)
    }

    fn places_of(&self, columns: Columns) -> Vec<usize> {
        let is_wanted = |name: &str| match columns {
            Columns::All => true,
            Columns::Only(names) => names.contains(&name),
        };
        let fields = self.footer.as_stored.iter().enumerate();
        fields.filter(|(_, field)| is_wanted(field.name())).map(|(place, _)| place).collect()
    }
}

impl Pages {
    pub fn new(storage: Storage) -> Self {
        let of_file = |file: &Arc<OpenFile>| file.whole.as_ref().map_or(0, Bytes::len) + file.footer.bytes();
        let of_part = |part: &Part| match part {
            Part::Group(batch) => batch.get_array_memory_size(),
            Part::Column(column) => column.bytes(),
            Part::Chunk(bytes) => bytes.len(),
            Part::Text(index) => index.bytes(),
        };
        let parts = Arc::new(sized_cache(PART_CACHE_BYTES, of_part));
        Self { storage, files: sized_cache(FOOTER_CACHE_BYTES, of_file), parts }
    }

    pub async fn open(&self, path: String, file: &PublishedFile) -> Result<Arc<OpenFile>> {
        if let Some(open) = self.files.get(&path) {
            return Ok(open);
        }
        let start = if file.size <= WHOLE_FILE_BYTES { 0 } else { file.size.saturating_sub(file.footer) };
        let tail = self.storage.store().get_range(&path.as_str().into(), start..file.size).await;
        let tail = tail.with_context(|| format!("cannot read {path}; if it is damaged, run `viewlake repair`"))?;
        ensure!(tail.len() as u64 == file.size - start, damaged(&path));
        let footer = Footer::parse(&tail).with_context(|| damaged(&path))?;
        let open = Arc::new(OpenFile { path: path.as_str().into(), footer, whole: (start == 0).then_some(tail) });
        self.files.insert(path, open.clone());
        Ok(open)
    }

    /// Frees what it has of files that a refresh or a compaction has replaced.
    pub fn forget_replaced(&self, before: &Manifest, now: &Manifest) {
        let kept: HashSet<_> = now.tables.values().flat_map(|table| &table.files).map(|file| &file.name).collect();
        let mut replaced = HashSet::<String>::default();
        for (table, published) in &before.tables {
            let files = published.files.iter().filter(|file| !kept.contains(&file.name));
            replaced.extend(files.map(|file| path_of(table, file)).filter(|path| self.files.remove(path).is_some()));
        }
        if !replaced.is_empty() {
            let keys = self.parts.iter().map(|(key, _)| key).filter(|key| replaced.contains(&*key.0));
            keys.for_each(|key| self.parts.invalidate(&*key));
        }
    }

    /// A batch for each row group.
    pub async fn batches(&self, file: &Arc<OpenFile>, groups: &[usize], columns: Columns) -> Result<Vec<RecordBatch>> {
        let as_batch = |footer: &Footer, chunks: &[Encoded<'_>]| {
            let mut arrays = chunks.iter().map(|chunk| chunk.decode(&footer.as_stored)).collect::<Result<Vec<_>>>()?;
            // The decoder leaves spare room behind text, which would crowd the cache.
            arrays.iter_mut().for_each(Array::shrink_to_fit);
            let fields: Vec<_> = chunks.iter().map(|chunk| footer.as_stored[chunk.column].clone()).collect();
            Ok(Part::Group(RecordBatch::try_new(Arc::new(Schema::new(fields)), arrays)?))
        };
        let parts = self.parts_of(file, groups, PartName::Group(columns), columns, as_batch).await?;
        Ok(parts
            .into_iter()
            .filter_map(|part| if let Part::Group(batch) = part { Some(batch) } else { None })
            .collect())
    }

    /// An index of one or two columns of text, for each row group.
    pub async fn text_indexes(
        &self,
        file: &Arc<OpenFile>,
        groups: &[usize],
        names: &'static [&'static str],
    ) -> Result<Vec<Arc<TextIndex>>> {
        let as_index = |footer: &Footer, chunks: &[Encoded<'_>]| {
            let column = |chunk: &Encoded<'_>| Ok(Arc::new(Column::new(&chunk.decode(&footer.as_codes)?)));
            let rows = chunks.first().map_or(0, |chunk| footer.groups[chunk.group].rows);
            let block = Block { rows, columns: chunks.iter().map(column).collect::<Result<_>>()? };
            Ok(Part::Text(Arc::new(TextIndex::new(block.distinct_texts()))))
        };
        let parts = self.parts_of(file, groups, PartName::Text(names), Columns::Only(names), as_index).await?;
        Ok(parts.into_iter().filter_map(|part| if let Part::Text(index) = part { Some(index) } else { None }).collect())
    }

    /// Some columns of row groups, which have yet to be decoded unless the cache has them.
    pub async fn row_groups(
        &self,
        file: &Arc<OpenFile>,
        groups: &[usize],
        names: &[String],
        keeping: Keeping,
    ) -> Result<Vec<RowGroup>> {
        let columns: Vec<_> = names.iter().map(|name| file.footer.place_of(name)).collect();
        let cache = (keeping == Keeping::Decoded).then(|| self.parts.clone());
        let on_disk = self.on_disk(file, keeping);
        let mut row_groups = Vec::new();
        // Each with its place in `row_groups`, and among that one's slots.
        let mut missing = Vec::new();
        for (index, group) in groups.iter().copied().enumerate() {
            let mut slots: Vec<_> = columns.iter().map(|_| Slot::default()).collect();
            for (place, slot) in slots.iter_mut().enumerate() {
                let Some(column) = columns[place] else { continue };
                if let Some(on_disk) = &on_disk {
                    slot.encoded = Some((column, Source::OnDisk(on_disk.clone())));
                    continue;
                }
                match self.parts.get(&file.key(group, PartName::Column(column))) {
                    Some(Part::Column(decoded)) => slot.decoded = decoded.into(),
                    Some(Part::Chunk(bytes)) => slot.encoded = Some((column, Source::Fetched(bytes))),
                    _ => missing.push(((group, column), (index, place))),
                }
            }
            row_groups.push(RowGroup { file: file.clone(), group, columns: slots, cache: cache.clone() });
        }
        let wanted: Vec<_> = missing.iter().map(|(chunk, _)| *chunk).collect();
        let keeps_chunks = keeping == Keeping::Encoded && file.whole.is_none();
        for (((group, column), (index, place)), bytes) in missing.into_iter().zip(self.fetch(file, &wanted).await?) {
            if keeps_chunks {
                // A copy, since it is a slice of a far larger reply.
                let chunk = Part::Chunk(Bytes::copy_from_slice(&bytes));
                self.parts.insert(file.key(group, PartName::Column(column)), chunk);
            }
            row_groups[index].columns[place].encoded = Some((column, Source::Fetched(bytes)));
        }
        Ok(row_groups)
    }

    /// Whether the columns of such a scan are read only as they are decoded.
    pub fn reads_as_it_decodes(&self, keeping: Keeping) -> bool {
        keeping == Keeping::Encoded && self.storage.folder().is_some()
    }

    /// One that cannot be opened is left to the store, whose error says why.
    fn on_disk(&self, file: &OpenFile, keeping: Keeping) -> Option<Arc<File>> {
        let folder = self.storage.folder().filter(|_| self.reads_as_it_decodes(keeping) && file.whole.is_none())?;
        File::open(folder.join(&*file.path)).ok().map(Arc::new)
    }

    /// What `make` gives of each row group's columns, from the cache if it is there.
    async fn parts_of(
        &self,
        file: &Arc<OpenFile>,
        groups: &[usize],
        name: PartName,
        columns: Columns,
        make: fn(&Footer, &[Encoded<'_>]) -> Result<Part>,
    ) -> Result<Vec<Part>> {
        let mut found: Vec<_> = groups.iter().map(|group| self.parts.get(&file.key(*group, name.clone()))).collect();
        let missing: Vec<_> = (0..groups.len()).filter(|place| found[*place].is_none()).collect();
        let columns = if missing.is_empty() { Vec::new() } else { file.places_of(columns) };
        if !columns.is_empty() {
            let chunks_of = |place: &usize| columns.iter().map(|column| (groups[*place], *column)).collect::<Vec<_>>();
            let wanted: Vec<_> = missing.iter().flat_map(chunks_of).collect();
            let fetched = self.fetch(file, &wanted).await?;
            let open = file.clone();
            let make_all = move || {
                let footer = &open.footer;
                let chunk = |((group, column), bytes)| Encoded { footer, group, column, bytes };
                let chunks: Vec<_> = wanted.into_iter().zip(fetched).map(chunk).collect();
                chunks.chunks(columns.len()).map(|chunks| make(footer, chunks)).collect::<Result<Vec<_>>>()
            };
            let made = tokio::task::spawn_blocking(make_all).await.unwrap_or_else(|failed| Err(failed.into()));
            for (place, part) in missing.into_iter().zip(made.with_context(|| damaged(&file.path))?) {
                self.parts.insert(file.key(groups[place], name.clone()), part.clone());
                found[place] = Some(part);
            }
        }
        Ok(found.into_iter().flatten().collect())
    }

    /// The bytes of each row group and column. In a bucket, neighbouring ranges come in one request.
    async fn fetch(&self, file: &OpenFile, wanted: &[(usize, usize)]) -> Result<Vec<Bytes>> {
        let path = &file.path;
        let ranges: Vec<_> =
            wanted.iter().map(|(group, column)| file.footer.groups[*group].chunks[*column].range()).collect();
        match &file.whole {
            _ if ranges.is_empty() => Ok(Vec::new()),
            Some(whole) => {
                ensure!(ranges.iter().all(|range| range.end <= whole.len() as u64), damaged(path));
                Ok(ranges.iter().map(|range| whole.slice(range.start as usize..range.end as usize)).collect())
            }
            None => {
                let fetched = self.storage.store().get_ranges(&(**path).into(), &ranges).await;
                fetched.with_context(|| format!("cannot read {path}"))
            }
        }
    }
}

pub(crate) fn path_of(table: &str, file: &PublishedFile) -> String {
    format!("gold/{table}/{}", file.name)
}

pub(crate) fn damaged(path: &str) -> Damaged {
    Damaged(format!("{path} cannot be decoded"))
}

/// Evicts by age alone: the default favours what was once popular, and so would keep out a refresh's new files.
pub fn sized_cache<K, V>(most_bytes: u64, bytes_of: impl Fn(&V) -> usize + Send + Sync + 'static) -> Cache<K, V>
where
    K: std::hash::Hash + Eq + Send + Sync + 'static,
    V: Clone + Send + Sync + 'static,
{
    const BYTES_PER_ENTRY: usize = 256;
    let weight = move |_: &K, value: &V| u32::try_from(bytes_of(value) + BYTES_PER_ENTRY).unwrap_or(u32::MAX);
    Cache::builder().eviction_policy(EvictionPolicy::lru()).max_capacity(most_bytes).weigher(weight).build()
}
