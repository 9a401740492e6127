//! How far into `bronze.events` a silver table has read.

use std::sync::Arc;

use anyhow::Result;
use delta_table::{DataFile, Snapshot, Table};
use events::EVENTS;

/// A step's events are held in memory.
pub(crate) const STEP_ROWS: u64 = 320_000;
const STEP_FILES: usize = 4_000;

/// The txn in which any table says which version of an input it has read. Upkeep keeps what follows it.
pub fn read_txn(input: &str) -> String {
    format!("read/{input}")
}

/// Later progress compares greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Progress {
    /// Rises each time that silver starts over; 0 before its first step.
    pub epoch: i64,
    /// Every commit up to this version has been read…
    pub version: i64,
    /// …and this many files of the next.
    pub files: i64,
    /// The version at which the epoch began. It is read as one commit that adds the whole table.
    pub base: i64,
    /// The models, and the bronze table, that the epoch is for.
    pub models_hash: i64,
    /// The newest event other than a catalogue entry, in Unix seconds; 0 if there is none.
    pub newest: i64,
    /// `gold.minutes` is whole from this Unix second on.
    pub minutes_from: i64,
}

#[derive(Default)]
pub(crate) struct NextStep {
    pub files: Vec<Arc<DataFile>>,
    /// The progress after them.
    pub to: Progress,
    /// If it ends inside a commit, that commit's last file. Nothing is published until that has been read too.
    pub ahead: Option<Arc<DataFile>>,
}

impl Progress {
    pub fn of(snapshot: &Snapshot) -> Self {
        let [epoch, version, files, base, models_hash, newest, minutes_from] =
            Self::names().map(|name| snapshot.txn(&name).unwrap_or(0));
        Self { epoch, version, files, base, models_hash, newest, minutes_from }
    }

    pub fn txns(&self) -> Vec<(String, i64)> {
        Self::names()
            .into_iter()
            .zip([self.epoch, self.version, self.files, self.base, self.models_hash, self.newest, self.minutes_from])
            .collect()
    }

    fn names() -> [String; 7] {
        ["epoch", &read_txn(EVENTS.table), "files", "base", "recipe", "newest", "minutes_from"].map(str::to_owned)
    }

    pub fn start(epoch: i64, base: i64, models_hash: i64) -> Self {
        Self { epoch, version: base - 1, files: 0, base, models_hash, newest: 0, minutes_from: 0 }
    }

    pub fn is_start(&self) -> bool {
        self.version < self.base && self.files == 0
    }

    /// Whether it stands between commits, so that its sums are those of one version of bronze.
    pub fn is_whole(&self) -> bool {
        self.epoch > 0 && self.version >= self.base && self.files == 0
    }

    /// The next step, which ends at `stop` or else wherever it is full.
    /// `None` if the log is gone or rows have been taken away, either of which calls for starting over.
    pub async fn next_files(&self, bronze: &Table, head: i64, stop: Option<Self>) -> Result<Option<NextStep>> {
        let mut reached = *self;
        let mut taken = Vec::new();
        let mut rows = 0;
        let last = stop.map_or(head, |stop| stop.version + i64::from(stop.files > 0));
        while reached.version < last {
            let commits = if reached.version < self.base {
                bronze.at(self.base).await?.map(|snapshot| vec![snapshot.all_files()])
            } else {
                let entries = bronze.entries(reached.version, last.min(reached.version + 128)).await?;
                let appends = entries.filter(|entries| !entries.iter().any(|entry| entry.is_rewrite()));
                appends.map(|entries| entries.iter().map(|entry| entry.new_files().to_vec()).collect())
            };
            let Some(commits) = commits else { return Ok(None) };
            for files in commits {
                let last_file = files.last().cloned();
                for file in files.into_iter().skip(reached.files as usize) {
                    let is_full = !taken.is_empty() && (rows + file.rows > STEP_ROWS || taken.len() >= STEP_FILES);
                    if stop.map_or(is_full, |stop| (stop.version, stop.files) == (reached.version, reached.files)) {
                        let ahead = last_file.filter(|_| reached.files > 0);
                        return Ok(Some(NextStep { files: taken, to: reached, ahead }));
                    }
                    rows += file.rows;
                    reached.files += 1;
                    taken.push(file);
                }
                reached.version += 1;
                reached.files = 0;
            }
        }
        Ok(Some(NextStep { files: taken, to: reached, ahead: None }))
    }
}
