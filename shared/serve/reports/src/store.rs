//! What a store must give for the reports that every store answers.
//!
//! Lists may hold several partial entries for one key; the reports add them up.

use std::ops::Range;

use anyhow::Result;

use crate::counts::{Classes, Counts};
use domain::window::Level;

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

#[derive(Clone, Copy, Debug)]
pub struct TopList {
    pub channels: bool,
    pub by_likes: bool,
}

#[derive(Clone, Debug)]
pub struct Ranked {
    pub id: String,
    /// A video's owner.
    pub channel_id: Option<String>,
    pub title: Option<String>,
    pub counts: Counts,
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

    /// The channel that a video belongs to, by the catalogue or else by trusted events.
    async fn owner(&self, video_id: &str) -> Result<Option<String>>;

    /// Best first.
    async fn top(&self, list: TopList, level: Level, limit: usize) -> Result<Vec<Ranked>>;

    async fn history(&self, scope: Scope<'_>) -> Result<Vec<(Level, Counts)>>;

    /// By the Unix second at which each hour begins. May go beyond `during`.
    async fn hours(&self, scope: Scope<'_>, during: Range<i64>) -> Result<Vec<(i64, Counts)>>;

    /// By country and UTC hour of the day.
    async fn countries(&self, channel_id: &str) -> Result<Vec<(String, i64, Counts)>>;

    async fn ages(&self, channel_id: &str) -> Result<Vec<(String, Counts)>>;

    async fn positions(&self, video_id: &str) -> Result<Vec<Position>>;

    async fn comments(&self, video_id: &str) -> Result<Classes>;
}
