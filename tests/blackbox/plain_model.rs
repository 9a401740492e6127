//! The reports, worked out from a list of events in the plainest way.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

const LEVELS: [(&str, i64, i64); 5] =
    [("hour", 60, 60), ("day", 3600, 24), ("week", 86400, 7), ("month", 86400, 30), ("alltime", 0, 0)];

pub struct Model {
    /// Each once, with its channel filled in.
    events: Vec<Value>,
    catalogue: BTreeMap<String, Value>,
    as_of: i64,
}

fn time(event: &Value) -> i64 {
    event["timestamp"].as_i64().unwrap()
}

fn count(events: &[&Value], kind: &str) -> i64 {
    events.iter().filter(|event| event["type"] == kind).count() as i64
}

fn stretch(event: &Value) -> std::ops::Range<i64> {
    let offset = event["seconds_offset"].as_f64().unwrap_or(0.0);
    (offset + 0.5) as i64..(offset + event["seconds"].as_f64().unwrap_or(0.0) + 0.5) as i64
}

fn watched_seconds(event: &Value) -> f64 {
    match event["seconds_offset"].is_null() {
        true => event["seconds"].as_f64().unwrap_or(0.0),
        false => stretch(event).count() as f64,
    }
}

fn minutes(seconds: f64) -> f64 {
    format!("{:.3}", seconds / 60.0).parse().unwrap()
}

fn with_counts(mut row: Value, events: &[&Value], subscribers: bool) -> Value {
    row["views_count"] = count(events, "view").into();
    row["likes_count"] = (count(events, "like") - count(events, "unlike")).into();
    row["minutes_count"] = minutes(events.iter().map(|event| watched_seconds(event)).sum()).into();
    row["comments_count"] = count(events, "comment").into();
    if subscribers {
        row["subscribers_gained"] = count(events, "subscribe").into();
        row["subscribers_lost"] = count(events, "unsubscribe").into();
    }
    row
}

fn grouped<'a>(events: &[&'a Value], key: impl Fn(&Value) -> Option<String>) -> BTreeMap<String, Vec<&'a Value>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (key, event) in events.iter().filter_map(|event| Some((key(event)?, *event))) {
        groups.entry(key).or_default().push(event);
    }
    groups
}

fn text(event: &Value, field: &str) -> Option<String> {
    event[field].as_str().map(str::to_owned)
}

impl Model {
    pub fn new(sent: &[Value], as_of: i64) -> Self {
        let mut events = sent.to_vec();
        events.sort_by_key(time);
        let mut ids = BTreeSet::new();
        let mut comments = BTreeSet::new();
        let mut catalogue = BTreeMap::<_, Value>::new();
        events.retain(|event| {
            event["event_id"].is_null() || ids.insert((text(event, "event_id"), text(event, "type"), time(event)))
        });
        events.retain(|event| {
            event["comment_id"].is_null() || comments.insert((text(event, "video_id"), text(event, "comment_id")))
        });
        for entry in events.extract_if(.., |event| event["type"] == "video") {
            for (field, value) in entry.as_object().unwrap().iter().filter(|(_, value)| !value.is_null()) {
                catalogue.entry(text(&entry, "video_id").unwrap()).or_default()[field] = value.clone();
            }
        }
        for event in events.iter_mut().filter(|event| event["channel_id"].is_null()) {
            event["channel_id"] = catalogue
                .get(&text(event, "video_id").unwrap())
                .map_or(Value::Null, |entry| entry["channel_id"].clone());
        }
        Self { events, catalogue, as_of }
    }

    /// Each request with the rows that it must give. A row may have more columns.
    pub fn expectations(&self) -> Vec<(String, Vec<Value>)> {
        let all: Vec<_> = self.events.iter().collect();
        let mut cases = self.top_lists(&all);
        cases.extend(self.over_time("", &all));
        for (channel, events) in grouped(&all, |event| text(event, "channel_id")) {
            cases.push((format!("channel_history?channel_id={channel}"), self.history(&events, true)));
            cases.extend(self.over_time(&format!("&channel_id={channel}"), &events));
            cases.extend(audience(&events).map(|(report, rows)| (format!("{report}?channel_id={channel}"), rows)));
        }
        for (video, events) in grouped(&all, |event| text(event, "video_id")) {
            cases.push((format!("video_history?video_id={video}"), self.history(&events, false)));
            cases.extend(self.over_time(&format!("&video_id={video}"), &events));
            let comments = Some(count(&events, "comment"))
                .filter(|count| *count > 0)
                .map(|count| json!({"unscored_count": count}));
            cases.push((format!("comments?video_id={video}"), comments.into_iter().collect()));
            cases.extend(self.positions(&video, &events));
        }
        cases
    }

    fn within<'a>(&self, events: &[&'a Value], (_, bucket, buckets): (&str, i64, i64)) -> Vec<&'a Value> {
        events
            .iter()
            .copied()
            .filter(|event| bucket == 0 || (0..buckets).contains(&(self.as_of / bucket - time(event) / bucket)))
            .collect()
    }

    fn history(&self, events: &[&Value], subscribers: bool) -> Vec<Value> {
        LEVELS
            .iter()
            .map(|level| with_counts(json!({"level": level.0}), &self.within(events, *level), subscribers))
            .collect()
    }

    fn top_lists(&self, all: &[&Value]) -> Vec<(String, Vec<Value>)> {
        let mut cases = Vec::new();
        for (noun, field) in [("videos", "video_id"), ("channels", "channel_id")] {
            for (verb, measure) in [("watched", "views_count"), ("liked", "likes_count")] {
                for level in LEVELS {
                    let groups = grouped(&self.within(all, level), |event| text(event, field));
                    let mut rows: Vec<_> =
                        groups.iter().map(|(id, events)| with_counts(json!({field: id}), events, false)).collect();
                    for row in rows.iter_mut().filter(|_| noun == "videos") {
                        row["title"] = self
                            .catalogue
                            .get(row[field].as_str().unwrap())
                            .map_or(Value::Null, |entry| entry["title"].clone());
                    }
                    rows.retain(|row| row[measure].as_i64() > Some(0));
                    rows.sort_by_key(|row| Reverse(row[measure].as_i64()));
                    cases.push((format!("top_{verb}_{noun}?level={}&limit=1000", level.0), rows));
                }
            }
        }
        cases
    }

    fn over_time(&self, scope: &str, events: &[&Value]) -> Vec<(String, Vec<Value>)> {
        let mut cases = Vec::new();
        for (step, length) in [("day", 86400), ("hour", 3600)] {
            let groups = grouped(events, |event| Some((time(event) / length).to_string()));
            let steps = (self.as_of / 86400 - 29) * 86400 / length..(self.as_of / 86400 + 1) * 86400 / length;
            let rows =
                steps.map(|step| with_counts(json!({}), groups.get(&step.to_string()).unwrap_or(&Vec::new()), true));
            cases.push((format!("timeseries?step={step}{scope}"), rows.collect()));
        }
        for (level, by) in LEVELS.into_iter().flat_map(|level| ["source", "day"].map(|by| (level, by))) {
            let events = self.within(events, level);
            let date =
                |event: &Value| chrono::DateTime::from_timestamp(time(event), 0).unwrap().date_naive().to_string();
            let item = |event: &Value| {
                if by == "day" { date(event) } else { text(event, "source").unwrap_or("unknown".into()) }
            };
            let mut lines = Vec::new();
            for (_, paid) in grouped(&events, |event| Some(text(event, "currency")? + &item(event))) {
                let cents: i64 =
                    paid.iter().map(|event| (event["amount"].as_f64().unwrap() * 100.0).round() as i64).sum();
                let views = events
                    .iter()
                    .filter(|event| event["type"] == "view" && (by != "day" || date(event) == date(paid[0])))
                    .count();
                let rate = (views > 0).then(|| cents as f64 * 10.0 / views as f64);
                let row = json!({by: item(paid[0]), "currency": paid[0]["currency"], "amount": (cents as f64 / 100.0).to_string(), "per_thousand_views": rate});
                lines.push(((text(paid[0], "currency"), Reverse(if by == "day" { 0 } else { cents })), row));
            }
            lines.sort_by_key(|(order, _)| order.clone());
            cases.push((
                format!("revenue?by={by}&level={}&limit=1000{scope}", level.0),
                lines.into_iter().map(|(_, row)| row).collect(),
            ));
        }
        cases
    }

    fn positions(&self, video: &str, events: &[&Value]) -> [(String, Vec<Value>); 2] {
        let placed = || events.iter().filter(|event| !event["seconds_offset"].is_null());
        let watched: Vec<_> = placed().flat_map(|event| stretch(event)).collect();
        let liked: Vec<_> =
            placed().filter(|event| event["type"] == "like").map(|event| stretch(event).start).collect();
        let among =
            |seconds: &[i64], from: i64, to: i64| seconds.iter().filter(|second| (from..to).contains(second)).count();
        let minute = |minute: i64| {
            let [seconds, likes] = [&watched, &liked].map(|seconds| among(seconds, minute * 60, minute * 60 + 60));
            json!({"minute": minute, "views_count": minutes(seconds as f64), "likes_count": likes})
        };
        let last = watched.iter().chain(&liked).max().map_or(-1, |second| second / 60);
        let duration = self.catalogue.get(video).and_then(|entry| entry["duration"].as_i64());
        let end = duration.unwrap_or(watched.iter().max().map_or(0, |second| second + 1));
        let views = count(events, "view");
        let step = |from: i64| {
            let to = end.min(from + 7);
            json!({"second": from, "watched_ratio": (views > 0).then(|| among(&watched, from, to) as f64 / ((to - from) * views) as f64)})
        };
        [
            (format!("histogram?video_id={video}"), (0..=last).map(minute).collect()),
            (
                format!("retention?step=7&video_id={video}"),
                (0..end).step_by(7).filter(|_| !watched.is_empty()).map(step).collect(),
            ),
        ]
    }
}

fn audience(events: &[&Value]) -> [(&'static str, Vec<Value>); 3] {
    let shown = |name: &str, groups: &BTreeMap<String, Vec<&Value>>| {
        let rows = groups.iter().map(|(group, events)| with_counts(json!({name: group}), events, false));
        rows.filter(|row| {
            row.as_object().unwrap().values().any(|count| count.as_f64().is_some_and(|count| count != 0.0))
        })
        .collect::<Vec<_>>()
    };
    let by_country = grouped(events, |event| Some(text(event, "user_country").unwrap_or("unknown".into())));
    let mut countries = shown("country", &by_country);
    countries.sort_by_key(|row| Reverse(row["views_count"].as_i64()));
    let age_group = |event: &Value| {
        let name = match event["user_age"].as_i64() {
            None => "unknown",
            Some(..=12) => "0-12",
            Some(13..=17) => "13-17",
            Some(18..=24) => "18-24",
            Some(25..=34) => "25-34",
            Some(35..=44) => "35-44",
            Some(45..=54) => "45-54",
            Some(55..=64) => "55-64",
            Some(_) => "65+",
        };
        Some(name.to_owned())
    };
    let peak = |(country, events): (&String, &Vec<&Value>)| {
        let views = |hour: i64| {
            events.iter().filter(|event| event["type"] == "view" && time(event) / 3600 % 24 == hour).count()
        };
        let hour = (0..24).min_by_key(|hour| Reverse(views(*hour))).unwrap();
        (views(hour) > 0).then(|| json!({"country": country, "peak_hour": hour, "views_count": views(hour)}))
    };
    [
        ("countries", countries),
        ("ages", shown("age_group", &grouped(events, age_group))),
        ("interaction", by_country.iter().filter_map(peak).collect()),
    ]
}
