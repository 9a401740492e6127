//! Chooses the tables that a query is summed from: the smallest that can answer, and finer ones for a range's ragged ends.

use std::collections::BTreeSet;
use std::ops::Range;

use anyhow::Result;
use domain::facts::NO_ID;
use domain::rollups::Rollup;
use domain::window::{DAY, MINUTE, QUARTER, floor};
use gold_reader::{Gold, Selection};

use crate::metric::Formula;
use crate::{Dimension, Filter, Interval, Metric, Query, sum};

const DAYS: Rollup = Rollup { name: "days", grain: DAY, columns: &["video_id", "channel_id", "channel_source"] };

/// What is added up. Each may have a table of its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Measure {
    Sums,
    Viewers,
    Startups,
    Playbacks,
}

/// Some rows of one table. A query's parts count each fact once for each measure.
#[derive(Clone)]
pub(crate) struct Part {
    pub table: &'static str,
    /// Its name in `gold.rollups`.
    pub rollup: Option<&'static str>,
    pub selection: Selection,
    /// The values of the column `time` that are this part's. `None` is all, undated rows too.
    pub stored: Option<Range<i64>>,
    pub measures: Vec<Measure>,
    /// Whether its rows say which video they are of.
    pub has_videos: bool,
    /// It follows its thread's earlier parts in time, and no other part has plays of its times.
    pub settles: bool,
}

impl Part {
    fn new(table: &'static str, selection: Selection, measure: Measure) -> Self {
        Self { table, rollup: None, selection, stored: None, measures: vec![measure], has_videos: true, settles: false }
    }

    pub fn during(self, stored: Option<Range<i64>>) -> Self {
        Self { selection: self.selection.during(stored.clone()), stored, ..self }
    }

    pub fn is_sample(&self) -> bool {
        self.rollup.is_some() && self.measures.contains(&Measure::Viewers)
    }
}

/// How viewers are counted.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Viewers {
    FromSample,
    FromFacts,
}

/// Of the facts. [`of_playbacks`] gives the rest.
pub(crate) fn of_facts(query: &Query, viewers: Viewers) -> Vec<Part> {
    let has = |wanted: fn(&Formula) -> bool| query.metrics.iter().any(|metric| wanted(&metric.formula));
    let has_sums =
        query.metrics.is_empty() || query.metrics.iter().flat_map(Metric::inputs).any(|input| !input.is_of_playbacks());
    let wanted = [
        (Measure::Sums, has_sums),
        (Measure::Viewers, has(|formula| matches!(formula, Formula::Viewers))),
        (Measure::Startups, has(|formula| matches!(formula, Formula::StartupQuantile(_)))),
    ];
    let mut parts = Vec::<Part>::new();
    for (measure, _) in wanted.into_iter().filter(|(_, is_wanted)| *is_wanted) {
        for part in for_measure(query, measure, viewers) {
            let is_same = |other: &&mut Part| {
                (other.table, other.rollup, &other.stored) == (part.table, part.rollup, &part.stored)
            };
            match parts.iter_mut().find(is_same) {
                Some(same) => same.measures.push(measure),
                None => parts.push(part),
            }
        }
    }
    parts
}

pub(crate) async fn of_playbacks(gold: &Gold, query: &Query) -> Result<Option<Part>> {
    if !query.metrics.iter().flat_map(Metric::inputs).any(|input| input.is_of_playbacks()) {
        return Ok(None);
    }
    let selection =
        selection_by_channel(gold, query.held_to(&Dimension::Channel), query.held_to(&Dimension::Video)).await?;
    Ok(Some(Part::new("playbacks", selection, Measure::Playbacks).during(query.period.span.clone())))
}

/// For a table whose key is the channel. A video's channels are looked up.
pub async fn selection_by_channel(
    gold: &Gold,
    channels: Option<&BTreeSet<String>>,
    videos: Option<&BTreeSet<String>>,
) -> Result<Selection> {
    let Some(videos) = videos else { return Ok(channels.map_or_else(Selection::default, Selection::of_keys)) };
    let query = Query {
        by: vec![Dimension::Channel],
        filters: vec![Filter::is(Dimension::Video, videos)],
        ..Query::of_platform()
    };
    let theirs = Box::pin(sum(gold, query)).await?;
    Ok(Selection::of_keys(theirs.indices().map(|group| theirs.label(group, 0).text().unwrap_or(NO_ID)))
        .of_videos(videos))
}

fn for_measure(query: &Query, measure: Measure, viewers: Viewers) -> Vec<Part> {
    let period = &query.period;
    let videos = query.held_to(&Dimension::Video);
    let channels = query.held_to(&Dimension::Channel);
    let part = |table, keys: Option<&BTreeSet<String>>| {
        Part::new(table, keys.map_or_else(Selection::default, Selection::of_keys), measure)
    };
    // A summary row is stored at its UTC midnight, which may lie outside the zone's day.
    let margin = if period.zone.is_utc() || period.bucket.is_some() { 0 } else { DAY };
    let stored = period.span.as_ref().map(|span| span.start.saturating_sub(margin)..span.end + margin);
    let can_answer = |rollup: &Rollup| has_columns(rollup, query, measure, viewers) && is_fine_enough(rollup, query);

    if period.bucket == Some(MINUTE) || query.by.contains(&Dimension::Interval(Interval::Minute)) {
        return vec![part("minutes", None).during(stored)];
    }
    if !query.needs_time()
        && can_answer(&DAYS)
        && (videos.is_some() || channels.is_none())
        && query.dimensions().any(|dimension| dimension.column().is_some() || dimension.needs_catalogue())
    {
        return vec![part("totals", videos)];
    }
    if videos.is_some() {
        return vec![part("video_facts", videos).during(stored)];
    }

    let rolled_up = query.rollups.iter().find(|rollup| channels.is_none() && can_answer(rollup)).map(|rollup| {
        let selection = Selection::of_keys([rollup.name]);
        let has_videos = rollup.columns.contains(&"video_id");
        (rollup.grain, Part { rollup: Some(rollup.name), selection, has_videos, ..part("rollups", None) })
    });
    let days = can_answer(&DAYS).then(|| (DAY, part("days", channels)));
    let coarsest_first: Vec<_> =
        rolled_up.into_iter().chain(days).chain([(QUARTER, part("facts", channels))]).collect();
    match stored {
        Some(stored) => cover(&coarsest_first, stored, &whole_days_within(query)),
        None => coarsest_first.into_iter().take(1).map(|(_, part)| part).collect(),
    }
}

fn has_columns(rollup: &Rollup, query: &Query, measure: Measure, viewers: Viewers) -> bool {
    let has = |column: &str| rollup.columns.contains(&column);
    let has_dimension = |dimension: &Dimension| match dimension.column() {
        Some(column) => has(column),
        None => !dimension.needs_history() && (!dimension.needs_catalogue() || has("video_id")),
    };
    let has_measure = match measure {
        Measure::Viewers => has("viewer") && viewers == Viewers::FromSample,
        Measure::Startups => has("startup_ms"),
        _ => !has("viewer"),
    };
    has_measure && query.dimensions().all(has_dimension)
}

/// Whether its rows can be told apart by each dimension of time.
fn is_fine_enough(rollup: &Rollup, query: &Query) -> bool {
    let is_utc_day =
        |dimension: &Dimension| rollup.grain == DAY && query.period.zone.is_utc() && !dimension.is_shorter_than_a_day();
    rollup.grain == QUARTER || query.dimensions().filter(|dimension| dimension.is_of_time()).all(is_utc_day)
}

/// The times in which every row counts, a summary row for a whole day too, so that a coarse row may stand for them.
fn whole_days_within(query: &Query) -> Range<i64> {
    let period = &query.period;
    match &period.span {
        Some(span) if period.bucket.is_none() => {
            span.start..span.end.min(period.zone.midnight(period.zone.date(span.end)))
        }
        _ => 0..0,
    }
}

fn cover(coarsest_first: &[(i64, Part)], stored: Range<i64>, whole: &Range<i64>) -> Vec<Part> {
    let Some(((grain, part), finer)) = coarsest_first.split_first().filter(|_| !stored.is_empty()) else {
        return Vec::new();
    };
    if *grain == QUARTER {
        return vec![part.clone().during(Some(stored))];
    }
    let middle = floor(stored.start.max(whole.start) + grain - 1, *grain)..floor(stored.end.min(whole.end), *grain);
    if middle.is_empty() {
        return cover(finer, stored, whole);
    }
    let ends = [stored.start..middle.start, middle.end..stored.end].map(|end| cover(finer, end, whole));
    std::iter::once(part.clone().during(Some(middle))).chain(ends.into_iter().flatten()).collect()
}

#[cfg(test)]
mod tests {
    use domain::{Period, Zone};

    use super::*;

    fn tables(by: &[Dimension], zone: &str, first: &str, last: &str) -> Vec<&'static str> {
        let period = Period::of_dates(first.parse().unwrap(), last.parse().unwrap(), Zone::named(zone).unwrap());
        let rollups = domain::rollups::ROLLUPS.iter().collect();
        let query = Query {
            metrics: vec![Metric::of_column("views")],
            by: by.to_vec(),
            period,
            rollups,
            ..Query::of_platform()
        };
        let mut parts = of_facts(&query, Viewers::FromFacts);
        parts.sort_by_key(|part| part.stored.clone().unwrap().start);
        let spans: Vec<_> = parts.iter().map(|part| part.stored.clone().unwrap()).collect();
        assert!(spans.windows(2).all(|pair| pair[0].end == pair[1].start), "{spans:?}");
        parts.iter().map(|part| part.rollup.unwrap_or(part.table)).collect()
    }

    #[test]
    fn a_range_is_covered_once_by_the_smallest_tables_that_can_answer() {
        let year = |by: &[Dimension], zone| tables(by, zone, "2025-04-11", "2026-04-10");
        assert_eq!(year(&[Dimension::Interval(Interval::Day)], "Europe/Berlin"), ["platform"]);
        assert_eq!(year(&[Dimension::audience("country"), Dimension::HourOfDay], "Asia/Kathmandu"), ["country"]);
        assert_eq!(year(&[Dimension::Video], "Europe/Berlin"), ["facts", "days", "video", "days", "facts"]);
        assert_eq!(year(&[Dimension::Channel], "UTC"), ["days", "channel", "days"]);
        assert_eq!(year(&[Dimension::Video, Dimension::Interval(Interval::Day)], "UTC"), ["days"]);
        assert_eq!(year(&[Dimension::Video, Dimension::Interval(Interval::Day)], "Europe/Berlin"), ["facts"]);
        assert_eq!(year(&[Dimension::audience("referrer")], "UTC"), ["facts"]);
    }
}
