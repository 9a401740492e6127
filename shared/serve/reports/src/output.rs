//! Rows as JSON, or as CSV that is safe to open in a spreadsheet.

use anyhow::Result;
use domain::plain;
use serde_json::Value;

pub struct Csv<W: std::io::Write>(csv::Writer<W>);

impl<W: std::io::Write> Csv<W> {
    pub fn new(out: W) -> Self {
        Self(csv::Writer::from_writer(out))
    }

    pub fn header(&mut self, columns: &[&str]) -> Result<()> {
        Ok(self.0.write_record(columns.iter().map(|name| inert(name)))?)
    }

    pub fn row(&mut self, columns: &[&str], row: &Value) -> Result<()> {
        Ok(self.0.write_record(columns.iter().map(|name| inert(&plain(&row[*name]))))?)
    }

    pub fn flush(&mut self) -> Result<()> {
        Ok(self.0.flush()?)
    }
}

pub fn json(rows: impl Iterator<Item = Value>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    serde::Serializer::collect_seq(&mut serde_json::Serializer::new(&mut bytes), rows)?;
    Ok(bytes)
}

pub fn csv(columns: &[impl AsRef<str>], mut rows: impl Iterator<Item = Value>) -> Result<Vec<u8>> {
    let columns = &columns.iter().map(AsRef::as_ref).collect::<Vec<_>>();
    let mut bytes = Vec::new();
    let mut out = Csv::new(&mut bytes);
    out.header(columns)?;
    rows.try_for_each(|row| out.row(columns, &row))?;
    out.flush()?;
    drop(out);
    Ok(bytes)
}

/// A leading apostrophe stops a spreadsheet from running text as a formula. Negative numbers stay numbers.
fn inert(text: &str) -> String {
    let formula = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    let negative_number = text.strip_prefix('-').is_some_and(|digits| {
        digits.starts_with(|first: char| first.is_ascii_digit()) && digits.parse::<f64>().is_ok()
    });
    if formula && !negative_number { format!("'{text}") } else { text.to_owned() }
}
