//! A video against its channel's earlier ones at the same age.

use std::cmp::Reverse;

use anyhow::Result;
use domain::window::{QUARTER, floor};
use domain::{BadRequest, Period, Zone};
use futures::future::try_join_all;
use serde_json::json;
use stats::{Dimension, Filter, METRICS, Metric, Query};

use super::totals::MAX_INTERVALS;
use crate::{Args, Rows, View};

const EARLIER_VIDEOS: usize = 10;

pub async fn pace(view: &View<'_>, args: &Args) -> Result<Rows> {
    let metric = Metric::named("metric", args.get("metric"))?;
    if !metric.is_sum() {
        let sums: Vec<_> = METRICS.iter().filter(|metric| metric.is_sum()).map(|metric| metric.name).collect();
        return Err(BadRequest::new("metric", format!("`metric` must be one that adds up: {}", sums.join(", "))).into());
    }
    let video_id = view.video_id();
    let video = view.video().await?;
    let Some(published_at) = video.published_at() else { return Ok(Rows::default()) };
    let zone = args.zone();
    let age = (zone.date(view.as_of()) - zone.date(published_at)).num_days();
    let days = (age + 1).clamp(0, MAX_INTERVALS) as usize;

    let mut earlier = match video.owner() {
        Some(channel_id) => view.videos_of_channel(channel_id).await?,
        None => Vec::new(),
    };
    earlier.retain(|(_, other)| other.published_at().is_some_and(|time| time < published_at));
    earlier.sort_by_key(|(_, other)| Reverse(other.published_at()));
    earlier.truncate(EARLIER_VIDEOS);
    let ids: Vec<_> = [video_id].into_iter().chain(earlier.iter().map(|(id, _)| id.as_str())).collect();

    let query = Query {
        // Rounded only once it is added up.
        metrics: vec![metric.unrounded()],
        by: vec![Dimension::Video, Dimension::DaysSincePublished],
        filters: vec![Filter::is(Dimension::Video, ids.clone())],
        period: Period { zone, ..Period::default() },
        ..Query::default()
    };
    let groups = view.sum(query).await?;
    let mut on_day = vec![vec![0.0; ids.len()]; days];
    for group in groups.indices() {
        let video = ids.iter().position(|id| groups.label(group, 0).text() == Some(id));
        // What came before publishing counts on the first day.
        let day = groups.label(group, 1).number().and_then(|day| on_day.get_mut(day.max(0) as usize));
        if let Some((video, day)) = video.zip(day) {
            day[video] += groups.value(group, 0);
        }
    }

    if let Some(unfinished) = on_day.get_mut(age as usize) {
        let elapsed = (view.as_of() - published_at).max(0);
        let corrections = earlier.iter().map(|(id, other)| {
            let published_at = other.published_at().unwrap_or_default();
            let day_end = zone.midnight(zone.date(published_at) + chrono::Days::new(age as u64 + 1));
            gained(view, id, metric, zone, day_end, floor(published_at + elapsed, QUARTER) + QUARTER)
        });
        for (value, correction) in unfinished[1..].iter_mut().zip(try_join_all(corrections).await?) {
            *value += correction;
        }
    }

    let mut so_far = vec![0.0; ids.len()];
    let row = |(day, values): (usize, Vec<f64>)| {
        so_far.iter_mut().zip(values).for_each(|(total, value)| *total += value);
        let value = metric.rounded(so_far[0]);
        let mut usual: Vec<_> = so_far[1..].iter().map(|total| metric.rounded(*total)).collect();
        usual.sort_by(f64::total_cmp);
        json!({
            "days_since_published": day,
            "value": metric.json(Some(value)),
            "usual_low": quantile(&usual, 0.25),
            "usual_high": quantile(&usual, 0.75),
            "rank": 1 + usual.iter().filter(|other| **other > value).count(),
        })
    };
    Ok(on_day.into_iter().enumerate().map(row).collect())
}

/// What a video's total gained from one time to another, which may be the earlier. Rows for a whole day are left out.
async fn gained(view: &View<'_>, video_id: &str, metric: Metric, zone: Zone, from: i64, to: i64) -> Result<f64> {
    let query = Query {
        metrics: vec![metric.unrounded()],
        filters: vec![Filter::is(Dimension::Video, [video_id])],
        period: Period { span: Some(from.min(to)..from.max(to)), zone, bucket: Some(QUARTER) },
        ..Query::default()
    };
    let groups = view.sum(query).await?;
    let between: f64 = groups.indices().map(|group| groups.value(group, 0)).sum();
    Ok(if to < from { -between } else { between })
}

/// Between the two nearest values, to three decimals.
fn quantile(sorted: &[f64], share: f64) -> Option<f64> {
    let place = sorted.len().checked_sub(1)? as f64 * share;
    let below = sorted[place.floor() as usize];
    let above = sorted[place.ceil() as usize];
    Some(((below + (above - below) * place.fract()) * 1e3).round() / 1e3)
}
