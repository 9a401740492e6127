//! `concurrent` and `playbacks`.

use anyhow::Result;
use domain::facts::AUDIENCE;
use domain::window::{DAY, MINUTE, floor};
use domain::{BadRequest, Page, Period};
use serde_json::json;
use stats::Interval;

use crate::{Args, Rows, View};

const MOST_INTERVALS: usize = 100_000;
/// Of `query --all`, which asks again for the rest.
const ROWS_AT_ONCE: usize = 100_000;

pub async fn concurrent(view: &View<'_>, args: &Args) -> Result<Rows> {
    let period = args.period(view.as_of())?;
    let asked = period.span.clone().unwrap_or(Period::OPEN_START..i64::MAX);
    let changes = view.playing_changes(asked.clone()).await?;
    // Where the period is open, it runs from the first minute played to the as-of time or the last.
    let first = changes.keys().next().copied();
    let Some(start) = Some(asked.start).filter(|start| *start > Period::OPEN_START).or(first) else {
        return Ok(Rows::default());
    };
    let last = changes.keys().next_back().copied().unwrap_or(0).max(floor(view.as_of(), MINUTE) + MINUTE);
    let end = if period.span.is_some() { asked.end } else { last };
    let interval = match args.text("step") {
        Some("minute") => Interval::Minute,
        Some("hour") => Interval::Hour,
        None if end - start <= DAY => Interval::Minute,
        None if end - start <= 31 * DAY => Interval::Hour,
        _ => Interval::Day,
    };
    let starts: Vec<_> = interval.within(start..end, period.zone).take(MOST_INTERVALS + 1).collect();
    if starts.len() > MOST_INTERVALS {
        let detail = format!(
            "the range has more than the limit of {MOST_INTERVALS} steps; narrow `from` and `to`, or take a longer `step`"
        );
        return Err(BadRequest::new("step", detail).into());
    }

    let mut changes = changes.into_iter().peekable();
    let mut playing = 0;
    let row = |(start, next): (&i64, &i64)| {
        while let Some((_, change)) = changes.next_if(|(minute, _)| minute <= start) {
            playing += change;
        }
        let mut most = playing;
        while let Some((_, change)) = changes.next_if(|(minute, _)| minute < next) {
            playing += change;
            most = most.max(playing);
        }
        json!({"time": period.zone.rfc3339(*start), "playing_count": most})
    };
    Ok(starts.iter().zip(starts.iter().skip(1).chain([&end])).map(row).collect())
}

pub async fn playbacks(view: &View<'_>, args: &Args) -> Result<Rows> {
    let period = args.period(view.as_of())?;
    let page = if args.wants_all { Page { offset: args.given_so_far, limit: ROWS_AT_ONCE } } else { args.page() };
    let own = view.own_dimensions()?;
    Ok(view.playbacks(&period, page).await?.map(|playback| {
        let mut row = json!({
            "time": period.zone.rfc3339(playback.micros.div_euclid(1_000_000)),
            "video_id": *playback.video_id,
            "channel_id": playback.channel_id.as_deref(),
            "viewer": playback.viewer,
            "seconds": playback.length_micros as f64 / 1e6,
            "covered_seconds": playback.covered_micros as f64 / 1e6,
            "is_complete": playback.is_complete.unwrap_or(false),
        });
        let names = AUDIENCE.iter().map(|column| column.name).chain(own.iter().map(String::as_str));
        for (name, value) in names.zip(playback.context) {
            if row.get(name).is_none() || name == "sent_by" {
                row[name] = (*value).into();
            }
        }
        row
    }))
}
