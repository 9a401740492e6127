//! What became of a file, in words.

use anyhow::{Result, bail};
use bronze::Outcome;
use file_formats::Input;

use crate::output::counted;

/// What became of a file. One with nothing but rejects has failed.
pub fn describe(input: &Input, outcome: Outcome, noun: &str) -> Result<String> {
    let loaded = match outcome {
        Outcome::Loaded(loaded) => loaded,
        Outcome::AlreadyRead(id) => return Ok(format!("{}: already ingested as {id}; nothing added", input.name)),
        Outcome::Failed(error) => return Err(error),
    };
    let mut causes: String =
        loaded.first_rejects.iter().map(|reject| format!("\n  line {}: {}", reject.line, reject.fault)).collect();
    if loaded.rejected > loaded.first_rejects.len() as u64 {
        causes += "\n  `viewlake status` counts the rest by cause, and bronze.rejects holds them";
    }
    if loaded.has_only_rejects() {
        bail!(
            "{}: {} and nothing else, so the file is not marked as read{causes}",
            input.name,
            counted(loaded.rejected, "rejected record")
        );
    }
    let part = if loaded.grown { " from where the last ingest ended" } else { "" };
    let id = if loaded.rows > 0 { format!(" (ingest {})", loaded.ingest_id) } else { String::new() };
    Ok(format!("{}: {} added{part}, {} rejected{id}{causes}", input.name, counted(loaded.rows, noun), loaded.rejected))
}
