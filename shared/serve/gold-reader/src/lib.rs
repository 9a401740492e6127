//! Reads what a refresh published: one manifest, then only the row groups that hold a key.
//!
//! Every gold file is sorted by its first column, the key. Nothing here replays a Delta log.

mod pages;
mod reader;

pub use reader::{Gold, ManifestHash, Reader};
