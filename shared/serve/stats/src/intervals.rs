//! Intervals of time in a zone. An interval is known by its first second.

use std::ops::Range;

use chrono::{Datelike, Days, Months, NaiveDate};
use domain::Zone;
use domain::window::{HOUR, MINUTE, QUARTER, floor};

use crate::Interval;

impl Interval {
    /// The interval that holds a time.
    pub fn holding(self, time: i64, zone: Zone) -> i64 {
        match self {
            Self::Minute => floor(time, MINUTE),
            Self::Hour => zone.hour(time),
            Self::Day | Self::Week | Self::Month => zone.midnight(self.first_date(zone.date(time))),
        }
    }

    /// Every interval that a span touches.
    pub fn within(self, span: Range<i64>, zone: Zone) -> impl Iterator<Item = i64> {
        let first = (!span.is_empty()).then(|| self.holding(span.start, zone));
        std::iter::successors(first, move |interval| self.after(*interval, zone))
            .take_while(move |interval| *interval < span.end)
    }

    pub fn label(self, interval: i64, zone: Zone) -> String {
        match self {
            Self::Minute | Self::Hour => zone.rfc3339(interval),
            Self::Day | Self::Week | Self::Month => zone.date(interval).to_string(),
        }
    }

    fn first_date(self, date: NaiveDate) -> NaiveDate {
        match self {
            Self::Week => date.week(chrono::Weekday::Mon).first_day(),
            Self::Month => date.with_day(1).unwrap_or(date),
            _ => date,
        }
    }

    fn after(self, interval: i64, zone: Zone) -> Option<i64> {
        let date = zone.date(interval);
        let next_date = match self {
            Self::Minute => return Some(interval + MINUTE),
            // Some clocks change by less than an hour.
            Self::Hour => {
                return (1..=2 * HOUR / QUARTER)
                    .map(|quarters| zone.hour(interval + quarters * QUARTER))
                    .find(|next| *next > interval);
            }
            Self::Day => date.succ_opt(),
            Self::Week => date.checked_add_days(Days::new(7)),
            Self::Month => date.checked_add_months(Months::new(1)),
        };
        next_date.map(|date| zone.midnight(date))
    }
}
