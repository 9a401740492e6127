//! What commenters feel: sums by class, sliced by time, video, keyword and commenter.

use std::collections::{BTreeMap, HashMap};

use anyhow::Result;
use domain::{Paged, Row, pseudonym};
use serde_json::json;

use super::totals::Intervals;
use crate::counts::Classes;
use crate::store::Subject;
use crate::{Args, Rows, View};
use domain::Period;
use domain::window::Level;

pub async fn comments(view: &View<'_>, _: &Args) -> Result<Rows> {
    let classes = view.comment_classes().await?;
    Ok((classes.total() > 0).then(|| classes.beside(json!({}))).into_iter().collect())
}

pub async fn timeseries(view: &View<'_>, args: &Args) -> Result<Rows> {
    let intervals = Intervals::of(args, view.as_of())?;
    let sums = sums(view, args, "all", &intervals.period).await?;
    let mut totals = vec![(Classes::default(), HashMap::<_, i64>::new()); intervals.count()];
    for row in sums.iter().filter(|row| is_wanted(*row, args)) {
        if let Some(interval) = row.integer("time").and_then(|time| intervals.holding(time)) {
            totals[interval].0.add(row);
            *totals[interval].1.entry(row.text("video_id")).or_default() += row.count("comments");
        }
    }
    let row = |(time, (classes, videos)): (String, (Classes, HashMap<_, i64>))| {
        classes.beside(json!({"time": time, "videos_count": videos.values().filter(|count| **count > 0).count()}))
    };
    Ok(intervals.times().zip(totals).map(row).collect())
}

pub async fn videos(view: &View<'_>, args: &Args) -> Result<Rows> {
    let groups = view.without_hidden(grouped(view, args, "all", "video_id").await?, |group| Some(&group.value)).await?;
    let page = most_comments_first(groups, args);
    let listed =
        view.listed(Subject::Videos, &page.items.iter().map(|group| group.value.as_str()).collect::<Vec<_>>()).await?;
    Ok(page.zip(listed).map(|(group, listed)| {
        let (title, channel_id) = listed.filter(|video| video.is_own).map(|video| (video.title, video.owner)).unzip();
        group.classes.beside(json!({"video_id": group.value, "title": title, "channel_id": channel_id}))
    }))
}

pub async fn keywords(view: &View<'_>, args: &Args) -> Result<Rows> {
    let page = most_comments_first(grouped(view, args, "keyword", "keyword").await?, args);
    Ok(page.map(|group| group.classes.beside(json!({"keyword": group.value}))))
}

pub async fn commenters(view: &View<'_>, args: &Args) -> Result<Rows> {
    let page = most_comments_first(grouped(view, args, "commenter", "user_id").await?, args);
    Ok(page.map(|group| group.classes.beside(json!({"user_id": group.value, "user_name": group.user_name}))))
}

/// The comments that have one value in a column.
struct Group {
    value: String,
    user_name: Option<String>,
    classes: Classes,
}

fn most_comments_first(groups: Vec<Group>, args: &Args) -> Paged<Group> {
    args.page().sorted_by(groups, |a, b| b.classes.total().cmp(&a.classes.total()).then_with(|| a.value.cmp(&b.value)))
}

async fn grouped(view: &View<'_>, args: &Args, facet: &str, column: &str) -> Result<Vec<Group>> {
    let period = args.period(view.as_of())?;
    let sums = sums(view, args, facet, &period).await?;
    let in_level = |row: &Row<'_>| period.holds(row.integer("time"));
    let mut groups = BTreeMap::<&str, (Classes, Option<&str>)>::new();
    for row in sums.iter().filter(in_level).filter(|row| is_wanted(*row, args)) {
        if let Some(value) = row.text(column) {
            let (classes, name) = groups.entry(value).or_default();
            classes.add(row);
            *name = row.text("user_name").max(*name);
        }
    }
    let group = |(value, (classes, name)): (&str, (Classes, Option<&str>))| Group {
        value: value.to_owned(),
        user_name: name.map(str::to_owned),
        classes,
    };
    Ok(groups.into_iter().map(group).filter(|group| group.classes.total() > 0).collect())
}

/// The narrowest sums that still have every column that the request groups or filters by.
async fn sums(view: &View<'_>, args: &Args, facet: &str, period: &Period) -> Result<domain::Rows> {
    let facet = match (args.text("keyword"), args.text("user_id"), facet) {
        (Some(_), ..) | (.., "keyword") => "keyword",
        (_, Some(_), _) => "commenter",
        _ => facet,
    };
    // Sums by the quarter of an hour cannot give the last 60 minutes.
    if args.level() == Level::Hour {
        return view.lookup("sentiment_last_hour", facet, None).await;
    }
    let scope = args.text("user_id").map_or_else(|| view.scope().key(), user_key);
    view.lookup("sentiment", &format!("{facet}|{scope}"), period.span.clone()).await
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
