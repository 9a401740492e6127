//! `import`: files of YouTube's public data into bronze.

use std::sync::Arc;

use anyhow::Result;
use clap::{Args, Subcommand};
use events::EventFile;
use file_formats::Reader;
use layouts::{AnyFile, Found};
use settings::Settings;
use youtube::comments::CommentFile;
use youtube::crawl::CrawlFile;
use youtube::transcripts::TranscriptFile;
use youtube::trending::TrendingFile;

use super::load::Files;

#[derive(Args)]
pub struct Import {
    #[command(subcommand)]
    kind: Kind,
}

#[derive(Subcommand)]
enum Kind {
    /// YouTube API replies, youtube-comment-downloader output, or a table of comments
    Comments {
        /// The video, for comments that do not name theirs
        #[arg(long, value_name = "ID", allow_hyphen_values = true)]
        video_id: Option<String>,
        #[command(flatten)]
        files: Files,
    },
    /// SRT, WebVTT or youtube-transcript-api JSON
    Transcripts {
        /// The video [default: the id in a yt-dlp file name]
        #[arg(long, value_name = "ID", allow_hyphen_values = true)]
        video_id: Option<String>,
        #[command(flatten)]
        files: Files,
    },
    /// Daily trending lists
    Trending {
        /// A two-letter code [default: the one in the file's name]
        #[arg(long, value_parser = super::youtube::region)]
        region: Option<String>,
        /// For dates that have none
        #[arg(long, value_parser = clap::value_parser!(i32).range(2005..=2100))]
        year: Option<i32>,
        #[command(flatten)]
        files: Files,
    },
    /// Crawls of related videos
    Crawl {
        /// Later crawls must sort after earlier ones [default: the name of the file's folder]
        #[arg(long, value_name = "ID")]
        crawl_id: Option<String>,
        #[command(flatten)]
        files: Files,
    },
}

impl Import {
    pub async fn run(self, settings: &Settings) -> Result<()> {
        match self.kind {
            Kind::Comments { video_id, files } => {
                let inputs = files.inputs(|_| true)?;
                let compiler = Some(Arc::new(map_expressions::Sql) as _);
                let exports =
                    AnyFile::new(EventFile { options: files.options(), compiler, ..EventFile::default() }, settings);
                let is_takeout = |input| matches!(exports.recognise(input), Ok(Found::Layout(layout)) if layout.name.starts_with("takeout"));
                let reader: Arc<dyn Reader> = match inputs.iter().all(is_takeout) {
                    true => Arc::new(exports),
                    false => Arc::new(CommentFile { video_id, options: files.options() }),
                };
                files.load_inputs(settings, reader, "comment", &inputs).await
            }
            Kind::Transcripts { video_id, files } => {
                let reader = Arc::new(TranscriptFile { video_id, options: files.options() });
                files.load(settings, reader, "transcript", |_| true).await
            }
            Kind::Trending { region, year, mut files } => {
                // A shell's `*` brings the category files too, and each list finds its own.
                files.paths.retain(|path| !path.to_string_lossy().ends_with("_category_id.json"));
                let reader = Arc::new(TrendingFile { region, year, options: files.options() });
                files.load(settings, reader, "row", youtube::trending::is_list).await
            }
            Kind::Crawl { crawl_id, mut files } => {
                files.paths.retain(|path| !path.ends_with("log.txt"));
                let reader = Arc::new(CrawlFile { crawl_id, options: files.options() });
                files.load(settings, reader, "row", youtube::crawl::is_data).await
            }
        }
    }
}
