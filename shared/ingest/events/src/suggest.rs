//! Columns that probably mean a field. They are suggested, never assumed, and only if their values fit.

use file_formats::{Locale, number, same_name};

use crate::source::Source;
use crate::{EventType, Field};

/// The usual names of optional fields.
pub(crate) const OTHER_NAMES: [(Field, &[&str]); 5] = [
    (Field::UserCountry, &["country", "country_code"]),
    (Field::UserAge, &["age"]),
    (Field::ChannelId, &["channel"]),
    (Field::UserId, &["user", "viewer", "viewer_id"]),
    (Field::Seconds, &["watch_seconds", "watched_seconds", "seconds_watched", "watch_time"]),
];

/// A column of one of these names.
pub(crate) fn named<'a>(source: &'a Source, field: Field, names: &[&str]) -> Option<&'a String> {
    let has_name = |column: &&String| names.iter().any(|name| same_name(column, name));
    source
        .columns
        .iter()
        .filter(has_name)
        .find(|column| source.first_value(column).is_none_or(|value| fits(field, value)))
}

/// A column whose name holds a clue to a required field.
pub(crate) fn likely(source: &Source, field: Field) -> Option<&String> {
    let clues: &[&str] = match field {
        Field::Type => &["type", "event", "action", "kind"],
        Field::Timestamp => &["time", "date", "ts", "_at", "at"],
        _ => &["video", "item", "content", "id"],
    };
    let fitting = || source.first.iter().filter(|(_, value)| fits(field, value)).map(|(name, _)| name);
    clues.iter().find_map(|clue| fitting().find(|name| name.to_lowercase().contains(clue)))
}

fn fits(field: Field, value: &str) -> bool {
    match field {
        Field::Type => EventType::loosely(value).is_some(),
        Field::Timestamp => {
            let any_order = Locale { date_order: Some(file_formats::DateOrder::DayFirst), ..Locale::default() };
            [Locale::default(), any_order].iter().any(|locale| file_formats::time::parse(value, locale).is_ok())
        }
        Field::UserCountry => crate::country::code(value).is_some(),
        Field::UserAge | Field::Seconds => number::real(value, None).or(file_formats::time::length(value)).is_some(),
        _ => !value.starts_with(['[', '{']) && !["true", "false"].contains(&value) && value.len() <= 256,
    }
}
