//! How a file writes dates and decimals, settled once for the whole file.

use std::str::FromStr;

use chrono_tz::Tz;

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
    pub fn findings(&self) -> impl Iterator<Item = (String, String)> + use<> {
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
