//! Runs a query's parts through [`Summer`]s: a small question where it is, and a large one in turn, on every core.

use anyhow::Result;
use domain::rollups::PERIOD;
use domain::window::floor;
use futures::{StreamExt, TryStreamExt, stream};
use gold_reader::{Gold, MANY_ROWS, ROWS_WORTH_SHARING, Selection, Share, threads, work_on};
use tokio::sync::{Semaphore, SemaphorePermit};

use crate::history::{self, History};
use crate::plan::{self, Measure, Part, Viewers};
use crate::summer::{Known, Summer};
use crate::{Dimension, Filter, Query};

/// A query that reads more waits its turn. Smaller ones never wait for it.
const ROWS_OF_A_LONG_SCAN: usize = 2_000_000;
static LONG: Semaphore = Semaphore::const_new(2);
/// A query that holds more bytes than this waits until no other does.
const LARGE_BYTES: usize = 16 << 20;
static LARGE: Semaphore = Semaphore::const_new(1);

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

pub(crate) async fn run(gold: &Gold, query: &Query, known: &Known, viewers: Viewers) -> Result<Summer> {
    let summer = Summer::new(query.clone(), known.clone());
    if query.dimensions().any(Dimension::needs_history) {
        return run_with_history(gold, query, summer).await;
    }
    let parts = parts(gold, query, viewers).await?;
    let rows = rows_in(gold, &parts).await?;
    let _turn = if rows > ROWS_OF_A_LONG_SCAN { Some(LONG.acquire().await?) } else { None };
    scan(gold, query, parts, summer, rows, &Turn::new()).await
}

/// A few channels at a time, since each viewer's past with them must be held.
async fn run_with_history(gold: &Gold, query: &Query, mut summer: Summer) -> Result<Summer> {
    let mut planned = Vec::new();
    let mut rows = 0;
    for channels in history::channels_in_groups(gold, query).await? {
        let mut narrowed = query.clone();
        narrowed.filters.push(Filter::is(Dimension::Channel, &channels));
        rows += gold.rows_selected("facts", Selection::of_keys(&channels)).await?;
        planned.push((parts(gold, &narrowed, Viewers::FromFacts).await?, channels));
    }
    let _turn = if rows > ROWS_OF_A_LONG_SCAN { Some(LONG.acquire().await?) } else { None };
    let turn = &Turn::new();
    if let [(parts, channels)] = &planned[..] {
        let summer = summer.with_history(History::of(gold, channels, query).await?);
        return scan(gold, query, parts.clone(), summer, rows_in(gold, parts).await?, turn).await;
    }
    turn.get_or_try_init(|| LARGE.acquire()).await?;
    let blank = &summer.fork(1);
    let add = |(parts, channels): (Vec<Part>, _)| async move {
        let fork = blank.fork(threads()).with_history(History::of(gold, &channels, query).await?);
        add_parts(gold, parts, fork, rows, turn).await.map(Summer::without_history)
    };
    let mut added = stream::iter(planned.into_iter().map(add).collect::<Vec<_>>()).buffer_unordered(threads());
    while let Some(more) = added.try_next().await? {
        summer = work_on(MANY_ROWS, move || summer.merge(more).map(|()| summer)).await?;
    }
    Ok(summer)
}

async fn scan(
    gold: &Gold,
    query: &Query,
    parts: Vec<Part>,
    mut summer: Summer,
    rows: usize,
    turn: &Turn,
) -> Result<Summer> {
    if rows < ROWS_WORTH_SHARING {
        return add_parts(gold, parts, summer, rows, turn).await;
    }
    let threads = threads();
    let mut shares = vec![Vec::new(); threads];
    for part in parts {
        let periods = if rows > ROWS_OF_A_LONG_SCAN { by_period(gold, query, &part) } else { Vec::new() };
        if periods.is_empty() {
            for (place, share) in shares.iter_mut().enumerate() {
                let selection = part.selection.clone().shared(Share { place, every: threads });
                share.push(Part { selection, ..part.clone() });
            }
        }
        for (share, periods) in shares.iter_mut().zip(periods.chunks(periods.len().div_ceil(threads).max(1))) {
            share.extend_from_slice(periods);
        }
    }
    let added = shares.into_iter().map(|parts| add_parts(gold, parts, summer.fork(threads), rows, turn));
    let added = futures::future::try_join_all(added).await?;
    let work = added.iter().map(Summer::rows_of_work).sum();
    work_on(work, move || added.into_iter().try_for_each(|more| summer.merge(more)).map(|()| summer)).await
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

/// `rows` are those of the whole scan.
async fn add_parts(gold: &Gold, parts: Vec<Part>, mut summer: Summer, rows: usize, turn: &Turn) -> Result<Summer> {
    let mut first_settled = None;
    for part in parts {
        let columns = summer.begin(&part);
        let selection = gold.within_scan_of(rows, part.table, part.selection.clone());
        let mut reads = gold.row_groups(part.table, selection, &columns);
        while let Some(groups) = reads.try_next().await? {
            if summer.bytes() > LARGE_BYTES {
                turn.get_or_try_init(|| LARGE.acquire()).await?;
            }
            // Each is let go once it is added, so that its memory serves the next.
            let add = move || groups.into_iter().try_for_each(|group| summer.add(&group)).map(|()| summer);
            summer = work_on(rows, add).await?;
        }
        if let Some(stored) = part.stored.filter(|_| part.settles) {
            let first = *first_settled.get_or_insert(stored.start);
            let settle = move || {
                summer.settle_viewers(first, stored.end - 1);
                Ok(summer)
            };
            summer = work_on(MANY_ROWS, settle).await?;
        }
    }
    Ok(summer)
}
