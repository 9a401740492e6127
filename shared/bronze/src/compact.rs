//! Rewrites bronze files: small ones into larger, or any of them with rows changed or left out.

use std::sync::Arc;

use anyhow::{Context, Result};
use arrow::array::RecordBatch;
use lake::write::Run;
use lake::{Backoff, Change, DataFile, Snapshot, Table};

/// About what an ingest writes per file.
const FULL_ROWS: u64 = 200_000;
const FULL_BYTES: u64 = 16 << 20;
const MOST_FILES: usize = 2_000;

/// Groups of small files, each worth one file. A file joins only if it at most doubles the work.
pub fn plan(snapshot: &Snapshot) -> Vec<Vec<Arc<DataFile>>> {
    let mut small = snapshot.all_files();
    small.retain(|file| file.rows < FULL_ROWS / 2 && file.size < FULL_BYTES / 2);
    small.sort_by_key(|file| file.rows);
    let (mut groups, mut rows, mut bytes) = (Vec::<Vec<_>>::new(), 0, 0);
    for file in small {
        match groups.last_mut() {
            Some(group)
                if rows < FULL_ROWS
                    && bytes < FULL_BYTES
                    && group.len() < MOST_FILES
                    && file.rows <= rows.max(5_000) * 2 =>
            {
                (rows, bytes) = (rows + file.rows, bytes + file.size);
                group.push(file);
            }
            _ => {
                (rows, bytes) = (file.rows, file.size);
                groups.push(vec![file]);
            }
        }
    }
    groups.retain(|group| group.len() > 1);
    groups.iter_mut().for_each(|group| group.sort_by(|a, b| a.name.cmp(&b.name)));
    groups
}

/// Does nothing if another writer removes one of the files first.
pub async fn merge(table: &Table, snapshot: &Snapshot, files: Vec<Arc<DataFile>>) -> Result<()> {
    use futures::{StreamExt, TryStreamExt};
    let reads = futures::stream::iter(files.clone()).map(|file| async move { table.read(&file, None).await });
    let batches: Vec<_> = reads.buffered(16).try_concat().await?;
    let add = store(table, snapshot, batches, files.iter().map(|file| file.keyed_until).max().unwrap_or(0)).await?;
    let change = Change { add, remove: files, compaction: true, ..Change::default() };
    let is_current = |now: &Snapshot| change.remove.iter().all(|file| now.files.contains_key(&file.name));
    if table.commit_with(|now| is_current(now).then(|| change.clone())).await?.is_none() {
        table.discard(&change.add).await;
    }
    Ok(())
}

/// Replaces, in one commit with `markers`, every file whose rows `edit` changes.
pub(crate) async fn rewrite(
    table: &Table,
    edit: impl Fn(&RecordBatch) -> Result<RecordBatch>,
    markers: Vec<(String, i64)>,
) -> Result<()> {
    let (mut backoff, mut edited) = (Backoff::default(), std::collections::HashMap::new());
    loop {
        let snapshot = table.latest().await?;
        let mut change = Change { markers: markers.clone(), ..Change::default() };
        for file in snapshot.files.values() {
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
        let is_empty = change.remove.is_empty() && markers.is_empty() || !snapshot.exists();
        if is_empty || table.commit(&snapshot, &change).await?.is_some() {
            let unused = edited.into_iter().filter(|(name, _)| !snapshot.files.contains_key(name));
            table.discard(&unused.flat_map(|(_, files)| files.unwrap_or_default()).collect::<Vec<_>>()).await;
            return Ok(());
        }
        backoff.wait(&snapshot.table).await?;
    }
}

async fn store(
    table: &Table,
    snapshot: &Snapshot,
    batches: Vec<RecordBatch>,
    keyed_until: i64,
) -> Result<Vec<Arc<DataFile>>> {
    if batches.iter().all(|batch| batch.num_rows() == 0) {
        return Ok(Vec::new());
    }
    let schema = snapshot.schema.clone().context("the table has no schema")?;
    let mut encoded = tokio::task::spawn_blocking(move || crate::rows::encode(&schema, &batches)).await??;
    encoded.file.keyed_until = keyed_until;
    Ok(vec![table.upload(&Run::default(), 0, encoded).await?])
}
