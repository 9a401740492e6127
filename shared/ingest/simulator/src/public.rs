//! Simulated public data, in the layouts that the importers read. Names in it say that it is simulated.

use std::fmt::Write;

use domain::category::standard_name;
use domain::window::{DAY, date, floor, rfc3339};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::Simulator;
use crate::catalogue::{THEMES, channel_title, title};

const NEWCOMERS_A_DAY: usize = 40;

fn id(number: usize) -> String {
    format!("sim{number:08}")
}

fn log_normal(median: f64, spread: f64, random: &mut impl Rng) -> f64 {
    median * (spread * random.sample::<f64, _>(StandardNormal)).exp()
}

/// CSV of daily lists that end on the day of `now`, in Unix seconds.
pub fn trending(seed: u64, days: usize, now: i64) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut csv =
        "video_id,trending_date,title,channel_title,category_id,publish_time,tags,views,likes,dislikes,comment_count\n"
            .to_owned();
    for number in 0..days * NEWCOMERS_A_DAY {
        let channel = (random.random::<f64>().powi(2) * 60.0) as usize;
        let (category, _, subjects) = THEMES[channel % THEMES.len()];
        let [subject, other] = [(); 2].map(|()| subjects[random.random_range(0..subjects.len())]);
        let first_day = floor(now, DAY) - (number / NEWCOMERS_A_DAY) as i64 * DAY;
        let age = random.random_range(3_600..2 * DAY);
        let liked = random.random_range(0.01..0.08);
        let mut views = log_normal(150_000.0, 1.1, &mut random);
        let name = title(subject, &mut random);
        let stay = 1 + (log_normal(liked * 70.0, 0.5, &mut random) as i64).min(9);
        for day in (0..stay).map(|day| first_day + day * DAY).take_while(|day| *day <= now) {
            let [seen, likes, dislikes, comments] =
                [1.0, liked, 0.002, liked / 9.0].map(|share| (views * share) as i64);
            let id = id(seed as usize % 90 * 1_000_000 + number);
            let day = date(day);
            let channel = channel_title(channel);
            let published = rfc3339(first_day - age);
            let _ = writeln!(
                csv,
                "{id},{day},\"{name}\",{channel} (simulated),{category},{published},{subject}|{other},{seen},{likes},{dislikes},{comments}"
            );
            views *= 1.1 + random.random::<f64>() * DAY as f64 / (age + DAY) as f64;
        }
    }
    csv
}

/// Writes a crawl in which most links stay among neighbours and the rest go to the popular.
pub fn crawl(seed: u64, videos: usize, out: &mut impl std::io::Write) -> std::io::Result<()> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    for number in 0..videos {
        let views = log_normal(4_000.0 * (videos as f64 / (number + 1) as f64).powf(0.7), 1.4, &mut random) as i64;
        let category = standard_name(THEMES[number / 40 % THEMES.len()].0);
        let age = random.random_range(1..740);
        let seconds = log_normal(220.0, 0.9, &mut random) as i64;
        let rating = random.random_range(2.5..5.0);
        write!(
            out,
            "{}\tsimulated{}\t{age}\t{category}\t{seconds}\t{views}\t{rating:.2}\t{}\t{}",
            id(number),
            number / 7,
            views / 300,
            views / 500
        )?;
        for _ in 0..20 {
            let near = (number + videos * 40 + random.random_range(0..80) - 40) % videos;
            let popular = (random.random::<f64>().powi(4) * videos as f64 * 1.3) as usize;
            let related = if random.random_bool(0.6) { near } else { popular };
            if related != number {
                write!(out, "\t{}", id(related))?;
            }
        }
        writeln!(out)?;
    }
    Ok(())
}

impl Simulator {
    /// An SRT file for each of the first videos, by id.
    pub fn transcripts(&self, count: usize) -> Vec<(String, String)> {
        const CUE_SECONDS: i64 = 10;
        const LINES: [&str; 6] = [
            "this simulated transcript is about {}",
            "the first step with {} is daily practice",
            "a common mistake in {} is rushing",
            "daily practice beats expensive equipment",
            "here is a simple trick for {}",
            "that simple trick avoids the common mistake",
        ];
        let mut random = ChaCha8Rng::seed_from_u64(self.config.seed);
        let mut cues = |video: &crate::catalogue::Video| {
            let clock = |second: i64| format!("{:02}:{:02}:{:02},000", second / 3600, second / 60 % 60, second % 60);
            let cue = |number: i64| {
                let start = number * CUE_SECONDS;
                let is_at_drop = video.drop_at.is_some_and(|second| (second as i64 - start).abs() < CUE_SECONDS);
                let usual = LINES.choose(&mut random).unwrap_or(&"").replace("{}", video.subject);
                let line = if is_at_drop { crate::story::WORDS_AT_DROP } else { &usual };
                format!("{}\n{} --> {}\n{line}\n\n", number + 1, clock(start), clock(start + CUE_SECONDS))
            };
            (0..video.duration as i64 / CUE_SECONDS).map(cue).collect()
        };
        self.videos.iter().take(count).map(|video| (video.id.clone(), cues(video))).collect()
    }
}
