//! Brings a lake of format 1 to format 2, which has columns for fields that format 1 keeps only in `extra`.
//!
//! The first commit gives `bronze.events` a column that older writers refuse, so none can commit after it. The files
//! from before it are then rewritten a few at a time, each group with a `txn` that says how far that has come.

use std::time::Instant;

use anyhow::Result;
use delta_table::{Change, Lake};
use events::EVENTS;

use crate::rewrite::rewrite_files;

const BEGAN_TXN: &str = "format-2/began";
const FILES_DONE_TXN: &str = "format-2/files";
const FILES_PER_COMMIT: usize = 16;

/// Says whether it is done. It can be killed anywhere, or run twice at once.
pub async fn migrate(lake: &Lake, deadline: Option<Instant>) -> Result<bool> {
    if !storage::format::needs_migration(lake.storage()).await? {
        return Ok(true);
    }
    let table = lake.table(EVENTS.table);
    let begin = |version| Change {
        schema: Some(crate::schema(&EVENTS)),
        txns: vec![(BEGAN_TXN.to_owned(), version)],
        ..Change::default()
    };
    table.commit_with(|now| now.txn(BEGAN_TXN).is_none().then(|| begin(now.version + 1))).await?;

    let latest = table.latest().await?;
    let (older, done) = match table.at(latest.txn(BEGAN_TXN).unwrap_or(latest.version)).await? {
        Some(began) => (began.all_files(), latest.txn(FILES_DONE_TXN).unwrap_or(0) as usize),
        None => (latest.all_files(), 0),
    };
    for start in (done..older.len()).step_by(FILES_PER_COMMIT) {
        let end = older.len().min(start + FILES_PER_COMMIT);
        let is_in_group = |name: &str| older[start..end].iter().any(|file| file.name == name);
        rewrite_files(&table, is_in_group, events::fill_from_extra, vec![(FILES_DONE_TXN.to_owned(), end as i64)])
            .await?;
        if end < older.len() && deadline.is_some_and(|deadline| Instant::now() > deadline) {
            return Ok(false);
        }
    }
    storage::format::finish_migration(lake.storage()).await.map(|()| true)
}
