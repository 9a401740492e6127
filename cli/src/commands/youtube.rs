//! `youtube`: the Data API, from the command line.

use anyhow::Result;
use clap::{Args, Subcommand};
use settings::Settings;
use youtube_extract::{Limits, Task};

use crate::output::counted;
use crate::say;

#[derive(Args)]
pub struct Youtube {
    #[command(subcommand)]
    source: Source,
    /// The most videos to read
    #[arg(long, global = true, value_name = "N", default_value_t = Limits::default().videos)]
    max_videos: usize,
    /// The most comment threads to read per video, each with all its replies; 0 for none
    #[arg(long, global = true, value_name = "N", default_value_t = Limits::default().threads)]
    max_comments: usize,
    /// Units of quota that a day may take [default: the setting, or 10000]
    #[arg(long, global = true, value_name = "UNITS")]
    quota: Option<u32>,
}

#[derive(Subcommand)]
enum Source {
    /// Today's most popular videos
    Trending {
        /// A two-letter code; repeatable
        #[arg(long, default_value = "US", value_parser = region)]
        region: Vec<String>,
    },
    /// The videos that a search finds; each page of 50 takes 100 units of quota
    Search { words: String },
    /// A channel's uploads, newest first
    Channel {
        /// Its id, or its handle with the @
        id: String,
    },
}

pub fn region(text: &str) -> Result<String, &'static str> {
    let code = text.trim().to_uppercase();
    isocountry::CountryCode::for_alpha2(&code).map(|_| code).or(Err("expected a two-letter country code, such as US"))
}

impl Youtube {
    pub async fn run(self, mut settings: Settings) -> Result<()> {
        settings.youtube_quota = self.quota.map_or(settings.youtube_quota, i64::from);
        let limits = Limits { videos: self.max_videos, threads: self.max_comments };
        let jobs = match &self.source {
            Source::Trending { region } => region.iter().map(|region| Task::trending(region, limits)).collect(),
            Source::Search { words } => vec![Task::search(words, limits)],
            Source::Channel { id } => vec![Task::channel(id, limits)],
        };
        let done =
            youtube_extract::extract(&delta_table::Lake::open(&settings.lake).await?, &settings, jobs, None).await?;
        let videos = counted(done.videos, "video");
        let comments = counted(done.comments, "comment");
        say!(
            "read {videos} and {comments}, skipped {}, and spent {} of quota",
            done.skipped,
            counted(done.quota_spent, "unit")
        )?;
        match done.out_of_quota {
            true => say!(
                "the quota is spent with {} left; run this again after midnight Pacific time to resume",
                counted(done.tasks_left, "request")
            ),
            false => Ok(()),
        }
    }
}
