//! What the demo plants for its reports to find: a drop with a cause, a new video that does well, a hit and an outage.

use rand::Rng;

use crate::catalogue::Video;
use crate::{DAY_MILLIS, Simulator};

/// What is said where viewers leave.
pub(crate) const WORDS_AT_DROP: &str = "And now a long word from our sponsor, who sells mattresses.";
const RECENT_MILLIS: i64 = 25 * 60_000;

/// `now` is in Unix milliseconds.
pub(crate) fn plant(videos: &mut [Video], now: i64) {
    let mut first_channel: Vec<_> = videos.iter_mut().filter(|video| video.channel == 0).collect();
    for video in &mut first_channel {
        video.published_at = video.published_at.min(now - 12 * DAY_MILLIS);
    }
    if let [most_watched, newest, others @ ..] = &mut first_channel[..] {
        most_watched.drop_at = Some((most_watched.duration * 0.15).round());
        most_watched.published_at = now - 52 * DAY_MILLIS;
        newest.published_at = now - 6 * DAY_MILLIS;
        newest.popularity = 0.25;
        // Pace sets a video against the ten before it, so those too must begin within the demo's history.
        for (place, earlier) in (1..=10).zip(others) {
            earlier.published_at = most_watched.published_at - place * DAY_MILLIS;
            earlier.popularity = 0.05 + 0.015 * place as f64;
        }
    }
}

pub(crate) fn complaint(second: f64) -> String {
    format!("I left at {}:{:02}, the sponsor part is far too long", second as i64 / 60, second as i64 % 60)
}

impl Simulator {
    /// In the last minutes of the history, the first video is a hit and the second fails to play.
    pub(crate) fn plant_recent_events(&mut self) {
        for (video, playbacks, is_in_outage) in [(0, 80, false), (1, 16, true)] {
            for _ in 0..playbacks {
                let began = self.config.end - self.random.random_range(60_000..RECENT_MILLIS);
                self.play(video.min(self.videos.len() - 1), 0, began, is_in_outage);
            }
        }
    }
}
