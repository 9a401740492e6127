//! How each report's rows are worked out.

pub mod audience;
pub mod catalogue;
pub mod graph;
pub mod positions;
pub mod revenue;
pub mod sentiment;
pub mod totals;
pub mod trending;
