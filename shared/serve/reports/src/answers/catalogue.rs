//! What the catalogue says of a video or a channel, beside its counts.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use anyhow::Result;
use domain::Period;
use domain::window::rfc3339;
use gold_reader::Gold;
use serde_json::json;
use stats::{Dimension, catalogue};

use crate::counts::Counts;
use crate::delta::{counts, total};
use crate::store::{Store, Subject};
use crate::{Args, Rows};

pub async fn video_details(gold: &Gold, args: &Args) -> Result<Rows> {
    let id = args.get("video_id");
    let all_time = Period::default();
    let (video, counts) = futures::try_join!(catalogue::video(gold, id), total(gold, args.scope(), &all_time))?;
    if !video.is_in_catalogue() && counts.events == 0 {
        return Ok(Vec::new());
    }
    let channel_title = match (video.channel_title(), video.owner()) {
        // The title that it came with is its former channel's.
        (Some((_, given_for)), Some(owner)) if given_for != Some(owner) => {
            catalogue::channel_titles(gold, &[owner]).await?.pop().flatten()
        }
        (given, _) => given.map(|(title, _)| title.to_owned()),
    };
    Ok(vec![counts.beside(json!({
        "video_id": id,
        "channel_id": video.owner(),
        "title": video.title(),
        "channel_title": channel_title,
        "category": video.category(),
        "duration": video.duration(),
        "published_at": video.published_at().map(rfc3339),
        "tags": video.tags(),
    }))])
}

pub async fn channel_details(gold: &Gold, args: &Args) -> Result<Rows> {
    let ids = [args.get("channel_id")];
    let all_time = Period::default();
    let (videos, titles, counts) = futures::try_join!(
        catalogue::videos_of_channel(gold, ids[0]),
        catalogue::channel_titles(gold, &ids),
        total(gold, args.scope(), &all_time)
    )?;
    let row = counts.beside(json!({"channel_id": ids[0], "channel_title": titles[0], "videos_count": videos.len()}));
    Ok(if videos.is_empty() && counts.events == 0 { Vec::new() } else { vec![row] })
}

pub async fn channel_videos(gold: &Gold, args: &Args) -> Result<Rows> {
    let channel_id = args.get("channel_id");
    let period = args.period(gold.as_of())?;
    let mut videos = BTreeMap::new();
    if period.span.is_none() {
        videos.extend(
            catalogue::videos_of_channel(gold, channel_id).await?.into_iter().map(|(id, _)| (id, Counts::default())),
        );
    }
    let groups = counts(gold, args.scope(), &period, vec![Dimension::Video]).await?;
    let counted = groups
        .indices()
        .filter_map(|group| Some((groups.label(group, 0).text()?.to_owned(), Counts::of(&groups, group))));
    videos.extend(counted.filter(|(_, counts)| counts.events > 0));

    let listings = gold.listings(Subject::Videos, &videos.keys().map(String::as_str).collect::<Vec<_>>()).await?;
    let mut shown: Vec<_> = videos.into_iter().zip(listings).filter(|(_, listing)| args.asker.sees(listing)).collect();
    shown.sort_by_key(|((_, counts), _)| Reverse(counts.views));
    let row = |((id, counts), listing): ((String, Counts), crate::store::Listing)| {
        let title = listing.title.filter(|_| listing.owner.as_deref() == Some(channel_id));
        counts.beside(json!({"video_id": id, "title": title}))
    };
    Ok(shown.into_iter().take(args.limit()).map(row).collect())
}
