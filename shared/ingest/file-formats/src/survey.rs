//! Settles how a file writes dates and decimals, from what its values prove.

use anyhow::{Result, bail};

use crate::locale::{Clue, DateOrder, Decimal, Locale};
use crate::{number, time};

/// Without a doubt to settle, a survey reads no further than this.
const SAMPLE_ROWS: usize = 5_000;

struct Evidence<T> {
    proved: Vec<(T, String)>,
    doubt: Option<String>,
}

impl<T: Copy + PartialEq> Evidence<T> {
    fn note(&mut self, clue: Clue<T>, line: i64, value: &str) {
        let example = || format!("`{value}` on line {line}");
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

/// Gathers what a file's values say of its habits.
pub struct Survey {
    given: Locale,
    usual_mark: Option<Decimal>,
    orders: Evidence<DateOrder>,
    marks: Evidence<Decimal>,
    has_decimals: bool,
    rows: usize,
}

impl Survey {
    pub fn new(given: Locale, separator: Option<u8>, has_decimal_columns: bool) -> Self {
        // Semicolons are how a spreadsheet saves where the comma is the decimal mark.
        let usual_mark = (separator != Some(b';')).then_some(Decimal::Point);
        let orders = Evidence { proved: Vec::new(), doubt: None };
        let marks = Evidence { proved: Vec::new(), doubt: None };
        let has_decimals = has_decimal_columns && given.decimal.is_none();
        Self { given, usual_mark, orders, marks, has_decimals, rows: 0 }
    }

    /// Takes one row's values, and says whether more rows are worth reading.
    pub fn note<'a>(
        &mut self,
        line: i64,
        dates: impl Iterator<Item = &'a str>,
        decimals: impl Iterator<Item = &'a str>,
    ) -> bool {
        for value in dates.filter(|_| self.given.date_order.is_none()) {
            self.orders.note(time::clue(value), line, value);
        }
        for value in decimals.filter(|_| self.given.decimal.is_none()) {
            self.marks.note(number::clue(value), line, value);
        }
        self.rows += 1;
        let dates_open = self.orders.doubt.is_some() && self.orders.proved.is_empty();
        let marks_open = self.marks.proved.is_empty()
            && (self.marks.doubt.is_some() || self.usual_mark.is_none() && self.has_decimals);
        self.rows <= SAMPLE_ROWS || dates_open || marks_open
    }

    /// Fails, naming the flag to give, if the file leaves its dates or decimals ambiguous.
    pub fn verdict(self) -> Result<Locale> {
        let date_order = self.orders.verdict("give --date-order dmy or --date-order mdy", None)?;
        let decimal = self.marks.verdict("give --decimal point or --decimal comma", self.usual_mark)?;
        Ok(Locale {
            date_order: self.given.date_order.or(date_order),
            decimal: self.given.decimal.or(decimal),
            ..self.given
        })
    }
}
