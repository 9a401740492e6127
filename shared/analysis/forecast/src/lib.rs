//! The chance that a video seen for the first time is in its category's top 10 by views two listed days later.
//!
//! Boosted trees, trained on one region's own history, from only what was known on each day.

mod features;

use anyhow::Result;
use forust_ml::objective::ObjectiveType;
use forust_ml::{GradientBooster, Matrix};

use features::{Example, HORIZON};

const FEWEST_DAYS: usize = 14;
const FEWEST_OF_EACH_OUTCOME: usize = 30;

/// A video on one day's list.
pub struct Listing<'a> {
    /// Unix seconds, as is `published_at`.
    pub day_start: i64,
    pub video_id: &'a str,
    pub channel: &'a str,
    pub category: &'a str,
    pub published_at: Option<i64>,
    pub views: i64,
    pub likes: i64,
    pub dislikes: i64,
    pub comments: i64,
}

#[derive(Default)]
pub struct Forecast<'a> {
    /// The videos first seen on the latest day.
    pub newcomers: Vec<(&'a str, Option<f64>)>,
    pub days: usize,
    pub training_videos: usize,
    pub test_videos: usize,
    /// On the last fifth of the days, trained on earlier ones only.
    pub average_precision: Option<f64>,
    pub views_average_precision: Option<f64>,
    /// Why there are no numbers.
    pub note: Option<String>,
}

/// The listings are one region's, in order of day.
pub fn forecast<'a>(listings: &[Listing<'a>]) -> Result<Forecast<'a>> {
    let (examples, days) = features::examples(listings);
    let known: Vec<_> = examples.iter().filter(|example| example.reached_top.is_some()).collect();
    let latest: Vec<_> = examples.iter().filter(|example| example.day + 1 == days).collect();
    let first_test_day = days.saturating_sub(HORIZON) * 4 / 5;
    // An outcome that falls in the test days was not known when they began.
    let training: Vec<_> = known.iter().copied().filter(|example| example.day + HORIZON <= first_test_day).collect();
    let test: Vec<_> = known.iter().copied().filter(|example| example.day >= first_test_day).collect();
    let counted = Forecast { days, training_videos: training.len(), test_videos: test.len(), ..Forecast::default() };

    let hits = training.iter().filter(|example| example.reached_top == Some(true)).count();
    if days < FEWEST_DAYS || hits.min(training.len() - hits) < FEWEST_OF_EACH_OUTCOME {
        let note = format!(
            "too little history: a forecast needs {FEWEST_DAYS} listed days, with {FEWEST_OF_EACH_OUTCOME} new videos that \
             reached a top 10 and as many that did not; there are {days} days, with {hits} and {}",
            training.len() - hits
        );
        return Ok(Forecast {
            newcomers: latest.iter().map(|example| (example.video_id, None)).collect(),
            note: Some(note),
            ..counted
        });
    }
    let chances = predict(&known, &latest)?;
    Ok(Forecast {
        newcomers: latest.iter().zip(chances).map(|(example, chance)| (example.video_id, Some(chance))).collect(),
        average_precision: average_precision(&test, &predict(&training, &test)?),
        views_average_precision: average_precision(
            &test,
            &test.iter().map(|example| example.views as f64).collect::<Vec<_>>(),
        ),
        ..counted
    })
}

fn predict(training: &[&Example<'_>], wanted: &[&Example<'_>]) -> Result<Vec<f64>> {
    let by_column = |examples: &[&Example<'_>]| -> Vec<f64> {
        (0..features::COUNT).flat_map(|column| examples.iter().map(move |example| example.features[column])).collect()
    };
    let outcomes: Vec<f64> = training.iter().map(|example| f64::from(example.reached_top == Some(true))).collect();
    let mut trees = GradientBooster::default()
        .set_objective_type(ObjectiveType::LogLoss)
        .set_iterations(200)
        .set_learning_rate(0.04)
        .set_max_depth(4)
        .set_nbins(64)
        .set_min_leaf_weight(3.0)
        .set_parallel(false);
    trees.fit_unweighted(&Matrix::new(&by_column(training), training.len(), features::COUNT), &outcomes, None)?;
    let odds = trees.predict(&Matrix::new(&by_column(wanted), wanted.len(), features::COUNT), false);
    Ok(odds.into_iter().map(|odds| 1.0 / (1.0 + (-odds).exp())).collect())
}

/// The mean, over the videos that reached the top, of the precision down to their score.
fn average_precision(examples: &[&Example<'_>], scores: &[f64]) -> Option<f64> {
    let mut ranked: Vec<_> =
        scores.iter().zip(examples).map(|(score, example)| (*score, example.reached_top == Some(true))).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut seen = 0.0;
    let mut hits = 0.0;
    let mut sum = 0.0;
    for tied in ranked.chunk_by(|a, b| a.0 == b.0) {
        let new_hits = tied.iter().filter(|(_, hit)| *hit).count() as f64;
        seen += tied.len() as f64;
        hits += new_hits;
        sum += new_hits * hits / seen;
    }
    (hits > 0.0).then(|| sum / hits)
}
