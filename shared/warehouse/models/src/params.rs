//! The `${name}` values in a model's SQL.

use std::str::FromStr;

use domain::window::{DAY, HOUR, MINUTE, floor};
use settings::Settings;

/// The moment at which windows end.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum AsOf {
    #[default]
    Now,
    /// The newest dated event other than a catalogue entry.
    Latest,
    /// Unix seconds.
    At(i64),
}

impl FromStr for AsOf {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "now" => Ok(Self::Now),
            "latest" => Ok(Self::Latest),
            _ => match file_formats::time::parse(text, &file_formats::Locale::default()) {
                Ok(micros @ 0..250_000_000_000_000_000) => Ok(Self::At(micros / 1_000_000)),
                _ => Err(format!("`{text}` is not now, latest or a time such as 2026-01-13T10:00:00Z")),
            },
        }
    }
}

pub(crate) fn fill(sql: &str, values: &[(&str, String)]) -> String {
    // In one pass, so that a value is never itself searched for names.
    let mut parts = sql.split("${");
    let filled = |part: &str| {
        let known =
            part.split_once('}').and_then(|(name, rest)| Some((values.iter().find(|value| value.0 == name)?, rest)));
        known.map_or_else(|| format!("${{{part}"), |((_, value), rest)| format!("{value}{rest}"))
    };
    parts.next().unwrap_or_default().to_owned() + &parts.map(filled).collect::<String>()
}

/// A change to one of these makes again every table that uses it.
pub(crate) fn of_settings(settings: &Settings) -> Vec<(&'static str, String)> {
    let real = |number: f64| format!("cast('{number}' as double)");
    let keywords = serde_json::Value::from(settings.keywords.clone()).to_string().replace('\'', "''");
    let weights =
        ["views_weight", "days_weight", "liked_weight", "comments_weight"].into_iter().zip(&settings.trending_weights);
    let others = [("keywords", format!("'{keywords}'")), ("threshold", real(settings.sentiment_threshold))];
    weights.map(|(name, weight)| (name, real(*weight))).chain(others).collect()
}

/// Where the buckets that hold the as-of time begin.
pub(crate) fn of_clock(as_of: i64) -> [(&'static str, String); 3] {
    [("minute", MINUTE), ("hour", HOUR), ("day", DAY)].map(|(name, bucket)| (name, floor(as_of, bucket).to_string()))
}
