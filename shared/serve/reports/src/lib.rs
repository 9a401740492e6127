//! The reports: their list, their parameters, and the stores that answer them.
//!
//! A report is one entry in [`list`]. Its route, its `query` form, its CSV and its OpenAPI entry follow from that.

mod answers;
mod args;
mod asker;
mod category;
pub mod counts;
pub mod delta;
pub mod http;
pub mod list;
pub mod openapi;
pub mod output;
mod popular;
mod report;
pub mod store;
mod top_list;

pub use args::{Args, Param};
pub use asker::Asker;
pub use report::{Answer, Audience, Column, Kind, Report, Source};

/// A report's rows: flat JSON objects.
pub type Rows = Vec<serde_json::Value>;
