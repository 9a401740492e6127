//! Finds a table's header, and compares names as people write them.

use std::collections::HashSet;
use std::io::Cursor;

use anyhow::{Result, bail};

use crate::{Locale, Row, delimited};

/// How far down a title may push the header.
pub(crate) const HEADER_WITHIN: usize = 30;
const NAMES_SHOWN: usize = 15;

/// What a reader knows of the columns that it expects.
#[derive(Clone, Copy, Default)]
pub struct Header<'a> {
    /// The row with most of these names is the header.
    pub known: &'a [&'a str],
    /// The names of the first columns, for a format that has no header.
    pub implied: &'a [&'a str],
    /// Columns whose values settle how the file writes dates, and decimals.
    pub dates: &'a [&'a str],
    pub decimals: &'a [&'a str],
    /// Replace bytes that are not UTF-8, instead of rejecting their row.
    pub lossy: bool,
}

/// Whether two names differ only in case, spaces and punctuation: `Video Id`, `videoId`, `video_id`.
pub fn same_name(a: &str, b: &str) -> bool {
    letters(a).eq(letters(b))
}

/// What [`same_name`] compares.
pub fn letters(name: &str) -> impl Iterator<Item = u8> {
    // Exports put soft hyphens and other unseen marks in their headers.
    let is_unseen = |letter: char| matches!(letter, '\u{a0}' | '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{feff}');
    // Chinese and Japanese ones mix full-width punctuation with the usual kind.
    let is_wide = |letter: char| matches!(letter, '（' | '）' | '：' | '\u{3000}');
    let bytes = name.split(move |letter| is_unseen(letter) || is_wide(letter)).flat_map(str::bytes);
    bytes.filter(|byte| byte.is_ascii_alphanumeric() || !byte.is_ascii()).map(|byte| byte.to_ascii_lowercase())
}

/// Names for a message: the first few, each cut short.
pub fn listed(names: &[String]) -> String {
    let shown: Vec<String> = names.iter().take(NAMES_SHOWN).map(|name| name.chars().take(30).collect()).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Says that a file lacks a column, or that it lacks a header if its first row holds values.
pub fn missing_column(name: &str, columns: &[String]) -> String {
    let is_value = |cell: &String| {
        crate::number::real(cell, None).is_some() || crate::time::parse(cell, &Locale::default()).is_ok()
    };
    if columns.iter().any(is_value) {
        let first_row = listed(columns);
        return format!("it seems to have no header: its first row is {first_row}. Name its columns with --columns");
    }
    format!("it has no `{name}` column; its columns are {}", listed(columns))
}

pub(crate) struct Finder<'a> {
    header: Header<'a>,
    /// The letters of each known name.
    known: HashSet<Vec<u8>>,
}

impl<'a> Finder<'a> {
    pub fn new(header: Header<'a>) -> Self {
        Self { header, known: header.known.iter().map(|name| letters(name).collect()).collect() }
    }

    fn known(&self, cell: &str) -> Option<&Vec<u8>> {
        self.known.get(&letters(cell).collect::<Vec<_>>())
    }

    /// The separator under which the top of the file looks most like a header, and that top.
    pub fn best_separator(&self, sample: &[u8]) -> (u8, Vec<Row>) {
        let declared = sample
            .strip_prefix(b"\"")
            .unwrap_or(sample)
            .get(..5)
            .filter(|start| start[..4].eq_ignore_ascii_case(b"sep="));
        let candidates = declared.map_or_else(|| b"|;\t,".to_vec(), |start| vec![start[4]]);
        let top = |separator| {
            let rows = delimited::Rows::new(
                Box::new(Cursor::new(sample[..sample.len().min(256 << 10)].to_vec())),
                separator,
                true,
            );
            let rows = rows.flatten().skip(usize::from(declared.is_some())).filter(|row| !row.is_empty());
            (separator, rows.take(HEADER_WITHIN).collect::<Vec<_>>())
        };
        let score = |(_, rows): &(u8, Vec<Row>)| {
            let has_implied_cells = rows.first().is_some_and(|row| row.cells().count() == self.header.implied.len());
            (has_implied_cells && self.header.implied.len() > 1, self.find(rows).0)
        };
        candidates.into_iter().map(top).max_by_key(score).unwrap_or((b',', Vec::new()))
    }

    /// The first row with the most known names, or with none, the first that is over half as full as the fullest.
    /// It comes with a score to compare separators and sheets by.
    pub fn find<'r>(&self, rows: &'r [Row]) -> ((usize, usize), Option<&'r Row>) {
        let top = &rows[..rows.len().min(HEADER_WITHIN)];
        let filled = |row: &Row| row.cells().filter(|cell| !cell.trim().is_empty()).count();
        let known = |row: &Row| row.cells().filter_map(|cell| self.known(cell)).collect::<HashSet<_>>().len();
        let fullest = top.iter().map(filled).max().unwrap_or(0);
        let most_known = top.iter().map(known).max().unwrap_or(0);
        let found = top.iter().find(|row| match most_known {
            0 => filled(row) * 2 > fullest,
            1 => known(row) == 1 && filled(row) * 2 > fullest,
            _ => known(row) == most_known,
        });
        let found = found.or(top.first());
        (found.map_or((0, 0), |row| (known(row), filled(row))), found)
    }

    /// The line of the header, and the names.
    pub fn columns(&self, rows: &[Row]) -> Result<(i64, Vec<String>)> {
        let header = self.header;
        let ((known, _), found) = self.find(rows);
        let Some(row) = found else { return Ok((0, Vec::new())) };
        if !header.implied.is_empty() {
            let names = header.implied.iter().map(ToString::to_string).collect();
            let first = rows.first().map_or(1, |first| first.line);
            return Ok((if known > 1 { row.line } else { first - 1 }, names));
        }
        let names: Vec<String> =
            row.cells().map(|name| name.trim().trim_start_matches('\u{feff}').to_owned()).collect();
        let mut seen = HashSet::new();
        if let Some(twice) = names.iter().find(|name| self.known(name).is_some() && !seen.insert(*name)) {
            bail!("line {}: two columns are named `{twice}`; rename one", row.line);
        }
        Ok((row.line, names))
    }
}
