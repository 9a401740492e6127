//! What commenters feel: sums by class, sliced by time, video, keyword and commenter.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use anyhow::Result;
use domain::{Row, pseudonym};
use gold_reader::Gold;
use serde_json::{Value, json};

use super::totals::Steps;
use crate::counts::Classes;
use crate::store::{Scope, Store};
use crate::{Args, Rows};
use domain::BadRequest;
use domain::window::{Level, rfc3339};

pub async fn comments(store: &dyn Store, args: &Args) -> Result<Rows> {
    let classes = store.comments(args.get("video_id")).await?;
    Ok((classes.total() > 0).then(|| classes.beside(json!({}))).into_iter().collect())
}

pub async fn timeseries(gold: &Gold, args: &Args) -> Result<Rows> {
    let steps = Steps::of(args, gold.as_of())?;
    let sums = sums(gold, args, "all").await?;
    let mut totals = vec![(Classes::default(), HashMap::<_, i64>::new()); steps.count()];
    for row in sums.iter().filter(|row| is_wanted(*row, args)) {
        if let Some(step) = row.integer("time").and_then(|time| steps.holding(time)) {
            totals[step].0.add(row);
            *totals[step].1.entry(row.text("video_id")).or_default() += row.count("comments");
        }
    }
    let row = |(time, (classes, videos)): (String, (Classes, HashMap<_, i64>))| {
        classes.beside(json!({"time": time, "videos_count": videos.values().filter(|count| **count > 0).count()}))
    };
    Ok(steps.times().zip(totals).map(row).collect())
}

pub async fn videos(gold: &Gold, args: &Args) -> Result<Rows> {
    let mut rows = ranked(gold, args, "all", "video_id").await?;
    for row in &mut rows {
        let video = gold.lookup("videos", row["video_id"].as_str().unwrap_or_default()).await?;
        for column in ["title", "channel_id"] {
            row[column] = video.first().map(|video| video.json(column)).unwrap_or_default();
        }
    }
    Ok(rows)
}

pub async fn keywords(gold: &Gold, args: &Args) -> Result<Rows> {
    ranked(gold, args, "keyword", "keyword").await
}

pub async fn commenters(gold: &Gold, args: &Args) -> Result<Rows> {
    ranked(gold, args, "commenter", "user_id").await
}

/// Groups by one column: most comments first, ties by its value.
async fn ranked(gold: &Gold, args: &Args, facet: &str, column: &str) -> Result<Rows> {
    let sums = sums(gold, args, facet).await?;
    let in_level = |row: &Row<'_>| args.level().holds(gold.as_of(), row.integer("time"));
    let mut groups = BTreeMap::<&str, (Classes, Option<&str>)>::new();
    for row in sums.iter().filter(in_level).filter(|row| is_wanted(*row, args)) {
        if let Some(value) = row.text(column) {
            let (classes, name) = groups.entry(value).or_default();
            classes.add(row);
            *name = row.text("user_name").max(*name);
        }
    }
    let mut groups: Vec<_> = groups.into_iter().filter(|(_, (classes, _))| classes.total() > 0).collect();
    groups.sort_by_key(|(_, (classes, _))| Reverse(classes.total()));
    let row = |(value, (classes, name)): (&str, (Classes, Option<&str>))| {
        classes.beside(json!({column: value, "user_name": name}))
    };
    Ok(groups.into_iter().take(args.limit()).map(row).collect())
}

/// The narrowest sums that still have every column that the request groups or filters by.
async fn sums(gold: &Gold, args: &Args, facet: &str) -> Result<domain::Rows> {
    let facet = match (args.text("keyword"), args.text("user_id"), facet) {
        (Some(_), ..) | (.., "keyword") => "keyword",
        (_, Some(_), _) => "commenter",
        _ => facet,
    };
    // Hourly sums cannot cut the last 60 minutes out of two hours.
    if args.level() == Level::Hour {
        return gold.lookup("sentiment_last_hour", facet).await;
    }
    let scope = args.text("user_id").map_or_else(|| args.scope().key(), user_key);
    gold.lookup("sentiment", &format!("{facet}|{scope}")).await
}

fn user_key(user_id: &str) -> String {
    format!("user:{}", pseudonym(user_id))
}

fn is_wanted(row: Row<'_>, args: &Args) -> bool {
    let equal = |name: &&str| args.text(name).is_none_or(|wanted| row.text(name) == Some(wanted));
    let mentions = |wanted: &str| {
        let found = row.text("keyword").or(row.text("keywords")).unwrap_or_default();
        found.split('|').any(|keyword| keyword.to_lowercase() == wanted.to_lowercase())
    };
    ["video_id", "channel_id", "user_id", "label"].iter().all(equal)
        && args.text("keyword").is_none_or(mentions)
        && (args.get("strong") != "true" || matches!(row.text("label"), Some("positive" | "negative")))
}

pub async fn comment_list(gold: &Gold, args: &Args) -> Result<Rows> {
    let key = match (args.scope(), args.text("user_id")) {
        (video @ Scope::Video(_), _) => video.key(),
        (_, Some(user_id)) => user_key(user_id),
        _ => return Err(BadRequest::new("video_id", "`video_id` or `user_id` is required").into()),
    };
    let stored = gold.lookup("comments", &key).await?;
    // An edited or rescored comment leaves its old row and a row that cancels it, until they are folded.
    let mut copies = BTreeMap::<_, (i64, Row<'_>)>::new();
    for row in stored.iter().filter(|row| is_wanted(*row, args)) {
        let texts = ["video_id", "comment_key", "comment", "channel_id", "user_id", "user_name", "parent_id", "label"];
        let identity = (texts.map(|name| row.text(name)), ["time", "likes", "score"].map(|name| row.integer(name)));
        copies.entry(identity).or_insert((0, row)).0 += row.count("copies");
    }
    let mut current: Vec<_> = copies.into_values().filter(|(copies, _)| *copies > 0).map(|(_, row)| row).collect();
    let by_likes = args.get("sort") == "likes";
    current.sort_by_cached_key(|row| Reverse((by_likes.then(|| row.count("likes")), row.integer("time"))));
    let page = current.into_iter().skip(args.integer("offset").unwrap_or(0) as usize).take(args.limit());
    Ok(page.map(comment).collect())
}

fn comment(stored: Row<'_>) -> Value {
    let mut row = stored.to_json();
    row["time"] = json!(stored.integer("time").map(rfc3339));
    row["score"] = json!(stored.integer("score").map(|millionths| millionths as f64 / 1e6));
    row
}
