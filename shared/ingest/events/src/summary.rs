//! What a set of accepted events amounts to, so that an ingest can say what it understood.

use std::hash::BuildHasher;

use arrow::array::{Array, AsArray, RecordBatch};
use arrow::compute::{max, min};
use arrow::datatypes::{Float64Type, Int64Type, TimestampMicrosecondType};
use foldhash::HashSet;

use crate::record::from_json;

const LONG_STRETCH_SECONDS: f64 = 12.0 * 3600.0;
/// Rows of each batch whose `extra` is looked into.
const SAMPLED_ROWS: usize = 20;
const SAMPLES_KEPT: usize = 40;

#[derive(Default)]
pub struct Summary {
    pub views: i64,
    pub watched_seconds: f64,
    pub signals: u64,
    /// The first and last time, in Unix microseconds.
    pub times: Option<(i64, i64)>,
    /// Of over 12 hours.
    pub long_stretches: u64,
    /// Of the sampled rows: some summary row names a user, some watching has a position, and some has none.
    pub has_summed_viewer: bool,
    pub has_position: bool,
    pub lacks_position: bool,
    /// Of some rows that would count again if they came again: the time, and the row's [`Self::KEY_COLUMNS`].
    pub repeatable: Vec<(Option<i64>, String)>,
    /// Of some catalogue rows: the video and its channel.
    pub owners: Vec<(String, String)>,
    /// Of the sampled rows: those with a country, and those whose `user_country` is none.
    pub known_countries: u64,
    pub unknown_countries: u64,
    video_hashes: HashSet<u64>,
}

impl Summary {
    pub const KEY_COLUMNS: [&str; 5] = ["type", "video_id", "user_id", "visitor_id", "user_country"];

    /// Rows of another table than `bronze.events` amount to nothing.
    pub fn of(rows: &RecordBatch) -> Self {
        let mut summary = Self::default();
        let text = |name| rows.column_by_name(name).map(|column| column.as_string::<i32>());
        let Some(types) = text("type") else { return summary };
        let seconds = rows.column_by_name("seconds").map(AsArray::as_primitive::<Float64Type>);
        let counts = rows.column_by_name("events_count").map(AsArray::as_primitive::<Int64Type>);
        for (row, event_type) in types.iter().enumerate() {
            let count = counts.filter(|counts| counts.is_valid(row)).map(|counts| counts.value(row));
            match event_type {
                Some("view") => summary.views += count.unwrap_or(1),
                Some("watch") => {}
                other => {
                    summary.signals += u64::from(other == Some("player"));
                    continue;
                }
            }
            let watched = seconds.filter(|seconds| seconds.is_valid(row)).map_or(0.0, |seconds| seconds.value(row));
            summary.watched_seconds += watched;
            summary.long_stretches += u64::from(count.is_none() && watched > LONG_STRETCH_SECONDS);
        }

        let hasher = foldhash::quality::FixedState::default();
        summary.video_hashes.reserve(rows.num_rows());
        summary.video_hashes.extend(text("video_id").into_iter().flatten().flatten().map(|id| hasher.hash_one(id)));
        if let Some(times) = rows.column_by_name("timestamp").map(AsArray::as_primitive::<TimestampMicrosecondType>) {
            let viewing: arrow::array::BooleanArray =
                types.iter().map(|name| Some(!matches!(name, Some("video" | "playlist")))).collect();
            let times = arrow::compute::filter(times, &viewing).ok();
            let times = times.as_ref().map(AsArray::as_primitive::<TimestampMicrosecondType>);
            summary.times = times.and_then(|times| min(times).zip(max(times)));
        }
        summary.sample(rows);
        summary
    }

    fn sample(&mut self, rows: &RecordBatch) {
        let stride = rows.num_rows().div_ceil(SAMPLED_ROWS).max(1);
        let times = rows.column_by_name("timestamp").map(AsArray::as_primitive::<TimestampMicrosecondType>);
        for index in (0..rows.num_rows()).step_by(stride) {
            let row = domain::Row::new(rows, index);
            let mut extra = Vec::new();
            let _ = from_json(row.text("extra").unwrap_or("{}").as_bytes(), &mut extra);
            let unread = |wanted: &str| extra.iter().find(|(name, _)| file_formats::same_name(name, wanted));
            let is_summary = row.integer("events_count").is_some();
            self.has_summed_viewer |= is_summary && row.text("user_id").is_some();
            if !is_summary && matches!(row.text("type"), Some("view" | "watch")) && row.number("seconds").is_some() {
                self.has_position |= row.number("seconds_offset").is_some();
                self.lacks_position |= row.number("seconds_offset").is_none();
            }
            let has_identity = ["event_id", "summary_key", "comment_id"].iter().any(|name| row.text(name).is_some());
            if !has_identity && !matches!(row.text("type"), Some("video" | "playlist")) {
                let time = times.filter(|times| times.is_valid(index)).map(|times| times.value(index));
                let key: Vec<_> = Self::KEY_COLUMNS.iter().filter_map(|name| row.text(name)).collect();
                self.repeatable.push((time, key.join("|")));
            }
            let owner = row.text("video_id").zip(row.text("catalogue_channel_id"));
            self.owners.extend(owner.map(|(video, channel)| (video.to_owned(), channel.to_owned())));
            self.known_countries += u64::from(row.text("user_country").is_some());
            self.unknown_countries += u64::from(unread("user_country").is_some());
        }
    }

    pub fn add(&mut self, other: Self) {
        self.views += other.views;
        self.watched_seconds += other.watched_seconds;
        self.signals += other.signals;
        self.times = self.times.into_iter().chain(other.times).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        self.long_stretches += other.long_stretches;
        self.has_summed_viewer |= other.has_summed_viewer;
        self.has_position |= other.has_position;
        self.lacks_position |= other.lacks_position;
        self.owners.extend(other.owners.into_iter().take(SAMPLES_KEPT.saturating_sub(self.owners.len())));
        // Keeping the lowest hashes gives an even sample of the whole file.
        self.repeatable.extend(other.repeatable);
        self.repeatable.sort_by_cached_key(|row| foldhash::quality::FixedState::default().hash_one(row));
        self.repeatable.dedup();
        self.repeatable.truncate(SAMPLES_KEPT);
        self.known_countries += other.known_countries;
        self.unknown_countries += other.unknown_countries;
        self.video_hashes.extend(other.video_hashes);
    }

    pub fn videos(&self) -> usize {
        self.video_hashes.len()
    }
}
