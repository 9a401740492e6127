//! Hints for a file whose columns are not named as fields. A column is suggested, never assumed.

use anyhow::{Result, bail};
use file_formats::missing_column;

use crate::source::Source;
use crate::suggest_columns::{Column, are_comments, are_single_events, best, columns};
use crate::{EventFile, EventType, Field};

const OPTIONAL: [Field; 6] =
    [Field::EventsCount, Field::Seconds, Field::UserCountry, Field::UserAge, Field::ChannelId, Field::UserId];

/// Fails with a whole command if the file lacks a field that it needs, and otherwise warns of columns that go unread.
pub(crate) fn check(file: &EventFile, source: &Source) -> Result<()> {
    let mut columns = columns(source);
    let lacks = |field: &Field| file.origin_of(*field, source).is_none();
    let missing = needs(file, source, |field| !lacks(&field));
    let is_comments = file.event_type != Some(EventType::Comment) && are_comments(&columns);
    let types = file.origin_of(Field::Type, source).map(|column| source.values(&column)).unwrap_or_default();
    let counts_views = match file.event_type {
        Some(given) => given == EventType::View,
        None => types.iter().all(|name| EventType::loosely(name) == Some(EventType::View)),
    };
    let may_be_sums = counts_views && !are_single_events(&columns);
    columns.retain(|column| {
        Field::loosely(column.name).is_none() && !file.maps.values().any(|sql| sql.contains(column.name))
    });

    let is_wanted = |field: &Field| match field {
        Field::Type => file.event_type.is_none(),
        Field::EventsCount => may_be_sums,
        _ => file.event_type != Some(EventType::Video),
    };
    let fields = [Field::Type, Field::Timestamp, Field::VideoId].into_iter().chain(OPTIONAL);
    let wanted = fields.filter(lacks).filter(|field| missing.contains(field) || is_wanted(field));
    let found: Vec<_> = wanted.filter_map(|field| Some((field, best(field, &columns)?))).collect();

    let doubtful_count =
        best(Field::EventsCount, &columns).filter(|_| counts_views && !may_be_sums && lacks(&Field::EventsCount));
    if let Some(sql) = doubtful_count {
        source.input.warn(format_args!(
            "each row counts as one view; if `{sql}` is the views that a row stands for, and not a video's running total, give {}",
            map_flag("events_count", &sql)
        ));
    }

    let Some(first_missing) = missing.first() else {
        for (field, sql) in found {
            let loss = if field == Field::EventsCount {
                "each row counts as one view"
            } else {
                "a column is only kept in `extra`"
            };
            source.input.warn(format_args!("{loss}; to count `{sql}`, give {}", map_flag(field.name(), &sql)));
        }
        return Ok(());
    };
    let problem = missing_column(first_missing.name(), &source.columns);
    if problem.ends_with("--columns") {
        bail!(problem);
    }
    if let Some(names) = source.second_table() {
        bail!(
            "{problem}. Below them is a second table, with the columns {names}. The table whose columns you name in --map is read, as with --type view --map timestamp=COLUMN --map \"video_id='ID'\""
        );
    }
    if is_comments {
        bail!("{problem}. It looks like a file of comments, which `viewlake import comments` reads");
    }
    bail!("{problem}. {}", advice(file, source, &found, &columns))
}

/// The fields that a file must have and lacks, if it has those that `has` says.
fn needs(file: &EventFile, source: &Source, has: impl Fn(Field) -> bool) -> Vec<Field> {
    use EventType::{Playlist, Revenue, Subscribe, Unsubscribe, Video};
    let is_summary = has(Field::EventsCount);
    let types = file.origin_of(Field::Type, source).map(|column| source.values(&column)).unwrap_or_default();
    let describes =
        has(Field::Title) || has(Field::Duration) || types.iter().any(|name| EventType::loosely(name) == Some(Video));
    let may_be_catalogue = file.event_type.map_or(describes, |given| given == Video);
    let may_lack_a_video = is_summary || matches!(file.event_type, None | Some(Subscribe | Unsubscribe | Revenue));
    let has_playlists =
        file.event_type == Some(Playlist) || types.iter().any(|name| EventType::loosely(name) == Some(Playlist));
    let needs = [
        (Field::Type, file.event_type.is_some()),
        (Field::Timestamp, may_be_catalogue || is_summary),
        (Field::VideoId, may_lack_a_video && has(Field::ChannelId) || has_playlists),
    ];
    needs.into_iter().filter(|(field, is_excused)| !is_excused && !has(*field)).map(|(field, _)| field).collect()
}

fn advice(file: &EventFile, source: &Source, found: &[(Field, String)], columns: &[Column<'_>]) -> String {
    let is_found = |wanted: Field| found.iter().any(|(field, _)| *field == wanted);
    let has = |field: Field| is_found(field) || file.origin_of(field, source).is_some();
    let given = given_flags(file, source);
    let mut file = file.clone();
    if !has(Field::Type) && file.event_type.is_none() {
        let is_catalogue = has(Field::Visibility) && !has(Field::Timestamp);
        let is_viewing = is_found(Field::EventsCount) || has(Field::Seconds);
        file.event_type = is_viewing.then_some(EventType::View).or(is_catalogue.then_some(EventType::Video));
    }
    let mut flags = given_flags(&file, source);
    flags.extend(found.iter().map(|(field, sql)| map_flag(field.name(), sql)));
    let mut gaps = String::new();
    for field in needs(&file, source, has) {
        let (flag, gap) = match field {
            Field::Type => ("--type TYPE", "the type of event, such as view or like"),
            Field::Timestamp => ("--map timestamp=COLUMN", "the time of viewing"),
            _ => ("--map video_id=COLUMN", "the video; if all rows are of one, give --map \"video_id='ID'\""),
        };
        flags.push(flag.to_owned());
        gaps += &format!("No column seems to hold {gap}. ");
        if field == Field::VideoId && has(Field::EventsCount) {
            gaps += "For a whole channel's figures, give --channel ID instead. ";
        }
    }
    if !has(Field::Seconds) && columns.iter().any(|column| file_formats::same_name(column.name, "watch_time")) {
        gaps += "To count the watch time too, map it to `seconds`, in that unit. ";
    }
    let added: Vec<_> = flags.iter().filter(|flag| !given.contains(flag)).map(String::as_str).collect();
    format!(
        "{gaps}Give {}, as in:\n  viewlake ingest {} {}",
        added.join(" "),
        quoted(&source.input.name),
        flags.join(" ")
    )
}

fn given_flags(file: &EventFile, source: &Source) -> Vec<String> {
    let options = &file.options;
    let given = [
        ("type", file.event_type.map(|given| given.to_string())),
        ("channel", file.channel_id.clone()),
        ("where", file.condition.clone()),
        ("encoding", options.encoding.map(|encoding| encoding.name().to_owned())),
        ("timezone", options.locale.zone.map(|zone| zone.to_string())),
        ("date-order", options.locale.date_order.map(|order| order.name().to_owned())),
        ("decimal", options.locale.decimal.map(|mark| mark.name().to_owned())),
        ("columns", (!options.columns.is_empty()).then(|| source.columns.join(","))),
    ];
    let flags = given.into_iter().filter_map(|(flag, value)| Some(format!("--{flag} {}", quoted(&value?))));
    flags.chain(file.maps.iter().map(|(target, sql)| map_flag(target.name(), sql))).collect()
}

fn map_flag(field: &str, sql: &str) -> String {
    format!("--map {}", quoted(&format!("{field}={sql}")))
}

/// For a shell.
fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|letter| letter.is_alphanumeric() || "_-=.,/:".contains(letter));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
