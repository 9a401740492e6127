//! Finding videos and channels, and what the catalogue says of them.

use std::cmp::Reverse;

use anyhow::Result;
use domain::Row;
use futures::TryStreamExt;
use gold_reader::Gold;
use serde_json::{Value, json};

use crate::counts::Counts;
use crate::{Args, Rows};

pub async fn video_details(gold: &Gold, args: &Args) -> Result<Rows> {
    Ok(gold.lookup("videos", args.get("video_id")).await?.iter().map(with_counts).collect())
}

pub async fn channel_details(gold: &Gold, args: &Args) -> Result<Rows> {
    Ok(gold.lookup("channels", args.get("channel_id")).await?.iter().map(with_counts).collect())
}

pub async fn channel_videos(gold: &Gold, args: &Args) -> Result<Rows> {
    let rows = gold.lookup("channel_videos", &args.key(&["level", "channel_id"])).await?;
    Ok(rows.iter().take(args.limit()).map(with_counts).collect())
}

fn with_counts(stored: Row<'_>) -> Value {
    let mut row = Counts::read(stored).beside(stored.to_json());
    row["published_at"] = json!(stored.integer("published_at").map(domain::window::rfc3339));
    row
}

/// An exact id first, then by views.
pub async fn search(gold: &Gold, args: &Args) -> Result<Rows> {
    let query = args.get("q").to_lowercase();
    let mut found = Vec::new();
    for (kind, table, id, title) in
        [("channel", "channels", "channel_id", "channel_title"), ("video", "videos", "video_id", "title")]
    {
        let mut groups = gold.scan(table, None);
        while let Some(rows) = groups.try_next().await? {
            let in_channel =
                |row: &domain::Row<'_>| args.text("channel_id").is_none_or(|own| row.text("channel_id") == Some(own));
            for row in rows.iter().filter(in_channel) {
                let text = format!("{} {}", row.text(id).unwrap_or(""), row.text(title).unwrap_or("")).to_lowercase();
                if query.split_whitespace().all(|word| text.contains(word)) {
                    let rank = Reverse((row.text(id) == Some(args.get("q")), row.count("views")));
                    let (channel_id, views) = (row.json("channel_id"), row.count("views"));
                    found.push((rank, json!({
                        "kind": kind, "id": row.json(id), "title": row.json(title), "channel_id": channel_id, "views_count": views,
                    })));
                }
            }
            found.sort_by_key(|(rank, _)| *rank);
            found.truncate(args.limit());
            // Cached row groups never wait, so a large catalogue would hold up other requests.
            tokio::task::yield_now().await;
        }
    }
    Ok(found.into_iter().map(|(_, row)| row).collect())
}
