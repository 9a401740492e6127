//! What the viewers of the scope's video watched just after it, or just before.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use anyhow::Result;
use domain::Period;
use domain::window::{DAY, MINUTE};
use foldhash::{HashMap, HashSet};
use gold_reader::{Cells, Gold, MANY_ROWS, NULL, RowGroup, Selection, work_on};
use tokio::sync::Semaphore;

use super::{Listed, View};
use crate::store::Subject;

const COLUMNS: [&str; 6] = ["video_id", "viewer", "playbacks", "time", "start_micros", "stop_micros"];
const VIDEO: usize = 0;
const VIEWER: usize = 1;
const COPIES: usize = 2;
const TIME: usize = 3;
const START: usize = 4;
const STOP: usize = 5;
const LONGEST_PAUSE_MICROS: i64 = 30 * MINUTE * 1_000_000;
/// An earlier playback is looked for this far back.
const REACH: i64 = 8 * DAY;

/// More of the video's own playbacks take another pass, so that memory does not grow with them.
const PLAYBACKS_PER_PASS: usize = 1_500_000;

/// Each reads the whole platform's playbacks, whoever asks.
static TURNS: Semaphore = Semaphore::const_new(2);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    After,
    Before,
}

pub(crate) struct Sequels {
    /// The scope's, in the period.
    pub playbacks: i64,
    /// Each video that the asker may see, with the playbacks that led to it or from it.
    pub videos: Vec<(String, Listed, i64)>,
}

/// They sort by viewer, and then as they were watched. Times are microseconds.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Playback<Video> {
    viewer: i64,
    start: i64,
    video: Video,
    stop: i64,
}

/// With the copies of each, which may be taken back by other rows.
type Copies<Video> = Vec<(Playback<Video>, i64)>;

impl<Video> Playback<Video> {
    fn of(row: Cells<'_>, video: Video) -> Self {
        let minute = row.number(TIME) * 1_000_000;
        let start = minute + row.number(START);
        Self { viewer: row.number(VIEWER), start, video, stop: minute + row.number(STOP).max(row.number(START)) }
    }
}

/// In order, and less those that were taken back.
fn standing<Video: Ord>(mut copies: Copies<Video>) -> Vec<Playback<Video>> {
    copies.sort_unstable();
    copies.dedup_by(|later, earlier| {
        let is_same = later.0 == earlier.0;
        if is_same {
            earlier.1 += later.1;
        }
        is_same
    });
    copies.into_iter().filter(|(_, copies)| *copies > 0).map(|(playback, _)| playback).collect()
}

impl View<'_> {
    pub(crate) async fn sequels(&self, period: &Period, direction: Direction) -> Result<Sequels> {
        let _turn = TURNS.acquire().await?;
        let mut copies = self.own_playbacks(period).await?;
        let playbacks = copies.iter().map(|(_, copies)| copies).sum();
        copies.retain(|(playback, _)| playback.viewer != NULL);
        let mut waiting = work_on(copies.len(), || Ok(standing(copies))).await?;

        let mut counts = BTreeMap::<Arc<str>, i64>::new();
        while !waiting.is_empty() {
            let first_viewer = waiting[waiting.len().saturating_sub(PLAYBACKS_PER_PASS)].viewer;
            let playbacks = waiting.split_off(waiting.partition_point(|playback| playback.viewer < first_viewer));
            let own = Arc::new(work_on(playbacks.len(), move || Ok(Own::new(playbacks, direction))).await?);
            let near = playbacks_near(self.gold()?, own.clone()).await?;
            let video_id = self.video_id().to_owned();
            let count = move || {
                own.count_neighbours(&video_id, &standing(near), &mut counts);
                Ok(counts)
            };
            counts = work_on(MANY_ROWS, count).await?;
        }
        counts.retain(|_, count| *count >= self.smallest_group());
        let listed = self.listed(Subject::Videos, &counts.keys().map(|id| &**id).collect::<Vec<_>>()).await?;
        let videos = counts.into_iter().zip(listed);
        let videos = videos.filter_map(|((id, count), listed)| Some((id.to_string(), listed?, count))).collect();
        Ok(Sequels { playbacks, videos })
    }

    async fn own_playbacks(&self, period: &Period) -> Result<Copies<()>> {
        let video = BTreeSet::from([self.video_id().to_owned()]);
        let selection = self.selection().await?.during(period.span.clone());
        let period = period.clone();
        let note = move |copies: &mut Copies<()>, group: &RowGroup| {
            group.each_of(&group.column(VIDEO)?.rows_with(&video, group.rows()), |row| {
                if row.number(COPIES) != 0 && period.holds(Some(row.number(TIME))) {
                    copies.push((Playback::of(row, ()), row.number(COPIES)));
                }
            })
        };
        let shares = self.gold()?.fold_in_shares("playbacks", selection, &COLUMNS, Vec::new(), note).await?;
        Ok(shares.into_iter().flatten().collect())
    }
}

/// All that some viewers have played of the scope's video.
struct Own {
    /// In order.
    playbacks: Vec<Playback<()>>,
    /// The place of each viewer's first.
    places: HashMap<i64, u32>,
    /// A bit for each viewer's hash. It fits in the processor's cache, as `places` does not.
    sieve: Vec<u64>,
    direction: Direction,
}

impl Own {
    fn new(playbacks: Vec<Playback<()>>, direction: Direction) -> Self {
        let places =
            playbacks.iter().enumerate().rev().map(|(place, playback)| (playback.viewer, place as u32)).collect();
        let sieve = vec![0; (playbacks.len() / 2).next_power_of_two()];
        let mut own = Self { playbacks, places, sieve, direction };
        for playback in &own.playbacks {
            let (word, bit) = own.place_in_sieve(playback.viewer);
            own.sieve[word] |= bit;
        }
        own
    }

    fn place_in_sieve(&self, viewer: i64) -> (usize, u64) {
        ((viewer >> 6) as usize & (self.sieve.len() - 1), 1 << (viewer & 63))
    }

    fn may_have(&self, viewer: i64) -> bool {
        let (word, bit) = self.place_in_sieve(viewer);
        self.sieve[word] & bit != 0
    }

    fn of_viewer(&self, viewer: i64) -> impl Iterator<Item = &Playback<()>> {
        let first = self.places.get(&viewer).map_or(self.playbacks.len(), |place| *place as usize);
        self.playbacks[first..].iter().take_while(move |playback| playback.viewer == viewer)
    }

    /// When another playback must start to be next to this one.
    fn reach(&self, playback: &Playback<()>) -> (i64, i64) {
        match self.direction {
            Direction::After => (playback.start, playback.stop + LONGEST_PAUSE_MICROS),
            Direction::Before => (playback.start - REACH * 1_000_000, playback.start),
        }
    }

    /// Whether a playback of this viewer's that starts in these minutes may be next to one of these.
    fn is_near(&self, viewer: i64, (first_minute, last_minute): (i64, i64)) -> bool {
        let [first, end] = [first_minute, last_minute + MINUTE].map(|time| time.saturating_mul(1_000_000));
        self.of_viewer(viewer).map(|own| self.reach(own)).any(|(from, to)| from < end && first <= to)
    }

    /// `near` is in order, and has these playbacks too.
    fn count_neighbours(&self, video_id: &str, near: &[Playback<Arc<str>>], counts: &mut BTreeMap<Arc<str>, i64>) {
        for (earlier, later) in near.iter().zip(near.iter().skip(1)) {
            let follows = earlier.viewer == later.viewer && later.start <= earlier.stop + LONGEST_PAUSE_MICROS;
            let (this, other) = if self.direction == Direction::After { (earlier, later) } else { (later, earlier) };
            let is_own = || self.of_viewer(this.viewer).any(|own| (own.start, own.stop) == (this.start, this.stop));
            if follows && &*this.video == video_id && other.video != this.video && is_own() {
                *counts.entry(other.video.clone()).or_default() += 1;
            }
        }
    }
}

/// The playbacks, on any channel, that may be next to one of these.
async fn playbacks_near(gold: &Gold, own: Arc<Own>) -> Result<Copies<Arc<str>>> {
    let reaches = own.playbacks.iter().map(|playback| own.reach(playback));
    let (first, last) = reaches.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
    let selection = Selection::default().during(Some(first / 1_000_000 - MINUTE..last / 1_000_000 + 1));
    // Most row groups have no such playback, and one or two of their columns show that.
    let keep = move |(near, ids): &mut (Copies<_>, HashSet<Arc<str>>), group: &RowGroup| {
        let viewers = group.column(VIEWER)?;
        let mut rows: Vec<_> = (0..group.rows() as u32).collect();
        viewers.retain(&mut rows, |viewer| own.may_have(viewer));
        if let Some(minutes) = group.times() {
            rows.retain(|row| own.is_near(viewers.value(*row as usize), minutes));
        }
        if !rows.is_empty() {
            let minutes = group.column(TIME)?;
            rows.retain(|row| {
                let minute = minutes.value(*row as usize);
                own.is_near(viewers.value(*row as usize), (minute, minute))
            });
        }
        group.each_of(&rows, |row| {
            if row.number(COPIES) != 0 {
                let id = row.text(VIDEO).unwrap_or_default();
                let id = ids.get(id).cloned().unwrap_or_else(|| id.into());
                ids.insert(id.clone());
                near.push((Playback::of(row, id), row.number(COPIES)));
            }
        })
    };
    let shares = gold.fold_in_shares("playbacks", selection, &COLUMNS, Default::default(), keep).await?;
    Ok(shares.into_iter().flat_map(|(near, _)| near).collect())
}
