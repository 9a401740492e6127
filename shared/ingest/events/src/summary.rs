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

#[derive(Default)]
pub struct Summary {
    pub views: i64,
    pub watched_seconds: f64,
    pub signals: u64,
    /// The first and last time, in Unix microseconds.
    pub times: Option<(i64, i64)>,
    /// Of over 12 hours.
    pub long_stretches: u64,
    /// Some `view` rows that count once each have a number under `views`.
    pub has_unread_views: bool,
    /// Of the sampled rows: those with a country, and those whose `user_country` is none.
    pub known_countries: u64,
    pub unknown_countries: u64,
    video_hashes: HashSet<u64>,
}

impl Summary {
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
            let viewing: arrow::array::BooleanArray = types.iter().map(|name| Some(name != Some("video"))).collect();
            let times = arrow::compute::filter(times, &viewing).ok();
            let times = times.as_ref().map(AsArray::as_primitive::<TimestampMicrosecondType>);
            summary.times = times.and_then(|times| min(times).zip(max(times)));
        }
        summary.sample(rows);
        summary
    }

    fn sample(&mut self, rows: &RecordBatch) {
        let step = rows.num_rows().div_ceil(SAMPLED_ROWS).max(1);
        for row in domain::Rows(vec![rows.clone()]).iter().step_by(step) {
            let mut extra = Vec::new();
            let _ = from_json(row.text("extra").unwrap_or("{}").as_bytes(), &mut extra);
            let unread = |wanted: &str| extra.iter().find(|(name, _)| file_formats::same_name(name, wanted));
            let views = ["views", "view_count", "views_count"].into_iter().find_map(unread);
            let counts_once = row.text("type") == Some("view") && row.integer("events_count").is_none();
            self.has_unread_views |=
                counts_once && views.is_some_and(|(_, views)| file_formats::number::whole(views.as_str()).is_some());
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
        self.has_unread_views |= other.has_unread_views;
        self.known_countries += other.known_countries;
        self.unknown_countries += other.unknown_countries;
        self.video_hashes.extend(other.video_hashes);
    }

    pub fn videos(&self) -> usize {
        self.video_hashes.len()
    }
}
