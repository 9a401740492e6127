//! Compacts partial sums. A table is a few sorted runs, each far larger than all the smaller ones together.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::Result;
use arrow::datatypes::Schema;
use delta_table::{DataFile, Snapshot};

use crate::{Model, Warehouse};

/// A run this small is cheaper to rewrite than to read beside the others.
const SMALL_RUN_ROWS: u64 = 20_000;
/// A refresh compacts silver once this many runs could be compacted.
const RUNS_BEFORE_COMPACTING: usize = 8;
/// A refresh compacts no more of silver than this at once. Upkeep does, but for a timeline, where it would gain nothing.
const FULL_RUN_ROWS: u64 = 400_000;

/// The runs worth rewriting together, as their files and their number.
pub(crate) fn small_runs(model: &Model, snapshot: &Snapshot, everything: bool) -> (Vec<Arc<DataFile>>, usize) {
    let mut runs = BTreeMap::<_, Vec<_>>::new();
    for file in snapshot.files.values() {
        runs.entry(file.run()).or_default().push(file.clone());
    }
    let mut runs: Vec<(u64, _)> =
        runs.into_values().map(|files| (files.iter().map(|file| file.rows).sum(), files)).collect();
    runs.sort_by_key(|(rows, _)| *rows);
    let mut total = 0;
    let worth_it = |(rows, _): &(u64, _)| {
        let worth_it = match model.is_timeline {
            true => *rows <= SMALL_RUN_ROWS.max(total * 2) && total + rows <= FULL_RUN_ROWS,
            // Sorted by key, a run overlaps every other: one of like size is worth it, however large.
            false if model.is_gold() => everything || *rows <= SMALL_RUN_ROWS.max(total * 2),
            false => {
                everything || (*rows <= SMALL_RUN_ROWS.max(total * 2) || total == 0) && total + rows <= FULL_RUN_ROWS
            }
        };
        total += rows;
        worth_it
    };
    let chosen: Vec<_> = runs.into_iter().take_while(worth_it).map(|(_, files)| files).collect();
    (chosen.concat(), chosen.len())
}

/// The SQL that compacts the rows of `source`, which has these columns.
pub(crate) fn compacted(model: &Model, source: &str, schema: &Schema) -> String {
    let names = || schema.fields().iter().map(|field| field.name());
    if let Some((keys, by)) = &model.latest {
        let (columns, newest) = (names().cloned().collect::<Vec<_>>().join(", "), by.replace(',', " desc,"));
        let numbered =
            format!("select *, row_number() over (partition by {keys} order by {newest} desc) as place from {source}");
        return format!("select {columns} from ({numbered}) where place = 1");
    }
    if model.sums.is_empty() {
        return format!("select * from {source}");
    }
    let column =
        |name: &String| if model.sums.contains(name) { format!("sum({name}) as {name}") } else { name.clone() };
    let keys: Vec<_> = names().filter(|name| !model.sums.contains(name)).cloned().collect();
    let any_left: Vec<_> = model.sums.iter().map(|name| format!("{name} <> 0")).collect();
    let columns: Vec<_> = names().map(column).collect();
    format!(
        "select * from (select {} from {source} group by {}) where {}",
        columns.join(", "),
        keys.join(", "),
        any_left.join(" or ")
    )
}

impl Warehouse {
    /// Compacts a table's small runs, or with `eagerly` all that can be, and gives the number of files compacted. The sums
    /// stay the same, so tables that follow this one see no change.
    pub async fn compact(&self, model: &Model, eagerly: bool, dry_run: bool) -> Result<usize> {
        let table = self.lake.table(&model.name);
        let snapshot = table.latest().await?;
        let (files, runs) = small_runs(model, &snapshot, eagerly);
        // Gold is left with a large run and a small one, which cost a reader only one more request than a single run.
        let enough = if eagerly { 2 + usize::from(model.is_gold()) } else { RUNS_BEFORE_COMPACTING };
        let Some(schema) = snapshot.schema.as_ref().filter(|_| model.appends() && runs >= enough) else { return Ok(0) };
        if dry_run {
            return Ok(files.len());
        }
        let (source, table) = (&files, &table);
        let compact = |session: delta_table::engine::Session| async move {
            session.add_files("runs", &model.name, schema, source)?;
            let rows = session.sorted(session.query(&compacted(model, "runs", schema)).await?, &model.order).await?;
            table.write(rows, model.shape(), None).await
        };
        let written = self.within_memory(files.iter().map(|file| file.rows).sum(), compact).await?;
        let count = files.len();
        Ok(if table.compact(files, written.files).await? { count } else { 0 })
    }
}
