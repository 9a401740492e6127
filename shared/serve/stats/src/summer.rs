//! Adds facts up by group, a row group at a time: it narrows a list of rows, numbers their groups, and adds each column.

use std::sync::Arc;

use anyhow::{Context, Result};
use chrono::Datelike;
use domain::facts::{NO_ID, UNKNOWN};
use domain::rollups::SAMPLE_BITS;
use domain::window::{DAY, HOUR, QUARTER, floor};
use domain::{Asker, BadRequest};
use foldhash::HashMap;
use gold_reader::{Block, Column, NULL};

use crate::dimension::length_group;
use crate::history::History;
use crate::labels::{Key, Keys, Texts};
use crate::memo::remembered;
use crate::metric::{Input, is_complete};
use crate::plan::{Measure, Part};
use crate::totals::Totals;
use crate::viewers::Viewers;
use crate::{Dimension, Filter, Groups, Query, Interval};

const MOST_GROUPS: usize = 2_000_000;
const MOST_CELLS: usize = 6_000_000;
/// Of viewers and of start-up times, over all groups.
const MOST_DISTINCT: usize = 6_000_000;
const ENGAGED_MICROS: i64 = 30_000_000;

/// What the catalogue says of a video, as far as the asker may know it.
#[derive(Clone, Copy)]
pub(crate) struct VideoFacts {
    pub category: i64,
    /// Joined by `|`.
    pub tags: i64,
    /// 0 if it has none.
    pub duration_micros: i64,
    /// In the zone, counted from 1970.
    pub published_day: Option<i64>,
    pub is_hidden: bool,
}

impl Default for VideoFacts {
    fn default() -> Self {
        Self { category: NULL, tags: NULL, duration_micros: 0, published_day: None, is_hidden: false }
    }
}

pub(crate) struct Summer {
    query: Query,
    /// The one being read, and its columns.
    part: Option<Part>,
    columns: Vec<String>,
    texts: Texts,
    /// By the number of the video's id.
    videos: Arc<Vec<VideoFacts>>,
    /// Groups that are counted as another.
    folded: Arc<HashMap<Key, Key>>,
    history: Option<Arc<History>>,
    /// What each time has been found to be in each dimension, since asking a zone is slow.
    calendars: Vec<(Dimension, HashMap<i64, i64>)>,
    keys: Keys,
    totals: Totals,
}

/// The rows of a block that are still wanted.
struct Chosen {
    rows: Vec<u32>,
    /// When each counts. It may be empty if no dimension is of time.
    times: Vec<i64>,
}

impl Chosen {
    fn keep(&mut self, is_kept: impl Iterator<Item = bool>) {
        let mut kept = 0;
        for (place, is_kept) in is_kept.enumerate() {
            self.rows[kept] = self.rows[place];
            if !self.times.is_empty() {
                self.times[kept] = self.times[place];
            }
            kept += usize::from(is_kept);
        }
        self.rows.truncate(kept);
        self.times.truncate(kept);
    }
}

/// Its facts are then those of a channel or of a video, which no [`Filter`] can say.
fn has_both_scopes(asker: &Asker) -> bool {
    !asker.reads_everything() && asker.channels().next().is_some() && asker.videos().next().is_some()
}

impl Summer {
    pub fn new(query: Query, texts: Texts, videos: Arc<Vec<VideoFacts>>, folded: Arc<HashMap<Key, Key>>) -> Self {
        Self {
            totals: Totals::new(&query.metrics),
            query,
            part: None,
            columns: Vec::new(),
            texts,
            videos,
            folded,
            history: None,
            calendars: Vec::new(),
            keys: Keys::default(),
        }
    }

    /// An empty one for the same query, to be merged into this.
    pub fn fork(&self) -> Self {
        let fresh = Self::new(self.query.clone(), self.texts.clone(), self.videos.clone(), self.folded.clone());
        Self { history: self.history.clone(), ..fresh }
    }

    /// Only the rows of its channels are then added.
    pub fn with_history(self, history: Arc<History>) -> Self {
        Self { history: Some(history), ..self }
    }

    pub fn merge(&mut self, other: Self) -> Result<()> {
        let own_key = |key: &Key| {
            let mut key = *key;
            for (label, _) in key
                .iter_mut()
                .zip(&self.query.by)
                .filter(|(label, dimension)| **label != NULL && !dimension.is_of_time())
            {
                *label = self.texts.number(other.texts.text(*label));
            }
            self.keys.number(key)
        };
        let groups: Vec<_> = other.keys.in_order.iter().map(own_key).collect();
        self.totals.resize(self.keys.len());
        self.totals.merge(other.totals, &groups);
        Ok(self.check_limits()?)
    }

    /// Gives the columns that each of the part's blocks must have.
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
        add(has_both_scopes(&query.asker), &["channel_id", "video_id"]);
        add(self.history.is_some(), &["channel_id", "viewer", "time"]);
        add(part.measures.contains(&Measure::Viewers), &["viewer", "plays"]);
        add(part.measures.contains(&Measure::Startups), &["startup_ms", "startups"]);
        add(part.measures.contains(&Measure::Playbacks), &["covered_micros"]);
        self.columns = columns.into_iter().map(str::to_owned).collect();
        self.part = Some(part.clone());
        self.columns.clone()
    }

    /// Roughly what it holds.
    pub fn bytes(&self) -> usize {
        self.keys.len() * (96 + 16 * self.totals.sums.len()) + self.totals.distinct() * 32
    }

    pub fn add(&mut self, block: &Block) -> Result<()> {
        let part = self.part.clone().context("no part has begun")?;
        let chosen = self.choose(block, &part)?;
        if chosen.rows.is_empty() {
            return Ok(());
        }
        let groups = self.group(block, &chosen)?;
        self.totals.resize(self.keys.len());
        self.add_sums(block, &part, &chosen.rows, &groups)?;
        self.add_distinct(block, &part, &chosen.rows, &groups)?;
        Ok(self.check_limits()?)
    }

    /// Lets go of the viewers of every interval but those that hold these two times, since more of their plays may be elsewhere.
    pub fn settle_viewers(&mut self, first: i64, last: i64) {
        let intervals = self.query.by.clone().into_iter().enumerate().filter(|(_, dimension)| dimension.is_interval());
        let open: Vec<_> = intervals.map(|(place, interval)| (place, self.of_times(&interval, &[first, last]))).collect();
        for (key, viewers) in self.keys.in_order.iter().zip(self.totals.viewers.iter_mut().flatten()) {
            if open.iter().any(|(place, labels)| key[*place] != NULL && !labels.contains(&key[*place])) {
                viewers.settle();
            }
        }
        self.totals.recount_viewers();
    }

    /// Whether each group has enough viewers to have been counted from the sample.
    pub fn has_enough_viewers(&self) -> bool {
        self.keys.len() > 0 && self.totals.viewers.iter().flatten().all(Viewers::is_enough)
    }

    fn column<'b>(&self, block: &'b Block, name: &str) -> Result<&'b Column> {
        let place = self.columns.iter().position(|column| column == name);
        Ok(&block.columns[place.with_context(|| format!("the column `{name}` was not read"))?])
    }

    fn choose(&mut self, block: &Block, part: &Part) -> Result<Chosen> {
        let mut chosen = Chosen { rows: (0..block.rows as u32).collect(), times: Vec::new() };
        if let Some(name) = part.rollup {
            let names = self.column(block, "rollup_name")?;
            if names.same().is_none_or(|code| names.text(code) != Some(name)) {
                names.retain(&mut chosen.rows, |code| names.text(code) == Some(name));
            }
        }
        if let Some(stored) = part.stored.clone() {
            self.column(block, "time")?.retain(&mut chosen.rows, |time| (stored.start <= time) & (time < stored.end));
        }
        if self.history.is_some() {
            let channels = self.channels_of(block, &chosen.rows)?;
            chosen.keep(channels.iter().map(Option::is_some));
        }
        for filter in &self.query.filters {
            let Some(name) = filter.dimension.column() else { continue };
            let column = self.column(block, name)?;
            let is_kept: Vec<_> = column.texts.iter().flatten().map(|text| filter.keeps(text)).collect();
            column.retain(&mut chosen.rows, |code| is_kept.get(code as usize).copied().unwrap_or(filter.excludes));
        }
        if has_both_scopes(&self.query.asker) {
            self.choose_askers_own(block, &mut chosen)?;
        }
        if self.query.needs_time() {
            self.choose_by_time(block, &mut chosen)?;
        }
        let others: Vec<Filter> =
            self.query.filters.iter().filter(|filter| filter.dimension.column().is_none()).cloned().collect();
        for filter in others {
            let labels = self.labels(&filter.dimension, block, &chosen)?;
            let mut verdicts = HashMap::default();
            let keeps = |label: i64| match filter.dimension {
                Dimension::Category => {
                    filter.keeps(Some(&domain::category::key(self.texts.text(label).unwrap_or(UNKNOWN))))
                }
                Dimension::LengthGroup | Dimension::ViewerType | Dimension::Cohort | Dimension::Subscribed => {
                    filter.keeps(self.texts.text(label))
                }
                Dimension::Tag => {
                    let tags = self.texts.text(label).unwrap_or_default().to_lowercase();
                    tags.split('|').any(|tag| filter.values.contains(tag.trim())) != filter.excludes
                }
                _ => filter.values.iter().any(|value| value.parse() == Ok(label)) != filter.excludes,
            };
            chosen.keep(labels.into_iter().map(|label| *verdicts.entry(label).or_insert_with(|| keeps(label))));
        }
        Ok(chosen)
    }

    fn choose_askers_own(&self, block: &Block, chosen: &mut Chosen) -> Result<()> {
        let channels = self.column(block, "channel_id")?;
        let videos = self.column(block, "video_id")?;
        chosen.rows.retain(|row| {
            let channel_id = channels.text(channels.value(*row as usize));
            let video_id = videos.text(videos.value(*row as usize)).unwrap_or_default();
            self.query.asker.sight_of_video(video_id, channel_id, false) == domain::Sight::Own
        });
        Ok(())
    }

    fn choose_by_time(&self, block: &Block, chosen: &mut Chosen) -> Result<()> {
        let period = &self.query.period;
        // Null is before every span, so what is undated is left out.
        let span = period.span.clone().unwrap_or(NULL + 1..i64::MAX);
        let is_in_span = |time: i64| (span.start <= time) & (time < span.end);
        let stored = self.column(block, "time")?;
        let whole_days = self.column(block, "whole_day")?;
        if whole_days.same().is_some_and(|same| same != 1) {
            stored.retain(&mut chosen.rows, is_in_span);
            if self.query.dimensions().any(Dimension::is_of_time) {
                chosen.times = stored.values(&chosen.rows);
            }
            return Ok(());
        }
        let has_hours = self.query.dimensions().any(Dimension::is_shorter_than_a_day);
        let mut times = stored.values(&chosen.rows);
        whole_days.for_each(&chosen.rows, |place, whole_day| {
            if whole_day == 1 {
                times[place] = period.counted_at(times[place], true).filter(|_| !has_hours).unwrap_or(NULL);
            }
        });
        chosen.times = times.clone();
        chosen.keep(times.into_iter().map(is_in_span));
        Ok(())
    }

    fn labels(&mut self, dimension: &Dimension, block: &Block, chosen: &Chosen) -> Result<Vec<i64>> {
        let rows = &chosen.rows;
        Ok(match dimension {
            Dimension::Video if !self.query.asker.reads_everything() => {
                let numbers = self.numbered(block, "video_id", rows)?.into_iter();
                numbers.map(|number| if self.video(number).is_hidden { NULL } else { number }).collect()
            }
            Dimension::Category => self.videos_of(block, rows)?.iter().map(|video| video.category).collect(),
            Dimension::Tag => self.videos_of(block, rows)?.iter().map(|video| video.tags).collect(),
            Dimension::LengthGroup => {
                let durations = self.videos_of(block, rows)?.into_iter().map(|video| [video.duration_micros]);
                remembered(durations, |[micros]| self.texts.number(Some(length_group(micros))))
            }
            Dimension::ViewerType | Dimension::Cohort | Dimension::Subscribed => {
                self.of_history(dimension, block, rows)?
            }
            Dimension::DaysSincePublished => {
                let days = self.of_times(dimension, &chosen.times).into_iter().zip(self.videos_of(block, rows)?);
                days.map(|(day, video)| video.published_day.map_or(NULL, |published| day - published)).collect()
            }
            _ => match dimension.column() {
                Some(column) => self.numbered(block, column, rows)?,
                None => self.of_times(dimension, &chosen.times),
            },
        })
    }

    /// Their places in the history.
    fn channels_of(&self, block: &Block, rows: &[u32]) -> Result<Vec<Option<u32>>> {
        let history = self.history.as_ref().context("no history has been read")?;
        let channels = self.column(block, "channel_id")?;
        let codes = channels.values(rows).into_iter().map(|code| [code]);
        Ok(remembered(codes, |[code]| history.place_of(channels.text(code).unwrap_or(NO_ID))))
    }

    fn of_history(&mut self, dimension: &Dimension, block: &Block, rows: &[u32]) -> Result<Vec<i64>> {
        let history = self.history.clone().context("no history has been read")?;
        let channels = self.channels_of(block, rows)?;
        let viewers = self.column(block, "viewer")?.values(rows);
        let times = self.column(block, "time")?.values(rows);
        let [unknown, new, returning, yes, no] =
            [UNKNOWN, "new", "returning", "yes", "no"].map(|text| self.texts.number(Some(text)));
        // An id that does not last has a negative hash, as null is.
        let lasting =
            |place: usize| channels[place].filter(|_| viewers[place] >= 0).map(|channel| (viewers[place], channel));
        let first_day = |place: usize| lasting(place).and_then(|(viewer, channel)| history.first_day(viewer, channel));
        let places = 0..rows.len();
        Ok(match dimension {
            Dimension::Subscribed => {
                let label = |place: usize| match lasting(place) {
                    Some((viewer, channel)) if history.is_subscribed(viewer, channel, times[place]) => yes,
                    Some(_) => no,
                    None => unknown,
                };
                places.map(label).collect()
            }
            Dimension::ViewerType => {
                let label = |place: usize| match first_day(place).filter(|_| times[place] != NULL) {
                    Some(first) if times[place] < (first + 1) * DAY => new,
                    Some(_) => returning,
                    None => unknown,
                };
                places.map(label).collect()
            }
            _ => remembered(places.map(|place| [first_day(place).unwrap_or(NULL)]), |[day]| {
                let month = (day != NULL).then(|| domain::Zone::default().date(day * DAY).with_day(1)).flatten();
                self.texts.number(month.map(|month| month.to_string()).as_deref())
            }),
        })
    }

    /// From the block's own codes to the question's numbers.
    fn numbered(&mut self, block: &Block, name: &str, rows: &[u32]) -> Result<Vec<i64>> {
        const NOT_YET: i64 = -1;
        let column = self.column(block, name)?;
        let mut numbers = vec![NOT_YET; column.texts.as_ref().map_or(0, arrow_array::Array::len)];
        let mut labels = column.values(rows);
        for label in labels.iter_mut().filter(|code| **code != NULL) {
            let number = &mut numbers[*label as usize];
            if *number == NOT_YET {
                *number = self.texts.number(column.text(*label));
            }
            *label = *number;
        }
        Ok(labels)
    }

    fn of_times(&mut self, dimension: &Dimension, times: &[i64]) -> Vec<i64> {
        let zone = self.query.period.zone;
        let label = |time: i64| match dimension {
            Dimension::Interval(interval) => {
                let aligned = self.query.alignment.as_ref().map_or(Some(time), |alignment| alignment.later(time));
                aligned.map_or(NULL, |time| interval.holding(time, zone))
            }
            Dimension::HourOfDay => zone.local(time).rem_euclid(DAY) / HOUR,
            // 1970 began on a Thursday.
            Dimension::Weekday => (zone.local(time).div_euclid(DAY) + 3).rem_euclid(7) + 1,
            _ => zone.local(time).div_euclid(DAY),
        };
        let place = self.calendars.iter().position(|(known, _)| known == dimension).unwrap_or_else(|| {
            self.calendars.push((dimension.clone(), HashMap::default()));
            self.calendars.len() - 1
        });
        let known = &mut self.calendars[place].1;
        // No zone changes within a quarter of an hour, though a comparison may be cut at any minute.
        let is_by_minute = *dimension == Dimension::Interval(Interval::Minute) || self.query.alignment.is_some();
        remembered(times.iter().map(|time| [if is_by_minute { *time } else { floor(*time, QUARTER) }]), |[time]| {
            *known.entry(time).or_insert_with(|| label(time))
        })
    }

    fn video(&self, number: i64) -> VideoFacts {
        self.videos.get(number as usize).copied().unwrap_or_default()
    }

    fn videos_of(&mut self, block: &Block, rows: &[u32]) -> Result<Vec<VideoFacts>> {
        Ok(self.numbered(block, "video_id", rows)?.into_iter().map(|number| self.video(number)).collect())
    }

    /// The number of each chosen row's group.
    fn group(&mut self, block: &Block, chosen: &Chosen) -> Result<Vec<u32>> {
        let labels: Vec<_> = self
            .query
            .by
            .clone()
            .iter()
            .map(|dimension| self.labels(dimension, block, chosen))
            .collect::<Result<_>>()?;
        let mut group_of = |key: Key| self.keys.number(*self.folded.get(&key).unwrap_or(&key));
        Ok(match &labels[..] {
            [] => vec![group_of([0; 3]); chosen.rows.len()],
            [first] => remembered(first.iter().map(|a| [*a]), |[a]| group_of([a, 0, 0])),
            [first, second] => {
                remembered(first.iter().zip(second).map(|(a, b)| [*a, *b]), |[a, b]| group_of([a, b, 0]))
            }
            [first, second, third, ..] => {
                remembered(first.iter().zip(second).zip(third).map(|((a, b), c)| [*a, *b, *c]), group_of)
            }
        })
    }

    fn add_sums(&mut self, block: &Block, part: &Part, rows: &[u32], groups: &[u32]) -> Result<()> {
        let needs_duration = self.totals.sums.iter().any(|(input, _)| input.needs_duration() && is_in(part, *input));
        let videos = if needs_duration && part.has_videos { self.videos_of(block, rows)? } else { Vec::new() };
        let mut sums = std::mem::take(&mut self.totals.sums);
        for (input, totals) in sums.iter_mut().filter(|(input, _)| is_in(part, *input)) {
            let totals = &mut totals[..];
            let mut add = |place: usize, value: i128| totals[groups[place] as usize] += value;
            if input.needs_duration() && !part.has_videos {
                for (name, unit) in input.rolled_up() {
                    self.column(block, name)?.for_each(rows, |place, value| add(place, i128::from(value) * unit));
                }
                continue;
            }
            let column = self.column(block, input.column())?;
            if matches!(column.same(), Some(0 | NULL)) {
                continue;
            }
            let duration = |place: usize| videos[place].duration_micros;
            match input {
                Input::Sum(_) => column.for_each(rows, |place, value| add(place, value.into())),
                Input::Less(_) => column.for_each(rows, |place, value| add(place, -i128::from(value))),
                Input::WithDuration(_) => {
                    column.for_each(rows, |place, value| {
                        add(place, i128::from(value) * i128::from(duration(place).signum()))
                    });
                }
                Input::TimesDuration(_) => {
                    column.for_each(rows, |place, value| add(place, i128::from(value) * i128::from(duration(place))));
                }
                Input::EngagedPlaybacks | Input::CompletePlaybacks => {
                    let enough = if *input == Input::EngagedPlaybacks { ENGAGED_MICROS } else { i64::MAX };
                    let covered = self.column(block, "covered_micros")?.values(rows);
                    let counts =
                        |place: usize| covered[place] >= enough || is_complete(covered[place], duration(place));
                    column.for_each(rows, |place, value| add(place, i128::from(value) * i128::from(counts(place))));
                }
            }
        }
        self.totals.sums = sums;
        Ok(())
    }

    fn add_distinct(&mut self, block: &Block, part: &Part, rows: &[u32], groups: &[u32]) -> Result<()> {
        let pairs = |summer: &Self, of: &str, weight: &str| {
            let values =
                summer.column(block, of)?.values(rows).into_iter().zip(summer.column(block, weight)?.values(rows));
            anyhow::Ok(groups.iter().copied().zip(values).filter(|(_, (value, weight))| *value != NULL && *weight != 0))
        };
        if let Some(mut viewers) = self.totals.viewers.take_if(|_| part.measures.contains(&Measure::Viewers)) {
            if part.is_sample() {
                viewers.iter_mut().for_each(|viewers| viewers.thin_to(SAMPLE_BITS));
            }
            for (group, (viewer, plays)) in pairs(self, "viewer", "plays")? {
                self.totals.viewers_kept += viewers[group as usize].add(viewer, plays);
            }
            self.totals.viewers = Some(viewers);
        }
        if let Some(mut startups) = self.totals.startups.take_if(|_| part.measures.contains(&Measure::Startups)) {
            for (group, (millis, views)) in pairs(self, "startup_ms", "startups")? {
                *startups.entry((group, millis)).or_default() += views;
            }
            self.totals.startups = Some(startups);
        }
        Ok(())
    }

    fn check_limits(&self) -> Result<(), BadRequest> {
        const NARROW: &str = "narrow it with a shorter range, a filter, or fewer dimensions in `by`";
        let most_groups = MOST_GROUPS.min(MOST_CELLS / self.query.metrics.len().max(1));
        if self.query.is_limited && self.keys.len() > most_groups {
            return Err(BadRequest::new(
                "by",
                format!("the question makes more than the limit of {most_groups} groups; {NARROW}"),
            ));
        }
        if self.query.is_limited && self.totals.distinct() > MOST_DISTINCT {
            let detail = format!(
                "the groups hold more than the limit of {MOST_DISTINCT} viewers and start-up times in all; {NARROW}"
            );
            return Err(BadRequest::new("metrics", detail));
        }
        Ok(())
    }

    pub fn finish(self) -> Groups {
        let values = self.totals.values(&self.query.metrics, self.keys.len());
        Groups { by: self.query.by, keys: self.keys.in_order, values, texts: self.texts }
    }
}

fn is_in(part: &Part, input: Input) -> bool {
    part.measures.contains(if input.is_of_playbacks() { &Measure::Playbacks } else { &Measure::Sums })
}
