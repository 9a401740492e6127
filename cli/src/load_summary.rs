//! What became of a file, in words.

use anyhow::{Result, bail};
use bronze::Outcome;
use events::Summary;
use file_formats::{Input, Notes};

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
    let understood = understood(&input.name, &loaded.summary, &loaded.notes);
    Ok(format!(
        "{}: {} added{part}, {} rejected{id}{understood}{causes}",
        input.name,
        counted(loaded.rows, noun),
        loaded.rejected
    ))
}

/// Further lines that say what the events amount to. Warns of whatever looks misread.
pub fn understood(file: &str, summary: &Summary, notes: &Notes) -> String {
    for doubt in doubts(summary, notes) {
        tracing::warn!("{file}: {doubt}");
    }
    let mut lines: Vec<_> = notes.read_as.iter().map(|about| format!("read as {about}")).collect();
    let mut amounts = Vec::new();
    if summary.signals > 0 {
        amounts.push(counted(summary.signals, "player signal"));
    }
    if notes.read_as.len() > 1 && notes.stated_views.is_some() {
        lines.push("its files give the same views in several cuts, which count once".into());
    } else if summary.views > 0 || summary.watched_seconds > 0.0 {
        amounts.push(counted(summary.views.unsigned_abs(), "view"));
        amounts.push(format!("{} hours watched", (summary.watched_seconds / 36.0).round() / 100.0));
    }
    if summary.videos() > 0 {
        amounts.push(counted(summary.videos(), "video"));
    }
    if let Some((first, last)) = summary.times {
        let date = |micros| chrono::DateTime::from_timestamp_micros(micros).unwrap_or_default().date_naive();
        amounts.push(format!("from {} to {}", date(first), date(last)));
    }
    lines.extend((!amounts.is_empty()).then(|| amounts.join(", ")));
    lines.extend(notes.skipped.iter().map(|(reason, count)| format!("{count} {reason}")));
    lines.iter().map(|line| format!("\n  {line}")).collect()
}

fn doubts(summary: &Summary, notes: &Notes) -> Vec<String> {
    let mut doubts = Vec::new();
    for field in notes.bad_fields.values() {
        let events = counted(field.count, "event");
        doubts.push(format!("a field is left out of {events}; line {}: {}", field.first_line, field.first_fault));
    }
    if summary.long_stretches > 0 {
        let events = counted(summary.long_stretches, "event");
        doubts.push(format!(
            "`seconds` is over 12 hours in {events}; if it holds milliseconds, retract this and divide it in --map"
        ));
    }
    if summary.has_unread_views {
        doubts.push(
            "each row counts as one view, though it has a number of views; give --map events_count=COLUMN".into(),
        );
    }
    if summary.unknown_countries > summary.known_countries {
        doubts.push("most values of `user_country` name no country, and count as unknown".into());
    }
    // A zip may hold the same views in several cuts.
    if let Some(stated) = notes.stated_views.filter(|stated| *stated != summary.views && notes.read_as.len() == 1) {
        doubts.push(format!(
            "its total row says {stated} views, but its rows add up to {}; the export may be cut short",
            summary.views
        ));
    }
    doubts
}
