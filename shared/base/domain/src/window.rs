//! Lengths of time, and the levels: named windows that end at the as-of time.

pub const MINUTE: i64 = 60;
/// Every time zone's offset is a whole number of these.
pub const QUARTER: i64 = 900;
pub const HOUR: i64 = 3_600;
pub const DAY: i64 = 86_400;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Hour,
    Day,
    Week,
    Month,
    AllTime,
}

impl Level {
    pub const ALL: [Self; 5] = [Self::Hour, Self::Day, Self::Week, Self::Month, Self::AllTime];

    pub fn name(self) -> &'static str {
        match self {
            Self::Hour => "hour",
            Self::Day => "day",
            Self::Week => "week",
            Self::Month => "month",
            Self::AllTime => "alltime",
        }
    }

    pub fn alias(self) -> String {
        if self == Self::AllTime { "all".into() } else { format!("last_{}", self.name()) }
    }

    pub fn parse(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|level| name == level.name() || name == level.alias())
    }
}

pub fn floor(time: i64, bucket: i64) -> i64 {
    time - time.rem_euclid(bucket)
}

pub fn rfc3339(seconds: i64) -> String {
    chrono::DateTime::from_timestamp(seconds, 0).unwrap_or_default().to_rfc3339_opts(chrono::SecondsFormat::Secs, true)
}

pub fn date(seconds: i64) -> String {
    chrono::DateTime::from_timestamp(seconds, 0).unwrap_or_default().date_naive().to_string()
}
