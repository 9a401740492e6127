//! Changes rows that are already in bronze, for an erasure, a retraction or a migration.

use anyhow::Result;
use arrow::array::RecordBatch;
use delta_table::{Backoff, Change, Table};

use crate::compact::store;

/// Replaces, in one commit with `txns`, every file whose rows `edit` changes.
pub(crate) async fn rewrite(
    table: &Table,
    edit: impl Fn(&RecordBatch) -> Result<RecordBatch>,
    txns: Vec<(String, i64)>,
) -> Result<()> {
    rewrite_files(table, |_| true, edit, txns).await
}

/// As [`rewrite`], for only the files whose names are wanted.
pub(crate) async fn rewrite_files(
    table: &Table,
    is_wanted: impl Fn(&str) -> bool,
    edit: impl Fn(&RecordBatch) -> Result<RecordBatch>,
    txns: Vec<(String, i64)>,
) -> Result<()> {
    let mut backoff = Backoff::default();
    let mut edited = std::collections::HashMap::new();
    loop {
        let snapshot = table.latest().await?;
        let mut change = Change { txns: txns.clone(), ..Change::default() };
        for file in snapshot.files.values().filter(|file| is_wanted(&file.name)) {
            if !edited.contains_key(&file.name) {
                let before = table.read(file, None).await?;
                let after = before.iter().map(&edit).collect::<Result<Vec<_>>>()?;
                let replacement =
                    if after == before { None } else { Some(store(table, &snapshot, after, file.keyed_until).await?) };
                edited.insert(file.name.clone(), replacement);
            }
            if let Some(Some(replacement)) = edited.get(&file.name) {
                change.remove.push(file.clone());
                change.add.extend(replacement.iter().cloned());
            }
        }
        let is_empty = change.remove.is_empty() && txns.is_empty() || !snapshot.exists();
        if is_empty || table.commit(&snapshot, &change).await?.is_some() {
            let unused = edited.into_iter().filter(|(name, _)| !snapshot.files.contains_key(name));
            table.discard(&unused.flat_map(|(_, files)| files.unwrap_or_default()).collect::<Vec<_>>()).await;
            return Ok(());
        }
        backoff.wait(&snapshot.table).await?;
    }
}
