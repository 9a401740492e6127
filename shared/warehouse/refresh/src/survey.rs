//! A first, light pass over a step's rows: their times, and whether they are too much to hold.

use std::sync::Arc;

use anyhow::Result;
use delta_table::{DataFile, Slice, Snapshot};
use domain::Rows;
use sql_engine::Mode;

use crate::Warehouse;
use crate::input::Input;
use crate::progress::STEP_SIZE;

/// An event from more than a minute after its own arrival has a fast clock, and is not taken for the newest.
pub(crate) const TIMES: &str = "
    select
        min(id_micros) as first_id_micros,
        max(id_micros) as last_id_micros,
        min(case when may_have_thread then micros end) as first_thread_micros,
        max(case when may_have_thread then micros end) as last_thread_micros,
        max(case when type not in ('video', 'playlist') and micros <= coalesce(arrived_at + 60000000, micros) then micros end) as newest_micros
    from (
        select
            type, unix_micros(timestamp) as micros, unix_micros(ingested_at) as arrived_at,
            playback_id is not null or from_tracker as may_have_thread,
            case when event_id is not null or origin = 'http:queue' then unix_micros(timestamp) - coalesce(clock_error, 0) end as id_micros
        from bronze_added.events
    )";

/// The memory that a step needs, in plain viewing events. Some kinds of row pass through far more models than those, and
/// each stretch of a list becomes a row.
const WEIGHT: &str = "
    select
        count(*) + count(case when type = 'view' then 1 end) + 3 * count(case when type = 'comment' or summary_key is not null then 1 end)
        + 4 * count(case when playback_id is not null and type <> 'view' then 1 end)
        + count(case when type = 'player' then 1 end)
        + coalesce(sum(octet_length(played)), 0) / 10
        + (coalesce(sum(octet_length(comment)), 0) + coalesce(sum(octet_length(user_name)), 0)) / 100
        + (coalesce(sum(octet_length(title)), 0) + coalesce(sum(octet_length(channel_title)), 0) + coalesce(sum(octet_length(tags)), 0)) / 400
        as weight,
        count(catalogue_channel_id) as claims
    from bronze_added.events";
/// The stored events with no channel whose videos the step gives one.
const UNOWNED: &str = "
    select sum(events) as events
    from (select distinct video_id from bronze_added.events where catalogue_channel_id is not null) as claimed
    inner join gold.totals as totals on claimed.video_id = totals.video_id
    where totals.channel_id = ''";
/// A step holds the facts that it moves.
const MOST_EVENTS_MOVED: i64 = 400_000;
const MOST_WEIGHT: u64 = STEP_SIZE.rows * 5 / 4;

/// The first and last time of a step's events, by which it reads only the nearby rows of silver.
#[derive(Clone, Copy, Default)]
pub(crate) struct Times {
    /// Of those that have an id.
    pub ids: [i64; 2],
    /// Of those that may be part of a playback.
    pub threads: [i64; 2],
}

pub(crate) struct Survey {
    rows: u64,
    pub weight: u64,
    claims: i64,
    pub times: Times,
    /// The newest event, in Unix seconds.
    pub newest: i64,
}

impl Survey {
    pub async fn of(warehouse: &Warehouse, bronze: &Snapshot, input: &Input) -> Result<Self> {
        let [times, weight] = ask(warehouse, bronze, input, [TIMES, WEIGHT]).await?;
        Ok(Self {
            rows: input.rows(),
            weight: number(&weight, "weight") as u64,
            claims: number(&weight, "claims"),
            times: Times {
                // A correction brings every copy of its events itself.
                ids: if input.is_correction() {
                    [0, -1]
                } else {
                    ["first_id_micros", "last_id_micros"].map(|name| number(&times, name))
                },
                threads: ["first_thread_micros", "last_thread_micros"].map(|name| number(&times, name)),
            },
            newest: number(&times, "newest_micros") / 1_000_000,
        })
    }

    /// The newest event of a whole file, in Unix seconds.
    pub async fn newest_in(warehouse: &Warehouse, bronze: &Snapshot, file: &Arc<DataFile>) -> Result<i64> {
        let [times] = ask(warehouse, bronze, &Input::Files(Slice::whole(std::slice::from_ref(file))), [TIMES]).await?;
        Ok(number(&times, "newest_micros") / 1_000_000)
    }

    /// The newest event of all bronze. Files are read from the latest back, as long as one may hold a newer.
    pub async fn newest_of_all(warehouse: &Warehouse, bronze: &Snapshot) -> Result<i64> {
        let table = warehouse.lake.table(&bronze.table);
        let mut files = Vec::new();
        for file in bronze.all_files() {
            files.push((*table.outline(&file).await?.times.end() / 1_000_000, file));
        }
        files.sort_by_key(|(last, _)| std::cmp::Reverse(*last));
        let mut newest = 0;
        for (last, file) in files {
            if last > newest {
                newest = newest.max(Self::newest_in(warehouse, bronze, &file).await?);
            }
        }
        Ok(newest)
    }

    /// Whether the catalogue has come after so many of its events that summing them again takes less memory than moving them.
    pub async fn moves_too_much(
        &self,
        warehouse: &Warehouse,
        bronze: &Snapshot,
        input: &Input,
        totals: &Snapshot,
    ) -> Result<bool> {
        if self.claims == 0 || bronze.rows() <= MOST_EVENTS_MOVED as u64 || !totals.exists() {
            return Ok(false);
        }
        let session = warehouse.engine.session(Mode::Light);
        input.add_to(&session, bronze)?;
        session.add_snapshot(totals)?;
        Ok(number(&Rows(session.rows(UNOWNED).await?), "events") > MOST_EVENTS_MOVED)
    }

    pub fn is_too_heavy(&self) -> bool {
        self.weight > MOST_WEIGHT
    }

    /// Of rows like these.
    pub fn rows_that_fit(&self) -> u64 {
        (self.rows.max(1) * STEP_SIZE.rows / self.weight.max(1)).clamp(1, STEP_SIZE.rows)
    }
}

async fn ask<const N: usize>(
    warehouse: &Warehouse,
    bronze: &Snapshot,
    input: &Input,
    queries: [&str; N],
) -> Result<[Rows; N]> {
    let session = warehouse.engine.session(Mode::Light);
    input.add_to(&session, bronze)?;
    let mut answers = futures::future::try_join_all(queries.map(|sql| session.rows(sql))).await?.into_iter();
    Ok(std::array::from_fn(|_| Rows(answers.next().unwrap_or_default())))
}

fn number(answer: &Rows, name: &str) -> i64 {
    answer.first().map_or(0, |row| row.count(name))
}
