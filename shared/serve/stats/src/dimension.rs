//! The dimensions. Those of the audience are declared in [`domain::facts`], and the platform's own in its settings.

use domain::facts::{AUDIENCE, UNKNOWN, own_column};
use domain::{BadRequest, Kind};

#[derive(Clone, Debug, PartialEq)]
pub enum Dimension {
    Video,
    Channel,
    Category,
    LengthGroup,
    /// Only a filter, since a video has several.
    Tag,
    /// A column of text that the finest fact tables have.
    Audience {
        name: String,
        column: String,
    },
    /// Whether a fact's channel is from the `catalogue`, the `event` or a `tracker`. For the reports' own use.
    ChannelSource,
    ViewerType,
    Cohort,
    Subscribed,
    Interval(Interval),
    HourOfDay,
    Weekday,
    DaysSincePublished,
}

/// Shortest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Interval {
    Minute,
    Hour,
    Day,
    Week,
    Month,
}

/// Each with its name and its values.
static FIXED: [(Dimension, &str, &str); 16] = [
    (Dimension::Video, "video_id", "Adds the column `title`. Null for what names only a channel."),
    (Dimension::Channel, "channel_id", "Adds the column `channel_title`. Null for what has no channel."),
    (Dimension::Category, "category", "The video's, from the catalogue; null if it has none."),
    (
        Dimension::LengthGroup,
        "length_group",
        "The video's duration in minutes: `0-1`, `1-5`, `5-20`, `20-60`, `60+` or `unknown`.",
    ),
    (Dimension::Tag, "tag", "One of the video's tags, in any case."),
    (
        Dimension::ViewerType,
        "viewer_type",
        "`new` until the viewer's first UTC day with the channel ends, then `returning`. `unknown` with no lasting id, or no view of the channel.",
    ),
    (
        Dimension::Cohort,
        "cohort",
        "The 1st of the month of the viewer's first day with the channel; null if that is unknown.",
    ),
    (
        Dimension::Subscribed,
        "subscribed",
        "`yes` or `no`, as of the event's quarter of an hour. `unknown` with no lasting id.",
    ),
    (Dimension::Interval(Interval::Minute), "minute", "RFC 3339, with the zone's offset. Only for the last 48 hours."),
    (Dimension::Interval(Interval::Hour), "hour", "RFC 3339, with the zone's offset."),
    (Dimension::Interval(Interval::Day), "day", "A date."),
    (Dimension::Interval(Interval::Week), "week", "The date of its Monday."),
    (Dimension::Interval(Interval::Month), "month", "The date of its 1st."),
    (Dimension::HourOfDay, "hour_of_day", "0 to 23."),
    (Dimension::Weekday, "weekday", "1 for Monday to 7 for Sunday."),
    (Dimension::DaysSincePublished, "days_since_published", "The event's date less the video's, both in the zone."),
];

impl Dimension {
    /// `own` is the setting `dimensions`. A name in it keeps its owner's meaning, though a later release builds it in.
    pub fn all(own: &[String]) -> Vec<Self> {
        let is_free = |dimension: &Self| !own.iter().any(|name| name == dimension.name());
        let own = own
            .iter()
            .enumerate()
            .map(|(place, name)| Self::Audience { name: name.clone(), column: own_column(place) });
        let audience = AUDIENCE.iter().map(|column| Self::audience(column.name)).filter(is_free).chain(own);
        let (of_time, of_content): (Vec<_>, Vec<_>) =
            FIXED.iter().map(|(dimension, ..)| dimension.clone()).filter(is_free).partition(Self::is_of_time);
        of_content.into_iter().chain(audience).chain(of_time).collect()
    }

    pub fn audience(name: &str) -> Self {
        Self::Audience { name: name.to_owned(), column: name.to_owned() }
    }

    pub fn named(parameter: &str, name: &str, own: &[String]) -> Result<Self, BadRequest> {
        let all = Self::all(own);
        let found = all.iter().find(|dimension| dimension.name() == name).cloned();
        found.ok_or_else(|| BadRequest::unknown(parameter, "dimension", name, all.iter().map(Self::name)))
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Audience { name, .. } => name,
            _ => FIXED.iter().find(|(dimension, ..)| dimension == self).map_or("channel_source", |(_, name, _)| name),
        }
    }

    pub fn about(&self) -> &'static str {
        let fixed = FIXED.iter().find(|(dimension, ..)| dimension == self);
        match self.column() {
            Some("sent_by") => "`server`, `page` for a `track` token, or `signed_page` for one that names its viewer.",
            _ => fixed.map_or("The event's own; `unknown` if it has none.", |(.., about)| about),
        }
    }

    /// The column that grouping by it adds.
    pub fn title_column(&self) -> Option<&'static str> {
        match self {
            Self::Video => Some("title"),
            Self::Channel => Some("channel_title"),
            _ => None,
        }
    }

    pub fn kind(&self) -> Kind {
        match self {
            Self::Interval(Interval::Minute | Interval::Hour) => Kind::Time,
            Self::Interval(_) | Self::Cohort => Kind::Date,
            _ if self.is_number() => Kind::Integer,
            _ => Kind::Text,
        }
    }

    pub fn is_interval(&self) -> bool {
        matches!(self, Self::Interval(_))
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Self::HourOfDay | Self::Weekday | Self::DaysSincePublished)
    }

    pub fn is_of_time(&self) -> bool {
        self.is_interval() || self.is_number()
    }

    pub(crate) fn is_shorter_than_a_day(&self) -> bool {
        matches!(self, Self::Interval(Interval::Minute | Interval::Hour) | Self::HourOfDay)
    }

    pub(crate) fn needs_catalogue(&self) -> bool {
        matches!(self, Self::Category | Self::LengthGroup | Self::Tag | Self::DaysSincePublished)
    }

    /// Whether it follows from what else the viewer has done.
    pub(crate) fn needs_history(&self) -> bool {
        matches!(self, Self::ViewerType | Self::Cohort | Self::Subscribed)
    }

    /// The column of text that it is, if it is one.
    pub(crate) fn column(&self) -> Option<&str> {
        match self {
            Self::Video => Some("video_id"),
            Self::Channel => Some("channel_id"),
            Self::ChannelSource => Some("channel_source"),
            Self::Audience { column, .. } => Some(column),
            _ => None,
        }
    }

    /// A filter's value in the spelling in which it is stored.
    pub(crate) fn spelling(&self, value: &str) -> String {
        match self.name() {
            "country" if value.len() == 2 => value.to_uppercase(),
            "country" | "device" | "traffic_source" | "referrer" => value.to_lowercase(),
            "category" => domain::category::key(value),
            _ if *self == Self::Tag || self.needs_history() => value.to_lowercase(),
            // In an address a plus is a space.
            _ if *self == Self::LengthGroup && value == "60" => "60+".to_owned(),
            _ => value.to_owned(),
        }
    }
}

/// A duration of 0 is none.
pub(crate) fn length_group(duration_micros: i64) -> &'static str {
    match duration_micros / 60_000_000 {
        _ if duration_micros <= 0 => UNKNOWN,
        0 => "0-1",
        1..5 => "1-5",
        5..20 => "5-20",
        20..60 => "20-60",
        _ => "60+",
    }
}
