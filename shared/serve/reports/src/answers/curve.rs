//! Watch time along a video, from a running sum of where stretches begin and end.

use std::collections::BTreeMap;

use anyhow::Result;
use domain::Period;
use stats::{Filter, Metric, Query};

use crate::View;
use crate::store::Position;

/// A video's curve, with what it is set against.
pub struct Retention {
    pub curve: Curve,
    /// Less those of summary rows, which have no positions.
    pub views: i64,
    /// The catalogue's duration, or else the last second watched.
    pub end: i64,
}

impl Retention {
    pub async fn of(view: &View<'_>, period: Period, filters: Vec<Filter>) -> Result<Self> {
        let views = Query {
            metrics: vec![Metric::of_column("views"), Metric::of_column("summary_views")],
            filters: [filters.clone(), view.scope().filters()].concat(),
            period: period.clone(),
            ..Query::default()
        };
        let (positions, views, video) =
            futures::try_join!(view.positions(&period, &filters), view.sum(views), view.video())?;
        let curve = Curve::new(positions);
        let duration = video.duration().filter(|duration| *duration > 0.0);
        let end = duration.map_or(curve.watched_until, |duration| (duration.round() as i64).max(1));
        let views = views.indices().map(|group| (views.value(group, 0) - views.value(group, 1)) as i64).sum();
        Ok(Self { curve, views, end })
    }
}

pub struct Curve {
    /// By second.
    changes: BTreeMap<i64, Position>,
    pub watched_until: i64,
    pub liked_until: i64,
}

#[derive(Clone, Default)]
pub struct Segment {
    pub seconds: i64,
    /// With each playback's counted once.
    pub covered_seconds: i64,
    pub likes: i64,
}

impl Curve {
    pub fn new(positions: Vec<Position>) -> Self {
        let mut changes = BTreeMap::<i64, Position>::new();
        for position in positions {
            let change = changes.entry(position.second).or_default();
            change.watchers += position.watchers;
            change.coverers += position.coverers;
            change.likes += position.likes;
        }
        let watched_until = changes.iter().rfind(|(_, change)| change.watchers != 0).map_or(0, |(second, _)| *second);
        let liked_until = changes.iter().rfind(|(_, change)| change.likes != 0).map_or(0, |(second, _)| second + 1);
        Self { changes, watched_until, liked_until }
    }

    pub fn intervals(&self, length: i64, end: i64) -> Vec<Segment> {
        let mut intervals = vec![Segment::default(); ((end + length - 1) / length) as usize];
        let mut changes = self.changes.iter().peekable();
        let mut watchers = 0;
        let mut coverers = 0;
        for second in 0..end {
            let interval = &mut intervals[(second / length) as usize];
            if let Some((_, change)) = changes.next_if(|(at, _)| **at == second) {
                watchers += change.watchers;
                coverers += change.coverers;
                interval.likes += change.likes;
            }
            interval.seconds += watchers;
            interval.covered_seconds += coverers;
        }
        // A like given as the video ends belongs to its last interval.
        if let (Some(last), Some(change)) = (intervals.last_mut(), self.changes.get(&end)) {
            last.likes += change.likes;
        }
        intervals
    }
}
