//! The rollups: sums of the facts by a time grain and a few columns. They share `gold.rollups`, under their names.
//!
//! A new one is one entry here. The model makes it, and the planner of `stats` takes the first that can answer.
//! One that changes needs a new name, since readers go by the names in the manifest.

use crate::window::{DAY, QUARTER};

/// `gold.facts` and `gold.days` are sorted by this period first. A longer one suits a channel's year, and a shorter one
/// the platform's day.
pub const PERIOD: i64 = 7 * DAY;
/// The viewers in the sample have hashes that end in this many zero bits.
pub const SAMPLE_BITS: u32 = 4;

pub struct Rollup {
    pub name: &'static str,
    /// Seconds, counted from 1970 in UTC.
    pub grain: i64,
    pub columns: &'static [&'static str],
}

/// Smallest first. One that has `viewer` holds only the sample.
pub const ROLLUPS: &[Rollup] = &[
    Rollup { name: "platform", grain: QUARTER, columns: &[] },
    Rollup { name: "device", grain: QUARTER, columns: &["device", "sent_by"] },
    Rollup { name: "traffic_source", grain: QUARTER, columns: &["traffic_source"] },
    Rollup { name: "age_group", grain: QUARTER, columns: &["age_group"] },
    Rollup { name: "country", grain: QUARTER, columns: &["country"] },
    Rollup { name: "client", grain: DAY, columns: &["device", "os", "browser", "startup_ms"] },
    Rollup { name: "channel", grain: 4 * PERIOD, columns: &["channel_id"] },
    Rollup { name: "video", grain: 4 * PERIOD, columns: &["video_id", "channel_id", "channel_source"] },
    Rollup { name: "viewer", grain: QUARTER, columns: &["viewer"] },
];
