//! Moments, from Unix time in any unit or from a written date, as Unix microseconds.

use std::sync::LazyLock;

use chrono::{DateTime, Month, NaiveDate, NaiveDateTime, TimeDelta, TimeZone};
use regex::{Captures, Regex};

use crate::locale::Clue;
use crate::{DateOrder, Locale, number};

const YEAR_1990: i128 = 631_152_000;
const NOT_A_TIME: &str = "is not a date and time";

static WRITTEN: LazyLock<Option<Regex>> = LazyLock::new(|| {
    Regex::new(
        r"(?xi-u) ^ (?: (?:mon|tue|wed|thu|fri|sat|sun)[a-z]* ,? \s+ )?
        (?: (?<iso_y>\d{4}) [-/.] (?<iso_m>\d\d?) [-/.] (?<iso_d>\d\d?)
          | (?<basic_y>\d{4}) (?<basic_m>\d\d) (?<basic_d>\d\d)
          | (?<a>\d\d?) (?<mark>[-/.]) (?<b>\d\d?) [-/.] (?<y>\d{4}|\d\d)
          | (?<day>\d\d?) (?:st|nd|rd|th|\.)? [\s-] (?<month>[a-z]{3,9}) \.? ,? [\s-] (?<year>\d{4}|\d\d)
          | (?<us_month>[a-z]{3,9}) \.? \s (?<us_day>\d\d?) (?:st|nd|rd|th)? ,? \s (?<us_year>\d{4}) )
        (?: (?: t | ,? \s+ (?:at\s)? )
            (?<h>\d\d?) (?: :? (?<min>\d\d) (?: :? (?<s>\d\d) (?: [.,] (?<fraction>\d+) )? )? )? \s* (?: (?<half>[ap]) \.? m \.? )? )?
        \s* (?<utc> z | utc | gmt )? (?: (?<sign>[+-]) (?<zone_h>\d\d?) (?: :? (?<zone_min>\d\d) )? )? $",
    )
    .ok()
});

/// The error completes a sentence that begins with the field's name.
pub fn parse(text: &str, locale: &Locale) -> Result<i64, &'static str> {
    let text = text.trim();
    let digits = text.bytes().all(|byte| byte.is_ascii_digit());
    // As Unix time, eight digits are before 1990 and fourteen that begin like a year are centuries away.
    let is_basic_date = digits && (text.len() == 8 || text.len() == 14 && text.starts_with("20"));
    if is_basic_date {
        let (date, clock) = text.split_at(8);
        return written(&if clock.is_empty() { date.to_owned() } else { format!("{date}T{clock}") }, locale)
            .or_else(|_| unix(text));
    }
    if digits {
        return unix(text);
    }
    if let Ok(time) = DateTime::parse_from_rfc3339(text) {
        return Ok(time.timestamp_micros());
    }
    match number::plain(text, locale.decimal) {
        Some(plain) => unix(&plain),
        None => written(&text.replace(['\u{a0}', '\u{202f}'], " "), locale),
    }
}

/// Whether it is a written date with no time of day.
pub fn is_date_alone(text: &str) -> bool {
    let found = WRITTEN.as_ref().and_then(|pattern| pattern.captures(text.trim()));
    found.is_some_and(|found| found.name("h").is_none())
}

/// The UTC midnight of the date that is written, whatever time and offset follow it.
pub fn written_day(text: &str, locale: &Locale) -> Result<i64, &'static str> {
    const DAY_MICROS: i64 = 86_400_000_000;
    let text = text.trim();
    let date = text.get(..10).filter(|date| date.parse::<NaiveDate>().is_ok()).unwrap_or(text);
    parse(date, &Locale { zone: None, ..*locale }).map(|micros| micros - micros.rem_euclid(DAY_MICROS))
}

/// Seconds, from a length such as `1:02:03`, `2:03` or ISO 8601's `PT1H2M3S`.
pub fn length(text: &str) -> Option<f64> {
    if let Some(parts) = text.trim().strip_prefix('P').filter(|parts| !parts.is_empty()) {
        let seconds = |part: &str| {
            let units = [('W', 604_800.0), ('D', 86_400.0), ('H', 3_600.0), ('M', 60.0), ('S', 1.0)];
            units.into_iter().find_map(|(unit, length)| Some(number::real(part.strip_suffix(unit)?, None)? * length))
        };
        return parts.split_inclusive(char::is_alphabetic).filter(|part| *part != "T").map(seconds).sum();
    }
    let parts: Vec<f64> = text.trim().split(':').map(|part| number::real(part, None)).collect::<Option<_>>()?;
    let sound = (2..=3).contains(&parts.len()) && parts[1..].iter().all(|part| (0.0..60.0).contains(part));
    sound.then(|| parts.iter().fold(0.0, |seconds, part| seconds * 60.0 + part))
}

/// What [`parse`] makes of whole seconds or milliseconds of this era, without its arithmetic for every other unit.
#[inline]
pub fn unix_whole(text: &str) -> Option<i64> {
    let per_unit = match text.len() {
        10 => 1_000_000,
        13 => 1_000,
        _ => return None,
    };
    text.parse::<i64>().ok().filter(|_| !text.starts_with(['0', '+', '-'])).map(|whole| whole * per_unit)
}

/// Whichever unit puts it after 1990.
fn unix(plain: &str) -> Result<i64, &'static str> {
    let exact =
        plain.parse::<i64>().map(|whole| i128::from(whole) * 1_000_000).ok().or_else(|| number::scaled(plain, 6));
    let millionths = exact.or_else(|| Some((plain.parse::<f64>().ok()? * 1e6) as i128)).ok_or(NOT_A_TIME)?;
    if (36_526_000_000..55_000_000_000).contains(&millionths) {
        return Err("looks like a spreadsheet's day number; format the column as a date and export it again");
    }
    let per_second =
        [1_000_000_000, 1_000_000, 1_000, 1].into_iter().find(|unit| millionths >= YEAR_1990 * 1_000_000 * unit);
    let micros = millionths
        / per_second.ok_or("is not after 1990 as Unix seconds, milliseconds, microseconds or nanoseconds")?;
    i64::try_from(micros).or(Err(NOT_A_TIME))
}

fn written(text: &str, locale: &Locale) -> Result<i64, &'static str> {
    let found = WRITTEN.as_ref().and_then(|pattern| pattern.captures(text)).ok_or(NOT_A_TIME)?;
    let order = match (locale.date_order, order_clue(&found)) {
        (Some(order), _) | (None, Clue::Proves(order)) => order,
        (None, Clue::None) => DateOrder::DayFirst,
        (None, Clue::Ambiguous) => return Err("could have the day or the month first; give --date-order dmy or mdy"),
    };
    let local = local_time(&found, order).ok_or(NOT_A_TIME)?;
    if let Some(sign) = found.name("sign") {
        let offset = i64::from(part(&found, &["zone_h"]).unwrap_or(0) * 60 + part(&found, &["zone_min"]).unwrap_or(0));
        let offset = TimeDelta::minutes(if sign.as_str() == "-" { -offset } else { offset });
        return Ok((local - offset).and_utc().timestamp_micros());
    }
    let Some(zone) = locale.zone.filter(|_| found.name("utc").is_none()) else {
        return Ok(local.and_utc().timestamp_micros());
    };
    // A time that a clock change skipped is read by the offset before the change.
    let hour = TimeDelta::hours(1);
    let skipped = || Some(zone.from_local_datetime(&(local - hour)).earliest()? + hour);
    Ok(zone.from_local_datetime(&local).earliest().or_else(skipped).ok_or(NOT_A_TIME)?.timestamp_micros())
}

fn part(found: &Captures<'_>, names: &[&str]) -> Option<u32> {
    names.iter().find_map(|name| found.name(name))?.as_str().parse().ok()
}

fn local_time(found: &Captures<'_>, order: DateOrder) -> Option<NaiveDateTime> {
    let (day, month) = if order == DateOrder::DayFirst { ("a", "b") } else { ("b", "a") };
    let named_month = || {
        let name = found.name("month").or(found.name("us_month"))?.as_str();
        let month: Month = name.parse().or_else(|_| name.trim_end_matches(['t', 'T']).parse()).ok()?;
        Some(month.number_from_month())
    };
    let year = match part(found, &["iso_y", "basic_y", "y", "year", "us_year"])? {
        year if ["iso_y", "basic_y"].iter().any(|name| found.name(name).is_some()) => year,
        short @ 0..70 => short + 2000,
        short @ 70..100 => short + 1900,
        year => year,
    };
    let month = part(found, &["iso_m", "basic_m", month]).or_else(named_month)?;
    let date = NaiveDate::from_ymd_opt(year as i32, month, part(found, &["iso_d", "basic_d", day, "day", "us_day"])?)?;
    let [hour, minute, second] = ["h", "min", "s"].map(|name| part(found, &[name]).unwrap_or(0));
    let hour = match found.name("half") {
        Some(_) if hour > 12 => return None,
        Some(half) => hour % 12 + if half.as_str().eq_ignore_ascii_case("p") { 12 } else { 0 },
        None => hour,
    };
    let micros = found.name("fraction").map_or(Some(0), |digits| format!("{:0<6.6}", digits.as_str()).parse().ok())?;
    date.and_hms_micro_opt(hour, minute, second, micros)
}

pub(crate) fn clue(text: &str) -> Clue<DateOrder> {
    let starts_like_one =
        text.bytes().take(3).any(|byte| b"/-.".contains(&byte)) || text.starts_with(char::is_alphabetic);
    let found = WRITTEN.as_ref().filter(|_| starts_like_one).and_then(|pattern| pattern.captures(text));
    found.map_or(Clue::None, |found| order_clue(&found))
}

fn order_clue(found: &Captures<'_>) -> Clue<DateOrder> {
    match (part(found, &["a"]), part(found, &["b"])) {
        // `26-01-13` may have its year first.
        (Some(_), _) if &found["mark"] == "-" && found["y"].len() == 2 => Clue::Ambiguous,
        (Some(13..), Some(..=12)) => Clue::Proves(DateOrder::DayFirst),
        (Some(..=12), Some(13..)) => Clue::Proves(DateOrder::MonthFirst),
        // Wherever dates are written with dots, the day comes first.
        (Some(a @ ..=12), Some(b)) if a != b && &found["mark"] != "." => Clue::Ambiguous,
        _ => Clue::None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEN_O_CLOCK: i64 = 1_768_298_400_000_000;

    #[test]
    fn every_spelling_of_one_moment_agrees() {
        for text in [
            "1768298400",
            "1768298400000",
            "1768298400000000",
            "1768298400000000000",
            "1768298400.0",
            "1.7682984e9",
            "2026-01-13T10:00:00Z",
            "2026-01-13 10:00",
            "2026-01-13T12:00:00+02:00",
            "2026-01-13 05:00:00 -0500",
            "20260113T100000Z",
            "20260113100000",
            "13.01.2026 10:00:00",
            "1/13/2026 10:00 AM",
            "13 Jan 2026 10:00",
            "January 13, 2026 at 10:00 am",
            "Tue, 13 Jan 2026 10:00:00 GMT",
            "13-Jan-26 10:00",
            "2026/01/13 10:00:00.000 UTC",
        ] {
            assert_eq!(parse(text, &Locale::default()), Ok(TEN_O_CLOCK), "{text}");
        }
        assert_eq!(parse("20260113", &Locale::default()), Ok(TEN_O_CLOCK - 36_000_000_000));
    }

    #[test]
    fn a_zone_applies_only_to_times_without_an_offset() {
        let cairo = Locale { zone: Some(chrono_tz::Africa::Cairo), ..Locale::default() };
        assert_eq!(parse("2026-01-13 12:00", &cairo), Ok(TEN_O_CLOCK));
        assert_eq!(parse("2026-01-13 10:00 UTC", &cairo), Ok(TEN_O_CLOCK));
    }

    #[test]
    fn doubtful_times_are_refused() {
        for text in [
            "",
            "12345",
            "-5",
            "1/2/2026",
            "26-01-13",
            "46035.5",
            "2026-02-30",
            "13/13/2026",
            "1/13/2026 13:00 PM",
            "1e400",
        ] {
            assert!(parse(text, &Locale::default()).is_err(), "{text}");
        }
    }
}
