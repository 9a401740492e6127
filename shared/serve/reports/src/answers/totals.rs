//! Top lists, histories and series.

use anyhow::Result;
use domain::window::Level;
use domain::{BadRequest, Period};
use serde_json::json;
use stats::Interval;

use crate::counts::{Counts, Measure};
use crate::store::{By, Subject};
use crate::view::Listed;
use crate::{Args, Rows, View};

pub const MAX_INTERVALS: i64 = 10_000;

pub async fn top(view: &View<'_>, args: &Args, subject: Subject, measure: Measure) -> Result<Rows> {
    let page = view.top(subject, measure, &args.period(view.as_of())?, args.page()).await?;
    Ok(page.map(|(id, counts, Listed { owner, title, .. })| {
        counts.beside(match subject {
            Subject::Channels => json!({"channel_id": id, "channel_title": title}),
            Subject::Videos => json!({"video_id": id, "channel_id": owner, "title": title}),
        })
    }))
}

pub async fn history(view: &View<'_>, args: &Args) -> Result<Rows> {
    let mut totals = [Counts::default(); Level::ALL.len()];
    for (level, counts) in view.history(args.zone()).await? {
        totals[level as usize] += counts;
    }
    Ok(Level::ALL.iter().zip(totals).map(|(level, counts)| counts.beside(json!({"level": level.name()}))).collect())
}

pub async fn timeseries(view: &View<'_>, args: &Args) -> Result<Rows> {
    let intervals = Intervals::of(args, view.as_of())?;
    let by = if intervals.interval == Interval::Hour { By::Hour } else { By::Day };
    let mut totals = vec![Counts::default(); intervals.count()];
    for group in view.groups(&intervals.period, by).await? {
        if let Some(interval) = intervals.holding(group.time) {
            totals[interval] += group.counts;
        }
    }
    Ok(intervals.times().zip(totals).map(|(time, counts)| counts.beside(json!({"time": time}))).collect())
}

/// The intervals of a series, from `step`, `from`, `to` and `timezone`.
pub struct Intervals {
    pub period: Period,
    interval: Interval,
    /// The first second of each.
    starts: Vec<i64>,
}

impl Intervals {
    pub fn of(args: &Args, as_of: i64) -> Result<Self, BadRequest> {
        let interval = if args.get("step") == "hour" { Interval::Hour } else { Interval::Day };
        let zone = args.zone();
        let last = args.date("to").unwrap_or(zone.date(as_of));
        let first = args.date("from").unwrap_or(last - chrono::Days::new(29));
        if first > last {
            return Err(BadRequest::new("from", format!("`from` must not be after `to` ({last})")));
        }
        let count = ((last - first).num_days() + 1) * if interval == Interval::Hour { 24 } else { 1 };
        if count > MAX_INTERVALS {
            let detail = format!("`from` to `to` makes {count} steps, and a series has at most {MAX_INTERVALS}");
            return Err(BadRequest::new("from", detail));
        }
        let period = Period::of_dates(first, last, zone);
        let starts = interval.within(period.span.clone().unwrap_or_default(), zone).collect();
        Ok(Self { period, interval, starts })
    }

    pub fn count(&self) -> usize {
        self.starts.len()
    }

    pub fn holding(&self, time: i64) -> Option<usize> {
        self.starts.partition_point(|start| *start <= time).checked_sub(1).filter(|_| self.period.holds(Some(time)))
    }

    pub fn times(&self) -> impl Iterator<Item = String> {
        self.starts.iter().map(|start| self.period.zone.rfc3339(*start))
    }
}
