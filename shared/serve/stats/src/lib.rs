//! Answers any question about viewing, by summing the few facts that it needs.
//!
//! A [`Query`] names [`Metric`]s and [`Dimension`]s, each of which is declared once, and [`sum`] works it out. The
//! released reports ask their queries directly. The `stats` report asks a [`Question`], which adds comparing, filling in
//! intervals, sorting and paging.

pub mod catalogue;
mod coded;
mod comparison;
mod dimension;
mod history;
mod intervals;
mod labels;
mod metric;
mod plan;
mod privacy;
mod query;
mod question;
mod scan;
mod shards;
mod summer;
mod table;
mod totals;
mod videos;
mod viewers;

pub use comparison::Compare;
pub use dimension::{Dimension, Interval};
pub use labels::Label;
pub use metric::{METRICS, Metric, is_complete, whole_seconds};
pub use plan::selection_by_channel;
pub use privacy::Privacy;
pub use query::{Filter, Groups, Query, read_ahead, sum};
pub use question::Question;
pub use shards::Room;
