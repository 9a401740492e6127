//! Parameters, and a request's checked values for them.

use std::collections::BTreeMap;

use chrono::{Datelike, NaiveDate};
use domain::{BadRequest, Period, Zone};
use settings::did_you_mean;

use crate::store::Scope;
use crate::{Answer, Asker, Report};
use domain::window::Level;

const MAX_TEXT_BYTES: usize = 256;

#[derive(Clone, Copy)]
pub struct Param {
    pub name: &'static str,
    pub about: &'static str,
    pub takes: Takes,
    pub required: bool,
    pub default: Option<&'static str>,
    /// The ScyllaDB store does not take it.
    pub is_delta_only: bool,
}

#[derive(Clone, Copy)]
pub enum Takes {
    Text,
    Category,
    Region,
    Date,
    Zone,
    Level,
    /// Names with commas between. They are checked when the report is answered.
    Names(fn() -> Vec<String>),
    /// A dimension's value. It may be repeated, and given with `not.` before its name.
    Filter,
    OneOf(&'static [&'static str]),
    Integer {
        least: i64,
        most: i64,
    },
}

impl Param {
    pub const fn new(name: &'static str, takes: Takes, about: &'static str) -> Self {
        Self { name, about, takes, required: false, default: None, is_delta_only: false }
    }

    /// The first choice is the default.
    pub const fn choice(name: &'static str, choices: &'static [&'static str], about: &'static str) -> Self {
        Self::new(name, Takes::OneOf(choices), about).or(choices[0])
    }

    pub const fn required(self) -> Self {
        Self { required: true, ..self }
    }

    pub const fn or(self, default: &'static str) -> Self {
        Self { default: Some(default), ..self }
    }

    pub const fn delta_only(self) -> Self {
        Self { is_delta_only: true, ..self }
    }

    pub fn accepts(&self) -> String {
        match self.takes {
            Takes::Text | Takes::Category => format!("text of 1 to {MAX_TEXT_BYTES} bytes"),
            Takes::Zone => "a time zone, such as Europe/Berlin".into(),
            Takes::Names(_) => "names, with commas between".into(),
            Takes::Filter => "a value; repeat it for any of several, or put `not.` before it".into(),
            Takes::Region => "a two-letter region code, such as US".into(),
            Takes::Date => "a date such as 2026-01-13".into(),
            Takes::Level => format!("one of {}", Level::ALL.map(Level::name).join(", ")),
            Takes::OneOf(choices) => format!("one of {}", choices.join(", ")),
            Takes::Integer { least, most } => format!("a whole number from {least} to {most}"),
        }
    }

    /// The value in its one spelling, so that equal requests share a cache entry.
    fn canonical(&self, given: &str) -> Option<String> {
        if let Takes::Names(_) = self.takes {
            let names: Vec<_> = given.split(',').map(str::trim).filter(|name| !name.is_empty()).collect();
            return Some(names.join(","));
        }
        let lower = given.trim().to_lowercase();
        let given = given.trim();
        if given.is_empty() || given.len() > MAX_TEXT_BYTES {
            return None;
        }
        match self.takes {
            Takes::Text | Takes::Filter | Takes::Names(_) => Some(given.to_owned()),
            // In an address a plus is a space.
            Takes::Zone => Zone::named(&given.replace(' ', "+")).map(|zone| zone.name().to_owned()),
            Takes::Category => Some(domain::category::key(given)),
            Takes::Region => {
                (given.len() == 2 && given.bytes().all(|byte| byte.is_ascii_alphabetic())).then(|| given.to_uppercase())
            }
            Takes::Date => {
                let date = given.parse::<NaiveDate>().ok().filter(|date| (0..=9999).contains(&date.year()));
                date.map(|date| date.to_string())
            }
            Takes::Level => Level::parse(&lower).map(|level| level.name().to_owned()),
            Takes::OneOf(choices) => choices.contains(&lower.as_str()).then_some(lower),
            Takes::Integer { least, most } => given
                .parse::<i64>()
                .ok()
                .filter(|number| (least..=most).contains(number))
                .map(|number| number.to_string()),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Args {
    values: BTreeMap<&'static str, String>,
    /// Each name as it was given, with its value.
    pub filters: Vec<(String, String)>,
    pub asker: Asker,
    /// Countries and age groups with fewer views are folded into `other`.
    pub smallest_group: i64,
}

/// `stats` also filters by the platform's own dimensions, which only the manifest names.
fn is_filter(report: &Report, name: &str) -> bool {
    let plain = name.strip_prefix("not.").unwrap_or(name);
    match report.params.iter().find(|param| param.name == plain) {
        Some(param) => matches!(param.takes, Takes::Filter),
        None => matches!(report.answer, Answer::Stats),
    }
}

impl Args {
    pub fn parse<'a>(report: &Report, given: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Self, BadRequest> {
        let mut values = BTreeMap::new();
        let mut filters = Vec::new();
        for (name, value) in given {
            if is_filter(report, name) {
                let checked = Param::new("", Takes::Text, "").canonical(value);
                let bad = || BadRequest::new(name, format!("`{name}` must be text of 1 to {MAX_TEXT_BYTES} bytes"));
                filters.push((name.to_owned(), checked.ok_or_else(bad)?));
                continue;
            }
            let Some(param) = report.params.iter().find(|param| param.name == name) else {
                let names: Vec<_> = report.params.iter().map(|param| param.name).collect();
                let takes = if names.is_empty() { "none".into() } else { names.join(", ") };
                let hint = did_you_mean(name, names);
                let detail = format!("`{}` has no parameter `{name}` (it takes {takes}){hint}", report.name);
                return Err(BadRequest::new(name, detail));
            };
            let value = param.canonical(value).ok_or_else(|| {
                if let Takes::Zone = param.takes {
                    return BadRequest::unknown(name, "time zone", value, Zone::names());
                }
                let shown: String = value.chars().take(40).collect();
                BadRequest::new(name, format!("`{name}` must be {}, not `{shown}`", param.accepts()))
            })?;
            if values.insert(param.name, value).is_some() {
                return Err(BadRequest::new(name, format!("`{name}` is given twice; it takes one value")));
            }
        }
        for param in report.params {
            if let Some(default) = param.default {
                values.entry(param.name).or_insert_with(|| default.to_owned());
            }
            if param.required && !values.contains_key(param.name) {
                return Err(BadRequest::new(param.name, format!("`{}` is required: {}", param.name, param.accepts())));
            }
        }
        if values.contains_key("video_id") && values.contains_key("channel_id") {
            return Err(BadRequest::new("channel_id", "give `video_id` or `channel_id`, not both"));
        }
        let has_dates = values.contains_key("from") || values.contains_key("to");
        if has_dates && values.get("level").is_some_and(|level| level != Level::AllTime.name()) {
            return Err(BadRequest::new("level", "give `level`, or `from` and `to`, not both"));
        }
        filters.sort();
        Ok(Self { values, filters, ..Self::default() })
    }

    /// Swaps the video for one that cannot exist, so that the reply is exactly an unknown video's.
    pub fn hide_video(&mut self) {
        self.values.insert("video_id", "?".repeat(MAX_TEXT_BYTES + 1));
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.values.get(name).map(String::as_str)
    }

    /// For a parameter that is required or has a default.
    pub fn get(&self, name: &str) -> &str {
        self.text(name).unwrap_or_default()
    }

    pub fn integer(&self, name: &str) -> Option<i64> {
        self.text(name)?.parse().ok()
    }

    pub fn date(&self, name: &str) -> Option<NaiveDate> {
        self.text(name)?.parse().ok()
    }

    pub fn zone(&self) -> Zone {
        self.text("timezone").and_then(Zone::named).unwrap_or_default()
    }

    /// From `from` and `to`, or else `level`. With one date, the other end is the as-of date or the first event.
    pub fn period(&self, as_of: i64) -> Result<Period, BadRequest> {
        let zone = self.zone();
        let last = self.date("to").unwrap_or(zone.date(as_of));
        match (self.date("from"), self.date("to")) {
            (None, None) => Ok(Period::of_level(self.level(), as_of, zone)),
            (None, Some(_)) => {
                let span = Period::of_dates(last, last, zone).span.map(|span| Period::OPEN_START..span.end);
                Ok(Period { span, zone, bucket: None })
            }
            (Some(first), _) if first > last => {
                Err(BadRequest::new("from", format!("`from` must not be after `to` ({last})")))
            }
            (Some(first), _) => Ok(Period::of_dates(first, last, zone)),
        }
    }

    pub fn names(&self, name: &str) -> impl Iterator<Item = &str> {
        let mut seen = std::collections::BTreeSet::new();
        self.get(name).split(',').filter(move |name| !name.is_empty() && seen.insert(*name))
    }

    pub fn limit(&self) -> usize {
        self.integer("limit").map_or(usize::MAX, |limit| limit as usize)
    }

    pub fn offset(&self) -> usize {
        self.integer("offset").unwrap_or(0) as usize
    }

    pub fn level(&self) -> Level {
        self.text("level").and_then(Level::parse).unwrap_or(Level::AllTime)
    }

    pub fn scope(&self) -> Scope<'_> {
        let channel = || self.text("channel_id").map_or(Scope::Platform, Scope::Channel);
        self.text("video_id").map_or_else(channel, Scope::Video)
    }

    pub fn key(&self, names: &[&str]) -> String {
        let parts: Vec<_> = names.iter().map(|name| self.text(name).unwrap_or("*")).collect();
        if parts.is_empty() { "*".into() } else { parts.join("|") }
    }
}
