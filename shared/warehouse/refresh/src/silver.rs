//! Moves the tables of `sql/events` through bronze together, a step at a time.
//!
//! A commit covers one table, so a step commits in waves. The leader's commit fixes where the step ends, and no
//! further step begins until every table has reached it. A table that a step looks things up in commits after all whose
//! rows depend on it. Whoever finds a step half done therefore works out the same rows, and finishes it.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Result, ensure};
use delta_table::write::Written;
use delta_table::{Backoff, Change, DataFile, Fingerprint, Size, Slice, Snapshot};
use domain::window::HOUR;
use events::EVENTS;
use futures::future::try_join_all;
use models::{EVENTS_FAMILY, LEADER, Model};
use serde::Serialize;

use crate::input::Input;
use crate::progress::{EPOCH, NextStep, Progress, STEP_SIZE};
use crate::step::{MINUTES_KEPT, Made, Step};
use crate::survey::Survey;
use crate::{Compaction, Warehouse};

/// Reports reach this far back by the minute.
const MINUTES_NEEDED: i64 = 49 * HOUR;
/// In a backlog, runs are merged after this many steps and at its end.
const STEPS_BETWEEN_COMPACTIONS: u32 = 32;

#[derive(Debug, Default, Serialize)]
pub struct Merged {
    /// Bronze rows read.
    pub rows: u64,
    pub bronze_version: i64,
    /// The deadline came first.
    pub more: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Merge {
    pub deadline: Option<Instant>,
    /// Read bronze from its first row.
    pub start_over: bool,
    /// The as-of time, if it may be earlier than the newest event. Its minutes are then kept.
    pub as_of: Option<i64>,
}

/// What one step of a backlog tells the next.
struct Backlog {
    room: Size,
    /// The name of a commit's last file, and its newest event.
    ahead: Option<(String, i64)>,
}

enum Outcome {
    Done,
    /// Another refresh was first.
    Overtaken,
    /// Nothing was written, and the room is now smaller.
    TooLarge,
    /// Nothing was written, and bronze must be summed again.
    StartOver,
}

/// The next step, and the progress before it.
struct Planned {
    next: NextStep,
    from: Progress,
    /// Where the tables that are ahead stand, if it finishes a step that is half done.
    stop: Option<Progress>,
}

impl Progress {
    pub(crate) fn has_minutes_for(&self, as_of: i64) -> bool {
        self.minutes_from <= (as_of - MINUTES_NEEDED).max(0)
    }
}

impl Warehouse {
    /// Reads bronze up to the version that it has now. Small runs are left for [`Self::compact_all`].
    pub async fn merge_silver(&self, merge: Merge) -> Result<Merged> {
        self.noting_failure(self.take_steps(merge).await).await
    }

    async fn take_steps(&self, mut merge: Merge) -> Result<Merged> {
        if !self.migrate(merge.deadline).await? {
            return Ok(Merged { more: true, bronze_version: -1, rows: 0 });
        }
        let goal = self.lake.latest(EVENTS.table).await?.data_version;
        let mut merged = Merged { bronze_version: goal, ..Merged::default() };
        let mut backoff = Backoff::default();
        let mut longest = None;
        let mut steps = 0;
        let mut backlog = Backlog { room: STEP_SIZE, ahead: None };
        loop {
            let began = Instant::now();
            let tables = self.event_tables().await?;
            let head = self.lake.latest(EVENTS.table).await?;
            let (least, most) = span(&tables);
            let restart = merge.start_over || self.must_start_over(&tables, &head, merge.as_of);
            if goal < 0 || !restart && least == most && most.is_whole() && most.version >= goal {
                if steps > 1 && merged.rows > backlog.room.rows.min(STEP_SIZE.rows / 8) {
                    self.compact_all(Compaction::Full).await?;
                }
                return Ok(merged);
            }
            if self.lake.trusts_memory() {
                // Snapshots of different ages can look like work where there is none.
                self.lake.distrust_memory();
                continue;
            }
            if merge.deadline.zip(longest).is_some_and(|(deadline, longest)| began + longest * 2 > deadline) {
                return Ok(Merged { more: true, ..merged });
            }
            if restart && steps == 0 {
                self.warn_of_changed_settings().await;
            }
            let planned = self.plan_step(&tables, &head, restart, backlog.room).await?;
            let was_vacuumed = |error: &anyhow::Error| {
                storage::is_not_found(error)
                    || sql_engine::is_footer_not_found(error) && planned.next.input.has_replaced_file(&head)
            };
            match self.take_step(&tables, &head, &planned, merge.as_of, &mut backlog).await {
                Ok(Outcome::TooLarge) => {}
                Ok(Outcome::StartOver) => merge.start_over = true,
                Ok(Outcome::Done) => {
                    merge.start_over = false;
                    longest = longest.max(Some(began.elapsed()));
                    merged.rows += planned.next.input.rows();
                    steps += 1;
                    if steps % STEPS_BETWEEN_COMPACTIONS == 0 {
                        self.compact_all(Compaction::Full).await?;
                    }
                }
                Ok(Outcome::Overtaken) => {
                    merge.start_over &= self.lake.latest(LEADER).await?.txn(&EPOCH) <= Some(most.epoch);
                    backoff.wait("silver").await?;
                }
                // Another program's VACUUM knows nothing of the files that a step has yet to read.
                Err(error) if was_vacuumed(&error) && !planned.from.is_start() => {
                    tracing::warn!("a file that a step needed has been deleted, so bronze is being summed again");
                    merge.start_over = true;
                }
                // A correction cannot be halved, as the steps of a fresh start can.
                Err(error) if sql_engine::is_out_of_memory(&error) && planned.next.input.is_correction() => {
                    merge.start_over = true
                }
                Err(error) => return Err(error),
            }
        }
    }

    fn must_start_over(&self, tables: &[Arc<Snapshot>], bronze: &Snapshot, as_of: Option<i64>) -> bool {
        let (_, most) = span(tables);
        let changed = tables.iter().find(|table| Progress::of(table) == most && !table.is_intact());
        changed.inspect(|table| crate::warn_of_foreign_change(table)).is_some()
            || most.models_hash != self.models_hash(bronze)
            || most.version > bronze.version
            || as_of.is_some_and(|as_of| !most.has_minutes_for(as_of))
    }

    async fn plan_step(&self, tables: &[Arc<Snapshot>], head: &Snapshot, restart: bool, room: Size) -> Result<Planned> {
        let bronze = self.lake.table(EVENTS.table);
        let (least, most) = span(tables);
        let models_hash = self.models_hash(head);
        if !restart {
            let stop = (least != most).then_some(most);
            let from =
                if least.epoch < most.epoch { Progress::start(most.epoch, most.base, models_hash) } else { least };
            if let Some(next) = from.next_step(&bronze, head.version, stop, room).await? {
                // A table that has been deleted may be many steps behind.
                let rows_but_one: u64 = match &next.input {
                    Input::Files(slices) => slices.iter().skip(1).map(Slice::rows).sum(),
                    Input::Correction(_) => 0,
                };
                if rows_but_one <= STEP_SIZE.rows {
                    return Ok(Planned { next, from, stop });
                }
            }
        }
        let from = Progress::start(most.epoch + 1, head.version, models_hash);
        let first_step = from.next_step(&bronze, head.version, None, room).await?;
        ensure!(first_step.is_some(), "the log of {} cannot be read", EVENTS.table);
        Ok(Planned { next: first_step.unwrap_or_default(), from, stop: None })
    }

    async fn take_step(
        &self,
        tables: &[Arc<Snapshot>],
        bronze: &Snapshot,
        planned: &Planned,
        as_of: Option<i64>,
        backlog: &mut Backlog,
    ) -> Result<Outcome> {
        let Planned { next: NextStep { input, to, ahead }, from, stop } = planned;
        // One that is half done has its end fixed.
        let can_shrink = stop.is_none() && input.rows() > 1 && !input.is_correction();
        let survey = Survey::of(self, bronze, input).await?;
        if !input.is_correction() {
            backlog.room.rows = survey.rows_that_fit().min(backlog.room.rows * 2);
        }
        if can_shrink && survey.is_too_heavy() {
            return Ok(Outcome::TooLarge);
        }
        // A fresh start reads the catalogue first, and must not start again.
        let totals =
            tables.iter().find(|table| table.table == LEADER).filter(|_| stop.is_none() && from.version >= from.base);
        if let Some(totals) = totals
            && survey.moves_too_much(self, bronze, input, totals).await?
        {
            return Ok(Outcome::StartOver);
        }
        if let Some(file) =
            ahead.as_ref().filter(|file| backlog.ahead.as_ref().is_none_or(|(name, _)| *name != file.name))
        {
            backlog.ahead = Some((file.name.clone(), Survey::newest_in(self, bronze, file).await?));
        }
        let newest_ahead = backlog.ahead.as_ref().filter(|_| ahead.is_some()).map_or(0, |(_, newest)| *newest);

        let is_lagging = |table: &&Arc<Snapshot>| stop.is_none_or(|stop| Progress::of(table) < stop);
        let lagging: Vec<_> = tables.iter().filter(is_lagging).cloned().collect();
        let wanted: Vec<_> = lagging.iter().map(|table| table.table.as_str()).collect();
        let latest_start = as_of.map_or(i64::MAX, |as_of| as_of - MINUTES_KEPT);
        let minutes_from = match stop {
            Some(stop) => stop.minutes_from,
            // The minutes that a later step would expire, before anything is published, are not made.
            None => (survey.newest.max(newest_ahead) - MINUTES_KEPT).min(latest_start).max(from.minutes_from),
        };
        let before = (!from.is_start()).then_some(tables);
        let step = Step {
            warehouse: self,
            bronze,
            input,
            before,
            wanted: &wanted,
            times: survey.times,
            weight: survey.weight,
            minutes_from,
        };
        let written = match step.run().await {
            Err(error) if can_shrink && sql_engine::is_out_of_memory(&error) => {
                tracing::debug!("halving a step of {} rows: {error:#}", input.rows());
                backlog.room.rows = input.rows() / 2;
                return Ok(Outcome::TooLarge);
            }
            written => written?,
        };
        let newest = match input.is_correction() && survey.newest >= from.newest {
            // The newest event may be among those that were taken away.
            true => Survey::newest_of_all(self, bronze).await?,
            false => from.newest.max(survey.newest),
        };
        let to = stop.unwrap_or(Progress { newest, minutes_from, ..*to });
        let stored = if from.is_start() { Stored::Replace } else { Stored::Keep };
        Ok(if self.commit_step(&lagging, written, to, stored).await? { Outcome::Done } else { Outcome::Overtaken })
    }

    /// Says whether every table has reached `to`.
    pub(crate) async fn commit_step(
        &self,
        tables: &[Arc<Snapshot>],
        mut written: HashMap<String, Made>,
        to: Progress,
        stored: Stored,
    ) -> Result<bool> {
        for wave in self.event_models().map(|model| model.wave).collect::<BTreeSet<_>>() {
            let mut commits = Vec::new();
            for model in self.event_models().filter(|model| model.wave == wave) {
                let before = tables.iter().find(|table| table.table == model.name);
                if let Some((before, rows)) = before.zip(written.remove(&model.name)) {
                    let stored = if rows.replaces_all { Stored::Replace } else { stored };
                    commits.push(self.commit_table(model, before, rows.rows, to, stored));
                }
            }
            if try_join_all(commits).await?.contains(&false) {
                for (name, unused) in written {
                    self.lake.table(&name).discard(&unused.rows.files).await;
                }
                return Ok(false);
            }
        }
        Ok(true)
    }

    async fn commit_table(
        &self,
        model: &Model,
        before: &Snapshot,
        rows: Written,
        to: Progress,
        stored: Stored,
    ) -> Result<bool> {
        let table = self.lake.table(&model.name);
        let has_expired =
            |file: &DataFile| model.directives.expires && file.times.is_some_and(|(_, last)| last < to.minutes_from);
        // Another commit is no obstacle if it only compacted the table.
        let change = |now: &Snapshot| {
            let mut remove = now.all_files();
            remove.retain(|file| stored == Stored::Replace || has_expired(file));
            let schema = Some(rows.schema.clone());
            let change = Change { schema, add: rows.files.clone(), remove, txns: to.txns(), compaction: false };
            (Progress::of(now) == Progress::of(before)).then_some(change)
        };
        let at_once = table.commit(before, &change(before).unwrap_or_default()).await?;
        if at_once.is_some() || table.commit_with(change).await?.is_some() {
            return Ok(true);
        }
        table.discard(&rows.files).await;
        Ok(false)
    }

    pub(crate) fn step_models(&self) -> impl Iterator<Item = &Model> {
        self.models.iter().filter(|model| model.family == EVENTS_FAMILY)
    }

    pub(crate) fn event_models(&self) -> impl Iterator<Item = &Model> {
        self.stored_models().filter(|model| model.family == EVENTS_FAMILY)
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

    /// Of the step's models, the table that they read and its exclusions. Silver starts over when it changes.
    pub(crate) fn models_hash(&self, bronze: &Snapshot) -> Fingerprint {
        let meanings: String = self.step_models().map(|model| model.meaning.as_str()).collect();
        Fingerprint::of(&(meanings + &bronze.id + &crate::exclusions::as_sql(bronze)))
    }
}

/// What a step does with the rows that a table has.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stored {
    Keep,
    Replace,
}

/// The least and the greatest progress.
pub(crate) fn span(tables: &[Arc<Snapshot>]) -> (Progress, Progress) {
    let progress = || tables.iter().map(|table| Progress::of(table));
    (progress().min().unwrap_or_default(), progress().max().unwrap_or_default())
}
