//! Follows the manifest, and looks keys up in the moment that it describes.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, PoisonError};
use std::time::{Duration, SystemTime};

use anyhow::Result;
use arrow_array::RecordBatch;
use futures::stream::BoxStream;
use futures::{StreamExt, TryStreamExt, stream};
use storage::{Revision, Storage};
use tokio::sync::Mutex;

use crate::pages::{OpenFile, Pages, path_of};
use crate::selection::Keeping;
use crate::{Block, Cells, Columns, RowGroup, Selection, TextIndex};
use domain::window::{MINUTE, floor};
use domain::{MANIFEST_PATH, Manifest, Outdated, PublishedFile, Rows};

/// How long a manifest read from a bucket is trusted. A folder's is checked on every request.
const TRUSTED_FOR: Duration = Duration::from_millis(500);

/// How long a question waits for another's read of it, before it takes the one that was read last.
const WAITED_FOR: Duration = Duration::from_millis(250);

/// Gold of format 2 lacks these, and what needs them waits for the upgrade.
const NEWER_TABLES: [&str; 4] = ["playbacks", "playing", "playlists", "subscriptions"];

/// Much of such a table fits the cache decoded, so the next question is likely to find its columns there.
const MOST_ROWS_OF_A_SMALL_TABLE: u64 = 2_000_000;

/// These bound what one question holds beyond the cache.
const GROUPS_PER_READ: usize = 12;
const READS_AT_ONCE: usize = 4;
const FOOTERS_AT_ONCE: usize = 16;
/// Where none is held before its time: what a thread is handed at once, which is a few milliseconds' work.
const GROUPS_PER_TURN: usize = 32;

pub struct Reader {
    storage: Storage,
    pages: Arc<Pages>,
    last: Mutex<LastRead>,
    /// A copy that can be had while `last` is locked.
    known: std::sync::Mutex<Option<Gold>>,
}

struct LastRead {
    /// By the wall clock, which unlike a monotonic one keeps running while a function is frozen.
    at: Option<SystemTime>,
    revision: Option<Revision>,
    gold: Gold,
}

impl Reader {
    pub fn new(storage: Storage) -> Self {
        let pages = Arc::new(Pages::new(storage.clone()));
        Self {
            last: Mutex::new(LastRead { at: None, revision: None, gold: Gold::empty(&pages) }),
            known: Default::default(),
            pages,
            storage,
        }
    }

    /// The moment that a manifest describes, be it published yet or not.
    pub fn of(&self, manifest: &[u8]) -> Result<Gold> {
        let id = blake3::hash(manifest);
        let manifest = Arc::new(Manifest::parse(&self.storage, manifest)?);
        Ok(Gold { manifest, id: Some(id), pages: self.pages.clone(), tally: None })
    }

    pub async fn current(&self) -> Result<Gold> {
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let mut last = loop {
            match tokio::time::timeout(WAITED_FOR, self.last.lock()).await {
                Ok(last) => break last,
                Err(_) => {
                    if let Some(gold) = known().clone().filter(|_| self.storage.folder().is_none()) {
                        return Ok(gold);
                    }
                }
            }
        };
        if self.storage.folder().is_some()
            || last.at.and_then(|at| at.elapsed().ok()).is_none_or(|age| age > TRUSTED_FOR)
        {
            let revision = self.storage.read_again(MANIFEST_PATH, last.revision.as_ref()).await?;
            match (&revision, &last.revision) {
                (Some(new), Some(old)) if new.bytes == old.bytes => {}
                (Some(new), _) => {
                    let before = std::mem::replace(&mut last.gold, self.of(&new.bytes)?);
                    let now = last.gold.manifest.clone();
                    tokio::task::spawn_blocking(move || before.pages.forget_replaced(&before.manifest, &now));
                }
                (None, _) => last.gold = Gold::empty(&self.pages),
            }
            last.revision = revision;
            last.at = Some(SystemTime::now());
            *known() = Some(last.gold.clone());
        }
        Ok(last.gold.clone())
    }

    /// Reads the current moment, and once more if upkeep has removed a file that a newer manifest no longer names.
    pub async fn with_current<T, F: Future<Output = Result<T>>>(&self, read: impl Fn(Gold) -> F) -> Result<T> {
        match read(self.current().await?).await {
            Err(error) if storage::is_not_found(&error) => self.expire().await,
            done => return done,
        }
        read(self.current().await?).await
    }

    /// A folder charges nothing for reading ahead.
    pub fn is_of_folder(&self) -> bool {
        self.storage.folder().is_some()
    }

    /// Makes the next [`Self::current`] ask the store.
    pub async fn expire(&self) {
        self.last.lock().await.at = None;
    }
}

pub type ManifestHash = blake3::Hash;

/// Gold at one moment.
#[derive(Clone)]
pub struct Gold {
    pub manifest: Arc<Manifest>,
    /// Of the manifest's bytes; `None` for a lake that has never been refreshed, and for a part of one.
    pub id: Option<ManifestHash>,
    pages: Arc<Pages>,
    /// The rows read of each table, if they are being counted.
    tally: Option<Arc<std::sync::Mutex<BTreeMap<String, u64>>>>,
}

impl Gold {
    fn empty(pages: &Arc<Pages>) -> Self {
        Self { manifest: Arc::default(), id: None, pages: pages.clone(), tally: None }
    }

    /// The same moment, which from now on counts what is read, for [`Self::rows_read`].
    pub fn counting(self) -> Self {
        Self { tally: Some(Arc::default()), ..self }
    }

    /// By table, the rows of the row groups that have been read.
    pub fn rows_read(&self) -> BTreeMap<String, u64> {
        self.tally
            .as_ref()
            .map(|tally| tally.lock().unwrap_or_else(PoisonError::into_inner).clone())
            .unwrap_or_default()
    }

    /// Unix seconds. Until a refresh it is the clock's minute.
    pub fn as_of(&self) -> i64 {
        if self.manifest.number == 0 { floor(chrono::Utc::now().timestamp(), MINUTE) } else { self.manifest.as_of }
    }

    pub fn files(&self, table: &str) -> &[PublishedFile] {
        self.manifest.tables.get(table).map_or(&[], |published| &published.files)
    }

    /// As if a table had only some of its files, for summing it in parts.
    pub fn with_files(&self, table: &str, files: Vec<PublishedFile>) -> Self {
        let mut manifest = Manifest::clone(&self.manifest);
        if let Some(published) = manifest.tables.get_mut(table) {
            published.files = files;
        }
        Self { manifest: Arc::new(manifest), id: None, ..self.clone() }
    }

    pub fn rows(&self, table: &str) -> u64 {
        self.manifest.tables.get(table).map_or(0, |table| table.rows)
    }

    pub fn has_rows(&self, table: &str) -> bool {
        self.rows(table) > 0
    }

    /// Every row with this key, in a table that is sorted by it. A table of sums may give several partial rows for one
    /// group.
    pub async fn lookup(&self, table: &str, key: &str) -> Result<Rows> {
        self.lookup_during(table, key, None).await
    }

    /// As [`Self::lookup`], less the row groups that lie outside these times.
    pub async fn lookup_during(&self, table: &str, key: &str, times: Option<Range<i64>>) -> Result<Rows> {
        let batches = self.batches(table, Selection::of_keys([key]).during(times), Columns::All);
        batches.map_ok(|batch| Rows::with_key(&batch, key)).try_collect().await.map(Rows)
    }

    /// The rows with this key, a row group at a time and in stored order, for a reader that may stop early.
    pub fn scan<'a>(&'a self, table: &str, key: &'a str) -> BoxStream<'a, Result<Rows>> {
        let reads = self.reads(table, Selection::of_keys([key]), 1);
        let read = move |(file, groups): Read| async move {
            let batches = self.pages.batches(&file, &groups, Columns::All).await?;
            Ok(batches.iter().map(|batch| Rows::with_key(batch, key)).collect())
        };
        reads.and_then(read).boxed()
    }

    /// The row groups that may hold selected rows, in stored order.
    pub fn batches(&self, table: &str, selection: Selection, columns: Columns) -> BoxStream<'_, Result<RecordBatch>> {
        let read = move |(file, groups): Read| async move { self.pages.batches(&file, &groups, columns).await };
        let read = self.reads(table, selection, GROUPS_PER_READ).map_ok(read).try_buffered(READS_AT_ONCE);
        read.map_ok(|batches| stream::iter(batches).map(Ok)).try_flatten().boxed()
    }

    /// Some columns of those row groups, a few groups at a time. The caller decodes those that it needs.
    pub fn row_groups<'a>(
        &'a self,
        table: &str,
        selection: Selection,
        columns: &'a [String],
    ) -> BoxStream<'a, Result<Vec<RowGroup>>> {
        let is_unbuffered = self.pages.reads_as_it_decodes(selection.keeping);
        self.in_reads_of(if is_unbuffered { GROUPS_PER_TURN } else { GROUPS_PER_READ }, table, selection, columns)
    }

    /// The same, decoded.
    pub fn blocks<'a>(
        &'a self,
        table: &str,
        selection: Selection,
        columns: &'a [String],
    ) -> BoxStream<'a, Result<Vec<Block>>> {
        let decode = async |groups: Vec<RowGroup>| {
            let rows = groups.iter().filter(|group| !group.is_decoded()).map(RowGroup::rows).sum();
            crate::work_on(rows, move || groups.iter().map(RowGroup::block).collect()).await
        };
        self.in_reads_of(GROUPS_PER_READ, table, selection, columns).and_then(decode).boxed()
    }

    fn in_reads_of<'a>(
        &'a self,
        groups_per_read: usize,
        table: &str,
        selection: Selection,
        columns: &'a [String],
    ) -> BoxStream<'a, Result<Vec<RowGroup>>> {
        let keeping = selection.keeping;
        let read =
            move |(file, groups): Read| async move { self.pages.row_groups(&file, &groups, columns, keeping).await };
        self.reads(table, selection, groups_per_read).map_ok(read).try_buffered(READS_AT_ONCE).boxed()
    }

    /// Shows `visit` each row of those row groups.
    pub async fn each_row(
        &self,
        table: &str,
        selection: Selection,
        columns: &[&str],
        mut visit: impl FnMut(Cells<'_>),
    ) -> Result<()> {
        let columns: Vec<_> = columns.iter().map(ToString::to_string).collect();
        let (selection, _) = self.as_one_scan(table, selection).await?;
        let mut reads = self.blocks(table, selection, &columns);
        while let Some(blocks) = reads.try_next().await? {
            for block in &blocks {
                (0..block.rows).for_each(|row| visit(Cells { block, row }));
            }
            tokio::task::yield_now().await;
        }
        Ok(())
    }

    /// How many rows those row groups have. Only footers are read.
    pub async fn rows_selected(&self, table: &str, selection: Selection) -> Result<usize> {
        let uncounted = Self { tally: None, ..self.clone() };
        let add = async |rows: usize, (file, groups): Read| Ok(rows + rows_in(&file, &groups));
        uncounted.reads(table, selection, usize::MAX).try_fold(0, add).await
    }

    /// The selection of a scan that reads nothing else, and how many rows that reads.
    pub(crate) async fn as_one_scan(&self, table: &str, selection: Selection) -> Result<(Selection, usize)> {
        let rows = self.rows_selected(table, selection.clone()).await?;
        Ok((self.within_scan_of(rows, table, selection), rows))
    }

    /// The selection as a part of a scan of this many rows.
    pub fn within_scan_of(&self, rows: usize, table: &str, mut selection: Selection) -> Selection {
        if rows >= crate::ROWS_WORTH_SHARING && self.rows(table) > MOST_ROWS_OF_A_SMALL_TABLE {
            selection.keeping = Keeping::Encoded;
        }
        selection
    }

    /// Indexes of a table's text, a few row groups at a time. `columns` are a key and at most one more, in stored order.
    pub fn text_indexes(
        &self,
        table: &str,
        selection: Selection,
        columns: &'static [&'static str],
    ) -> BoxStream<'_, Result<Vec<Arc<TextIndex>>>> {
        let read = move |(file, groups): Read| async move { self.pages.text_indexes(&file, &groups, columns).await };
        self.reads(table, selection, GROUPS_PER_READ).map_ok(read).try_buffered(READS_AT_ONCE).boxed()
    }

    fn reads(&self, table: &str, selection: Selection, groups_per_read: usize) -> BoxStream<'_, Result<Read>> {
        if self.manifest.is_outdated() && NEWER_TABLES.contains(&table) {
            return stream::iter([Err(Outdated.into())]).boxed();
        }
        let files = self.files(table).iter().filter(|file| selection.may_be_in_file(file));
        let opening: Vec<_> = files.map(|file| self.pages.open(path_of(table, file), file)).collect();
        let share = selection.share;
        let reads_of = move |file: Arc<OpenFile>| {
            let groups = file.groups(&selection);
            // A file with few still gives each thread some.
            let groups_per_read =
                groups_per_read.min(groups.len().div_ceil(share.map_or(1, |share| share.every))).max(1);
            let reads: Vec<_> =
                groups.chunks(groups_per_read).map(|groups| Ok((file.clone(), groups.to_vec()))).collect();
            stream::iter(reads)
        };
        let reads = stream::iter(opening).buffered(FOOTERS_AT_ONCE).map_ok(reads_of).try_flatten().enumerate();
        let is_own = move |(place, read): &(usize, Result<Read>)| {
            std::future::ready(read.is_err() || share.is_none_or(|share| place % share.every == share.place))
        };
        let table = table.to_owned();
        let count = move |(file, groups): &Read| {
            if let Some(tally) = &self.tally {
                *tally.lock().unwrap_or_else(PoisonError::into_inner).entry(table.clone()).or_default() +=
                    rows_in(file, groups) as u64;
            }
        };
        reads.filter(is_own).map(|(_, read)| read).inspect_ok(count).boxed()
    }
}

fn rows_in(file: &OpenFile, groups: &[usize]) -> usize {
    groups.iter().map(|group| file.footer.groups[*group].rows).sum()
}

/// Some row groups of one file.
type Read = (Arc<OpenFile>, Vec<usize>);
