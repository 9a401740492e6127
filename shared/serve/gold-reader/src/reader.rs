//! Follows the manifest, and looks keys up in the moment that it describes.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use arrow_array::RecordBatch;
use futures::stream::BoxStream;
use futures::{StreamExt, TryStreamExt, stream};
use storage::{Revision, Storage};
use tokio::sync::Mutex;

use crate::pages::Pages;
use domain::{MANIFEST_PATH, Manifest, PublishedFile, Rows};

/// How long a manifest read from a bucket is trusted. A folder's is checked on every request.
const TRUSTED_FOR: Duration = Duration::from_millis(500);

pub struct Reader {
    storage: Storage,
    pages: Arc<Pages>,
    last: Mutex<LastRead>,
}

struct LastRead {
    at: Option<Instant>,
    revision: Option<Revision>,
    gold: Gold,
}

impl Reader {
    pub fn new(storage: Storage) -> Self {
        let pages = Arc::new(Pages::new(storage.clone()));
        Self { last: Mutex::new(LastRead { at: None, revision: None, gold: Gold::empty(&pages) }), pages, storage }
    }

    /// The moment that a manifest describes, be it published yet or not.
    pub fn of(&self, manifest: &[u8]) -> Result<Gold> {
        let (id, manifest) = (blake3::hash(manifest), Arc::new(Manifest::parse(&self.storage, manifest)?));
        Ok(Gold { manifest, id: Some(id), pages: self.pages.clone() })
    }

    pub async fn current(&self) -> Result<Gold> {
        let mut last = self.last.lock().await;
        if self.storage.folder().is_some() || last.at.is_none_or(|at| at.elapsed() > TRUSTED_FOR) {
            let revision = self.storage.read_again(MANIFEST_PATH, last.revision.as_ref()).await?;
            match (&revision, &last.revision) {
                (Some(new), Some(old)) if new.bytes == old.bytes => {}
                (Some(new), _) => last.gold = self.of(&new.bytes)?,
                (None, _) => last.gold = Gold::empty(&self.pages),
            }
            (last.revision, last.at) = (revision, Some(Instant::now()));
        }
        Ok(last.gold.clone())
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
    /// Of the manifest's bytes; `None` for a lake that has never been refreshed.
    pub id: Option<ManifestHash>,
    pages: Arc<Pages>,
}

impl Gold {
    fn empty(pages: &Arc<Pages>) -> Self {
        Self { manifest: Arc::default(), id: None, pages: pages.clone() }
    }

    /// Every row with this key. A table of sums may give several partial rows for one group.
    pub async fn lookup(&self, table: &str, key: &str) -> Result<Rows> {
        let reads = self.files(table, Some(key)).into_iter().map(|(path, file)| async move {
            let groups = self.pages.groups_holding(&path, file, Some(key)).await?;
            self.pages.read(&path, file, groups).await
        });
        let batches = futures::future::try_join_all(reads).await?;
        Ok(batches.iter().flatten().map(|batch| Rows::with_key(batch, key)).collect())
    }

    /// The rows with this key, or all rows, a row group at a time and in stored order, for a reader that may stop early.
    pub fn scan<'a>(&'a self, table: &str, key: Option<&'a str>) -> BoxStream<'a, Result<Rows>> {
        let groups_of = move |(path, file): (String, &'a PublishedFile)| async move {
            let groups = self.pages.groups_holding(&path, file, key).await?;
            anyhow::Ok(stream::iter(groups.map(move |group| anyhow::Ok((path.clone(), file, group)))))
        };
        let read = move |(path, file, group): (String, &'a PublishedFile, usize)| async move {
            let batches = self.pages.read(&path, file, group..group + 1).await?;
            let keep = |batch: RecordBatch| key.map_or_else(|| batch.clone(), |key| Rows::with_key(&batch, key));
            Ok(batches.into_iter().map(keep).collect())
        };
        stream::iter(self.files(table, key)).then(groups_of).try_flatten().and_then(read).boxed()
    }

    fn files(&self, table: &str, key: Option<&str>) -> Vec<(String, &PublishedFile)> {
        let files = self.manifest.tables.get(table).into_iter().flat_map(|published| &published.files);
        files
            .filter(|file| key.is_none_or(|key| (file.keys.0.as_str()..=file.keys.1.as_str()).contains(&key)))
            .map(|file| (format!("gold/{table}/{}", file.name), file))
            .collect()
    }
}
