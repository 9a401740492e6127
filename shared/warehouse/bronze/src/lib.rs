//! Everything that writes to bronze, exactly once: files by their content, Kafka by offset, requests by key.
//!
//! A commit covers one table, so rejects go first under a guard of their own, and then the rows.

mod append;
pub mod compact;
pub mod erasure;
mod filling;
mod keys;
mod load;
mod marks;
pub mod retraction;
mod rewrite;
mod rows;

pub use append::{Appender, Guard, KeyReused, Part};
pub use load::{Load, Loaded, Outcome};
pub use rows::{REJECTS, Stamp, schema};
