//! What writers and readers share: windows and times, categories, the manifest, pseudonyms and rows.

mod bad_request;
pub mod category;
pub mod facts;
mod manifest;
mod period;
mod pseudonym;
mod rows;
pub mod window;

pub use bad_request::BadRequest;
pub use manifest::{MANIFEST_PATH, Manifest, Outdated, PublishedFile, PublishedTable};
pub use period::{Period, Zone};
pub use pseudonym::{pseudonym, pseudonymise};
pub use rows::{Row, Rows, plain};
