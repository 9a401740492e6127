//! `histogram` and `retention`: watch time along a video.

use anyhow::Result;
use serde_json::json;

use super::curve::{Curve, Retention, Segment};
use super::totals::MAX_INTERVALS;
use crate::counts::{minutes, ratio};
use crate::{Args, Rows, View};
use domain::BadRequest;

pub async fn histogram(view: &View<'_>, args: &Args) -> Result<Rows> {
    let curve = Curve::new(view.positions(&args.period(view.as_of())?, &[]).await?);
    let end = curve.watched_until.max(curve.liked_until);
    let row = |(minute, interval): (usize, Segment)| json!({"minute": minute, "views_count": minutes(interval.seconds as f64), "likes_count": interval.likes});
    Ok(curve.intervals(60, end).into_iter().enumerate().map(row).collect())
}

pub async fn retention(view: &View<'_>, args: &Args) -> Result<Rows> {
    let mut rows = Vec::new();
    for (_, id) in args.ids.iter().enumerate().filter(|(place, id)| !args.ids[..*place].contains(id)) {
        rows.extend(curve_of(&view.of_video(id).await?, id, args).await?.items);
    }
    Ok(rows.into_iter().collect())
}

async fn curve_of(view: &View<'_>, video_id: &str, args: &Args) -> Result<Rows> {
    let filters = stats::Filter::parse(&args.filters, &[])?;
    let Retention { curve, views, end } = Retention::of(view, args.period(view.as_of())?, filters).await?;
    if curve.watched_until == 0 {
        return Ok(Rows::default());
    }
    let length = args.integer("step").unwrap_or((end / 100).max(1));
    if end > length * MAX_INTERVALS {
        let least = (end + MAX_INTERVALS - 1) / MAX_INTERVALS;
        let detail =
            format!("a series has at most {MAX_INTERVALS} steps, so `step` must be at least {least} for this video");
        return Err(BadRequest::new("step", detail).into());
    }

    let row = |(second, interval): (i64, Segment)| {
        let share = |seconds: i64| ratio(seconds as f64, length.min(end - second) * views);
        json!({
            "video_id": video_id,
            "second": second,
            "watched_ratio": share(interval.seconds),
            "likes_count": interval.likes,
            "covered_ratio": share(interval.covered_seconds).filter(|_| !view.is_outdated()),
        })
    };
    Ok((0..).step_by(length as usize).zip(curve.intervals(length, end)).map(row).collect())
}
