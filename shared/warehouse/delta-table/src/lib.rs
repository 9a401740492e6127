//! Delta tables whose commits carry their writer's progress.
//!
//! A commit is made from one snapshot and lands as exactly the next version or not at all. A writer that loses reads
//! the table again and decides again, so that no txn is ever checked against a stale table.

mod actions;
mod clean;
mod commit;
mod damage;
mod outline;
mod periods;
mod ranges;
mod schema;
mod slice;
mod snapshot;
mod splice;
mod table;
mod trust;
mod txn;
pub mod write;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::Result;
use storage::Storage;
use tokio::sync::OnceCell;

pub use clean::{Cleaned, Cleaning};
pub use commit::{Backoff, Change};
pub use damage::{Salvaged, Scrutiny, unless_damaged};
pub use outline::Outline;
pub use slice::{Size, Slice};
pub use snapshot::{DataFile, Entry, Snapshot};
use table::OpenTable;
pub use table::Table;
use trust::Trust;
pub use txn::{Fingerprint, Position, Txn, UnixMillis, UnixSeconds};

/// Keeps its tables open, so that a long-lived process reads each log entry once.
#[derive(Clone)]
pub struct Lake {
    storage: Storage,
    tables: Arc<Mutex<HashMap<String, Arc<OpenTable>>>>,
    writable: Arc<OnceCell<()>>,
    trust: Trust,
}

impl Lake {
    /// Refuses a lake of a newer format.
    pub async fn open(location: &str) -> Result<Arc<Self>> {
        let storage = Storage::open(location)?;
        storage::format::exists(&storage).await?;
        Ok(Arc::new(Self { storage, tables: Arc::default(), writable: Arc::default(), trust: Trust::default() }))
    }

    /// A handle whose [`Self::latest`] asks the store only for a table that has never been read, until a commit loses.
    pub fn trusting_memory(&self) -> Arc<Self> {
        Arc::new(Self { trust: Trust::given(), ..self.clone() })
    }

    pub fn trusts_memory(&self) -> bool {
        self.trust.holds()
    }

    /// For when there are signs of another writer.
    pub fn distrust_memory(&self) {
        self.trust.end();
    }

    pub fn storage(&self) -> &Storage {
        &self.storage
    }

    /// By a name such as `bronze.events`. It need not exist: its first commit makes it.
    pub fn table(&self, name: &str) -> Arc<Table> {
        let mut tables = self.tables.lock().unwrap_or_else(PoisonError::into_inner);
        let open = || Arc::new(OpenTable::new(name, self.storage.clone(), self.writable.clone()));
        Arc::new(Table {
            shared: tables.entry(name.to_owned()).or_insert_with(open).clone(),
            trust: self.trust.clone(),
        })
    }

    pub async fn latest(&self, name: &str) -> Result<Arc<Snapshot>> {
        self.table(name).latest().await
    }

    /// Every table that has a folder.
    async fn table_names(&self) -> Result<Vec<String>> {
        let mut names = Vec::new();
        for layer in ["bronze", "silver", "gold"] {
            let folders = self.storage.store().list_with_delimiter(Some(&layer.into())).await?.common_prefixes;
            names.extend(folders.iter().filter_map(|folder| Some(format!("{layer}.{}", folder.filename()?))));
        }
        Ok(names)
    }

    pub async fn all_latest(&self) -> Result<Vec<Arc<Snapshot>>> {
        futures::future::try_join_all(self.table_names().await?.iter().map(|name| self.latest(name))).await
    }
}

fn now_millis() -> i64 {
    UnixMillis::now().0
}
