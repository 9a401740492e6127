//! Compacts, checkpoints and cleans. Each part is one commit or a deletion that nothing needs, so it can be
//! killed anywhere and run beside anything.

mod privacy;

use std::collections::HashSet;
use std::time::{Duration, Instant};

use anyhow::Result;
use bronze::erasures::Erasure;
use chrono::{DateTime, Utc};
use delta_table::{Cleaning, Lake};
use domain::Manifest;
use domain::window::{DAY, floor};
use refresh::publish::Depth;
use refresh::{Compaction, Warehouse, read_txn};
use serde::{Deserialize, Serialize};

pub use privacy::eraser;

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
    let lake = &warehouse.lake;
    let mut output = Output::default();
    // Compaction would mix rows that the migration has yet to reach with those that it need not.
    if !dry_run && !warehouse.migrate(deadline).await? {
        return Ok(Output { more: true, ..output });
    }
    // First, so that a lake with much to merge is still cleaned.
    let keep = Duration::from_secs(warehouse.settings.keep_minutes * 60);
    clean(warehouse, Some(keep), deadline, dry_run, &mut output).await?;
    if !dry_run {
        privacy::note_purged(warehouse).await?;
        expire_youtube_data(warehouse, &mut output).await?;
        if !(privacy::scrub_bronze(warehouse, deadline).await? && privacy::scrub_results(warehouse, deadline).await?) {
            return Ok(Output { more: true, ..output });
        }
    }
    for spec in models::BRONZE {
        let files = compact(lake, spec.table, deadline, dry_run).await?;
        output.note(spec.table, "compact", files);
    }
    for model in warehouse.stored_models() {
        if output.is_out_of_time(deadline) {
            return Ok(output);
        }
        output.note(&model.name, "fold", warehouse.compact(model, Compaction::Full, dry_run).await?);
    }
    if !dry_run && Manifest::read(lake.storage()).await?.number > 0 {
        warehouse.publish_gold(None, Depth::EveryTable).await?;
    }

    output.note("workflow runs", "delete", run_log::forget_old_runs(lake.storage(), dry_run).await?);
    Ok(output)
}

/// A day's rows go together, early on the day in which the first of them would outstay `youtube_keep_days`.
async fn expire_youtube_data(warehouse: &Warehouse, output: &mut Output) -> Result<()> {
    let days = i64::from(warehouse.settings.youtube_keep_days);
    if days == 0 {
        return Ok(());
    }
    let before = floor(Utc::now().timestamp(), DAY) - (days - 1) * DAY;
    for spec in youtube::api::TABLES {
        let rows = bronze::expire(&warehouse.lake.table(spec.table), youtube::api::ORIGIN, before).await?;
        if rows > 0 {
            tracing::info!(table = spec.table, rows, "deleted data from YouTube's API that has been kept long enough");
            output.note(spec.table, "expire", 1);
        }
    }
    Ok(())
}

/// Gives the number of small files merged.
pub async fn compact(lake: &Lake, name: &str, deadline: Option<Instant>, dry_run: bool) -> Result<usize> {
    let table = lake.table(name);
    let mut merged = 0;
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
    if merged > 0
        && !dry_run
        && let Err(error) = table.write_checkpoint().await
    {
        tracing::warn!(table = name, "cannot write a checkpoint: {error:#}");
    }
    Ok(merged)
}

/// Rewrites silver and gold without what has been taken back. Then it deletes every replaced file at once, and every
/// uncommitted one from before `began`. A job that is reading or writing one will fail, and must be run again.
pub async fn purge(warehouse: &Warehouse, began: DateTime<Utc>) -> Result<Output> {
    let mut output = Output::default();
    let mut erasures = Erasure::open(&warehouse.lake).await?;
    erasures.retain(|erasure| erasure.done_at.is_some());
    privacy::drop_cancelled_rows(warehouse, None).await?;
    clean(warehouse, None, None, false, &mut output).await?;
    let manifest = Manifest::read(warehouse.lake.storage()).await?;
    for table in warehouse.lake.all_latest().await?.iter().filter(|table| table.is_viewlakes()) {
        let published = published_files(&manifest, &table.table);
        output.note(
            &table.table,
            "vacuum",
            warehouse.lake.table(&table.table).purge_uncommitted(began, &published).await?,
        );
    }
    for erasure in erasures {
        erasure.note_purged(&warehouse.lake).await?;
    }
    Ok(output)
}

fn published_files(manifest: &Manifest, table: &str) -> HashSet<String> {
    let published = table.strip_prefix("gold.").and_then(|name| manifest.tables.get(name));
    published.into_iter().flat_map(|table| &table.files).map(|file| file.name.clone()).collect()
}

async fn clean(
    warehouse: &Warehouse,
    keep: Option<Duration>,
    deadline: Option<Instant>,
    dry_run: bool,
    output: &mut Output,
) -> Result<()> {
    let lake = &warehouse.lake;
    let manifest = Manifest::read(lake.storage()).await?;
    let mut tables = lake.all_latest().await?;
    // Someone's own table may lie in the lake, and is not touched.
    tables.retain(|table| table.is_viewlakes() || table.table.starts_with("bronze."));
    let is_retired =
        |name: &str| !name.starts_with("bronze.") && warehouse.stored_models().all(|model| model.name != name);
    // An older release's readers need its tables until this one has published.
    for table in tables.extract_if(.., |table| is_retired(&table.table) && !manifest.is_outdated()).collect::<Vec<_>>()
    {
        if published_files(&manifest, &table.table).is_empty() {
            output.note(&table.table, "drop", lake.table(&table.table).delete(dry_run).await?);
        }
    }
    for table in &tables {
        let name = table.table.as_str();
        if output.is_out_of_time(deadline) {
            break;
        }
        // `verify` reads the version of bronze that is published.
        let published_version =
            (name == events::EVENTS.table && manifest.number > 0).then_some(manifest.bronze_version);
        let readers = tables.iter().filter_map(|reader| reader.txn(&read_txn(name)));
        let lagging = readers.clone().filter(|read| *read < table.data_version).chain(published_version);
        let [read_up_to, log_read_up_to] =
            [lagging.min(), readers.min()].map(|least| least.filter(|_| keep.is_some()).unwrap_or(i64::MAX));
        let published = published_files(&manifest, name);
        let keep = keep.map_or(Duration::ZERO, |keep| keep.max(refresh::spark::held_for(table)));
        let cleaned = lake
            .table(name)
            .clean(Cleaning { read_up_to, log_read_up_to, keep, published: &published, deadline, dry_run })
            .await?;
        output.note(name, "vacuum", cleaned.files);
        output.note(name, "clean log", cleaned.log_files);
    }
    output.is_out_of_time(deadline);
    Ok(())
}
