//! Finds each chosen row's value in a dimension, and so its group.

use anyhow::{Context, Result};
use chrono::Datelike;
use domain::facts::{NO_ID, UNKNOWN};
use domain::window::{DAY, HOUR, MINUTE, QUARTER};
use foldhash::HashMap;
use gold_reader::{NULL, RowGroup};

use super::{Chosen, Summer};
use crate::coded::Coded;
use crate::dimension::length_group;
use crate::labels::{Key, MOST_DIMENSIONS};
use crate::videos::VideoFacts;
use crate::{Dimension, Interval};

impl Summer {
    /// The number of each chosen row's group.
    pub(super) fn groups_of(&mut self, block: &RowGroup, chosen: &Chosen) -> Result<Coded<u32>> {
        let mut keys: Option<Coded<Key>> = None;
        for (place, dimension) in self.query.by.clone().iter().enumerate() {
            let labels = self.labels(dimension, block, chosen)?;
            let with_label = |(mut key, label): (Key, i64)| {
                key[place] = label;
                key
            };
            keys = Some(match keys {
                Some(keys) => keys.zip(labels).map(with_label),
                None => labels.map(|label| with_label(([0; MOST_DIMENSIONS], label))),
            });
        }
        let keys =
            keys.unwrap_or_else(|| Coded { codes: vec![0; chosen.rows.len()], values: vec![[0; MOST_DIMENSIONS]] });
        Ok(keys.map(|key| self.keys.number(*self.known.folded.get(&key).unwrap_or(&key))))
    }

    pub(super) fn labels(&mut self, dimension: &Dimension, block: &RowGroup, chosen: &Chosen) -> Result<Coded<i64>> {
        let rows = &chosen.rows;
        Ok(match dimension {
            Dimension::Video if !self.query.asker.reads_everything() => {
                let numbers = self.numbered(block, "video_id", rows)?;
                numbers.map(|number| if self.video(number).is_hidden { NULL } else { number })
            }
            Dimension::Category => self.of_videos(block, rows, |video| video.category)?.merged(),
            Dimension::Tag => self.of_videos(block, rows, |video| video.tags)?.merged(),
            Dimension::LengthGroup => {
                let durations = self.of_videos(block, rows, |video| video.duration_micros)?;
                durations.map(|micros| self.known.texts.number(Some(length_group(micros)))).merged()
            }
            Dimension::ViewerType | Dimension::Cohort | Dimension::Subscribed => {
                self.of_history(dimension, block, rows)?
            }
            Dimension::DaysSincePublished => {
                let zone = self.query.period.zone;
                let published = self.of_videos(block, rows, |video| video.published_at)?;
                let published =
                    published.map(|time| if time == NULL { NULL } else { zone.local(time).div_euclid(DAY) });
                let days = self.of_times(dimension, &chosen.times).zip(published);
                days.map(|(day, published)| if published == NULL { NULL } else { day - published }).merged()
            }
            _ => match dimension.column() {
                Some(column) => self.numbered(block, column, rows)?,
                None => self.of_times(dimension, &chosen.times),
            },
        })
    }

    /// Their places in the history.
    pub(super) fn channels_of(&self, block: &RowGroup, rows: &[u32]) -> Result<Coded<Option<u32>>> {
        let history = self.history.as_ref().context("no history has been read")?;
        let channels = self.column(block, "channel_id")?;
        Ok(Coded::of_texts(channels, rows, |id| history.place_of(id.unwrap_or(NO_ID))))
    }

    fn of_history(&mut self, dimension: &Dimension, block: &RowGroup, rows: &[u32]) -> Result<Coded<i64>> {
        const UNKNOWN_CODE: u32 = 2;
        let history = self.history.clone().context("no history has been read")?;
        let channels = self.channels_of(block, rows)?;
        let viewers = self.column(block, "viewer")?.values(rows);
        let times = self.column(block, "time")?.values(rows);
        // An id that does not last has a negative hash, as null is.
        let lasting =
            channels.rows().zip(viewers).map(|(channel, viewer)| Some((viewer, channel.filter(|_| viewer >= 0)?)));
        let first_day =
            |pair: Option<(i64, u32)>| pair.and_then(|(viewer, channel)| history.first_day(viewer, channel));
        let (codes, names) = match dimension {
            Dimension::Subscribed => {
                let code = |(pair, time): (Option<_>, i64)| {
                    pair.map_or(UNKNOWN_CODE, |(viewer, channel)| {
                        u32::from(history.is_subscribed(viewer, channel, time))
                    })
                };
                (lasting.zip(times).map(code).collect(), ["no", "yes", UNKNOWN])
            }
            Dimension::ViewerType => {
                let code = |(first, time): (Option<i64>, i64)| match first.filter(|_| time != NULL) {
                    Some(first) => u32::from(time >= (first + 1) * DAY),
                    None => UNKNOWN_CODE,
                };
                // Apart, so that the processor can wait for many look-ups at once.
                let first_days: Vec<_> = lasting.map(first_day).collect();
                (first_days.into_iter().zip(times).map(code).collect(), ["new", "returning", UNKNOWN])
            }
            _ => {
                let first_days: Vec<_> = lasting.map(|pair| first_day(pair).unwrap_or(NULL)).collect();
                let days = Coded::of_values(first_days.into_iter());
                return Ok(self.through_calendar(dimension, days, |summer, day| {
                    let month = (day != NULL).then(|| domain::Zone::default().date(day * DAY).with_day(1)).flatten();
                    summer.known.texts.number(month.map(|month| month.to_string()).as_deref())
                }));
            }
        };
        Ok(Coded::of_codes(codes, names.len(), |code| self.known.texts.number(Some(names[code]))))
    }

    /// From the row group's own codes to the question's numbers.
    fn numbered(&mut self, block: &RowGroup, name: &str, rows: &[u32]) -> Result<Coded<i64>> {
        Ok(Coded::of_texts(self.column(block, name)?, rows, |text| self.known.texts.number(text)))
    }

    pub(super) fn of_times(&mut self, dimension: &Dimension, times: &[i64]) -> Coded<i64> {
        // No zone changes within a quarter of an hour, though a comparison may be cut at any minute.
        let is_by_minute = *dimension == Dimension::Interval(Interval::Minute) || self.query.alignment.is_some();
        let times = if is_by_minute { Coded::of_times::<MINUTE>(times) } else { Coded::of_times::<QUARTER>(times) };
        let zone = self.query.period.zone;
        // The interval of each day in the zone, since finding one is slower than finding the day.
        let mut by_day = HashMap::default();
        self.through_calendar(dimension, times, |summer, time| match dimension {
            Dimension::Interval(interval) if *interval >= Interval::Day && summer.query.alignment.is_none() => {
                *by_day.entry(zone.local(time).div_euclid(DAY)).or_insert_with(|| interval.holding(time, zone))
            }
            Dimension::Interval(interval) => {
                let aligned = summer.query.alignment.as_ref().map_or(Some(time), |alignment| alignment.later(time));
                aligned.map_or(NULL, |time| interval.holding(time, zone))
            }
            Dimension::HourOfDay => zone.local(time).rem_euclid(DAY) / HOUR,
            // 1970 began on a Thursday.
            Dimension::Weekday => (zone.local(time).div_euclid(DAY) + 3).rem_euclid(7) + 1,
            _ => zone.local(time).div_euclid(DAY),
        })
    }

    /// `label` is asked only of times that the dimension's calendar lacks.
    fn through_calendar(
        &mut self,
        dimension: &Dimension,
        times: Coded<i64>,
        mut label: impl FnMut(&mut Self, i64) -> i64,
    ) -> Coded<i64> {
        let place = self.calendars.iter().position(|(known, _)| known == dimension);
        let (dimension, mut calendar) =
            place.map_or_else(|| (dimension.clone(), HashMap::default()), |place| self.calendars.swap_remove(place));
        let labels = times.map(|time| *calendar.entry(time).or_insert_with(|| label(self, time)));
        self.calendars.push((dimension, calendar));
        labels.merged()
    }

    fn video(&self, number: i64) -> VideoFacts {
        self.known.videos.get(number as usize).copied().unwrap_or_default()
    }

    pub(super) fn of_videos(
        &mut self,
        block: &RowGroup,
        rows: &[u32],
        fact: fn(VideoFacts) -> i64,
    ) -> Result<Coded<i64>> {
        Ok(self.numbered(block, "video_id", rows)?.map(|number| fact(self.video(number))))
    }
}
