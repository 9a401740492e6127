//! Top lists, histories and series.

use std::ops::Range;

use anyhow::Result;
use serde_json::json;

use crate::counts::Counts;
use crate::store::{Store, TopList};
use crate::{Args, Rows};
use domain::BadRequest;
use domain::window::{DAY, HOUR, Level, floor, rfc3339};

pub const MAX_STEPS: i64 = 10_000;

pub async fn top(store: &dyn Store, args: &Args, list: TopList) -> Result<Rows> {
    let ranked = store.top(list, args.level(), args.limit()).await?.into_iter();
    Ok(ranked
        .map(|entry| match list.channels {
            true => entry.counts.beside(json!({"channel_id": entry.id, "channel_title": entry.title})),
            false => {
                entry.counts.beside(json!({"video_id": entry.id, "channel_id": entry.channel_id, "title": entry.title}))
            }
        })
        .collect())
}

pub async fn history(store: &dyn Store, args: &Args) -> Result<Rows> {
    let mut totals = [Counts::default(); Level::ALL.len()];
    for (level, counts) in store.history(args.scope()).await? {
        totals[level as usize] += counts;
    }
    Ok(Level::ALL.iter().zip(totals).map(|(level, counts)| counts.beside(json!({"level": level.name()}))).collect())
}

pub async fn timeseries(store: &dyn Store, args: &Args) -> Result<Rows> {
    let steps = Steps::of(args, store.as_of())?;
    let mut totals = vec![Counts::default(); steps.count()];
    for (hour, counts) in store.hours(args.scope(), steps.span.clone()).await? {
        if let Some(step) = steps.holding(hour) {
            totals[step] += counts;
        }
    }
    Ok(steps.times().zip(totals).map(|(time, counts)| counts.beside(json!({"time": time}))).collect())
}

/// The steps of a series, from `step`, `from` and `to`.
pub struct Steps {
    span: Range<i64>,
    length: i64,
}

impl Steps {
    pub fn of(args: &Args, as_of: i64) -> Result<Self, BadRequest> {
        let length = if args.get("step") == "hour" { HOUR } else { DAY };
        let last_day = args.midnight("to").unwrap_or(floor(as_of, DAY));
        let span = args.midnight("from").unwrap_or(last_day - 29 * DAY)..last_day + DAY;
        if span.is_empty() {
            return Err(BadRequest::new(
                "from",
                format!("`from` must not be after `to` ({})", domain::window::date(last_day)),
            ));
        }
        let count = (span.end - span.start) / length;
        if count > MAX_STEPS {
            let detail = format!("`from` to `to` makes {count} steps, and a series has at most {MAX_STEPS}");
            return Err(BadRequest::new("from", detail));
        }
        Ok(Self { span, length })
    }

    pub fn count(&self) -> usize {
        ((self.span.end - self.span.start) / self.length) as usize
    }

    pub fn holding(&self, time: i64) -> Option<usize> {
        self.span.contains(&time).then(|| ((time - self.span.start) / self.length) as usize)
    }

    pub fn times(&self) -> impl Iterator<Item = String> + use<> {
        self.span.clone().step_by(self.length as usize).map(rfc3339)
    }
}
