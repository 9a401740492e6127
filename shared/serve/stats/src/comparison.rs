//! Which earlier time a question, and each of its intervals, is set against.

use std::ops::Range;

use chrono::{Datelike, Days, Months, NaiveDate};
use domain::{BadRequest, Period, Zone};

use crate::{Dimension, Interval};

const YEAR: Months = Months::new(12);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Compare {
    /// As many days just before, or for whole calendar months, as many months.
    Previous,
    Year,
}

/// Spans of an earlier period that do not overlap, in order, each with a time in the interval that it is set against.
#[derive(Default)]
pub struct Alignment(Vec<(Range<i64>, i64)>);

impl Alignment {
    pub(crate) fn later(&self, time: i64) -> Option<i64> {
        let (span, later) = self.0.get(self.0.partition_point(|(span, _)| span.end <= time))?;
        span.contains(&time).then_some(*later)
    }

    pub(crate) fn later_times(&self) -> impl Iterator<Item = i64> {
        self.0.iter().map(|(_, later)| *later)
    }

    /// From the start of its first span to the end of its last.
    pub(crate) fn span(&self) -> Range<i64> {
        self.0.first().zip(self.0.last()).map_or(0..0, |((first, _), (last, _))| first.start..last.end)
    }
}

pub(crate) struct Comparison {
    compare: Compare,
    zone: Zone,
    is_of_dates: bool,
    later: Range<i64>,
    earlier: Range<i64>,
}

impl Comparison {
    pub fn new(period: &Period, compare: Compare) -> Result<Self, BadRequest> {
        let Some(later) = period.span.clone().filter(|span| span.start > Period::OPEN_START) else {
            let detail = "`compare` needs a range: give `from` and `to`, or a `level` other than all time";
            return Err(BadRequest::new("compare", detail));
        };
        let zone = period.zone;
        let is_of_dates = period.bucket.is_none();
        let first = zone.date(later.start);
        let after_last = zone.date(later.end - 1) + Days::new(1);
        let between = |first, after_last| zone.midnight(first)..zone.midnight(after_last);
        let earlier = match compare {
            Compare::Previous if !is_of_dates => 2 * later.start - later.end..later.start,
            Compare::Year if !is_of_dates => {
                let shift = zone.midnight(first) - zone.midnight(first - YEAR);
                later.start - shift..later.end - shift
            }
            Compare::Previous if first.day() == 1 && after_last.day() == 1 => {
                between(first - months_between(first, after_last), first)
            }
            Compare::Previous => between(first - (after_last - first), first),
            Compare::Year => {
                let last = after_last - Days::new(1);
                // A February stays whole, and its 28th alone is one day.
                let is_whole_month = after_last.day() == 1 && first <= last.with_day(1).unwrap_or(last);
                between(first - YEAR, if is_whole_month { after_last - YEAR } else { last - YEAR + Days::new(1) })
            }
        };
        Ok(Self { compare, zone, is_of_dates, later, earlier })
    }

    /// Ends the later period at `end`, and the earlier one equally far in.
    pub fn cut_at(&mut self, end: i64) {
        let date = self.zone.date(end);
        let earlier_end = match self.compare {
            _ if !self.is_of_dates => self.earlier.start + (end - self.later.start),
            Compare::Year => self.on_date(end, date - YEAR),
            Compare::Previous => self.on_date(end, self.equally_far(date)),
        };
        self.later.end = end;
        self.earlier.end = earlier_end.min(self.earlier.end);
    }

    pub fn earlier(&self) -> Range<i64> {
        self.earlier.clone()
    }

    /// None if no dimension is an interval. There are several where a day is set against two intervals, as when part of a month
    /// is followed by whole ones. An interval that the earlier period has too few days for is in none.
    pub fn alignments(&self, by: &[Dimension]) -> Option<Vec<Alignment>> {
        let intervals = || {
            by.iter().filter_map(
                |dimension| if let Dimension::Interval(interval) = dimension { Some(*interval) } else { None },
            )
        };
        let interval = match intervals().min()? {
            // A week may lie in two months.
            Interval::Week if intervals().any(|interval| interval == Interval::Month) => Interval::Day,
            shortest => shortest,
        };
        let starts: Vec<_> =
            interval.within(self.later.clone(), self.zone).map(|start| start.max(self.later.start)).collect();
        let ends = starts.iter().skip(1).chain([&self.later.end]);
        let mut alignments = Vec::<Alignment>::new();
        for (start, end) in starts.iter().zip(ends) {
            let Some(span) = self.set_against(interval, *start..*end) else { continue };
            match alignments.iter_mut().find(|alignment| alignment.span().end <= span.start) {
                Some(alignment) => alignment.0.push((span, *start)),
                None => alignments.push(Alignment(vec![(span, *start)])),
            }
        }
        Some(alignments)
    }

    /// `span` is the part of one interval that lies in the later period.
    fn set_against(&self, interval: Interval, span: Range<i64>) -> Option<Range<i64>> {
        let date = self.zone.date(span.start);
        if let Some(month) = self.whole_month_against(&span).filter(|_| interval == Interval::Month) {
            return Some(month);
        }
        if self.compare == Compare::Year && interval != Interval::Week {
            let earlier_date = date - YEAR;
            let start = self.on_date(span.start, earlier_date);
            let found = if interval < Interval::Day {
                start..start + (span.end - span.start)
            } else {
                self.moved_to(&span, earlier_date)
            };
            // 29 February has no match, and an hour that the earlier day lacks has none.
            let is_same_day = interval > Interval::Day || self.zone.date(found.end - 1) == earlier_date;
            return (earlier_date.day() == date.day() && is_same_day || interval == Interval::Month).then_some(found);
        }
        let found = if self.is_of_dates && interval >= Interval::Day {
            self.moved_to(&span, self.equally_far(date))
        } else {
            let shift = self.later.start - self.earlier.start;
            span.start - shift..span.end - shift
        };
        (found.end <= self.earlier.end).then_some(found)
    }

    /// The month at the same position of the earlier period, if both are whole.
    fn whole_month_against(&self, span: &Range<i64>) -> Option<Range<i64>> {
        let month_of = |date: NaiveDate| {
            let first = date.with_day(1)?;
            Some(self.zone.midnight(first)..self.zone.midnight(first + Months::new(1)))
        };
        let date = self.zone.date(span.start);
        let position = months_between(self.zone.date(self.later.start), date);
        let earlier = month_of(self.zone.date(self.earlier.start) + position)?;
        let is_within = self.earlier.start <= earlier.start && earlier.end <= self.earlier.end;
        (month_of(date)? == *span && is_within).then_some(earlier)
    }

    /// The date that is as far from the earlier period's start as this one is from the later's.
    fn equally_far(&self, date: NaiveDate) -> NaiveDate {
        self.zone.date(self.earlier.start) + (date - self.zone.date(self.later.start))
    }

    /// As many days, and as much of the first and last, from another date on.
    fn moved_to(&self, span: &Range<i64>, date: NaiveDate) -> Range<i64> {
        let days = self.zone.date(span.end) - self.zone.date(span.start);
        self.on_date(span.start, date)..self.on_date(span.end, date + days)
    }

    /// As long after that date's midnight as `time` is after its own.
    fn on_date(&self, time: i64, date: NaiveDate) -> i64 {
        self.zone.midnight(date) + (time - self.zone.midnight(self.zone.date(time)))
    }
}

fn months_between(first: NaiveDate, later: NaiveDate) -> Months {
    Months::new(((later.year() - first.year()) * 12 + later.month() as i32 - first.month() as i32) as u32)
}

#[cfg(test)]
mod tests {
    use domain::window::{DAY, Level, QUARTER};

    use super::*;

    fn date(text: &str) -> NaiveDate {
        text.parse().unwrap()
    }

    /// Each interval's first date, with the first date and the number of days that it is set against.
    fn matches(first: &str, last: &str, compare: Compare, interval: Interval) -> Vec<String> {
        let zone = Zone::default();
        let comparison = Comparison::new(&Period::of_dates(date(first), date(last), zone), compare).unwrap();
        let alignments = comparison.alignments(&[Dimension::Interval(interval)]).unwrap();
        let mut pairs: Vec<_> = alignments.into_iter().flat_map(|alignment| alignment.0).collect();
        pairs.sort_by_key(|(_, later)| *later);
        let shown = |(span, later): (Range<i64>, i64)| {
            format!("{} {} {}", zone.date(later), zone.date(span.start), (span.end - span.start) / DAY)
        };
        pairs.into_iter().map(shown).collect()
    }

    #[test]
    fn whole_months_go_by_position_and_parts_of_months_by_days() {
        assert_eq!(
            matches("2026-01-15", "2026-03-31", Compare::Previous, Interval::Month),
            ["2026-01-15 2025-10-31 17", "2026-02-01 2025-11-01 30", "2026-03-01 2025-12-01 31"]
        );
        assert_eq!(
            matches("2026-02-01", "2026-03-15", Compare::Previous, Interval::Month),
            ["2026-02-01 2025-12-20 28", "2026-03-01 2026-01-17 15"]
        );
    }

    #[test]
    fn a_leap_day_has_no_match_and_shifts_nothing() {
        assert_eq!(
            matches("2024-02-28", "2024-03-01", Compare::Year, Interval::Day),
            ["2024-02-28 2023-02-28 1", "2024-03-01 2023-03-01 1"]
        );
    }

    #[test]
    fn a_week_that_the_earlier_period_has_too_few_days_for_has_no_match() {
        let found = matches("2026-03-01", "2026-03-31", Compare::Previous, Interval::Week);
        assert_eq!(found.last().unwrap(), "2026-03-16 2026-02-16 7");
    }

    /// Steady traffic comes out even exactly if the two spans are equally long.
    #[test]
    fn every_interval_is_set_against_as_long_a_time_at_any_hour_and_in_any_zone() {
        let mut checked = 0;
        for case in 0..600_i64 {
            let zone = Zone::named(["UTC", "Asia/Kathmandu", "America/Phoenix"][case as usize % 3]).unwrap();
            let as_of = 1_767_225_600 + case * 7919 * 13 % (300 * DAY);
            let today = zone.date(as_of);
            let period = match case % 5 {
                0 => Period::of_level(Level::Hour, as_of, zone),
                1 => Period::of_level(Level::Day, as_of, zone),
                _ => Period::of_dates(today - Days::new(case as u64 % 27), today, zone),
            };
            let mut comparison =
                Comparison::new(&period, [Compare::Previous, Compare::Year][case as usize % 2]).unwrap();
            if case % 7 < 4 {
                comparison.cut_at(as_of - as_of % QUARTER);
            }
            let later = comparison.later.clone();
            assert_eq!(comparison.earlier.end - comparison.earlier.start, later.end - later.start, "case {case}");
            for interval in [Interval::Hour, Interval::Day, Interval::Week, Interval::Month] {
                let [alignment] = &comparison.alignments(&[Dimension::Interval(interval)]).unwrap()[..] else {
                    continue;
                };
                let ends = alignment.later_times().skip(1).chain([later.end]);
                for ((span, start), end) in alignment.0.iter().zip(ends) {
                    assert_eq!(span.end - span.start, end - start, "case {case} by {interval:?}");
                    checked += 1;
                }
            }
        }
        assert!(checked > 100_000, "{checked}");
    }
}
