//! The simulated channels and their videos.

use rand::Rng;
use rand::seq::IndexedRandom;
use rand_distr::StandardNormal;
use serde_json::{Value, json};

use crate::{Config, DAY_MILLIS};

/// A category's id, its viewers' mean age, and what its videos are about.
pub(crate) const THEMES: [(i64, f64, [&str; 6]); 8] = [
    (10, 26.0, ["jazz piano", "synth bass", "oud melodies", "drum fills", "lo-fi beats", "choir harmony"]),
    (20, 20.0, ["speedruns", "puzzle games", "retro consoles", "city builders", "boss fights", "indie platformers"]),
    (26, 39.0, ["sourdough", "street food", "knife skills", "woodworking", "balcony gardens", "pottery"]),
    (28, 31.0, ["home robots", "solar power", "tiny computers", "telescopes", "3D printing", "neural networks"]),
    (19, 42.0, ["night trains", "desert camping", "island ferries", "mountain huts", "river cycling", "old markets"]),
    (17, 29.0, ["free kicks", "bouldering", "marathon pacing", "table tennis", "surfing", "chess openings"]),
    (27, 24.0, ["linear algebra", "Roman history", "volcanoes", "probability", "map making", "deep-sea life"]),
    (15, 35.0, ["rescue kittens", "reef tanks", "sheepdogs", "beekeeping", "garden birds", "tortoises"]),
];
const PLACES: [&str; 12] = [
    "Northern", "Backyard", "Midnight", "Pocket", "Slow", "Curious", "Rooftop", "Copper", "Weekend", "Harbour",
    "Paper", "Bright",
];
const NOUNS: [&str; 8] = ["Sessions", "Arcade", "Workshop", "Lab", "Atlas", "Club", "Classroom", "Burrow"];
const TITLES: [&str; 12] = [
    "A beginner's guide to {}",
    "I tried {} for 30 days",
    "The truth about {}",
    "Ten mistakes in {}",
    "Why everyone loves {}",
    "One year of {}",
    "What nobody tells you about {}",
    "Your questions on {}, answered",
    "Todo sobre {}",
    "كل ما تريد معرفته عن {}",
    "はじめての {}",
    "The history of {}",
];

pub(crate) struct Video {
    pub id: String,
    pub channel: usize,
    pub title: String,
    pub subject: &'static str,
    pub duration: f64,
    /// Unix milliseconds.
    pub published_at: i64,
    pub popularity: f64,
    /// From 0 to 1: how long people stay, and how kindly they comment.
    pub quality: f64,
    /// The second at which the passage that people rewatch begins.
    pub highlight: f64,
    /// A second at which many leave.
    pub drop_at: Option<f64>,
}

pub(crate) fn title(subject: &str, random: &mut impl Rng) -> String {
    TITLES.choose(random).unwrap_or(&"{}").replace("{}", subject)
}

pub(crate) fn channel_title(channel: usize) -> String {
    let name = format!("{} {}", PLACES[(channel + channel / 24) % PLACES.len()], NOUNS[channel % NOUNS.len()]);
    if channel < 96 { name } else { format!("{name} {}", channel / 96 + 1) }
}

pub(crate) fn videos(config: &Config, random: &mut impl Rng) -> Vec<Video> {
    let video = |number: usize| {
        // Every channel has a video, and the first channels have most.
        let channel = if number < config.channels {
            number
        } else {
            (random.random::<f64>().powi(2) * config.channels as f64) as usize
        };
        let subject = THEMES[channel % THEMES.len()].2[random.random_range(0..6)];
        let duration = (420.0 * (0.6 * random.sample::<f64, _>(StandardNormal)).exp()).clamp(30.0, 3600.0).round();
        let is_new = number > 0 && random.random_bool(0.3);
        let span = if is_new { config.start..=config.end } else { config.start - 300 * DAY_MILLIS..=config.start };
        Video {
            id: format!("v{}", number + 1),
            channel,
            title: title(subject, random),
            subject,
            duration,
            published_at: random.random_range(span),
            popularity: 1.0 / (number as f64 + 2.0),
            quality: random.random_range(0.25..1.0),
            drop_at: None,
            highlight: (duration * random.random_range(0.25..0.7)).round(),
        }
    };
    (0..config.videos).map(video).collect()
}

impl Video {
    pub fn channel_id(&self) -> String {
        format!("c{}", self.channel + 1)
    }

    pub fn entry(&self) -> Value {
        json!({
            "type": "video",
            "timestamp": self.published_at,
            "video_id": self.id,
            "channel_id": self.channel_id(),
            "title": self.title,
            "channel_title": channel_title(self.channel),
            "category": domain::category::standard_name(THEMES[self.channel % THEMES.len()].0),
            "duration": self.duration,
            "published_at": self.published_at,
            "tags": [self.subject, "simulated"],
        })
    }
}
