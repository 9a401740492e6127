//! The event model, and the one normaliser that events go through, however they arrive.

mod country;
mod fast_path;
mod fields;
mod file;
mod flat_json;
mod ids;
mod json_survey;
pub mod mapping;
mod message;
mod names;
mod normalise;
mod parquet_rows;
mod plan;
mod record;

use file_formats::columns::{Kind, TableSpec};

pub use file::EventFile;
pub use message::{Collector, Origin};
pub use names::{EventType, Field};
pub use normalise::Arrival;
pub use record::{Record, Value};

/// The order is that of the cells in `normalise` and `fast_path`.
pub static EVENTS: TableSpec = TableSpec {
    table: "bronze.events",
    columns: &[
        ("type", Kind::Text),
        ("timestamp", Kind::Time),
        ("event_id", Kind::Text),
        ("video_id", Kind::Text),
        ("channel_id", Kind::Text),
        ("user_id", Kind::Text),
        ("user_country", Kind::Text),
        ("user_age", Kind::Integer),
        ("seconds_offset", Kind::Real),
        ("seconds", Kind::Real),
        ("comment", Kind::Text),
        ("comment_hash", Kind::Integer),
        ("comment_id", Kind::Text),
        ("parent_id", Kind::Text),
        ("user_name", Kind::Text),
        ("likes", Kind::Integer),
        ("amount", Kind::Money),
        ("currency", Kind::Text),
        ("source", Kind::Text),
        ("catalogue_channel_id", Kind::Text),
        ("title", Kind::Text),
        ("channel_title", Kind::Text),
        ("category", Kind::Text),
        ("duration", Kind::Real),
        ("published_at", Kind::Time),
        ("tags", Kind::Text),
        ("extra", Kind::Text),
        ("from_tracker", Kind::Flag),
        ("ordinal", Kind::Integer),
    ],
};
