//! What a viewer watches on, where they came from, and how well it plays for them.

use rand::Rng;
use rand::seq::IndexedRandom;
use rand_distr::StandardNormal;
use serde_json::{Value, json};

/// Share of playbacks, device, system, browser, and how much worse than the best it plays.
const CLIENTS: [(f64, &str, &str, &str, f64); 8] = [
    (0.30, "mobile", "Android", "Chrome", 1.8),
    (0.21, "mobile", "iOS", "Safari", 1.3),
    (0.18, "desktop", "Windows", "Chrome", 1.0),
    (0.06, "desktop", "Windows", "Edge", 1.0),
    (0.07, "desktop", "macOS", "Safari", 1.0),
    (0.04, "desktop", "Linux", "Firefox", 1.1),
    (0.06, "tablet", "iOS", "Safari", 1.2),
    (0.08, "tv", "Tizen", "Samsung Internet", 4.0),
];
/// Share of playbacks, traffic source, referrer and campaign.
const SOURCES: [(f64, &str, Option<&str>, Option<&str>); 8] = [
    (0.30, "suggested", None, None),
    (0.22, "browse", None, None),
    (0.18, "search", Some("search.example"), None),
    (0.10, "direct", None, None),
    (0.08, "social", Some("forum.example"), None),
    (0.04, "social", Some("chat.example"), Some("spring-launch")),
    (0.05, "external", Some("news.example"), None),
    (0.03, "email", None, Some("newsletter")),
];

pub(crate) struct Context {
    /// For each of the playback's events.
    pub fields: Value,
    /// A factor on how long the viewer stays.
    pub patience: f64,
    trouble: f64,
}

impl Context {
    pub fn draw(random: &mut impl Rng) -> Self {
        let (_, device, os, browser, trouble) =
            *CLIENTS.choose_weighted(random, |client| client.0).unwrap_or(&CLIENTS[0]);
        let (_, source, referrer, campaign) =
            *SOURCES.choose_weighted(random, |source| source.0).unwrap_or(&SOURCES[0]);
        let fields = json!({
            "playback_id": format!("{:016x}", random.random::<u64>()),
            "device": device,
            "os": os,
            "browser": browser,
            "traffic_source": source,
            "referrer": referrer,
            "campaign": campaign,
        });
        Self { fields, patience: if device == "mobile" { 0.6 } else { 1.2 }, trouble }
    }

    pub fn startup_ms(&self, random: &mut impl Rng) -> i64 {
        (450.0 * self.trouble * (0.5 * random.sample::<f64, _>(StandardNormal)).exp()) as i64
    }

    /// The playback's impressions, stalls, errors and shares: type, seconds after its start, and fields.
    pub fn events(&self, watched: f64, is_in_outage: bool, random: &mut impl Rng) -> Vec<(&'static str, f64, Value)> {
        let mut events = vec![("impression", 0.0, json!({"events_count": random.random_range(4..24)}))];
        if random.random_bool(0.05 * self.trouble) {
            let seconds = f64::from(random.random_range(5..80)) / 10.0;
            events.push(("stall", watched * random.random::<f64>(), json!({"seconds": seconds})));
        }
        if is_in_outage || random.random_bool(0.004 * self.trouble) {
            events.push(("error", 1.0, json!({"error_code": "network"})));
        }
        if random.random_bool(0.02) {
            events.push(("share", watched, Value::Null));
        }
        events
    }
}
