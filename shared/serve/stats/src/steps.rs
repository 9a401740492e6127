//! Steps of time in a zone. A step is known by its first second.

use std::ops::Range;

use chrono::{Datelike, Days, Months, NaiveDate};
use domain::Zone;
use domain::window::{HOUR, MINUTE, QUARTER, floor};

use crate::Step;

impl Step {
    /// The step that holds a time.
    pub fn holding(self, time: i64, zone: Zone) -> i64 {
        match self {
            Self::Minute => floor(time, MINUTE),
            Self::Hour => zone.hour(time),
            Self::Day | Self::Week | Self::Month => zone.midnight(self.first_date(zone.date(time))),
        }
    }

    /// Every step that a span touches.
    pub fn within(self, span: Range<i64>, zone: Zone) -> impl Iterator<Item = i64> {
        let first = (!span.is_empty()).then(|| self.holding(span.start, zone));
        std::iter::successors(first, move |step| self.after(*step, zone)).take_while(move |step| *step < span.end)
    }

    pub fn label(self, step: i64, zone: Zone) -> String {
        match self {
            Self::Minute | Self::Hour => zone.rfc3339(step),
            Self::Day | Self::Week | Self::Month => zone.date(step).to_string(),
        }
    }

    fn first_date(self, date: NaiveDate) -> NaiveDate {
        match self {
            Self::Week => date.week(chrono::Weekday::Mon).first_day(),
            Self::Month => date.with_day(1).unwrap_or(date),
            _ => date,
        }
    }

    fn after(self, step: i64, zone: Zone) -> Option<i64> {
        let date = zone.date(step);
        let next_date = match self {
            Self::Minute => return Some(step + MINUTE),
            // Some clocks change by less than an hour.
            Self::Hour => {
                return (1..=2 * HOUR / QUARTER)
                    .map(|quarters| zone.hour(step + quarters * QUARTER))
                    .find(|next| *next > step);
            }
            Self::Day => date.succ_opt(),
            Self::Week => date.checked_add_days(Days::new(7)),
            Self::Month => date.checked_add_months(Months::new(1)),
        };
        next_date.map(|date| zone.midnight(date))
    }
}
