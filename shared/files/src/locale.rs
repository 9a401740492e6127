//! How a file writes dates and decimals, settled once for the whole file.

use std::io;
use std::str::FromStr;

use anyhow::{Result, bail};
use chrono_tz::Tz;

use crate::{Row, number, time};

/// Without a doubt to settle, a survey reads no further than this.
const SAMPLE_ROWS: usize = 5_000;

#[derive(Clone, Copy, Debug, Default)]
pub struct Locale {
    /// For times that carry no offset; UTC unless given.
    pub zone: Option<Tz>,
    pub date_order: Option<DateOrder>,
    pub decimal: Option<Decimal>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Decimal {
    Point,
    Comma,
}

impl DateOrder {
    pub fn name(self) -> &'static str {
        if self == Self::DayFirst { "dmy" } else { "mdy" }
    }
}

impl Decimal {
    pub fn name(self) -> &'static str {
        if self == Self::Point { "point" } else { "comma" }
    }
}

impl FromStr for DateOrder {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        [Self::DayFirst, Self::MonthFirst].into_iter().find(|order| order.name() == name).ok_or("expected dmy or mdy")
    }
}

impl FromStr for Decimal {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        [Self::Point, Self::Comma].into_iter().find(|mark| mark.name() == name).ok_or("expected point or comma")
    }
}

impl Locale {
    pub(crate) fn findings(&self) -> impl Iterator<Item = (String, String)> + use<> {
        let found =
            [("date order", self.date_order.map(DateOrder::name)), ("decimal mark", self.decimal.map(Decimal::name))];
        found.into_iter().filter_map(|(aspect, value)| Some((aspect.to_owned(), value?.to_owned())))
    }
}

/// What one value says about the file's habit.
pub(crate) enum Clue<T> {
    None,
    /// It means different things under each habit.
    Ambiguous,
    Proves(T),
}

struct Evidence<T> {
    proved: Vec<(T, String)>,
    doubt: Option<String>,
}

impl<T: Copy + PartialEq> Evidence<T> {
    fn note(&mut self, clue: Clue<T>, row: &Row, value: &str) {
        let example = || format!("`{value}` on line {}", row.line);
        match clue {
            Clue::Proves(habit) if self.proved.iter().all(|(known, _)| *known != habit) => {
                self.proved.push((habit, example()))
            }
            Clue::Ambiguous if self.doubt.is_none() => self.doubt = Some(example()),
            _ => {}
        }
    }

    fn verdict(&self, question: &str, usual: Option<T>) -> Result<Option<T>> {
        match (&self.proved[..], &self.doubt) {
            ([(habit, _)], _) => Ok(Some(*habit)),
            ([(_, one), (_, other)], Some(doubt)) => {
                bail!("{one} and {other} disagree, so {doubt} is ambiguous: {question}")
            }
            ([], Some(doubt)) if usual.is_none() => {
                bail!("{doubt} is ambiguous, and no other value settles it: {question}")
            }
            ([], Some(_)) => Ok(usual),
            _ => Ok(None),
        }
    }
}

pub(crate) struct Survey {
    given: Locale,
    dates: Vec<usize>,
    decimals: Vec<usize>,
    separator: Option<u8>,
}

impl Survey {
    pub fn new(given: Locale, dates: Vec<usize>, decimals: Vec<usize>, separator: Option<u8>) -> Self {
        let dates = if given.date_order.is_some() { Vec::new() } else { dates };
        let decimals = if given.decimal.is_some() { Vec::new() } else { decimals };
        Self { given, dates, decimals, separator }
    }

    pub fn settle(self, rows: impl Iterator<Item = io::Result<Row>>) -> Result<Locale> {
        let mut orders = Evidence { proved: Vec::new(), doubt: None };
        let mut marks = Evidence { proved: Vec::new(), doubt: None };
        // Semicolons are how a spreadsheet saves where the comma is the decimal mark.
        let usual_mark = (self.separator != Some(b';')).then_some(Decimal::Point);
        for (count, row) in rows.enumerate() {
            let row = row?;
            for value in self.dates.iter().filter_map(|place| row.cell(*place)) {
                orders.note(time::clue(value), &row, value);
            }
            for value in self.decimals.iter().filter_map(|place| row.cell(*place)) {
                marks.note(number::clue(value), &row, value);
            }
            let dates_open = orders.doubt.is_some() && orders.proved.is_empty();
            let marks_open =
                marks.proved.is_empty() && (marks.doubt.is_some() || usual_mark.is_none() && !self.decimals.is_empty());
            if count >= SAMPLE_ROWS && !dates_open && !marks_open {
                break;
            }
        }
        let date_order = orders.verdict("give --date-order dmy or --date-order mdy", None)?;
        let decimal = marks.verdict("give --decimal point or --decimal comma", usual_mark)?;
        Ok(Locale {
            date_order: self.given.date_order.or(date_order),
            decimal: self.given.decimal.or(decimal),
            ..self.given
        })
    }
}
