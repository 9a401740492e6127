//! Reads a subject's events, with its comments merged and its catalogue entry.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use anyhow::Result;
use domain::window::DAY;
use futures::{StreamExt, TryStreamExt, stream};
use scylla::client::session::Session;
use scylla::statement::prepared::PreparedStatement;

use crate::{AT_ONCE, Scylla, prepare};

pub(crate) const LANES: [&str; 2] = ["counts", "comments"];
pub(crate) const COLUMNS: &str = "kind, micros, channel_id, from_tracker, country, age, video_second, watched_micros, events_count, comment_id, comment_hash, likes, arrival";

#[derive(Clone, scylla::DeserializeRow)]
pub(crate) struct Event {
    pub kind: String,
    pub micros: Option<i64>,
    pub channel_id: Option<String>,
    pub from_tracker: Option<bool>,
    pub country: Option<String>,
    pub age: Option<i64>,
    pub video_second: Option<i64>,
    pub watched_micros: Option<i64>,
    /// For a summary row.
    pub events_count: Option<i64>,
    comment_id: Option<String>,
    pub comment_hash: Option<i64>,
    pub likes: Option<i64>,
    arrival: String,
}

pub(crate) struct Subject {
    pub video_id: Option<String>,
    pub events: Vec<Event>,
    /// By field: when it was said, and the value.
    pub catalogue: BTreeMap<String, ((i64, String), String)>,
    /// Every channel that the catalogue has given it, oldest first.
    pub channels: Vec<((i64, String), String)>,
    /// Likewise, since a channel keeps the title that came with a video which has since moved.
    pub channel_titles: Vec<((i64, String), String)>,
}

pub(crate) struct Statements {
    events: PreparedStatement,
    list: PreparedStatement,
    claims: PreparedStatement,
    score: PreparedStatement,
    progress: PreparedStatement,
}

impl Statements {
    pub async fn prepare(session: &Session, keyspace: &str) -> Result<Self> {
        let prepare = async |cql: &str| prepare(session, keyspace, cql).await;
        Ok(Self {
            events: prepare(&format!(
                "SELECT {COLUMNS} FROM ${{keyspace}}.activity WHERE subject = ? AND lane = ? AND day = ?"
            ))
            .await?,
            list: prepare("SELECT item FROM ${keyspace}.directory WHERE list = ?").await?,
            claims: prepare("SELECT field, value, micros, arrival FROM ${keyspace}.catalogue WHERE subject = ?")
                .await?,
            score: prepare("SELECT negative, neutral, positive FROM ${keyspace}.scores WHERE comment_hash = ?").await?,
            progress: prepare("SELECT table_id, version FROM ${keyspace}.progress WHERE source = ?").await?,
        })
    }
}

/// Format 1 kept events in another table, so its progress says nothing of this one.
pub(crate) fn progress_key(source: &str) -> String {
    format!("{source} to activity")
}

fn is_within(day: i64, window: Option<&Range<i64>>) -> bool {
    window.is_none_or(|window| day * DAY < window.end && (day + 1) * DAY > window.start)
}

impl Scylla {
    /// The id and version of the bronze table that has been copied to these tables.
    pub async fn progress(&self, source: &str) -> Result<Option<(String, i64)>> {
        Ok(self.rows(&self.reads.progress, (progress_key(source),)).await?.pop())
    }

    pub(crate) async fn list(&self, name: &str) -> Result<Vec<String>> {
        Ok(self.rows::<(String,)>(&self.reads.list, (name,)).await?.into_iter().map(|(item,)| item).collect())
    }

    pub(crate) async fn days(&self, list: &str) -> Result<Vec<i64>> {
        Ok(self.list(list).await?.iter().filter_map(|day| day.parse().ok()).collect())
    }

    /// Those with an event on a day that the window touches.
    pub(crate) async fn subjects(&self, window: Option<&Range<i64>>) -> Result<BTreeSet<String>> {
        let mut subjects = BTreeSet::new();
        for day in self.days("days").await?.into_iter().filter(|day| is_within(*day, window)) {
            subjects.extend(self.list(&format!("day:{day}")).await?);
        }
        Ok(subjects)
    }

    pub(crate) async fn subject(&self, name: &str, window: Option<&Range<i64>>) -> Result<Subject> {
        let days = self.days(&format!("days:{name}")).await?;
        let partitions = days
            .into_iter()
            .flat_map(|day| LANES.map(|lane| (lane, day)))
            .filter(|(lane, day)| *lane == LANES[1] || is_within(*day, window));
        let reads: Vec<_> =
            partitions.map(|(lane, day)| self.rows::<Event>(&self.reads.events, (name, lane, day))).collect();
        let events = merged(stream::iter(reads).buffer_unordered(AT_ONCE / 8).try_concat().await?);
        let mut claims = self.rows::<(String, String, i64, String)>(&self.reads.claims, (name,)).await?;
        claims.sort_by(|a, b| (a.2, &a.3).cmp(&(b.2, &b.3)));
        let history_of = |wanted: &str| {
            let given = claims.iter().filter(|(field, ..)| field == wanted);
            given.map(|(_, value, micros, arrival)| ((*micros, arrival.clone()), value.clone())).collect()
        };
        let channels = history_of("catalogue_channel_id");
        let channel_titles = history_of("channel_title");
        let catalogue =
            claims.into_iter().map(|(field, value, micros, arrival)| (field, ((micros, arrival), value))).collect();
        let video_id = name.strip_prefix("video:").map(str::to_owned);
        Ok(Subject { video_id, events, catalogue, channels, channel_titles })
    }

    /// Negative, neutral, positive.
    pub(crate) async fn score(&self, comment_hash: i64) -> Result<Option<(f64, f64, f64)>> {
        Ok(self.rows(&self.reads.score, (comment_hash,)).await?.pop())
    }
}

/// A comment is its earliest version, with the text and likes last seen.
fn merged(mut events: Vec<Event>) -> Vec<Event> {
    let mut versions: Vec<_> = events.extract_if(.., |event| event.comment_id.is_some()).collect();
    versions.sort_by(|a, b| (&a.comment_id, &a.arrival).cmp(&(&b.comment_id, &b.arrival)));
    let merge = |versions: &[Event]| {
        let earliest = versions.iter().min_by_key(|version| version.micros.unwrap_or(i64::MAX))?.clone();
        let last = |field: fn(&Event) -> Option<i64>| versions.iter().rev().find_map(field);
        Some(Event {
            comment_hash: last(|version| version.comment_hash),
            likes: last(|version| version.likes),
            ..earliest
        })
    };
    events.extend(versions.chunk_by(|a, b| a.comment_id == b.comment_id).filter_map(merge));
    events
}
