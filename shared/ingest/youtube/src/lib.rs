//! YouTube's public data: the files that tools and data sets save it in, and the Data API.

pub mod api;
pub mod comments;
pub mod crawl;
pub mod resources;
pub mod transcripts;
pub mod trending;

use anyhow::Result;
use file_formats::columns::{Builder, TableSpec};
use file_formats::{Fault, Parsed, Row};

/// Eleven letters, digits, hyphens or underscores.
pub fn is_video_id(text: &str) -> bool {
    text.len() == 11 && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-' || byte == b'_')
}

fn video_id(cell: Option<&str>) -> Result<&str, Fault> {
    let id = cell.ok_or_else(|| Fault::missing("video_id"))?;
    // The apostrophe is how an id that begins with a hyphen is kept from being a formula.
    Some(id.trim_start_matches('\''))
        .filter(|id| is_video_id(id))
        .ok_or_else(|| Fault::field("video_id", "is not a YouTube id", id))
}

fn count(name: &str, cell: Option<&str>) -> Result<Option<i64>, Fault> {
    let parse = |text| file_formats::number::whole(text).filter(|count| count.unsigned_abs() < 1 << 40);
    cell.map(|text| parse(text).ok_or_else(|| Fault::field(name, "is not a whole number", text))).transpose()
}

/// The id in a name that yt-dlp gave: `Title [ID].en.vtt`, or the older `Title-ID.en.vtt`.
fn id_in_file_name(name: &str) -> Option<&str> {
    let bracketed = name.rsplit('[').find_map(|part| Some(part.split_once(']')?.0).filter(|id| is_video_id(id)));
    // Eleven plain lower-case letters are a word.
    let is_id =
        |id: &&str| is_video_id(id) && id.bytes().any(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit());
    bracketed.or_else(|| {
        name.split('.').find_map(|part| {
            Some(part).filter(is_id).or(part.get(part.len().checked_sub(12)?..)?.strip_prefix('-').filter(is_id))
        })
    })
}

/// Runs `add` on each sound row. It may push a row and still give a fault, which is then kept as a reject too.
fn parse_rows(
    spec: &'static TableSpec,
    rows: &[Row],
    add: impl Fn(&Row, &mut Builder) -> Result<Result<(), Fault>>,
) -> Result<Parsed> {
    let mut out = Builder::new(spec);
    let mut rejects = Vec::new();
    let mut last_read = 0;
    for row in rows {
        match row.fault.clone().map_or_else(|| add(row, &mut out), |fault| Ok(Err(fault)))? {
            Ok(()) => last_read = row.line,
            Err(fault) => rejects.push(row.reject(fault)),
        }
    }
    Ok(Parsed::new(out.finish()?, rejects, last_read))
}
