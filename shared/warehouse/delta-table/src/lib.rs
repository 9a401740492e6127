//! Delta tables whose commits carry their writer's progress, and the SQL engine that reads them.
//!
//! A commit is made from one snapshot and lands as exactly the next version or not at all. A writer that loses reads
//! the table again and decides again, so that no txn is ever checked against a stale table.

mod actions;
mod clean;
mod commit;
pub mod engine;
mod memory;
mod nulls;
mod provider;
mod ranges;
mod schema;
mod snapshot;
mod sort;
mod splice;
mod table;
pub mod write;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::Result;
use storage::Storage;
use tokio::sync::OnceCell;

pub use clean::{Cleaned, Cleaning};
pub use commit::{Backoff, Change};
pub use memory::{distrust_memory, from_memory, trusts_memory};
pub use snapshot::{DataFile, Entry, Snapshot};
pub use table::Table;

/// Keeps its tables open, so that a long-lived process reads each log entry once.
pub struct Lake {
    storage: Storage,
    tables: Mutex<HashMap<String, Arc<Table>>>,
    writable: Arc<OnceCell<()>>,
}

impl Lake {
    /// Refuses a lake of a newer format.
    pub async fn open(location: &str) -> Result<Arc<Self>> {
        let storage = Storage::open(location)?;
        storage::format::exists(&storage).await?;
        Ok(Arc::new(Self { storage, tables: Mutex::default(), writable: Arc::default() }))
    }

    pub fn storage(&self) -> &Storage {
        &self.storage
    }

    /// By a name such as `bronze.events`. It need not exist: its first commit makes it.
    pub fn table(&self, name: &str) -> Arc<Table> {
        let mut tables = self.tables.lock().unwrap_or_else(PoisonError::into_inner);
        let open = || Arc::new(Table::new(name, self.storage.clone(), self.writable.clone()));
        tables.entry(name.to_owned()).or_insert_with(open).clone()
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

/// A number for a txn that stands for some text.
pub fn fingerprint(text: &str) -> i64 {
    txn_version_from(&blake3::hash(text.as_bytes()))
}

fn txn_version_from(hash: &blake3::Hash) -> i64 {
    hash.as_bytes().first_chunk().copied().map_or(0, i64::from_le_bytes) & i64::MAX
}

fn now_millis() -> i64 {
    chrono::Utc::now().timestamp_millis()
}
