//! Every setting, from `viewlake.toml` and the environment.
//!
//! The key `some_name` in the file is `VIEWLAKE_SOME_NAME` in the environment, which wins. Empty means unset.

mod load;
pub mod logs;
pub mod long_sql;
mod typed_file;
mod usage;

use serde::{Deserialize, Serialize};

pub use typed_file::read_typed_file;
pub use usage::{Usage, did_you_mean, explained, nearest};

/// Deliberately not `Debug`: it holds secrets.
#[derive(Clone, Serialize, Deserialize)]
pub struct Settings {
    pub lake: String,
    pub memory_mb: usize,
    pub keep_minutes: u64,
    /// Unset, it depends on where the lake is.
    pub refresh_seconds: Option<u64>,
    pub timezone: String,

    pub dimensions: Vec<String>,
    pub ignored_users: Vec<String>,
    pub track_late_days: Option<u32>,
    pub keep_personal_days: Option<u32>,
    pub personal_dimensions: Vec<String>,
    pub viewer_reports: bool,
    pub geoip_file: String,
    pub snowplow_video_id: String,
    pub alert_webhook: String,
    pub alert_secret: String,

    pub secret: String,
    pub allowed_origins: Vec<String>,
    pub frame_ancestors: Vec<String>,
    pub rate_limit: u32,
    pub trusted_proxies: Vec<String>,
    pub client_ip_header: String,
    pub country_header: String,
    pub smallest_group: i64,

    pub question_seconds: u64,
    pub requests_mb: usize,
    pub idle_seconds: u64,
    pub queue_url: String,
    pub dead_letter_url: String,

    pub kafka_brokers: String,
    pub kafka_topics: Vec<String>,
    pub kafka_group: String,
    pub kafka_options: Vec<String>,
    pub kafka_scores_topic: String,

    pub sentiment_model: String,
    pub sentiment_threshold: f64,
    pub keywords: Vec<String>,
    pub cache: String,

    pub trending_weights: Vec<f64>,

    pub youtube_key: String,
    pub youtube_url: String,
    pub youtube_quota: i64,
    pub youtube_regions: Vec<String>,
    pub youtube_channels: Vec<String>,
    pub youtube_keep_days: u32,

    pub scylla_hosts: Vec<String>,
    pub scylla_keyspace: String,
    pub scylla_replication: u32,
    pub scylla_consistency: String,
    pub scylla_datacenter: String,
    pub scylla_tls: bool,
    pub scylla_ca_file: String,
    pub scylla_user: String,
    pub scylla_password: String,
}

impl Settings {
    /// The first of `secret`. The others are only accepted, while it is being replaced.
    pub fn signing_secret(&self) -> &str {
        self.secret.split(',').next().unwrap_or_default().trim()
    }
}

impl Default for Settings {
    fn default() -> Self {
        let list = |items: &[&str]| items.iter().map(ToString::to_string).collect();
        Self {
            lake: "./lake".into(),
            memory_mb: 384,
            keep_minutes: 60,
            refresh_seconds: None,
            timezone: "UTC".into(),
            dimensions: Vec::new(),
            ignored_users: Vec::new(),
            track_late_days: None,
            keep_personal_days: None,
            personal_dimensions: Vec::new(),
            viewer_reports: false,
            geoip_file: String::new(),
            snowplow_video_id: String::new(),
            alert_webhook: String::new(),
            alert_secret: String::new(),
            secret: String::new(),
            allowed_origins: Vec::new(),
            frame_ancestors: Vec::new(),
            rate_limit: 200,
            trusted_proxies: Vec::new(),
            client_ip_header: String::new(),
            country_header: String::new(),
            smallest_group: 0,
            question_seconds: 0,
            requests_mb: 256,
            idle_seconds: 75,
            queue_url: String::new(),
            dead_letter_url: String::new(),
            kafka_brokers: String::new(),
            kafka_topics: list(&[
                "events",
                "first_views",
                "first_view",
                "views",
                "likes",
                "subscribes",
                "comments",
                "videos",
                "transcripts",
            ]),
            kafka_group: "viewlake".into(),
            kafka_options: Vec::new(),
            kafka_scores_topic: String::new(),
            sentiment_model: "default".into(),
            sentiment_threshold: 0.7,
            keywords: Vec::new(),
            cache: String::new(),
            trending_weights: vec![0.4, 0.35, 0.2, 0.05],
            youtube_key: String::new(),
            youtube_url: "https://youtube.googleapis.com/youtube/v3".into(),
            youtube_quota: 10_000,
            youtube_regions: Vec::new(),
            youtube_channels: Vec::new(),
            youtube_keep_days: 0,
            scylla_hosts: Vec::new(),
            scylla_keyspace: "viewlake".into(),
            scylla_replication: 3,
            scylla_consistency: "local_quorum".into(),
            scylla_datacenter: String::new(),
            scylla_tls: false,
            scylla_ca_file: String::new(),
            scylla_user: String::new(),
            scylla_password: String::new(),
        }
    }
}
