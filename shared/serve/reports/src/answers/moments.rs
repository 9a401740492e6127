//! The places in a video that stand out, with what was said there and what people wrote of it.

use anyhow::Result;
use domain::{Period, Row};
use serde_json::json;

use super::cited_times::cited_times;
use super::comment_list::standing;
use super::curve::Retention;
use super::standouts::{self, Standout};
use crate::counts::ratio;
use crate::{Args, Rows, View};

/// People cite a time a little before or after what they mean.
const CITED_WITHIN: i64 = 5;
const MOST_LETTERS: usize = 300;
/// The longest that a caption is taken to last.
const CAPTION_SECONDS: f64 = 15.0;

pub async fn moments(view: &View<'_>, _: &Args) -> Result<Rows> {
    let key = view.scope().key();
    let (retention, comments, transcript) = futures::try_join!(
        Retention::of(view, Period::default(), Vec::new()),
        view.lookup("comments", &key, None),
        view.lookup("transcripts", view.video_id(), None)
    )?;
    let Retention { curve, views, end } = retention;
    let mut citing: Vec<_> = standing(comments.iter())
        .into_iter()
        .map(|row| (row, cited_times(row.text("comment").unwrap_or_default())))
        .collect();
    citing.retain(|(_, times)| !times.is_empty());

    let seconds = curve.intervals(1, end);
    let watchers: Vec<_> = seconds.iter().map(|second| second.seconds as f64).collect();
    let likes: Vec<_> = seconds.iter().map(|second| second.likes as f64).collect();
    let mut citations = vec![0.0; seconds.len()];
    for (_, times) in &citing {
        // One comment is one voice, however many times it lists.
        for time in times.iter().filter(|time| **time < end) {
            citations[*time as usize] += 1.0 / times.len().div_ceil(2) as f64;
        }
    }
    let mut found = standouts::of_retention(&watchers);
    found.extend(standouts::liked(&likes, &watchers));
    found.extend(standouts::discussed(&citations));
    found.sort_by_key(|standout| (standout.seconds.start, standout.kind));

    let row = |Standout { kind, seconds, change }: Standout| {
        let start = seconds.start as i64;
        let end = seconds.end as i64;
        let cites = |times: &[i64]| times.iter().any(|time| (start - CITED_WITHIN..end + CITED_WITHIN).contains(time));
        let comments: Vec<_> = citing.iter().filter(|(_, times)| cites(times)).map(|(row, _)| *row).collect();
        let scores: Vec<_> = comments.iter().filter_map(|row| row.integer("score")).collect();
        let change = change.unwrap_or(watchers[seconds.end - 1] - watchers[seconds.start]);
        json!({
            "kind": kind,
            "second": start,
            "seconds": end - start,
            "change": ratio(change, views).map(|change| (change * 1e4).round() / 1e4),
            "words": transcript.first().and_then(|transcript| words(transcript, start as f64, end as f64)),
            "comments_count": comments.len(),
            "mean_score": ratio(scores.iter().sum::<i64>() as f64 / 1e6, scores.len() as i64),
            "comment": comments.iter().rev().max_by_key(|row| row.count("likes")).and_then(|row| row.text("comment")),
        })
    };
    Ok(found.into_iter().map(row).collect())
}

/// The captions that are shown between two seconds.
fn words(transcript: Row<'_>, from: f64, to: f64) -> Option<String> {
    let starts: Vec<f64> = transcript.text("starts")?.split(' ').map_while(|start| start.parse().ok()).collect();
    let is_shown = |line: usize| {
        let start = starts[line];
        let next = starts[line..].iter().copied().find(|next| *next > start).unwrap_or(f64::MAX);
        start < to && next.min(start + CAPTION_SECONDS) > from
    };
    let lines = transcript.text("text")?.lines().take(starts.len()).enumerate();
    let shown: Vec<_> = lines.filter(|(line, _)| is_shown(*line)).map(|(_, text)| text).collect();
    (!shown.is_empty()).then(|| shown.join(" ").chars().take(MOST_LETTERS).collect())
}
