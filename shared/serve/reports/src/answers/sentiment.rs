//! What commenters feel: sums by class, sliced by time, video, keyword and commenter.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use anyhow::Result;
use domain::{Row, pseudonym};
use gold_reader::Gold;
use serde_json::{Value, json};

use super::totals::Steps;
use crate::counts::Classes;
use crate::store::{Listing, Store, Subject};
use crate::{Args, Asker, Rows};
use domain::Period;
use domain::window::Level;

pub async fn comments(store: &dyn Store, args: &Args) -> Result<Rows> {
    let classes = store.comments(args.get("video_id")).await?;
    Ok((classes.total() > 0).then(|| classes.beside(json!({}))).into_iter().collect())
}

pub async fn timeseries(gold: &Gold, args: &Args) -> Result<Rows> {
    let steps = Steps::of(args, gold.as_of())?;
    let sums = sums(gold, args, "all", &steps.period).await?;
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
    // A channel may not see them all, and has few enough to look each one up.
    let limit = if args.asker == Asker::Admin { args.offset() + args.limit() } else { usize::MAX };
    let rows = ranked(gold, args, "all", "video_id", limit).await?;
    let ids: Vec<_> = rows.iter().map(|row| row["video_id"].as_str().unwrap_or_default()).collect();
    let listings = gold.listings(Subject::Videos, &ids).await?;
    let shown = rows.into_iter().zip(listings).filter(|(_, listing)| args.asker.sees(listing));
    let named = |(mut row, listing): (Value, Listing)| {
        if args.asker.owns(&listing) {
            row["title"] = json!(listing.title);
            row["channel_id"] = json!(listing.owner);
        }
        row
    };
    Ok(shown.skip(args.offset()).take(args.limit()).map(named).collect())
}

pub async fn keywords(gold: &Gold, args: &Args) -> Result<Rows> {
    page_of_ranked(gold, args, "keyword", "keyword").await
}

pub async fn commenters(gold: &Gold, args: &Args) -> Result<Rows> {
    page_of_ranked(gold, args, "commenter", "user_id").await
}

async fn page_of_ranked(gold: &Gold, args: &Args, facet: &str, column: &str) -> Result<Rows> {
    let rows = ranked(gold, args, facet, column, args.offset() + args.limit()).await?;
    Ok(rows.into_iter().skip(args.offset()).collect())
}

/// Groups by one column: most comments first, ties by its value.
async fn ranked(gold: &Gold, args: &Args, facet: &str, column: &str, limit: usize) -> Result<Rows> {
    let period = args.period(gold.as_of())?;
    let sums = sums(gold, args, facet, &period).await?;
    let in_level = |row: &Row<'_>| period.holds(row.integer("time"));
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
    Ok(groups.into_iter().take(limit).map(row).collect())
}

/// The narrowest sums that still have every column that the request groups or filters by.
async fn sums(gold: &Gold, args: &Args, facet: &str, period: &Period) -> Result<domain::Rows> {
    let facet = match (args.text("keyword"), args.text("user_id"), facet) {
        (Some(_), ..) | (.., "keyword") => "keyword",
        (_, Some(_), _) => "commenter",
        _ => facet,
    };
    // Sums by the quarter of an hour cannot give the last 60 minutes.
    if args.level() == Level::Hour {
        return gold.lookup("sentiment_last_hour", facet).await;
    }
    let scope = args.text("user_id").map_or_else(|| args.scope().key(), user_key);
    gold.lookup_during("sentiment", &format!("{facet}|{scope}"), period.span.clone()).await
}

pub(super) fn user_key(user_id: &str) -> String {
    format!("user:{}", pseudonym(user_id))
}

pub(super) fn is_wanted(row: Row<'_>, args: &Args) -> bool {
    let equal = |name: &&str| args.text(name).is_none_or(|wanted| row.text(name) == Some(wanted));
    let mentions = |wanted: &str| {
        let found = row.text("keyword").or(row.text("keywords")).unwrap_or_default();
        found.split('|').any(|keyword| keyword.to_lowercase() == wanted.to_lowercase())
    };
    ["video_id", "channel_id", "user_id", "label"].iter().all(equal)
        && args.text("keyword").is_none_or(mentions)
        && (args.get("strong") != "true" || matches!(row.text("label"), Some("positive" | "negative")))
}
