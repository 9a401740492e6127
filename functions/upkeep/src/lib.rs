//! Compacts, compacts, checkpoints and cleans. Each part is one commit or a deletion that nothing needs, so it can be
//! killed anywhere and run beside anything.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use anyhow::Result;
use delta_table::Lake;
use domain::Manifest;
use models::publish::Depth;
use models::{Warehouse, read_txn};
use serde::{Deserialize, Serialize};

#[derive(Default, Deserialize)]
pub struct Input {
    #[serde(default)]
    pub dry_run: bool,
}

#[derive(Default, Serialize)]
pub struct Output {
    pub actions: Vec<Action>,
    pub more: bool,
}

#[derive(Serialize)]
pub struct Action {
    pub table: String,
    pub action: &'static str,
    pub files: usize,
}

impl Output {
    fn note(&mut self, table: &str, action: &'static str, files: usize) {
        self.actions.extend((files > 0).then(|| Action { table: table.to_owned(), action, files }));
    }

    fn is_out_of_time(&mut self, deadline: Option<Instant>) -> bool {
        self.more = deadline.is_some_and(|deadline| Instant::now() > deadline);
        self.more
    }
}

pub async fn handle(warehouse: &Warehouse, Input { dry_run }: Input, deadline: Option<Instant>) -> Result<Output> {
    // No piece of work is begun in the last quarter, since none can be stopped half way.
    let deadline = deadline.map(|deadline| deadline - deadline.saturating_duration_since(Instant::now()) / 4);
    let (lake, mut output) = (&warehouse.lake, Output::default());
    for spec in models::BRONZE {
        let files = compact(lake, spec.table, deadline, dry_run).await?;
        output.note(spec.table, "compact", files);
    }
    for model in warehouse.stored_models() {
        if output.is_out_of_time(deadline) {
            return Ok(output);
        }
        output.note(&model.name, "fold", warehouse.compact(model, true, dry_run).await?);
    }
    if !dry_run && Manifest::read(lake.storage()).await?.number > 0 {
        warehouse.publish_gold(None, Depth::EveryTable).await?;
    }
    clean(lake, Some(Duration::from_secs(warehouse.settings.keep_minutes * 60)), deadline, dry_run, &mut output)
        .await?;
    output.note("workflow runs", "delete", run_log::forget_old_runs(lake.storage(), dry_run).await?);
    Ok(output)
}

/// Gives the number of small files merged.
pub async fn compact(lake: &Lake, name: &str, deadline: Option<Instant>, dry_run: bool) -> Result<usize> {
    let (table, mut merged) = (lake.table(name), 0);
    let snapshot = table.latest().await?;
    for files in bronze::compact::plan(&snapshot)
        .into_iter()
        .take_while(|_| deadline.is_none_or(|deadline| Instant::now() < deadline))
    {
        merged += files.len();
        if !dry_run {
            bronze::compact::merge(&table, &snapshot, files).await?;
        }
    }
    if merged > 0 && !dry_run {
        table.write_checkpoint().await?;
    }
    Ok(merged)
}

/// Deletes every replaced file at once, though a step that is reading one will fail and must be run again.
pub async fn purge(lake: &Lake) -> Result<Output> {
    let mut output = Output::default();
    clean(lake, None, None, false, &mut output).await.map(|()| output)
}

async fn clean(
    lake: &Lake,
    keep: Option<Duration>,
    deadline: Option<Instant>,
    dry_run: bool,
    output: &mut Output,
) -> Result<()> {
    let (tables, manifest) = (lake.all_latest().await?, Manifest::read(lake.storage()).await?);
    for name in tables.iter().map(|table| table.table.as_str()) {
        if output.is_out_of_time(deadline) {
            break;
        }
        // `verify` reads the version of bronze that is published.
        let published_version =
            (name == events::EVENTS.table && manifest.number > 0).then_some(manifest.bronze_version);
        let readers = tables.iter().filter_map(|reader| reader.txn(&read_txn(name))).chain(published_version);
        let read_up_to = readers.min().filter(|_| keep.is_some()).unwrap_or(i64::MAX);
        let published = name.strip_prefix("gold.").and_then(|name| manifest.tables.get(name));
        let published: HashSet<_> =
            published.into_iter().flat_map(|table| &table.files).map(|file| file.name.clone()).collect();
        let cleaned = lake.table(name).clean(read_up_to, keep.unwrap_or_default(), &published, dry_run).await?;
        output.note(name, "vacuum", cleaned.files);
        output.note(name, "clean log", cleaned.log_files);
    }
    Ok(())
}
