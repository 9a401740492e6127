//! The related-video graph's filtered top lists and neighbours.

use anyhow::Result;
use domain::Row;
use futures::TryStreamExt;
use gold_reader::Gold;
use serde_json::json;

use crate::{Args, Rows};

/// Each order is stored whole, so this reads only until it has enough.
pub async fn top(gold: &Gold, args: &Args) -> Result<Rows> {
    let within = |row: &Row<'_>, column: &str| {
        let bound = |end: &str| args.integer(&format!("{end}_{column}"));
        bound("min").is_none_or(|least| row.integer(column).is_some_and(|value| value >= least))
            && bound("max").is_none_or(|most| row.integer(column).is_some_and(|value| value <= most))
    };
    let wanted = |row: &Row<'_>| {
        args.text("category").is_none_or(|key| row.text("category_key") == Some(key))
            && within(row, "seconds")
            && within(row, "views")
    };
    let mut found = Vec::new();
    let mut groups = gold.scan("graph_top", args.get("by"));
    while found.len() < args.limit()
        && let Some(rows) = groups.try_next().await?
    {
        found.extend(rows.iter().filter(wanted).take(args.limit() - found.len()).map(Row::to_json));
    }
    Ok(found)
}

pub async fn neighbours(gold: &Gold, args: &Args) -> Result<Rows> {
    let node = gold.lookup("graph_links", args.get("video_id")).await?;
    let linked = |(direction, column): (&'static str, &str)| {
        let ids = node.first().and_then(|node| node.text(column)).unwrap_or_default();
        ids.split_whitespace().map(move |id| json!({"direction": direction, "video_id": id}))
    };
    Ok([("out", "links_to"), ("in", "links_from")].into_iter().flat_map(linked).take(args.limit()).collect())
}
