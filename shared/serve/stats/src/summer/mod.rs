//! Adds facts up by group, a row group at a time: it chooses rows, labels them with their groups, and adds each column.

mod add;
mod choose;
mod label;

use std::sync::Arc;

use anyhow::{Context, Result};
use foldhash::{HashMap, HashSet};
use gold_reader::{Column, NULL, RowGroup};

use crate::history::History;
use crate::labels::{Key, Keys, Texts};
use crate::metric::Input;
use crate::plan::{Measure, Part};
use crate::shards::{Excess, Overflow};
use crate::totals::Totals;
use crate::videos::VideoFacts;
use crate::viewers::Viewers;
use crate::{Dimension, Groups, Query};

/// With more, an overflow is of groups, and not of what they hold.
const FEW_GROUPS: usize = 100_000;
const BYTES_PER_KEY: usize = 48;
/// Merging or finishing this much of what a summer holds takes as long as summing a row.
const BYTES_PER_ROW_OF_WORK: usize = 20;

/// What earlier passes have found out for a query.
#[derive(Clone, Default)]
pub(crate) struct Known {
    pub texts: Texts,
    /// By the number of the video's id.
    pub videos: Arc<Vec<VideoFacts>>,
    /// Groups that are counted as another.
    pub folded: Arc<HashMap<Key, Key>>,
}

pub(crate) struct Summer {
    query: Query,
    known: Known,
    /// The bytes that it may hold, and those of the texts that it began with.
    room: usize,
    given_bytes: usize,
    /// The one being read, and its columns.
    part: Option<Arc<Part>>,
    columns: Vec<String>,
    history: Option<Arc<History>>,
    /// What each time has been found to be in each dimension, since asking a zone is slow.
    calendars: Vec<(Dimension, HashMap<i64, i64>)>,
    keys: Keys,
    totals: Totals,
}

/// The rows of a row group that are still wanted.
struct Chosen {
    rows: Vec<u32>,
    /// When each counts. It may be empty if no dimension is of time.
    times: Vec<i64>,
}

impl Summer {
    pub fn new(query: Query, known: Known) -> Self {
        let is_by_one_text = matches!(&query.by[..], [only] if !only.is_of_time());
        Self {
            totals: Totals::new(&query.metrics),
            keys: if is_by_one_text { Keys::of_one_text() } else { Keys::default() },
            room: query.room.0,
            given_bytes: known.texts.bytes(),
            query,
            known,
            part: None,
            columns: Vec::new(),
            history: None,
            calendars: Vec::new(),
        }
    }

    /// An empty one for the same query, to be merged into this. It has one of `shares` of the room that is left.
    pub fn fork(&self, shares: usize) -> Self {
        let room = self.room.saturating_sub(self.bytes()) / shares;
        Self { room, history: self.history.clone(), ..Self::new(self.query.clone(), self.known.clone()) }
    }

    /// Only the rows of its channels are then added.
    pub fn with_history(self, history: History) -> Self {
        Self { history: Some(Arc::new(history)), ..self }
    }

    pub fn without_history(self) -> Self {
        Self { history: None, ..self }
    }

    /// `other` is one of its forks.
    pub fn merge(&mut self, other: Self) -> Result<()> {
        if self.keys.len() == 0 && self.known.texts.bytes() == self.given_bytes {
            *self = Self { room: self.room, given_bytes: self.given_bytes, history: self.history.take(), ..other };
            return Ok(());
        }
        let own_number = |key: &Key| self.keys.number(self.known.texts.adopt(*key, &self.query.by, &other.known.texts));
        let groups: Vec<_> = other.keys.in_order.iter().map(own_number).collect();
        self.totals.resize(self.keys.len());
        self.totals.merge(other.totals, &groups);
        Ok(self.check_room()?)
    }

    /// Gives the columns that each of the part's row groups must have.
    pub fn begin(&mut self, part: &Part) -> Vec<String> {
        let query = &self.query;
        let mut columns: Vec<_> = query.dimensions().filter_map(Dimension::column).collect();
        let mut add = |is_needed: bool, names: &[&'static str]| columns.extend(names.iter().filter(|_| is_needed));
        for (input, _) in self.totals.sums.iter().filter(|(input, _)| is_in(part, *input)) {
            let is_stored = !part.has_videos && input.needs_duration();
            input.rolled_up().iter().for_each(|(name, _)| add(is_stored, &[name]));
            add(!is_stored, &[input.column()]);
        }
        add(part.rollup.is_some(), &["rollup_name"]);
        add(query.needs_time() || part.stored.is_some(), &["time", "whole_day"]);
        add(query.needs_catalogue() && part.has_videos, &["video_id"]);
        add(choose::has_both_scopes(&query.asker), &["channel_id", "video_id"]);
        add(self.history.is_some(), &["channel_id", "viewer", "time"]);
        add(part.measures.contains(&Measure::Viewers), &["viewer", "plays"]);
        add(part.measures.contains(&Measure::Startups), &["startup_ms", "startups"]);
        add(part.measures.contains(&Measure::Playbacks), &["covered_micros"]);
        columns.sort_unstable();
        columns.dedup();
        self.columns = columns.into_iter().map(str::to_owned).collect();
        self.part = Some(Arc::new(part.clone()));
        self.columns.clone()
    }

    /// Roughly what it holds.
    pub fn bytes(&self) -> usize {
        self.group_bytes() + self.totals.distinct_bytes()
    }

    /// What merging or finishing it costs, as [`gold_reader::work_on`] counts.
    pub fn rows_of_work(&self) -> usize {
        self.bytes() / BYTES_PER_ROW_OF_WORK
    }

    fn group_bytes(&self) -> usize {
        let texts = self.known.texts.bytes().saturating_sub(self.given_bytes);
        self.keys.len() * (BYTES_PER_KEY + self.totals.bytes_per_group()) + texts
    }

    pub fn add(&mut self, block: &RowGroup) -> Result<()> {
        let part = self.part.clone().context("no part has begun")?;
        let chosen = self.choose(block, &part)?;
        if chosen.rows.is_empty() {
            return Ok(());
        }
        let groups = self.groups_of(block, &chosen)?;
        self.totals.resize(self.keys.len());
        self.add_sums(block, &part, &chosen.rows, &groups)?;
        self.add_distinct(block, &part, &chosen.rows, &groups)?;
        Ok(self.check_room()?)
    }

    /// Lets go of the viewers of every interval but those that hold these two times, since more of their plays may be elsewhere.
    pub fn settle_viewers(&mut self, first: i64, last: i64) {
        let intervals = self.query.by.clone().into_iter().enumerate().filter(|(_, dimension)| dimension.is_interval());
        let open: Vec<_> =
            intervals.map(|(place, interval)| (place, self.of_times(&interval, &[first, last]).values)).collect();
        for (key, viewers) in self.keys.in_order.iter().zip(self.totals.viewers.iter_mut().flatten()) {
            if open.iter().any(|(place, labels)| key[*place] != NULL && !labels.contains(&key[*place])) {
                viewers.settle();
            }
        }
        self.totals.recount_viewers();
    }

    /// Whether each group has enough viewers to have been counted from the sample.
    pub fn has_enough_viewers(&mut self) -> bool {
        self.keys.len() > 0 && self.totals.viewers.iter_mut().flatten().all(Viewers::is_enough)
    }

    fn column<'b>(&self, block: &'b RowGroup, name: &str) -> Result<&'b Column> {
        let place = self.columns.iter().position(|column| column == name);
        Ok(block.column(place.with_context(|| format!("the column `{name}` was not read"))?)?)
    }

    fn check_room(&mut self) -> Result<(), Overflow> {
        let has_many_groups = self.query.is_paged && self.keys.len() > FEW_GROUPS.min(self.query.room.0 / 1024);
        let held = |summer: &Self| if has_many_groups { summer.bytes() } else { summer.totals.distinct_bytes() };
        if held(self) <= self.room {
            return Ok(());
        }
        // With a margin, so that this is not done again for each row group.
        self.totals.shrink_viewers();
        if held(self) <= self.room / 4 * 3 {
            return Ok(());
        }
        let of = if has_many_groups { Excess::Groups } else { Excess::Distinct };
        Err(Overflow { of, dimension: self.widest_dimension(of) })
    }

    fn widest_dimension(&self, excess: Excess) -> Option<Dimension> {
        let Query { by, privacy, .. } = &self.query;
        let can_split = |dimension: &Dimension| {
            // The small groups that are folded into one, and the intervals that are filled in, must all be together.
            let is_folded = privacy.smallest_group > 0 && privacy.covers(dimension);
            let is_filled_in = excess == Excess::Groups && by.len() == 1 && dimension.is_interval();
            !is_folded && !is_filled_in
        };
        let values = |place: usize| self.keys.in_order.iter().map(|key| key[place]).collect::<HashSet<_>>().len();
        let places = (0..by.len()).filter(|place| can_split(&by[*place]));
        let (values, place) = places.map(|place| (values(place), place)).max()?;
        (values > 1).then(|| by[place].clone())
    }

    pub fn finish(self) -> Groups {
        let values = self.totals.values(&self.query.metrics, self.keys.len());
        Groups { by: self.query.by, keys: self.keys.in_order, values, texts: self.known.texts }
    }
}

fn is_in(part: &Part, input: Input) -> bool {
    part.measures.contains(if input.is_of_playbacks() { &Measure::Playbacks } else { &Measure::Sums })
}
