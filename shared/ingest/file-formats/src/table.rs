//! Rows under a header, from separated text or a workbook.

use std::io;

use anyhow::{Result, bail};

use crate::header::{Finder, HEADER_WITHIN};
use crate::survey::Survey;
use crate::{Container, Header, Input, Job, Locale, Parsed, ReadOptions, Reading, Row, Text, delimited};
use crate::{missing_column, result_table, same_name, second_table};

const ROWS_PER_JOB: usize = 20_000;
const BYTES_PER_JOB: usize = 2 << 20;

pub struct Table {
    pub columns: Vec<String>,
    pub locale: Locale,
    pub findings: Vec<(String, String)>,
    /// The columns of another table below it, if [`Self::first_rows`] has come to one.
    pub second_table: Option<String>,
    rows: Box<dyn Iterator<Item = io::Result<Row>> + Send>,
    separator: Option<u8>,
    input: Input,
    /// To warn of, if the table is read.
    doubts: Vec<String>,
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
        let finder = Finder::new(header);
        let of_rows = |rows: Vec<Row>, findings, doubts| {
            let (header_line, columns) = finder.columns(&rows)?;
            let rows = rows.into_iter().filter(move |row| row.line > header_line).map(Ok);
            let rows = Box::new(second_table::rejected(rows, header_line, &columns));
            Ok(Self {
                columns,
                locale: options.locale,
                findings,
                rows,
                second_table: None,
                separator: None,
                input: input.clone(),
                doubts,
            })
        };
        if input.container()? == Container::Workbook {
            let (sheet, others) = crate::workbook::best_sheet(input, |rows| finder.find(rows).0)?;
            let unread = |other| {
                format!("only the sheet `{}` is read; to read `{other}`, save it as a file of its own", sheet.name)
            };
            let doubts = others.into_iter().map(unread).collect();
            return of_rows(sheet.rows, vec![finding("format", "workbook"), finding("sheet", &sheet.name)], doubts);
        }
        let text = Text::open(input, options.encoding)?;
        if result_table::is_one(&text.sample) {
            return of_rows(result_table::rows(&text.into_string()?)?, vec![finding("format", "JSON")], Vec::new());
        }
        if text.sample.iter().take(4096).filter(|byte| **byte == 0).count() > 8 {
            bail!("it is neither text, Parquet nor a workbook");
        }
        let (separator, top) = finder.best_separator(&text.sample);
        let (header_line, columns) = finder.columns(&top)?;
        let findings = vec![
            finding("format", "separated text"),
            finding("encoding", text.encoding.name()),
            finding("separator", &(separator as char).escape_default().to_string()),
        ];
        let doubts = text.guess(options.encoding).into_iter().collect();
        let mut rows = delimited::Rows::new(text.stream, separator, header.lossy);
        // A program that writes tabs and no header writes no quotes either, unless it quotes every cell.
        rows.has_quotes =
            options.columns.is_empty() || separator != b'\t' || top.first().is_some_and(Row::is_all_quoted);
        rows.width = header.implied.is_empty().then_some(columns.len());
        rows.quotes_all_text = top.iter().any(|row| row.line == header_line && row.is_all_quoted());
        let below = move |row: &io::Result<Row>| row.as_ref().map_or(true, |row| row.line > header_line);
        let rows = Box::new(second_table::rejected(rows.filter(below), header_line, &columns));
        Ok(Self {
            columns,
            locale: options.locale,
            findings,
            rows,
            second_table: None,
            separator: Some(separator),
            input: input.clone(),
            doubts,
        })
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

    /// The first sound rows, to tell what the columns hold. They are still among those that are read.
    pub fn first_rows(&mut self) -> Result<Vec<Row>> {
        let top = self.rows.by_ref().take(HEADER_WITHIN).collect::<io::Result<Vec<_>>>()?;
        let first = top.iter().filter(|row| row.fault.is_none() && !row.is_empty()).cloned().collect();
        let faults = top.iter().filter_map(|row| row.fault.as_ref());
        self.second_table =
            faults.filter(|fault| fault.cause == second_table::CAUSE).find_map(|fault| fault.value.clone());
        let rest = std::mem::replace(&mut self.rows, Box::new(std::iter::empty()));
        self.rows = Box::new(top.into_iter().map(Ok).chain(rest));
        Ok(first)
    }

    /// For a look at the whole table before it is read.
    pub fn into_rows(self) -> impl Iterator<Item = io::Result<Row>> {
        self.rows
    }

    /// Hands the rows after line `skip` to `parse` in batches. Empty rows and repeats of the header are left out.
    pub fn read(self, skip: i64, parse: impl Fn(&[Row]) -> Result<Parsed> + Send + Sync + 'static) -> Reading {
        self.doubts.iter().for_each(|doubt| self.input.warn(doubt));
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
