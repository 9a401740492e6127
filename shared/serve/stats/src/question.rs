//! What the `stats` report asks: a query, perhaps beside an earlier period, with every step of its range.

use std::ops::Range;

use anyhow::Result;
use chrono::{Datelike, Days, Months};
use domain::window::{HOUR, MINUTE, floor};
use domain::{BadRequest, Period};
use foldhash::HashMap;
use gold_reader::Gold;

use crate::labels::{Key, MOST_DIMENSIONS};
use crate::query::sum_with;
use crate::table::{Order, Table};
use crate::{Dimension, Groups, Metric, Query, Step, sum};

const MOST_STEPS: usize = 100_000;
const MINUTES_REACH: i64 = 48 * HOUR;

#[derive(Clone, Copy, PartialEq)]
pub enum Compare {
    /// As many days just before, or for whole calendar months, as many months.
    Previous,
    Year,
}

pub struct Question {
    pub query: Query,
    pub compare: Option<Compare>,
    /// A column, with `-` before it for falling.
    pub sort: Option<String>,
    pub offset: usize,
    pub limit: usize,
}

impl Question {
    pub async fn answer(mut self, gold: &Gold) -> Result<Table> {
        self.check(gold)?;
        let mut columns: Vec<_> = self.query.metrics.iter().map(|metric| (metric.name.to_owned(), *metric)).collect();
        let previous = self.compare.map(|compare| earlier(&self.query, compare, gold)).transpose()?;
        if previous.is_some() {
            columns.extend(self.query.metrics.iter().map(|metric| (format!("previous_{}", metric.name), *metric)));
        }
        let order = Order::parse(self.sort.as_deref(), &self.query.by, &columns)?;

        let titles = async {
            if self.query.by.contains(&Dimension::Video) { self.query.prefetch_videos(gold).await } else { Ok(()) }
        };
        let (mut groups, ()) = futures::try_join!(sum(gold, with_views(&self.query)), titles)?;
        complete(&mut groups, &self.query, gold.as_of())?;
        if let Some(query) = previous {
            let mut before = sum_with(gold, with_views(&query), std::mem::take(&mut groups.texts)).await?;
            complete(&mut before, &query, gold.as_of())?;
            set_beside(&mut groups, before, &self.query, &query.period);
        }

        let has_every_row = has_every_row(&self.query.by);
        let is_shown =
            |group: &usize| has_every_row || (0..columns.len()).any(|column| groups.value(*group, column) != 0.0);
        let shown = groups.indices().filter(is_shown).collect();
        let page = order.page(&groups, shown, self.offset..self.offset + self.limit);
        Table::of(gold, &self.query, groups, page, columns).await
    }

    fn check(&mut self, gold: &Gold) -> Result<(), BadRequest> {
        let by = &self.query.by;
        if by.len() > MOST_DIMENSIONS {
            return Err(BadRequest::new(
                "by",
                format!("`by` takes up to {MOST_DIMENSIONS} dimensions, not {}", by.len()),
            ));
        }
        if !by.contains(&Dimension::Step(Step::Minute)) {
            return Ok(());
        }
        let end = floor(gold.as_of(), MINUTE) + MINUTE;
        let period = &mut self.query.period;
        if period.span.is_none() {
            period.bucket = Some(MINUTE);
        }
        if period.span.get_or_insert(end - MINUTES_REACH..end).start < end - MINUTES_REACH - MINUTE {
            let detail =
                "`minute` reaches back only 48 hours; give a later `from`, or `level=hour`, or group by `hour`";
            return Err(BadRequest::new("by", detail));
        }
        Ok(())
    }
}

/// Whether a filter can make a group small enough to be withheld.
fn may_withhold(query: &Query) -> bool {
    query.smallest_group > 0 && query.filters.iter().any(|filter| filter.dimension.is_personal())
}

/// With the views as a last metric, where they decide what is withheld.
fn with_views(query: &Query) -> Query {
    let mut query = query.clone();
    if may_withhold(&query) {
        query.metrics.push(Metric::of_column("views"));
    }
    query
}

fn has_every_row(by: &[Dimension]) -> bool {
    matches!(by, [] | [Dimension::Step(_)])
}

/// Adds the rows that must be there with no events, and blanks those that are withheld.
fn complete(groups: &mut Groups, query: &Query, as_of: i64) -> Result<(), BadRequest> {
    let wanted = match query.by[..] {
        [] => vec![0],
        [Dimension::Step(step)] => {
            let steps: Vec<_> =
                step.within(range_of(groups, &query.period, as_of), query.period.zone).take(MOST_STEPS + 1).collect();
            if steps.len() > MOST_STEPS {
                let detail = format!(
                    "the range has more than the limit of {MOST_STEPS} steps; narrow `from` and `to`, or take a longer step"
                );
                return Err(BadRequest::new("from", detail));
            }
            steps
        }
        _ => Vec::new(),
    };
    let found: foldhash::HashSet<_> = groups.keys.iter().map(|key| key[0]).collect();
    groups.keys.extend(wanted.into_iter().filter(|step| !found.contains(step)).map(|step| [step, 0, 0]));
    for (values, metric) in groups.values.iter_mut().zip(with_views(query).metrics) {
        values.resize(groups.keys.len(), metric.of_nothing());
    }
    if may_withhold(query) {
        let views = groups.values.pop().unwrap_or_default();
        for group in groups.indices().filter(|group| views[*group] < Some(query.smallest_group as f64)) {
            groups.values.iter_mut().for_each(|values| values[group] = None);
        }
    }
    Ok(())
}

/// Where the period is open, the range runs from the first step with events to the as-of time or the last such step.
fn range_of(groups: &Groups, period: &Period, as_of: i64) -> Range<i64> {
    let steps = || groups.keys.iter().map(|key| key[0]);
    match (&period.span, steps().min().zip(steps().max())) {
        (Some(span), _) if span.start > Period::OPEN_START => span.clone(),
        (Some(span), Some((first, _))) => first..span.end,
        (None, Some((first, last))) => first..last.max(as_of) + 1,
        (_, None) => 0..0,
    }
}

/// The same query of the period to compare with.
fn earlier(query: &Query, compare: Compare, gold: &Gold) -> Result<Query, BadRequest> {
    let Period { span, zone, bucket } = query.period.clone();
    let no_range = || {
        BadRequest::new("compare", "`compare` needs a range: give `from` and `to`, or a `level` other than all time")
    };
    let span = span.filter(|span| span.start > Period::OPEN_START).ok_or_else(no_range)?;
    let first = zone.date(span.start);
    let last = zone.date(span.end - 1);
    let year = Months::new(12);
    let period = match (compare, bucket) {
        (Compare::Previous, Some(_)) => Period { span: Some(2 * span.start - span.end..span.start), zone, bucket },
        (Compare::Year, Some(_)) => {
            let shift = zone.midnight(first) - zone.midnight(first - year);
            Period { span: Some(span.start - shift..span.end - shift), zone, bucket }
        }
        (Compare::Previous, None) if first.day() == 1 && (last + Days::new(1)).day() == 1 => {
            let months = (last.year() - first.year()) * 12 + last.month() as i32 - first.month() as i32 + 1;
            Period::of_dates(first - Months::new(months as u32), first - Days::new(1), zone)
        }
        (Compare::Previous, None) => {
            Period::of_dates(first - (last - first) - Days::new(1), first - Days::new(1), zone)
        }
        // From the day after, so that a February stays whole.
        (Compare::Year, None) => {
            Period::of_dates(first - year, (last + Days::new(1) - year - Days::new(1)).max(first - year), zone)
        }
    };
    let needs_minutes = bucket == Some(MINUTE) || query.by.contains(&Dimension::Step(Step::Minute));
    if needs_minutes && period.span.as_ref().is_some_and(|span| span.start < gold.manifest.minutes_from) {
        return Err(BadRequest::new(
            "compare",
            "minutes are not kept for the period to compare with; ask by `hour`, or by dates",
        ));
    }
    Ok(Query { period, ..query.clone() })
}

/// Adds the earlier period's values as further columns. Its steps are matched by position, and those with no match dropped.
fn set_beside(groups: &mut Groups, before: Groups, query: &Query, earlier: &Period) {
    let steps = |step: Step, period: &Period| step.within(period.span.clone().unwrap_or_default(), period.zone);
    let matches = |dimension: &Dimension| match dimension {
        Dimension::Step(step) => {
            Some(steps(*step, earlier).zip(steps(*step, &query.period)).take(MOST_STEPS).collect())
        }
        _ => None,
    };
    let matches: Vec<Option<HashMap<i64, i64>>> = query.by.iter().map(matches).collect();
    let matched = |mut key: Key| {
        for (label, steps) in key.iter_mut().zip(&matches) {
            if let Some(steps) = steps {
                *label = *steps.get(label)?;
            }
        }
        Some(key)
    };

    let mut places: HashMap<Key, usize> = groups.keys.iter().copied().zip(0..).collect();
    let mut pairs = Vec::new();
    for (from, key) in before.keys.iter().enumerate().filter_map(|(from, key)| Some((from, matched(*key)?))) {
        let to = *places.entry(key).or_insert_with(|| {
            groups.keys.push(key);
            groups.keys.len() - 1
        });
        pairs.push((from, to));
    }
    // A group that is absent may be one that is too small to show.
    let of_absent = |metric: &Metric| metric.of_nothing().filter(|_| !may_withhold(query));
    for (place, (metric, values)) in query.metrics.iter().zip(before.values).enumerate() {
        groups.values[place].resize(groups.keys.len(), of_absent(metric));
        // Where every step has a row, one with no match lies beyond the earlier period's end.
        let mut beside = vec![of_absent(metric).filter(|_| !has_every_row(&query.by)); groups.keys.len()];
        for (from, to) in &pairs {
            beside[*to] = values[*from];
        }
        groups.values.push(beside);
    }
    groups.texts = before.texts;
}
