//! How far each signed-in viewer has come in the asker's own videos.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use domain::facts::NO_ID;
use foldhash::{HashMap, HashSet};
use gold_reader::{Cells, NULL, RowGroup};

use super::View;
use crate::store::Subject;

const COLUMNS: [&str; 12] = [
    "channel_id",
    "video_id",
    "user_id",
    "playbacks",
    "length_micros",
    "unplaced_micros",
    "time",
    "stop_micros",
    "spans",
    "first_second",
    "end_second",
    "start_micros",
];

/// One viewer's, of one video, over all their playbacks.
#[derive(Clone, Default)]
pub(crate) struct Progress {
    pub playbacks: i64,
    pub length_micros: i64,
    unplaced_micros: i64,
    /// By second: the playbacks that begin to cover the video there, less those that stop.
    changes: BTreeMap<i64, i64>,
    /// The number of playbacks that stopped at each microsecond.
    stops: BTreeMap<i64, i64>,
}

pub(crate) struct Course {
    /// Each id with its duration in microseconds, or 0.
    pub videos: Vec<(String, i64)>,
    /// By user, and then by the video's place.
    pub progress: BTreeMap<String, HashMap<usize, Progress>>,
}

impl Progress {
    pub fn covered_micros(&self) -> i64 {
        let mut covering = 0;
        let mut seconds = 0;
        for ((second, change), next) in self.changes.iter().zip(self.changes.keys().skip(1)) {
            covering += change;
            seconds += if covering > 0 { next - second } else { 0 };
        }
        seconds * 1_000_000 + self.unplaced_micros
    }

    /// Unix seconds.
    pub fn last_watched_at(&self) -> Option<i64> {
        self.stops.iter().rfind(|(_, playbacks)| **playbacks > 0).map(|(micros, _)| micros / 1_000_000)
    }

    fn merge(&mut self, other: Self) {
        self.playbacks += other.playbacks;
        self.length_micros += other.length_micros;
        self.unplaced_micros += other.unplaced_micros;
        for (second, change) in other.changes {
            *self.changes.entry(second).or_default() += change;
        }
        for (micros, playbacks) in other.stops {
            *self.stops.entry(micros).or_default() += playbacks;
        }
    }

    fn add(&mut self, row: Cells<'_>) {
        let playbacks = row.number(3);
        if playbacks != 0 {
            self.playbacks += playbacks;
            self.length_micros += playbacks * row.number(4);
            self.unplaced_micros += playbacks * row.number(5);
            *self.stops.entry(row.number(6) * 1_000_000 + row.number(7).max(row.number(11))).or_default() += playbacks;
        }
        if row.number(8) != 0 && row.number(10) != NULL {
            *self.changes.entry(row.number(9)).or_default() += row.number(8);
            *self.changes.entry(row.number(10)).or_default() -= row.number(8);
        }
    }
}

impl View<'_> {
    /// Of those videos that are the asker's own. With no roster, of everyone who has begun one.
    pub(crate) async fn course(&self, video_ids: &[&str], roster: &[String]) -> Result<Course> {
        let gold = self.gold()?;
        let listed = self.listed(Subject::Videos, video_ids).await?;
        let own =
            video_ids.iter().zip(listed).filter(|(_, listed)| listed.as_ref().is_some_and(|listed| listed.is_own));
        let ids: Vec<_> = own.map(|(id, _)| *id).collect();
        let videos: BTreeSet<_> = ids.iter().map(ToString::to_string).collect();
        let selection = stats::selection_by_channel(gold, None, Some(&videos)).await?;
        let places: HashMap<_, _> = ids.iter().map(ToString::to_string).zip(0..).collect();
        let wanted: HashSet<_> = roster.iter().cloned().collect();
        let asker = self.asker.clone();
        let add = move |progress: &mut BTreeMap<String, HashMap<usize, Progress>>, group: &RowGroup| {
            let mut rows = group.column(1)?.rows_with(&videos, group.rows());
            if !rows.is_empty() {
                let users = group.column(2)?;
                let is_wanted = |id: &str| wanted.is_empty() || wanted.contains(id);
                rows.retain(|row| users.text(users.value(*row as usize)).is_some_and(is_wanted));
            }
            group.each_of(&rows, |row| {
                let Some((place, user_id)) = row.text(1).and_then(|id| places.get(id)).zip(row.text(2)) else { return };
                // Those who watched it under another channel are that channel's viewers.
                if row.text(0).is_none_or(|id| id == NO_ID || asker.owns_channel(id)) {
                    progress.entry(user_id.to_owned()).or_default().entry(*place).or_default().add(row);
                }
            })
        };
        let mut shares = gold.fold_in_shares("playbacks", selection, &COLUMNS, BTreeMap::new(), add).await?;
        let mut progress = shares.pop().unwrap_or_default();
        for (user_id, videos) in shares.into_iter().flatten() {
            let known = progress.entry(user_id).or_default();
            videos.into_iter().for_each(|(place, more)| known.entry(place).or_default().merge(more));
        }

        progress.retain(|_, videos| videos.values().any(|progress| progress.playbacks > 0));
        roster.iter().for_each(|user_id| _ = progress.entry(user_id.clone()).or_default());
        let videos = ids.iter().map(ToString::to_string).zip(self.durations(&ids).await?).collect();
        Ok(Course { videos, progress })
    }
}
