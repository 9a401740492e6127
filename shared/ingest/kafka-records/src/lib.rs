//! Kafka records as batches of events, whether a consumer or Lambda's event source read them. Links no Kafka client.

mod batch;

use std::collections::BTreeMap;
use std::fmt;

use anyhow::Result;
use events::EventType;
use settings::{Settings, Usage};

pub use batch::{Batch, Break, Decoded};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Partition {
    pub topic: String,
    pub number: i32,
}

impl fmt::Display for Partition {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}/{}", self.topic, self.number)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Position {
    pub next: i64,
    /// Of the record before `next`, in Unix milliseconds: a recreated topic has another record there.
    pub time: i64,
}

impl Partition {
    /// The names of the txns that hold a [`Position`].
    pub fn txns(&self) -> [String; 2] {
        [format!("kafka/{self}"), format!("kafka-time/{self}")]
    }

    /// Every position among a table's txns.
    pub fn stored(txns: &BTreeMap<String, i64>) -> impl Iterator<Item = (Self, Position)> {
        txns.iter().filter_map(|(name, next)| {
            let (topic, number) = name.strip_prefix("kafka/")?.rsplit_once('/')?;
            let partition = Self { topic: topic.to_owned(), number: number.parse().ok()? };
            let time = txns.get(&partition.txns()[1]).copied().unwrap_or(0);
            Some((partition, Position { next: *next, time }))
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Content {
    /// With the type of those that name none.
    Events(Option<EventType>),
    Transcripts,
}

/// What each topic holds, from settings of the form `TOPIC` or `TOPIC=TYPE`.
#[derive(Clone)]
pub struct Routes {
    topics: BTreeMap<String, Content>,
    snowplow_video_id: String,
}

impl Routes {
    pub fn new(settings: &Settings) -> Result<Self> {
        let route = |setting: &String| {
            let (topic, content) = match setting.split_once('=').map(|(topic, kind)| (topic.trim(), kind.trim())) {
                None => (setting.as_str(), usual_content(setting)),
                Some((topic, "transcript")) => (topic, Content::Transcripts),
                Some((topic, kind)) => (
                    topic,
                    Content::Events(Some(kind.parse().map_err(|cause| Usage(format!("`kafka_topics`: {cause}")))?)),
                ),
            };
            Ok((topic.to_owned(), content))
        };
        let topics = settings.kafka_topics.iter().map(route).collect::<Result<_>>()?;
        Ok(Self { topics, snowplow_video_id: settings.snowplow_video_id.clone() })
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.topics.keys().map(String::as_str)
    }

    pub fn content(&self, topic: &str) -> Content {
        self.topics.get(topic).copied().unwrap_or_else(|| usual_content(topic))
    }
}

fn usual_content(topic: &str) -> Content {
    Content::Events(Some(match topic {
        "first_views" | "first_view" => EventType::View,
        "views" => EventType::Watch,
        "likes" => EventType::Like,
        "subscribes" => EventType::Subscribe,
        "comments" => EventType::Comment,
        "videos" => EventType::Video,
        "transcripts" => return Content::Transcripts,
        _ => return Content::Events(None),
    }))
}
