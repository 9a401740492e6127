//! What a store must give for the reports that every store answers.
//!
//! Lists may hold several partial entries for one key; the reports add them up.

use anyhow::Result;
use domain::Period;
use domain::window::Level;

use crate::counts::{Classes, Counts};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope<'a> {
    Platform,
    Channel(&'a str),
    Video(&'a str),
}

impl Scope<'_> {
    pub fn key(&self) -> String {
        match self {
            Self::Platform => "platform".into(),
            Self::Channel(id) => format!("channel:{id}"),
            Self::Video(id) => format!("video:{id}"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Subject {
    Videos,
    Channels,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    Views,
    Likes,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum By {
    Day,
    Hour,
    Country,
    CountryAndHourOfDay,
    AgeGroup,
}

/// The counts of one group.
#[derive(Clone, Debug, Default)]
pub struct Group {
    /// A country or an age group.
    pub name: String,
    /// The first second of a day or an hour, or an hour of the day.
    pub time: i64,
    pub counts: Counts,
}

/// What decides who sees a video or a channel in a list, and what it is called there.
#[derive(Clone, Debug, Default)]
pub struct Listing {
    /// By the catalogue, or else by trusted events. A channel owns itself.
    pub owner: Option<String>,
    pub title: Option<String>,
    pub is_public: bool,
}

/// What changes at one second of a video.
#[derive(Clone, Copy, Debug)]
pub struct Position {
    pub second: i64,
    /// Stretches that begin here, less those that ended just before.
    pub watchers: i64,
    pub likes: i64,
}

#[async_trait::async_trait]
pub trait Store: Send + Sync {
    /// Unix seconds.
    fn as_of(&self) -> i64;

    /// In the order of `ids`.
    async fn listings(&self, subject: Subject, ids: &[&str]) -> Result<Vec<Listing>>;

    /// Those whose measure is above 0, best first and then by id.
    async fn top(
        &self,
        subject: Subject,
        measure: Measure,
        period: &Period,
        limit: usize,
    ) -> Result<Vec<(String, Counts)>>;

    async fn history(&self, scope: Scope<'_>) -> Result<Vec<(Level, Counts)>>;

    async fn groups(&self, scope: Scope<'_>, period: &Period, by: By) -> Result<Vec<Group>>;

    async fn positions(&self, video_id: &str, period: &Period) -> Result<Vec<Position>>;

    async fn comments(&self, video_id: &str) -> Result<Classes>;
}
