//! A table at one version.

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow::datatypes::SchemaRef;

/// Set by every commit that changes rows, so that it can be read without the log.
pub(crate) const DATA_TXN: &str = "data";

#[derive(Clone, Debug, Default, PartialEq)]
pub struct DataFile {
    /// Relative to the table. It begins with its run, and runs sort by time.
    pub name: String,
    pub size: u64,
    pub rows: u64,
    /// Bytes from the end that hold the Parquet footer.
    pub footer: u64,
    /// The least and greatest value of the first column, in a file sorted by it.
    pub keys: Option<(String, String)>,
    /// Until this Unix millisecond, the file holds idempotency keys that are still honoured.
    pub keyed_until: i64,
    pub written_at: i64,
}

impl DataFile {
    /// The files of one run were written together, in order.
    pub fn run(&self) -> &str {
        self.name.split('-').next().unwrap_or_default()
    }
}

/// One commit.
#[derive(Clone, Debug, Default)]
pub struct Entry {
    pub added: Vec<Arc<DataFile>>,
    pub removed: Vec<String>,
    /// False for a compaction, which only moves rows between files.
    pub changes_rows: bool,
    pub txns: Vec<(String, i64)>,
    pub identity: Option<(String, SchemaRef)>,
    pub committed_at: i64,
}

impl Entry {
    /// Whether rows were taken away, so that whatever was summed from the table must be summed again.
    pub fn is_rewrite(&self) -> bool {
        self.changes_rows && !self.removed.is_empty()
    }

    pub fn new_files(&self) -> &[Arc<DataFile>] {
        if self.changes_rows { &self.added } else { &[] }
    }
}

#[derive(Clone, Debug)]
pub struct Snapshot {
    pub table: String,
    /// −1 if the table does not exist.
    pub version: i64,
    /// Tells a table from an earlier one of the same name.
    pub id: String,
    pub schema: Option<SchemaRef>,
    pub files: BTreeMap<String, Arc<DataFile>>,
    /// Delta `txn` actions.
    pub txns: BTreeMap<String, i64>,
    /// The last version that changed rows.
    pub data_version: i64,
}

impl Snapshot {
    pub fn absent(table: &str) -> Self {
        let (files, txns) = Default::default();
        Self { table: table.to_owned(), version: -1, id: String::new(), schema: None, files, txns, data_version: -1 }
    }

    pub fn exists(&self) -> bool {
        self.version >= 0
    }

    pub fn txn(&self, name: &str) -> Option<i64> {
        self.txns.get(name).copied()
    }

    /// The txns that begin with `prefix`, without it.
    pub fn txns_under<'a>(&'a self, prefix: &'a str) -> impl Iterator<Item = (&'a str, i64)> {
        self.txns.range(prefix.to_owned()..).map_while(move |(name, value)| Some((name.strip_prefix(prefix)?, *value)))
    }

    pub fn all_files(&self) -> Vec<Arc<DataFile>> {
        self.files.values().cloned().collect()
    }

    pub fn rows(&self) -> u64 {
        self.files.values().map(|file| file.rows).sum()
    }

    pub(crate) fn apply(&mut self, version: i64, entry: &Entry) {
        self.version = version;
        for name in &entry.removed {
            self.files.remove(name);
        }
        self.files.extend(entry.added.iter().map(|file| (file.name.clone(), file.clone())));
        self.txns.extend(entry.txns.iter().cloned());
        if let Some((id, schema)) = &entry.identity {
            (self.id, self.schema) = (id.clone(), Some(schema.clone()));
        }
        self.data_version =
            if entry.changes_rows { version } else { self.data_version.max(self.txn(DATA_TXN).unwrap_or(-1)) };
    }
}
