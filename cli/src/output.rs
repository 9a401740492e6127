//! Results go to standard output, as a table, JSON or CSV. Everything else goes to standard error.

use std::io::{self, Write};

use anyhow::Result;
use clap::{Args, ValueEnum};
use comfy_table::{CellAlignment, Table};
use domain::plain;
use reports::output::Csv;
use serde_json::Value;

const WIDEST_CELL: usize = 100;

/// Whoever was reading standard output has stopped, as `head` does. That is no failure.
#[derive(Debug, thiserror::Error)]
#[error("standard output is closed")]
pub struct Closed;

/// A line of a result.
#[macro_export]
macro_rules! say {
    ($($line:tt)*) => {
        $crate::output::write(format!("{}\n", format_args!($($line)*)).as_bytes())
    };
}

/// A line of progress or warning.
#[macro_export]
macro_rules! note {
    ($($line:tt)*) => {{
        let _ = std::io::Write::write_all(&mut std::io::stderr(), format!("{}\n", format_args!($($line)*)).as_bytes());
    }};
}

pub fn write(bytes: &[u8]) -> Result<()> {
    let mut out = io::stdout().lock();
    out.write_all(bytes).and_then(|()| out.flush()).map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Closed.into(),
        _ => anyhow::Error::new(error).context("cannot write to standard output"),
    })
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Table,
    Json,
    Csv,
}

#[derive(Args, Clone, Copy)]
pub struct Output {
    /// How to print rows
    #[arg(long, value_enum, default_value = "table")]
    pub format: Format,
}

impl Output {
    pub fn print(self, columns: &[&str], rows: &[Value]) -> Result<()> {
        let mut printer = self.start(columns)?;
        printer.add(rows)?;
        printer.finish()
    }

    /// For rows that come a few at a time. Only a table is held back until the end.
    pub fn start(self, columns: &[&str]) -> Result<Printer> {
        let mut table = Table::new();
        table.load_preset(comfy_table::presets::NOTHING).set_header(columns);
        match self.format {
            Format::Csv => write(&reports::output::csv(columns, std::iter::empty())?)?,
            Format::Json => write(b"[")?,
            Format::Table => {}
        }
        Ok(Printer { format: self.format, columns: columns.iter().map(ToString::to_string).collect(), table, rows: 0 })
    }
}

pub struct Printer {
    format: Format,
    columns: Vec<String>,
    table: Table,
    rows: usize,
}

impl Printer {
    pub fn add(&mut self, rows: &[Value]) -> Result<()> {
        let (columns, mut bytes): (Vec<_>, _) = (self.columns.iter().map(String::as_str).collect(), Vec::new());
        for row in rows {
            match self.format {
                Format::Table => _ = self.table.add_row(columns.iter().map(|name| cell(&row[*name]))),
                Format::Csv => Csv::new(&mut bytes).row(&columns, row)?,
                Format::Json => {
                    bytes.extend(if self.rows == 0 { "\n" } else { ",\n" }.bytes());
                    serde_json::to_writer(
                        &mut bytes,
                        &columns.iter().map(|name| (*name, row[*name].clone())).collect::<Value>(),
                    )?;
                }
            }
            self.rows += 1;
        }
        write(&bytes)
    }

    pub fn finish(mut self) -> Result<()> {
        self.table.column_iter_mut().for_each(|column| _ = column.set_padding((0, 2)));
        match self.format {
            Format::Table => say!("{}", self.table.trim_fmt()),
            Format::Json => say!("{}]", if self.rows == 0 { "" } else { "\n" }),
            Format::Csv => Ok(()),
        }
    }
}

/// Users' text cannot move the cursor or break the table.
fn cell(value: &Value) -> comfy_table::Cell {
    let mut text: Vec<char> =
        plain(value).chars().map(|letter| if letter.is_control() { ' ' } else { letter }).collect();
    if text.len() > WIDEST_CELL {
        text.splice(WIDEST_CELL - 1.., ['…']);
    }
    comfy_table::Cell::new(String::from_iter(text)).set_alignment(if value.is_number() {
        CellAlignment::Right
    } else {
        CellAlignment::Left
    })
}

/// `1 row`, `2 rows`.
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(0);
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
