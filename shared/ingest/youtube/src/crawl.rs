//! Crawls of related videos: a video, its figures, and up to 20 related ids per row, with no header.

use anyhow::{Context, Result};
use file_formats::columns::{Builder, Kind, TableSpec};
use file_formats::{Fault, Header, Input, Locale, ReadOptions, Reader, Reading, Row, Table};

use crate::{count, is_video_id, parse_rows, video_id};

/// The figures are null for an id alone on its row.
pub static CRAWL: TableSpec = TableSpec {
    table: "bronze.crawl",
    columns: &[
        ("crawl_id", Kind::Text),
        ("video_id", Kind::Text),
        ("uploader", Kind::Text),
        ("age", Kind::Integer),
        ("category", Kind::Text),
        ("seconds", Kind::Integer),
        ("views", Kind::Integer),
        ("rating", Kind::Real),
        ("ratings", Kind::Integer),
        ("comments", Kind::Integer),
        ("related", Kind::Text),
        ("ordinal", Kind::Integer),
    ],
};

const COLUMNS: [&str; 9] =
    ["video_id", "uploader", "age", "category", "length", "views", "rate", "ratings", "comments"];

pub struct CrawlFile {
    /// The name of the file's folder unless given.
    pub crawl_id: Option<String>,
    pub options: ReadOptions,
}

/// Whether a file in a crawl's folder holds rows, as against the crawler's log.
pub fn is_data(name: &str) -> bool {
    !name.starts_with("log") && !name.ends_with(".log")
}

impl CrawlFile {
    fn id_of(&self, input: &Input) -> Result<String> {
        let folder = || Some(input.folder()?.file_name()?.to_string_lossy().into_owned());
        self.crawl_id.clone().or_else(folder).context("it is in no folder to name the crawl; give --crawl-id")
    }
}

impl Reader for CrawlFile {
    fn spec(&self) -> &'static TableSpec {
        &CRAWL
    }

    fn kind(&self, input: &Input) -> Result<String> {
        Ok(format!("crawl:{}", self.id_of(input)?))
    }

    fn options(&self) -> String {
        self.options.fingerprint()
    }

    fn read(&self, input: &Input, skip: i64) -> Result<Reading> {
        let header =
            Header { known: &COLUMNS, implied: &COLUMNS, decimals: &["rate"], lossy: true, ..Header::default() };
        let table = Table::open(input, &self.options, header)?;
        let crawl_id = self.id_of(input)?;
        let locale = table.locale;
        Ok(table.read(skip, move |rows| parse_rows(&CRAWL, rows, |row, out| Ok(add(row, &crawl_id, &locale, out)))))
    }
}

fn add(row: &Row, crawl_id: &str, locale: &Locale, out: &mut Builder) -> Result<(), Fault> {
    let id = video_id(row.cell(0))?;
    let is_alone = row.cells().skip(1).all(|cell| cell.trim().is_empty());
    if !is_alone && [3, 5, 8].into_iter().any(|place| row.cell(place).is_none()) {
        return Err(Fault::new("the row has neither an id alone nor all nine figures; it may be cut off"));
    }
    let [age, seconds, views, ratings, comments] = [2, 4, 5, 7, 8].map(|place| count(COLUMNS[place], row.cell(place)));
    let rating = row.cell(6).map(|text| {
        file_formats::number::real(text, locale.decimal).ok_or_else(|| Fault::field("rate", "is not a number", text))
    });
    let related =
        || row.cells().skip(COLUMNS.len()).map(|id| id.trim().trim_start_matches('\'')).filter(|id| !id.is_empty());
    let valid = related().filter(|id| is_video_id(id)).collect::<Vec<_>>().join(" ");
    out.push(&[
        crawl_id.into(),
        id.into(),
        row.cell(1).into(),
        age?.into(),
        row.cell(3).map(html_escape::decode_html_entities).as_deref().into(),
        seconds?.into(),
        views?.into(),
        rating.transpose()?.into(),
        ratings?.into(),
        comments?.into(),
        valid.as_str().into(),
        row.line.into(),
    ]);
    let invalid = related().find(|id| !is_video_id(id));
    invalid
        .map_or(Ok(()), |id| Err(Fault::new("a related id is not a YouTube id; only its link is left out").showing(id)))
}
