//! What the `stats` report asks: a query, perhaps beside an earlier period, with every interval of its range.

use std::ops::Range;
use std::sync::Arc;

use anyhow::{Context, Result};
use domain::window::{HOUR, MINUTE, QUARTER, floor};
use domain::{BadRequest, Page, Paged, Period, Table};
use foldhash::{HashMap, HashSet};
use gold_reader::{Gold, NULL};

use crate::comparison::Comparison;
use crate::labels::{Key, MOST_DIMENSIONS};
use crate::query::sum_with;
use crate::shards::{Excess, Shards};
use crate::table::{Order, table};
use crate::{Compare, Dimension, Groups, Interval, Metric, Query, sum};

const MOST_INTERVALS: usize = 100_000;
const MINUTES_REACH: i64 = 48 * HOUR;

pub struct Question {
    pub query: Query,
    pub compare: Option<Compare>,
    /// Whether a range that holds the as-of time ends there.
    pub so_far: bool,
    /// A column, with `-` before it for falling.
    pub sort: Option<String>,
    pub page: Page,
}

impl Question {
    pub async fn answer(mut self, gold: &Gold) -> Result<Table> {
        self.check(gold)?;
        self.query.privacy.check(&self.query)?;
        let mut comparison = self.compare.map(|compare| Comparison::new(&self.query.period, compare)).transpose()?;
        if let Some(span) = self.query.period.span.as_mut().filter(|span| self.so_far && span.contains(&gold.as_of())) {
            span.end = floor(gold.as_of(), QUARTER).max(span.start);
            comparison.iter_mut().for_each(|comparison| comparison.cut_at(span.end));
        }
        let mut columns: Vec<_> = self.query.metrics.iter().map(|metric| (metric.name.to_owned(), *metric)).collect();
        if let Some(comparison) = &comparison {
            check_intervals_are_few(&self.query)?;
            check_minutes_are_kept(&self.query, comparison, gold)?;
            columns.extend(self.query.metrics.iter().map(|metric| (format!("previous_{}", metric.name), *metric)));
        }
        check_names_differ(&self.query.by, &columns)?;
        let order = Order::parse(self.sort.as_deref(), &self.query, &columns)?;

        // Where the groups do not fit in memory, only the leaders of the shards so far are kept.
        let mut leaders = Groups::default();
        let mut left_out = 0;
        let mut shards = Shards::new(self.query.clone(), Excess::Groups);
        loop {
            let shard = shards.next().context("no shard is left")?;
            let summed = groups_of(gold, &shard, comparison.as_ref()).await;
            let Some(mut groups) = shards.unless_split(&shard, summed)? else { continue };
            groups.append(&leaders, leaders.indices());
            let is_shown = |group: &usize| {
                has_every_row(&shard.by) || (0..columns.len()).any(|column| groups.value(*group, column) != 0.0)
            };
            let shown: Vec<_> = groups.indices().filter(is_shown).collect();
            let total = shown.len() + left_out;
            let compare = |a: &usize, b: &usize| order.compare(&groups, *a, *b);
            if shards.is_empty() {
                let page = Paged { total: Some(total), ..self.page.sorted_by(shown, compare) };
                return table(gold, &self.query, groups, page, columns).await;
            }
            leaders = Groups::default();
            leaders.append(&groups, Page::first(self.page.end()).sorted_by(shown, compare).items);
            left_out = total - leaders.keys.len();
        }
    }

    fn check(&mut self, gold: &Gold) -> Result<(), BadRequest> {
        let by = &self.query.by;
        if by.len() > MOST_DIMENSIONS {
            return Err(BadRequest::new(
                "by",
                format!("`by` takes up to {MOST_DIMENSIONS} dimensions, not {}", by.len()),
            ));
        }
        if by.contains(&Dimension::Tag) {
            return Err(BadRequest::new("by", "`tag` is only a filter, since a video has several; give `tag=NAME`"));
        }
        if !by.contains(&Dimension::Interval(Interval::Minute)) {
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

/// With the intervals filled in, what is private withheld, and the earlier period's values as further columns.
async fn groups_of(gold: &Gold, query: &Query, comparison: Option<&Comparison>) -> Result<Groups> {
    let titles =
        async { if query.by.contains(&Dimension::Video) { query.prefetch_videos(gold).await } else { Ok(()) } };
    let (mut groups, ()) = futures::try_join!(sum(gold, with_views(query)), titles)?;
    add_empty_rows(&mut groups, query, gold.as_of())?;
    withhold_small_groups(&mut groups, query);
    if let Some(comparison) = comparison {
        add_earlier(gold, &mut groups, query, comparison).await?;
        let earlier = Period { span: Some(comparison.earlier()), ..query.period.clone() };
        let shift = comparison.earlier().start - query.period.span.as_ref().map_or(0, |span| span.start);
        query.privacy.hide_unknown_viewers(&mut groups, query, query.metrics.len(), &earlier, shift);
    }
    query.privacy.hide_unknown_viewers(&mut groups, query, 0, &query.period, 0);
    Ok(groups)
}

/// Whether a filter can make a group small enough to be withheld.
fn may_withhold(query: &Query) -> bool {
    query.privacy.smallest_group > 0 && query.filters.iter().any(|filter| query.privacy.covers(&filter.dimension))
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
    matches!(by, [] | [Dimension::Interval(_)])
}

/// Adds the rows that must be there with no events.
fn add_empty_rows(groups: &mut Groups, query: &Query, as_of: i64) -> Result<(), BadRequest> {
    let wanted = match query.by[..] {
        [] => vec![0],
        [Dimension::Interval(interval)] => intervals_within(interval, range_of(groups, &query.period, as_of), query)?,
        _ => Vec::new(),
    };
    let found: HashSet<_> = groups.keys.iter().map(|key| key[0]).collect();
    groups
        .keys
        .extend(wanted.into_iter().filter(|interval| !found.contains(interval)).map(|interval| [interval, 0, 0]));
    for (values, metric) in groups.values.iter_mut().zip(with_views(query).metrics) {
        values.resize(groups.keys.len(), metric.of_nothing());
    }
    Ok(())
}

/// Blanks them, and takes away the views that [`with_views`] added.
fn withhold_small_groups(groups: &mut Groups, query: &Query) {
    if may_withhold(query) {
        let views = groups.values.pop().unwrap_or_default();
        for group in groups.indices().filter(|group| views[*group] < Some(query.privacy.smallest_group as f64)) {
            groups.values.iter_mut().for_each(|values| values[group] = None);
        }
    }
}

/// Where the period is open, the range runs from the first interval with events to the as-of time or the last such interval.
fn range_of(groups: &Groups, period: &Period, as_of: i64) -> Range<i64> {
    let intervals = || groups.keys.iter().map(|key| key[0]);
    match (&period.span, intervals().min().zip(intervals().max())) {
        (Some(span), _) if span.start > Period::OPEN_START => span.clone(),
        (Some(span), Some((first, _))) => first..span.end,
        (None, Some((first, last))) => first..last.max(as_of) + 1,
        (_, None) => 0..0,
    }
}

fn intervals_within(interval: Interval, span: Range<i64>, query: &Query) -> Result<Vec<i64>, BadRequest> {
    let intervals: Vec<_> = interval.within(span, query.period.zone).take(MOST_INTERVALS + 1).collect();
    if intervals.len() > MOST_INTERVALS {
        let detail = format!(
            "the range has more than the limit of {MOST_INTERVALS} steps; narrow `from` and `to`, or take a longer step"
        );
        return Err(BadRequest::new("from", detail));
    }
    Ok(intervals)
}

/// A comparison matches every interval of the range, with events or not.
fn check_intervals_are_few(query: &Query) -> Result<(), BadRequest> {
    for dimension in &query.by {
        if let Dimension::Interval(interval) = dimension {
            intervals_within(*interval, query.period.span.clone().unwrap_or_default(), query)?;
        }
    }
    Ok(())
}

fn check_minutes_are_kept(query: &Query, comparison: &Comparison, gold: &Gold) -> Result<(), BadRequest> {
    let needs_minutes =
        query.period.bucket == Some(MINUTE) || query.by.contains(&Dimension::Interval(Interval::Minute));
    if needs_minutes && comparison.earlier().start < gold.manifest.minutes_from {
        let detail = "minutes are not kept for the period to compare with; ask by `hour`, or by dates";
        return Err(BadRequest::new("compare", detail));
    }
    Ok(())
}

/// A row cannot hold two columns of one name, and the platform's own dimension may have a metric's.
fn check_names_differ(by: &[Dimension], metrics: &[(String, Metric)]) -> Result<(), BadRequest> {
    match metrics.iter().find(|(name, _)| by.iter().any(|dimension| dimension.name() == name)) {
        Some((name, _)) => Err(BadRequest::new(
            "by",
            format!(
                "`{name}` is both a metric and one of the setting `dimensions`; ask for another metric, or rename the field"
            ),
        )),
        None => Ok(()),
    }
}

/// Adds the earlier period's values as further columns.
async fn add_earlier(gold: &Gold, groups: &mut Groups, query: &Query, comparison: &Comparison) -> Result<()> {
    let over = |span| Query { period: Period { span: Some(span), ..query.period.clone() }, ..with_views(query) };
    let alignments = comparison.alignments(&query.by);
    let mut matched_intervals = HashSet::default();
    let mut passes = Vec::from_iter(alignments.is_none().then(|| over(comparison.earlier())));
    for alignment in alignments.into_iter().flatten() {
        matched_intervals.extend(alignment.later_times().map(|time| intervals_at(time, query)));
        let span = alignment.span();
        passes.push(Query { alignment: Some(Arc::new(alignment)), ..over(span) });
    }

    let mut places: HashMap<Key, usize> = groups.keys.iter().copied().zip(0..).collect();
    let mut earlier = vec![Vec::new(); query.metrics.len()];
    for pass in passes {
        let mut before = sum_with(gold, pass, std::mem::take(&mut groups.texts)).await?;
        withhold_small_groups(&mut before, query);
        for (from, key) in before.keys.iter().enumerate().filter(|(_, key)| !intervals_of(key, query).contains(&NULL)) {
            let to = *places.entry(*key).or_insert_with(|| {
                groups.keys.push(*key);
                groups.keys.len() - 1
            });
            for (found, values) in earlier.iter_mut().zip(&before.values) {
                found.push((to, values[from]));
            }
        }
        groups.texts = before.texts;
    }

    let has_intervals = query.by.iter().any(Dimension::is_interval);
    let has_match = |key: &Key| !has_intervals || matched_intervals.contains(&intervals_of(key, query));
    for (place, (metric, found)) in query.metrics.iter().zip(earlier).enumerate() {
        // A group that is absent may be one that is too small to show.
        let of_absent = metric.of_nothing().filter(|_| !may_withhold(query));
        groups.values[place].resize(groups.keys.len(), of_absent);
        let mut beside: Vec<_> = groups.keys.iter().map(|key| of_absent.filter(|_| has_match(key))).collect();
        for (group, value) in found {
            beside[group] = value;
        }
        groups.values.push(beside);
    }
    Ok(())
}

/// A group's key, with 0 for what is not an interval.
fn intervals_of(key: &Key, query: &Query) -> Key {
    std::array::from_fn(|place| if query.by.get(place).is_some_and(Dimension::is_interval) { key[place] } else { 0 })
}

/// The same for the groups that hold a time.
fn intervals_at(time: i64, query: &Query) -> Key {
    std::array::from_fn(|place| match query.by.get(place) {
        Some(Dimension::Interval(interval)) => interval.holding(time, query.period.zone),
        _ => 0,
    })
}
