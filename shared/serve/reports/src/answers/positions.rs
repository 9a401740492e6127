//! Watch time along a video, from a running sum of where stretches begin and end.

use std::collections::BTreeMap;

use anyhow::Result;
use gold_reader::Gold;
use serde_json::json;

use super::totals::MAX_STEPS;
use crate::counts::{minutes, ratio};
use crate::store::{Position, Store};
use crate::{Args, Rows};
use domain::BadRequest;

pub async fn histogram(store: &dyn Store, args: &Args) -> Result<Rows> {
    let curve = Curve::new(store.positions(args.get("video_id")).await?);
    let end = curve.watched_until.max(curve.liked_until);
    let row = |(minute, step): (usize, Step)| json!({"minute": minute, "views_count": minutes(step.seconds), "likes_count": step.likes});
    Ok(curve.steps(60, end).into_iter().enumerate().map(row).collect())
}

pub async fn retention(gold: &Gold, args: &Args) -> Result<Rows> {
    let video_id = args.get("video_id");
    let (video, positions) = futures::try_join!(gold.lookup("videos", video_id), gold.positions(video_id))?;
    let curve = Curve::new(positions);
    let duration = video.first().and_then(|video| video.number("duration")).filter(|duration| *duration > 0.0);
    let end = duration.map_or(curve.watched_until, |duration| (duration.round() as i64).max(1));
    let length = args.integer("step").unwrap_or((end / 100).max(1));
    if end > length * MAX_STEPS {
        let least = (end + MAX_STEPS - 1) / MAX_STEPS;
        let detail =
            format!("a series has at most {MAX_STEPS} steps, so `step` must be at least {least} for this video");
        return Err(BadRequest::new("step", detail).into());
    }
    let views = video.first().map_or(0, |video| video.count("views"));
    let row = |(second, step): (i64, Step)| {
        let watched_ratio = ratio(step.seconds as f64, length.min(end - second) * views);
        json!({"second": second, "watched_ratio": watched_ratio, "likes_count": step.likes})
    };
    Ok((0..).step_by(length as usize).zip(curve.steps(length, end)).map(row).collect())
}

struct Curve {
    /// The change in watchers, and the likes, by second.
    changes: BTreeMap<i64, (i64, i64)>,
    watched_until: i64,
    liked_until: i64,
}

#[derive(Clone, Default)]
struct Step {
    seconds: i64,
    likes: i64,
}

impl Curve {
    fn new(positions: Vec<Position>) -> Self {
        let mut changes = BTreeMap::<i64, (i64, i64)>::new();
        for position in positions {
            let change = changes.entry(position.second).or_default();
            *change = (change.0 + position.watchers, change.1 + position.likes);
        }
        let watched_until = changes.iter().rfind(|(_, change)| change.0 != 0).map_or(0, |(second, _)| *second);
        let liked_until = changes.iter().rfind(|(_, change)| change.1 != 0).map_or(0, |(second, _)| second + 1);
        Self { changes, watched_until, liked_until }
    }

    fn steps(&self, length: i64, end: i64) -> Vec<Step> {
        let mut steps = vec![Step::default(); ((end + length - 1) / length) as usize];
        let (mut changes, mut watchers) = (self.changes.iter().peekable(), 0);
        for second in 0..end {
            let step = &mut steps[(second / length) as usize];
            if let Some((_, (change, likes))) = changes.next_if(|(at, _)| **at == second) {
                watchers += change;
                step.likes += likes;
            }
            step.seconds += watchers;
        }
        // A like given as the video ends belongs to its last step.
        if let (Some(last), Some((_, likes))) = (steps.last_mut(), self.changes.get(&end)) {
            last.likes += likes;
        }
        steps
    }
}
