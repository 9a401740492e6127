//! Reads what a refresh published: one manifest, then only the row groups that hold a key.
//!
//! Every gold file is sorted by its first column, the key. Nothing here replays a Delta log.

mod manifest;
mod pages;
mod reader;
mod rows;

pub use manifest::{MANIFEST_PATH, Manifest, PublishedFile, PublishedTable};
pub use reader::{Gold, MomentId, Reader};
pub use rows::{Row, Rows};

/// Stands for a viewer in keys, which reach logs and manifests that an erasure cannot rewrite.
pub fn pseudonym(user_id: &str) -> String {
    blake3::hash(user_id.as_bytes()).to_hex()[..32].to_owned()
}

/// What an erased viewer's event and comment ids become. Disguising one again changes nothing.
pub fn disguise(id: &str) -> String {
    if id.starts_with("erased:") { id.to_owned() } else { format!("erased:{}", pseudonym(id)) }
}
