//! One viewer watching one video.

use std::str::FromStr;

use rand::Rng;
use rand_distr::{Exp1, StandardNormal};
use serde_json::{Value, json};

use crate::catalogue::{THEMES, Video};
use crate::context::Context;

const VIEWERS_PER_COUNTRY: f64 = 4_000.0;
const HIGHLIGHT_SECONDS: f64 = 25.0;

/// The chance of each thing, per playback; `repeat` is per event.
#[derive(Clone, Copy, Debug)]
pub struct Mix {
    watch: f64,
    like: f64,
    unlike: f64,
    comment: f64,
    subscribe: f64,
    unsubscribe: f64,
    revenue: f64,
    pub(crate) late: f64,
    pub(crate) repeat: f64,
    /// That it tells of device, source and quality.
    context: f64,
}

impl Default for Mix {
    fn default() -> Self {
        Self {
            watch: 1.0,
            like: 0.12,
            unlike: 0.005,
            comment: 0.05,
            subscribe: 0.03,
            unsubscribe: 0.006,
            revenue: 0.15,
            late: 0.02,
            repeat: 0.01,
            context: 0.0,
        }
    }
}

/// From text such as `like=0.2,comment=0`. What is not named keeps its default.
impl FromStr for Mix {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut mix = Self::default();
        for part in text.split(',') {
            let (name, chance) = part.split_once('=').unwrap_or((part, ""));
            let slot = match name.trim() {
                "watch" => &mut mix.watch,
                "like" => &mut mix.like,
                "unlike" => &mut mix.unlike,
                "comment" => &mut mix.comment,
                "subscribe" => &mut mix.subscribe,
                "unsubscribe" => &mut mix.unsubscribe,
                "revenue" => &mut mix.revenue,
                "late" => &mut mix.late,
                "repeat" => &mut mix.repeat,
                "context" => &mut mix.context,
                _ => {
                    return Err(format!(
                        "`{name}` is not watch, like, unlike, comment, subscribe, unsubscribe, revenue, late, repeat or context"
                    ));
                }
            };
            *slot = chance
                .trim()
                .parse()
                .ok()
                .filter(|chance| (0.0..=1.0).contains(chance))
                .ok_or(format!("`{part}` needs a chance from 0 to 1"))?;
        }
        Ok(mix)
    }
}

impl Mix {
    pub(crate) fn with_context(self) -> Self {
        Self { context: 1.0, ..self }
    }

    pub(crate) fn events_per_playback(&self) -> f64 {
        1.0 + 1.3 * self.watch
            + self.like
            + self.unlike
            + self.comment
            + self.subscribe
            + self.unsubscribe
            + self.revenue
            + 1.1 * self.context
    }
}

/// The events, each with its time in Unix milliseconds.
pub(crate) fn play(
    video: &Video,
    (country, language): (&str, &str),
    began: i64,
    mix: &Mix,
    is_in_outage: bool,
    random: &mut impl Rng,
) -> Vec<(i64, Value)> {
    let viewer = (random.random::<f64>().powi(3) * VIEWERS_PER_COUNTRY) as u64;
    let age = THEMES[video.channel % THEMES.len()].1 * (0.33 * random.sample::<f64, _>(StandardNormal)).exp();
    let common = json!({
        "video_id": video.id,
        "channel_id": video.channel_id(),
        "user_id": format!("{}{viewer}", country.to_lowercase()),
        "user_country": country,
        "user_age": random.random_bool(0.94).then_some(age.clamp(10.0, 88.0) as i64),
    });
    // No number is drawn for a chance of 0, so that a seed gives the same events with or without this one.
    let context = (mix.context > 0.0 && random.random_bool(mix.context)).then(|| Context::draw(random));
    let context_fields = context.as_ref().map(|context| context.fields.clone()).unwrap_or_default();
    let mut events = Vec::new();
    let mut elapsed = 0.0;
    let mut send = |kind: &str, after: f64, fields: Value| {
        let members = [json!({"type": kind}), common.clone(), context_fields.clone(), fields]
            .into_iter()
            .filter_map(|part| part.as_object().cloned())
            .flatten();
        events.push((began + (after * 1000.0) as i64, members.filter(|(_, value)| !value.is_null()).collect()));
    };
    send("view", 0.0, json!({"startup_ms": context.as_ref().map(|context| context.startup_ms(random))}));

    let stretches = stretches(video, context.as_ref().map_or(1.0, |context| context.patience), random);
    let is_tracked = random.random_bool(mix.watch);
    for (from, to) in &stretches {
        elapsed += to - from;
        if is_tracked {
            send("watch", elapsed, json!({"seconds_offset": from, "seconds": to - from}));
        }
    }
    let reached = stretches.iter().map(|(_, to)| *to).fold(0.0, f64::max);
    for (kind, after, fields) in context.iter().flat_map(|context| context.events(elapsed, is_in_outage, random)) {
        send(kind, after, fields);
    }
    let keen = |chance: f64| (chance * (0.4 + video.quality)).min(1.0);
    if random.random_bool(keen(mix.like)) {
        let at_highlight = reached > video.highlight + HIGHLIGHT_SECONDS && random.random_bool(0.5);
        let second = if at_highlight {
            video.highlight + random.random_range(0.0..HIGHLIGHT_SECONDS)
        } else {
            reached * random.random::<f64>()
        };
        send("like", second.min(elapsed), json!({"seconds_offset": second.round()}));
        if random.random_bool((mix.unlike / mix.like).min(1.0)) {
            send("unlike", elapsed, Value::Null);
        }
    }
    for (kind, chance) in [("subscribe", keen(mix.subscribe)), ("unsubscribe", mix.unsubscribe)] {
        if random.random_bool(chance) {
            send(kind, elapsed, Value::Null);
        }
    }
    if random.random_bool(mix.comment) {
        let likes = (random.random_range(0.002..1.0_f64).powf(-0.9) - 1.0) as i64;
        let id = format!("{:012x}", random.random::<u64>() >> 16);
        let text = crate::speech::comment(language, video.quality, random);
        let left_at_drop = video.drop_at.filter(|second| (0.0..8.0).contains(&(reached - second)));
        let text = left_at_drop.map_or(text, crate::story::complaint);
        send(
            "comment",
            elapsed,
            json!({"comment_id": id, "comment": text, "likes": likes, "user_name": format!("@viewer_{country}{viewer}")}),
        );
    }
    if random.random_bool(mix.revenue) {
        let (source, amount) = match random.random_range(0..1000) {
            0..6 => ("memberships", "4.99".into()),
            6..12 => ("tips", "2.00".into()),
            12..150 => ("premium", format!("{:.4}", 0.002 + elapsed / 9000.0)),
            _ => ("ads", format!("{:.4}", random.random_range(0.004..0.06))),
        };
        let currency = if ["DE", "FR", "ES"].contains(&country) { "EUR" } else { "USD" };
        send("revenue", elapsed, json!({"amount": amount, "currency": currency, "source": source}));
    }
    events
}

/// Some leave at once, the rest thin out; some skip to the best part, and some play it again.
fn stretches(video: &Video, patience_factor: f64, random: &mut impl Rng) -> Vec<(f64, f64)> {
    let patience =
        if random.random_bool(0.4 - 0.25 * video.quality) { 14.0 } else { video.duration * (0.35 + video.quality) };
    let credits = video.duration * random.random_range(0.93..1.05);
    let left_at =
        (1.0 + patience * patience_factor * random.sample::<f64, _>(Exp1)).min(credits).min(video.duration).round();
    if let Some(second) = video.drop_at.filter(|second| left_at > *second && random.random_bool(0.3)) {
        return vec![(0.0, second + f64::from(random.random_range(0..6)))];
    }
    let highlight_ends =
        (video.highlight + HIGHLIGHT_SECONDS + random.random_range(-8.0..8.0)).min(video.duration).round();
    if left_at > highlight_ends && random.random_bool(0.3) {
        return vec![
            (0.0, highlight_ends),
            ((video.highlight - random.random_range(0.0..8.0)).max(0.0).round(), left_at),
        ];
    }
    if left_at > video.highlight && random.random_bool(0.2) {
        return vec![(0.0, (video.highlight * random.random_range(0.2..0.8)).round()), (video.highlight, left_at)];
    }
    vec![(0.0, left_at)]
}
