//! A playback's signals give the same view, stretches, stall and error, however they arrive.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use crate::support::{Place, T};

/// Plays 0–20, stalls for 4 s, plays 20–30, seeks, plays 100–110 and fails.
const SCRIPT: [(i64, &str, i64); 9] = [
    (0, "starting", 0),
    (2, "playing", 0),
    (12, "playing", 10),
    (22, "stalled", 20),
    (26, "playing", 20),
    (36, "seeking", 30),
    (37, "stalled", 100),
    (39, "playing", 100),
    (49, "failed", 110),
];
const PLAYBACKS: usize = 60;

#[test]
fn any_order_split_and_repetition_of_signals_gives_the_same_result() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut signals = Vec::<Value>::new();
    for playback in 0..PLAYBACKS {
        for (second, state, playhead) in SCRIPT {
            let signal = json!({
                "type": "player", "playback_id": playback, "video_id": playback, "timestamp": T + second,
                "state": state, "seconds_offset": playhead,
            });
            signals.extend(std::iter::repeat_n(signal, random.random_range(1..=2)));
        }
    }
    signals.shuffle(&mut random);
    let place = Place::new();
    for piece in signals.chunks(signals.len().div_ceil(3)) {
        place.ingest(piece);
        place.refresh(T + 60);
    }

    let rows = place
        .query("stats by=video_id metrics=views_count,mean_view_seconds,stall_ratio,errors_count,startup_ms_median");
    assert_eq!(rows.as_array().unwrap().len(), PLAYBACKS);
    for row in rows.as_array().unwrap() {
        let got =
            ["views_count", "mean_view_seconds", "stall_ratio", "errors_count"].map(|name| row[name].as_f64().unwrap());
        assert_eq!(got, [1.0, 40.0, 0.0909, 1.0], "{row}");
        assert!((1900.0..=2100.0).contains(&row["startup_ms_median"].as_f64().unwrap()), "{row}");
    }
    place.ok(&["verify"]);
}
