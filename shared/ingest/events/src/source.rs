//! A file of records in any format, opened far enough to tell its columns.

use std::io::Read;
use std::sync::Arc;

use anyhow::Result;
use arrow::array::RecordBatch;
use file_formats::json::{Chunk, Chunks, Framing};
use file_formats::{Container, Header, Input, Job, Locale, ReadOptions, Reading, Table, Text, Wrapper, same_name};
use parquet::arrow::arrow_reader::ParquetRecordBatchReader;

use crate::plan::{Plan, record_of};
use crate::{Arrival, Record, Translator, Value, json_survey, parquet_rows};

/// What a reader expects of a file's columns.
#[derive(Default)]
pub struct Expected {
    /// The row with most of these is a table's header.
    pub names: Vec<String>,
    /// Columns whose values settle how the file writes dates, and decimals.
    pub dates: Vec<String>,
    pub decimals: Vec<String>,
    /// A JSON object with a member of one of these names is a record. Any other may wrap a list of them.
    pub record_names: Vec<String>,
    /// How many JSON records to look through for names.
    pub records_surveyed: usize,
}

pub struct Source {
    /// With those inside objects as `outer.inner`, and the partition folders.
    pub columns: Vec<String>,
    /// The first record, as text by column.
    pub first: Vec<(String, String)>,
    pub locale: Locale,
    pub findings: Vec<(String, String)>,
    /// Added to each record that lacks them.
    pub constants: Vec<(String, String)>,
    body: Body,
}

enum Body {
    Table(Table),
    Parquet(ParquetRecordBatchReader),
    Json {
        text: JsonText,
        guess: Option<String>,
    },
    /// One object that is longer than a record may be.
    Document(String),
    /// Cells between tabs, with no header and no quoting.
    Lines(JsonText),
}

impl Source {
    pub fn open(input: &Input, options: &ReadOptions, expected: &Expected) -> Result<Self> {
        let mut source = match input.container()? {
            Container::Parquet => Self::of_parquet(input, options)?,
            Container::Text if is_json(input, options)? => Self::of_json(input, options, expected)?,
            Container::Text | Container::Workbook => Self::of_table(input, options, expected)?,
        };
        for (name, value) in input.partitions() {
            source.add_constant(name, value);
        }
        Ok(source)
    }

    pub fn add_constant(&mut self, name: String, value: String) {
        if !self.columns.is_empty() && !self.columns.iter().any(|column| same_name(column, &name)) {
            self.columns.push(name.clone());
        }
        self.constants.push((name, value));
    }

    pub fn is_table(&self) -> bool {
        matches!(self.body, Body::Table(_))
    }

    /// The column that a name in an expression stands for, with its path if it reaches inside one.
    pub fn column(&self, name: &str) -> Option<String> {
        let exact = self.columns.iter().find(|column| *column == name);
        let whole = exact.or_else(|| self.columns.iter().find(|column| same_name(column, name)));
        whole.cloned().or_else(|| {
            // The names inside lists and text are not surveyed, so any path into one is taken.
            let is_unsurveyed =
                |outer: &str| !self.columns.iter().any(|column| column.starts_with(&format!("{outer}.")));
            let (outer, path) = name.split_at(name.rfind(['.', '['])?);
            is_unsurveyed(outer).then(|| Some(self.column(outer)? + path))?
        })
    }

    pub fn first_value(&self, column: &str) -> Option<&str> {
        self.first.iter().find(|(name, _)| name == column).map(|(_, value)| value.as_str())
    }

    /// Leaves out the records up to the ordinal `skip`, where the format allows it.
    pub fn read(self, skip: i64, arrival: Arrival, translator: Option<Box<dyn Translator>>) -> Reading {
        let arrival = Arrival { locale: self.locale, ..arrival };
        let plan = Arc::new(Plan { translator, arrival, constants: self.constants });
        let jobs: Box<dyn Iterator<Item = Result<Job>> + Send> = match self.body {
            Body::Table(table) => {
                let columns = table.columns.clone();
                table.read(skip, move |rows| plan.parse_rows(rows, &columns)).jobs
            }
            Body::Parquet(batches) => {
                let mut rows = 0;
                Box::new(batches.map(move |batch| {
                    let batch: RecordBatch = batch?;
                    let rows_before = rows;
                    rows += batch.num_rows() as i64;
                    let plan = plan.clone();
                    Ok(Box::new(move || plan.parse_json(&parquet_rows::as_json(&batch, rows_before)?)) as Job)
                }))
            }
            Body::Json { text, guess } => {
                guess.inspect(|guess| tracing::warn!("{guess}"));
                Box::new(text.chunks().map(move |chunk| {
                    let mut chunk: Chunk = chunk?;
                    chunk.items.retain(|item| item.ordinal > skip);
                    let plan = plan.clone();
                    Ok(Box::new(move || plan.parse_json(&chunk)) as Job)
                }))
            }
            Body::Lines(text) => {
                let columns = Arc::new(self.columns);
                Box::new(text.chunks().map(move |chunk| {
                    let mut chunk: Chunk = chunk?;
                    chunk.items.retain(|item| item.ordinal > skip);
                    let plan = plan.clone();
                    let columns = columns.clone();
                    Ok(Box::new(move || plan.parse_lines(&chunk, &columns)) as Job)
                }))
            }
            Body::Document(json) => Box::new(std::iter::once(Ok(Box::new(move || plan.parse_document(&json)) as Job))),
        };
        Reading { findings: self.findings, jobs }
    }

    /// For an export that is one object of any length, such as yt-dlp's. `None` if the file is anything else.
    pub fn of_document(input: &Input, options: &ReadOptions) -> Option<Self> {
        let json = Text::open(&input.aside(), options.encoding).ok()?.into_string().ok()?;
        let mut record = Vec::new();
        crate::record::any_object(&json, &mut record).ok()?;
        let first = texts(&record);
        let columns = first.iter().map(|(name, _)| name.clone()).collect();
        let findings = vec![("format".into(), "JSON".into())];
        Some(Self {
            columns,
            first,
            locale: options.locale,
            findings,
            constants: Vec::new(),
            body: Body::Document(json),
        })
    }

    /// For lines of cells between tabs, with no header and no quoting. A column whose name is empty is not read.
    pub fn of_lines(input: &Input, options: &ReadOptions, columns: Vec<String>) -> Result<Self> {
        let text = Text::open(input, options.encoding)?;
        let first_line = String::from_utf8_lossy(&text.sample).lines().next().unwrap_or_default().to_owned();
        let first = columns.iter().cloned().zip(first_line.split('\t').map(str::to_owned)).collect();
        let findings = vec![("format".into(), "lines of text".into())];
        let body =
            Body::Lines(JsonText { stream: text.stream, framing: Framing::Lines, findings: Vec::new(), guess: None });
        Ok(Self { columns, first, locale: options.locale, findings, constants: Vec::new(), body })
    }

    fn of_parquet(input: &Input, options: &ReadOptions) -> Result<Self> {
        let (columns, batches) = parquet_rows::open(input)?;
        let mut first = Vec::new();
        if let Some(batch) = parquet_rows::open(input)?.1.next() {
            let chunk = parquet_rows::as_json(&batch?.slice(0, 1), 0)?;
            let mut record = Vec::new();
            if crate::record::from_json(chunk.bytes.trim_ascii(), &mut record).is_ok() {
                first = texts(&record);
            }
        }
        let findings = vec![("format".into(), "Parquet".into())];
        Ok(Self {
            columns,
            first,
            locale: options.locale,
            findings,
            constants: Vec::new(),
            body: Body::Parquet(batches),
        })
    }

    fn of_table(input: &Input, options: &ReadOptions, expected: &Expected) -> Result<Self> {
        let lists = [&expected.names, &expected.dates, &expected.decimals];
        let [known, dates, decimals] = lists.map(|names| names.iter().map(String::as_str).collect::<Vec<_>>());
        let header = Header { known: &known, dates: &dates, decimals: &decimals, ..Header::default() };
        let mut table = Table::open(input, options, header)?;
        let first = table.first_row()?.map(|row| texts(&record_of(&row, &table.columns))).unwrap_or_default();
        Ok(Self {
            columns: table.columns.clone(),
            first,
            locale: table.locale,
            findings: table.findings.clone(),
            constants: Vec::new(),
            body: Body::Table(table),
        })
    }

    fn of_json(input: &Input, options: &ReadOptions, expected: &Expected) -> Result<Self> {
        let open = |input: &Input| JsonText::open(input, options, &expected.record_names);
        let survey = json_survey::names(open(&input.aside())?, expected.records_surveyed)?;
        let [dates, decimals] = [&expected.dates, &expected.decimals].map(|wanted| {
            let is_wanted = |name: &&str| wanted.iter().any(|wanted| same_name(name, wanted));
            survey.names.iter().map(String::as_str).filter(is_wanted).collect::<Vec<_>>()
        });
        let locale = json_survey::locale(open(&input.aside())?, options.locale, &dates, &decimals)?;
        let text = open(input)?;
        let mut findings = text.findings.clone();
        findings.extend(locale.findings());
        let guess = text.guess.as_ref().map(|guess| format!("{}: {guess}", input.name));
        let body = Body::Json { text, guess };
        Ok(Self { columns: survey.names, first: survey.first, locale, findings, constants: Vec::new(), body })
    }
}

fn is_json(input: &Input, options: &ReadOptions) -> Result<bool> {
    let is_named_json = [".json", ".ndjson"].iter().any(|ending| input.file_name().to_lowercase().contains(ending));
    Ok(is_named_json || file_formats::json::looks_like_json(&Text::open(&input.aside(), options.encoding)?.sample))
}

/// A record's values by name and by path.
pub(crate) fn texts(record: &Record<'_>) -> Vec<(String, String)> {
    let names = record.iter().map(|(name, _)| name.to_string()).chain(crate::record::nested_names(record));
    let with_text = |name: String| {
        let text = crate::record::find(record, &name).as_ref().map(Value::as_str)?.to_owned();
        Some((name, text))
    };
    names.take(json_survey::MOST_NAMES).filter_map(with_text).collect()
}

/// A file's JSON records, taken out of any object that wraps them.
pub(crate) struct JsonText {
    stream: Box<dyn Read + Send>,
    framing: Framing,
    findings: Vec<(String, String)>,
    guess: Option<String>,
}

impl JsonText {
    fn open(input: &Input, options: &ReadOptions, record_names: &[String]) -> Result<Self> {
        let text = Text::open(input, options.encoding)?;
        let guess = text.guess(options.encoding);
        let wrapper = Wrapper::find(&text.sample, |name| record_names.iter().any(|known| same_name(known, name)));
        let framing = if wrapper.is_some() { Framing::Brackets } else { Framing::of(&text.sample) };
        let mut findings =
            vec![("format".into(), framing.name().into()), ("encoding".into(), text.encoding.name().into())];
        let mut stream = text.stream;
        if let Some(wrapper) = wrapper {
            findings.push(("records".into(), format!("the list `{}`", wrapper.name)));
            stream = Box::new(wrapper.unwrap(stream));
        }
        Ok(Self { stream, framing, findings, guess })
    }

    pub fn chunks(self) -> Chunks<Box<dyn Read + Send>> {
        Chunks::new(self.stream, self.framing)
    }
}
