//! Gold as a [`Store`]: each answer is one lookup.

use std::ops::Range;

use anyhow::Result;
use domain::Row;
use gold_reader::Gold;

use crate::counts::{Classes, Counts};
use crate::store::{Position, Ranked, Scope, Store, TopList};
use domain::window::{Level, MINUTE, floor};

fn text(row: Row<'_>, column: &str) -> Option<String> {
    row.text(column).map(str::to_owned)
}

#[async_trait::async_trait]
impl Store for Gold {
    fn as_of(&self) -> i64 {
        if self.manifest.number == 0 { floor(chrono::Utc::now().timestamp(), MINUTE) } else { self.manifest.as_of }
    }

    async fn owner(&self, video_id: &str) -> Result<Option<String>> {
        Ok(self.lookup("videos", video_id).await?.first().and_then(|video| text(video, "channel_id")))
    }

    async fn top(&self, list: TopList, level: Level, limit: usize) -> Result<Vec<Ranked>> {
        let verb = if list.by_likes { "liked" } else { "watched" };
        let noun = if list.channels { "channels" } else { "videos" };
        let rows = self.lookup("top", &format!("{verb}_{noun}|{}", level.name())).await?;
        let ranked = |row| Ranked {
            id: text(row, "id").unwrap_or_default(),
            channel_id: text(row, "channel_id"),
            title: text(row, "title"),
            counts: Counts::read(row),
        };
        Ok(rows.iter().take(limit).map(ranked).collect())
    }

    async fn history(&self, scope: Scope<'_>) -> Result<Vec<(Level, Counts)>> {
        let rows = self.lookup("history", &scope.key()).await?;
        Ok(rows.iter().filter_map(|row| Some((Level::parse(row.text("level")?)?, Counts::read(row)))).collect())
    }

    async fn hours(&self, scope: Scope<'_>, _during: Range<i64>) -> Result<Vec<(i64, Counts)>> {
        let rows = self.lookup("timeseries", &scope.key()).await?;
        Ok(rows.iter().map(|row| (row.count("time"), Counts::read(row))).collect())
    }

    async fn countries(&self, channel_id: &str) -> Result<Vec<(String, i64, Counts)>> {
        let rows = self.lookup("countries", channel_id).await?;
        Ok(rows
            .iter()
            .filter_map(|row| Some((text(row, "country")?, row.count("hour_of_day"), Counts::read(row))))
            .collect())
    }

    async fn ages(&self, channel_id: &str) -> Result<Vec<(String, Counts)>> {
        let rows = self.lookup("ages", channel_id).await?;
        Ok(rows.iter().filter_map(|row| Some((text(row, "age_group")?, Counts::read(row)))).collect())
    }

    async fn positions(&self, video_id: &str) -> Result<Vec<Position>> {
        let position = |row: Row<'_>| Position {
            second: row.count("video_second"),
            watchers: row.count("watchers"),
            likes: row.count("likes"),
        };
        Ok(self.lookup("positions", video_id).await?.iter().map(position).collect())
    }

    async fn comments(&self, video_id: &str) -> Result<Classes> {
        let mut classes = Classes::default();
        let rows = self.lookup("sentiment", &format!("all|{}", Scope::Video(video_id).key())).await?;
        rows.iter().for_each(|row| classes.add(row));
        Ok(classes)
    }
}
