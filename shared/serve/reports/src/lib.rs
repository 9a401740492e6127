//! The reports: their list, their parameters, and the stores that answer them.
//!
//! A report is one entry in [`list`]. Its route, its `query` form, its MCP tool, its CSV and its OpenAPI entry follow from
//! that. It is answered from a [`View`], which holds only what its asker may see.

mod answers;
mod args;
pub mod counts;
mod delta;
pub mod http;
pub mod list;
pub mod openapi;
pub mod output;
mod param;
mod question;
mod report;
pub mod store;
mod top_list;
mod view;

pub use args::{Args, Defaults};
pub use param::{Param, Takes};
pub use question::Question;
pub use report::{Answer, Column, Readers, Report};
pub use view::{Source, View};

/// A page of a report's rows: flat JSON objects.
pub type Rows = domain::Paged<serde_json::Value>;
pub use stats::read_ahead;
