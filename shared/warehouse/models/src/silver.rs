//! Moves the tables of `sql/events` through bronze together, a step at a time.
//!
//! A commit covers one table, so a step commits in waves. The leader's commit fixes where the step ends, and no
//! further step begins until every table has reached it. The tables that a step looks things up in commit last, each
//! after all that read it. Whoever finds a step half done therefore works out the same rows, and finishes it.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use delta_table::write::Written;
use delta_table::{Backoff, Change, Snapshot};
use events::EVENTS;
use futures::future::try_join_all;
use serde::Serialize;

use crate::progress::Progress;
use crate::step::Step;
use crate::{Model, Warehouse};

pub const LEADER: &str = "silver.totals";
const LAST: [&str; 3] = ["silver.comments", "silver.catalogue", "silver.seen"];

#[derive(Debug, Default, Serialize)]
pub struct Merged {
    /// Bronze rows read.
    pub rows: u64,
    pub bronze_version: i64,
    /// The deadline came first.
    pub more: bool,
}

impl Warehouse {
    /// Reads bronze up to the version that it has now. With `start_over`, from its first row.
    pub async fn merge_silver(&self, deadline: Option<Instant>, mut start_over: bool) -> Result<Merged> {
        let (bronze, mut backoff) = (self.lake.table(EVENTS.table), Backoff::default());
        let goal = bronze.latest().await?.data_version;
        let (mut merged, mut longest) = (Merged { bronze_version: goal, ..Merged::default() }, None);
        loop {
            let (began, tables) = (Instant::now(), self.event_tables().await?);
            let head = bronze.latest().await?;
            let (least, most) = span(&tables);
            let models_hash = self.models_hash(&head);
            let mut restart = start_over || most.models_hash != models_hash || most.version > head.version;
            if goal < 0 || !restart && least == most && most.is_whole() && most.version >= goal {
                return Ok(merged);
            }
            if deadline.zip(longest).is_some_and(|(deadline, longest)| began + longest * 2 > deadline) {
                return Ok(Merged { more: true, ..merged });
            }
            let stop = (least != most).then_some(most);
            let mut from =
                if least.epoch < most.epoch { Progress::start(most.epoch, most.base, models_hash) } else { least };
            let (files, mut to) = loop {
                if restart {
                    from = Progress::start(most.epoch + 1, head.version, models_hash);
                }
                match from.next_files(&bronze, head.version, stop.filter(|_| !restart)).await? {
                    Some(step) => break step,
                    None => anyhow::ensure!(
                        !std::mem::replace(&mut restart, true),
                        "the log of {} cannot be read",
                        EVENTS.table
                    ),
                }
            };
            let lagging: Vec<_> = tables
                .iter()
                .filter(|table| restart || stop.is_none_or(|stop| Progress::of(table) < stop))
                .cloned()
                .collect();
            let wanted: Vec<_> = lagging.iter().map(|table| table.table.as_str()).collect();
            let before = (!from.is_start()).then_some(tables.as_slice());
            let (written, newest) =
                Step { warehouse: self, bronze: &head, files: &files, before, wanted: &wanted }.run().await?;
            to.newest = from.newest.max(newest);
            if self.commit_step(&lagging, written, to, from.is_start()).await? {
                (start_over, longest) = (false, longest.max(Some(began.elapsed())));
                merged.rows += files.iter().map(|file| file.rows).sum::<u64>();
                for model in self.event_models() {
                    self.compact(model, false, false).await?;
                }
            } else {
                start_over &= self.lake.latest(LEADER).await?.txn("epoch") <= Some(most.epoch);
                backoff.wait("silver").await?;
            }
        }
    }

    /// Says whether every table has reached `to`.
    pub(crate) async fn commit_step(
        &self,
        tables: &[Arc<Snapshot>],
        mut written: HashMap<String, Written>,
        to: Progress,
        overwrite: bool,
    ) -> Result<bool> {
        let wave = |name: &str| {
            if name == LEADER { 0 } else { LAST.iter().position(|last| *last == name).map_or(1, |place| place + 2) }
        };
        for number in 0..LAST.len() + 2 {
            let in_wave = tables.iter().filter(|table| wave(&table.table) == number);
            let rows: Vec<_> = in_wave.filter_map(|table| Some((table, written.remove(&table.table)?))).collect();
            let commits = rows.into_iter().map(|(before, Written { schema, files, .. })| async move {
                let table = self.lake.table(&before.table);
                // Another commit is no obstacle if it only compacted the table.
                let change = |now: &Snapshot| {
                    let remove = if overwrite { now.all_files() } else { Vec::new() };
                    let change = Change {
                        schema: Some(schema.clone()),
                        add: files.clone(),
                        remove,
                        txns: to.txns(),
                        compaction: false,
                    };
                    (Progress::of(now) == Progress::of(before)).then_some(change)
                };
                if table.commit(before, &change(before).unwrap_or_default()).await?.is_some()
                    || table.commit_with(change).await?.is_some()
                {
                    return anyhow::Ok(true);
                }
                table.discard(&files).await;
                Ok(false)
            });
            if try_join_all(commits).await?.contains(&false) {
                for (name, unused) in written {
                    self.lake.table(&name).discard(&unused.files).await;
                }
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(crate) fn event_models(&self) -> impl Iterator<Item = &Model> {
        self.stored_models().filter(|model| model.family == "events")
    }

    /// Read again if a step began meanwhile, so that they are at most one step apart.
    pub(crate) async fn event_tables(&self) -> Result<Vec<Arc<Snapshot>>> {
        let names: Vec<_> = self.event_models().map(|model| model.name.as_str()).collect();
        let mut leader = self.lake.latest(LEADER).await?;
        loop {
            let tables = try_join_all(names.iter().map(|name| self.lake.latest(name))).await?;
            let before = std::mem::replace(&mut leader, self.lake.latest(LEADER).await?);
            if Progress::of(&before) == Progress::of(&leader) {
                return Ok(tables);
            }
        }
    }

    pub(crate) fn models_hash(&self, bronze: &Snapshot) -> i64 {
        let sql: String = self.models.iter().filter(|model| model.family == "events").map(|model| model.sql).collect();
        delta_table::fingerprint(&(sql + &bronze.id))
    }
}

/// The least and the greatest progress.
pub(crate) fn span(tables: &[Arc<Snapshot>]) -> (Progress, Progress) {
    let progress = || tables.iter().map(|table| Progress::of(table));
    (progress().min().unwrap_or_default(), progress().max().unwrap_or_default())
}
