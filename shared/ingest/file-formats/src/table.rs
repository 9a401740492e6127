//! Rows under a header, from separated text or a workbook.

use std::collections::HashSet;
use std::io::{self, Cursor};

use anyhow::{Result, bail};

use crate::survey::Survey;
use crate::{Container, Input, Job, Locale, Parsed, ReadOptions, Reading, Row, Text, delimited};

/// How far down a title may push the header.
const HEADER_WITHIN: usize = 30;
const NAMES_SHOWN: usize = 15;
const ROWS_PER_JOB: usize = 20_000;
const BYTES_PER_JOB: usize = 2 << 20;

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

pub struct Table {
    pub columns: Vec<String>,
    pub locale: Locale,
    pub findings: Vec<(String, String)>,
    rows: Box<dyn Iterator<Item = io::Result<Row>> + Send>,
    separator: Option<u8>,
    guess: Option<String>,
}

/// Whether two names differ only in case, spaces and punctuation: `Video Id`, `videoId`, `video_id`.
pub fn same_name(a: &str, b: &str) -> bool {
    letters(a).eq(letters(b))
}

/// What [`same_name`] compares.
pub fn letters(name: &str) -> impl Iterator<Item = u8> {
    // Exports put soft hyphens and other unseen marks in their headers.
    let is_unseen = |letter: char| matches!(letter, '\u{a0}' | '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{feff}');
    let bytes = name.split(is_unseen).flat_map(str::bytes);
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

impl Table {
    /// Fails, naming the flag to give, if the file leaves its dates or decimals ambiguous.
    pub fn open(input: &Input, options: &ReadOptions, header: Header<'_>) -> Result<Self> {
        let given: Vec<_> = options.columns.iter().map(String::as_str).collect();
        let header = if given.is_empty() { header } else { Header { implied: &given, ..header } };
        let first = Self::unsettled(&input.aside(), options, header)?;
        let places = |names: &[&str]| names.iter().filter_map(|name| first.column(&[name])).collect::<Vec<_>>();
        let dates = places(header.dates);
        let decimals = places(header.decimals);
        let mut survey = Survey::new(options.locale, first.separator, !decimals.is_empty());
        for row in first.rows {
            let row = &row?;
            let [dates, decimals] = [&dates, &decimals].map(|places| places.iter().filter_map(move |at| row.cell(*at)));
            if !survey.note(row.line, dates, decimals) {
                break;
            }
        }
        let locale = survey.verdict()?;
        let mut table = Self { locale, ..Self::unsettled(input, options, header)? };
        table.findings.extend(locale.findings());

        Ok(table)
    }

    fn unsettled(input: &Input, options: &ReadOptions, header: Header<'_>) -> Result<Self> {
        let finding = |aspect: &str, value: &str| (aspect.to_owned(), value.to_owned());
        if input.container()? == Container::Workbook {
            let (sheet, rows) = crate::workbook::best_sheet(input, |rows| find_header(rows, header).0)?;
            let (header_line, columns) = columns(&rows, header)?;
            let rows = Box::new(rows.into_iter().filter(move |row| row.line > header_line).map(Ok));
            let findings = vec![finding("format", "workbook"), finding("sheet", &sheet)];
            return Ok(Self { columns, locale: options.locale, findings, rows, separator: None, guess: None });
        }
        let text = Text::open(input, options.encoding)?;
        if text.sample.iter().take(4096).filter(|byte| **byte == 0).count() > 8 {
            bail!("it is neither text, Parquet nor a workbook");
        }
        let (separator, top) = best_separator(&text.sample, header);
        let (header_line, columns) = columns(&top, header)?;
        let findings = vec![
            finding("format", "separated text"),
            finding("encoding", text.encoding.name()),
            finding("separator", &(separator as char).escape_default().to_string()),
        ];
        let guess = text.guess(options.encoding).map(|guess| format!("{}: {guess}", input.name));
        let mut rows = delimited::Rows::new(text.stream, separator, header.lossy);
        // A program that writes tabs and no header writes no quotes either.
        rows.has_quotes = options.columns.is_empty() || separator != b'\t';
        rows.width = header.implied.is_empty().then_some(columns.len());
        let below = move |row: &io::Result<Row>| row.as_ref().map_or(true, |row| row.line > header_line);
        let rows = Box::new(rows.filter(below));
        Ok(Self { columns, locale: options.locale, findings, rows, separator: Some(separator), guess })
    }

    /// The place of the first of these names that the file has. An exact spelling wins.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| {
            let exact = self.columns.iter().position(|column| column == name);
            exact.or_else(|| self.columns.iter().position(|column| same_name(column, name)))
        })
    }

    pub fn required(&self, names: &[&str]) -> Result<usize> {
        match self.column(names) {
            Some(place) => Ok(place),
            None if self.columns.is_empty() => bail!("it is empty"),
            None => bail!(missing_column(names[0], &self.columns)),
        }
    }

    /// The first sound row, to tell what the columns hold. It is still among those that are read.
    pub fn first_row(&mut self) -> Result<Option<Row>> {
        let top = self.rows.by_ref().take(HEADER_WITHIN).collect::<io::Result<Vec<_>>>()?;
        let first = top.iter().find(|row| row.fault.is_none() && !row.is_empty()).cloned();
        let rest = std::mem::replace(&mut self.rows, Box::new(std::iter::empty()));
        self.rows = Box::new(top.into_iter().map(Ok).chain(rest));
        Ok(first)
    }

    /// Warns if the encoding is only a guess.
    fn warn_of_guess(&self) {
        if let Some(guess) = &self.guess {
            tracing::warn!("{guess}");
        }
    }

    /// Hands the rows after line `skip` to `parse` in batches. Empty rows and repeats of the header are left out.
    pub fn read(self, skip: i64, parse: impl Fn(&[Row]) -> Result<Parsed> + Send + Sync + 'static) -> Reading {
        self.warn_of_guess();
        let Self { columns, mut rows, findings, .. } = self;
        let parse = std::sync::Arc::new(parse);
        let next = move || -> Result<Option<Job>> {
            let mut batch = Vec::new();
            let mut bytes = 0;
            while batch.len() < ROWS_PER_JOB
                && bytes < BYTES_PER_JOB
                && let Some(row) = rows.next().transpose()?
            {
                let is_header =
                    || row.cells().count() > 1 && row.cells().zip(&columns).all(|(cell, name)| cell.trim() == name);
                if row.line > skip && (row.fault.is_some() || !row.is_empty() && !is_header()) {
                    bytes += row.raw.len();
                    batch.push(row);
                }
            }
            let parse = parse.clone();
            Ok((!batch.is_empty()).then(|| Box::new(move || parse(&batch)) as Job))
        };
        Reading { findings, jobs: Box::new(std::iter::repeat_with(next).map_while(Result::transpose)) }
    }
}

/// The separator under which the top of the file looks most like a header, and that top.
fn best_separator(sample: &[u8], header: Header<'_>) -> (u8, Vec<Row>) {
    let declared =
        sample.strip_prefix(b"\"").unwrap_or(sample).get(..5).filter(|start| start[..4].eq_ignore_ascii_case(b"sep="));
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
    candidates.into_iter().map(top).max_by_key(|(_, rows)| find_header(rows, header).0).unwrap_or((b',', Vec::new()))
}

/// The first row with the most known names, or with none, the first that is over half as full as the fullest.
/// It comes with a score to compare separators and sheets by.
fn find_header<'a>(rows: &'a [Row], header: Header<'_>) -> ((usize, usize), Option<&'a Row>) {
    let top = &rows[..rows.len().min(HEADER_WITHIN)];
    let filled = |row: &Row| row.cells().filter(|cell| !cell.trim().is_empty()).count();
    let known = |row: &Row| header.known.iter().filter(|name| row.cells().any(|cell| same_name(cell, name))).count();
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
fn columns(rows: &[Row], header: Header<'_>) -> Result<(i64, Vec<String>)> {
    let ((known, _), found) = find_header(rows, header);
    let Some(row) = found else { return Ok((0, Vec::new())) };
    if !header.implied.is_empty() {
        let names = header.implied.iter().map(ToString::to_string).collect();
        let first = rows.first().map_or(1, |first| first.line);
        return Ok((if known > 1 { row.line } else { first - 1 }, names));
    }
    let names: Vec<String> = row.cells().map(|name| name.trim().trim_start_matches('\u{feff}').to_owned()).collect();
    let mut seen = HashSet::new();
    if let Some(twice) =
        names.iter().find(|name| header.known.iter().any(|known| same_name(known, name)) && !seen.insert(*name))
    {
        bail!("line {}: two columns are named `{twice}`; rename one", row.line);
    }
    Ok((row.line, names))
}
