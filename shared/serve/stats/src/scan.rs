//! Runs a query's parts through [`Summer`]s: a small question where it is, and a large one in turn, on every core.

use std::sync::Arc;

use anyhow::Result;
use domain::rollups::PERIOD;
use domain::window::floor;
use futures::TryStreamExt;
use gold_reader::{Gold, Share};
use tokio::sync::{Semaphore, SemaphorePermit};

use crate::history::{self, History};
use crate::plan::{self, Measure, Part, Viewers};
use crate::summer::Summer;
use crate::{Dimension, Filter, Query};

/// Fewer rows are summed where they are, since handing them to another thread would take longer.
const ROWS_WORTH_A_THREAD: usize = 50_000;
/// A query that reads more takes every core, and waits its turn. Smaller ones never wait for it.
const ROWS_OF_A_LONG_SCAN: usize = 300_000;
static LONG: Semaphore = Semaphore::const_new(2);
/// A query that holds more bytes than this waits until no other does.
const LARGE_BYTES: usize = 16 << 20;
static LARGE: Semaphore = Semaphore::const_new(1);
/// Each has groups of its own until they are merged.
const MOST_THREADS: usize = 4;

type Turn = tokio::sync::OnceCell<SemaphorePermit<'static>>;

pub(crate) async fn parts(gold: &Gold, query: &Query, viewers: Viewers) -> Result<Vec<Part>> {
    let mut parts = plan::of_facts(query, viewers);
    parts.extend(plan::of_playbacks(gold, query).await?);
    Ok(parts)
}

pub(crate) async fn rows_in(gold: &Gold, parts: &[Part]) -> Result<usize> {
    let counts = parts.iter().map(|part| gold.rows_selected(part.table, part.selection.clone()));
    Ok(futures::future::try_join_all(counts).await?.into_iter().sum())
}

/// Adds the query's facts to `summer`, which must be empty.
pub(crate) async fn run(gold: &Gold, query: &Query, mut summer: Summer, viewers: Viewers) -> Result<Summer> {
    if !query.dimensions().any(Dimension::needs_history) {
        let parts = parts(gold, query, viewers).await?;
        let is_long = rows_in(gold, &parts).await? > ROWS_OF_A_LONG_SCAN;
        let _turn = if is_long { Some(LONG.acquire().await?) } else { None };
        return scan(gold, query, parts, summer, is_long).await;
    }
    for channels in history::channels_in_groups(gold, query).await? {
        let mut narrowed = query.clone();
        narrowed.filters.push(Filter::is(Dimension::Channel, &channels));
        let parts = parts(gold, &narrowed, Viewers::FromFacts).await?;
        let is_long =
            gold.rows_selected("facts", gold_reader::Selection::of_keys(&channels)).await? > ROWS_OF_A_LONG_SCAN;
        let _turn = if is_long { Some(LONG.acquire().await?) } else { None };
        let history = Arc::new(History::of(gold, &channels, query).await?);
        let added = scan(gold, query, parts, summer.fork().with_history(history), is_long).await?;
        summer.merge(added)?;
    }
    Ok(summer)
}

async fn scan(gold: &Gold, query: &Query, parts: Vec<Part>, summer: Summer, is_long: bool) -> Result<Summer> {
    let turn = Turn::new();
    if !is_long {
        return add_parts(gold, parts, summer, &turn).await;
    }
    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS);
    let mut shares = vec![Vec::new(); threads];
    for part in parts {
        let periods = by_period(gold, query, &part);
        if periods.is_empty() {
            for (place, share) in shares.iter_mut().enumerate() {
                share.push(Part {
                    selection: part.selection.clone().shared(Share { place, every: threads }),
                    ..part.clone()
                });
            }
        }
        for (share, periods) in shares.iter_mut().zip(periods.chunks(periods.len().div_ceil(threads).max(1))) {
            share.extend_from_slice(periods);
        }
    }
    let added = shares.into_iter().map(|parts| add_parts(gold, parts, summer.fork(), &turn));
    let added = futures::future::try_join_all(added).await?;
    let merge = move || added.into_iter().try_fold(summer, |mut all, more| all.merge(more).map(|()| all));
    tokio::task::spawn_blocking(merge).await?
}

/// Viewers by an interval of time are read a period at a time, so that each interval's can be let go once it is over.
fn by_period(gold: &Gold, query: &Query, part: &Part) -> Vec<Part> {
    let can_settle = query.by.iter().any(Dimension::is_interval) && !query.dimensions().any(Dimension::needs_history);
    let times: Option<Vec<_>> = gold.files(part.table).iter().map(|file| file.times).collect();
    let is_wanted = can_settle && part.table == "facts" && part.measures.contains(&Measure::Viewers);
    let Some((first, last)) =
        times.filter(|_| is_wanted).into_iter().flatten().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    else {
        return Vec::new();
    };
    let stored =
        part.stored.as_ref().map_or(first..last + 1, |stored| stored.start.max(first)..stored.end.min(last + 1));
    let starts = (floor(stored.start, PERIOD)..stored.end).step_by(PERIOD as usize);
    let period = |start: i64| {
        Part { settles: true, ..part.clone() }.during(Some(start.max(stored.start)..stored.end.min(start + PERIOD)))
    };
    starts.map(period).collect()
}

async fn add_parts(gold: &Gold, parts: Vec<Part>, mut summer: Summer, turn: &Turn) -> Result<Summer> {
    let mut first_settled = None;
    for part in parts {
        let columns = summer.begin(&part);
        let mut reads = gold.blocks(part.table, part.selection.clone(), &columns);
        while let Some(blocks) = reads.try_next().await? {
            if summer.bytes() > LARGE_BYTES {
                turn.get_or_try_init(|| LARGE.acquire()).await?;
            }
            let rows: usize = blocks.iter().map(|block| block.rows).sum();
            let add = move || blocks.iter().try_for_each(|block| summer.add(block)).map(|()| summer);
            summer = if rows < ROWS_WORTH_A_THREAD { add()? } else { tokio::task::spawn_blocking(add).await?? };
        }
        if let Some(stored) = part.stored.filter(|_| part.settles) {
            summer.settle_viewers(*first_settled.get_or_insert(stored.start), stored.end - 1);
        }
    }
    Ok(summer)
}
