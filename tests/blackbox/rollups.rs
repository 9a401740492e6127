//! An answer from rollups equals one from the facts alone, whatever the range, zone and filter.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use crate::support::{Place, T};

const DAY: i64 = 86_400;
const ZONES: [&str; 5] = ["UTC", "Europe/Berlin", "America/New_York", "Asia/Kathmandu", "Pacific/Kiritimati"];
const METRICS: &str = "views_count,minutes_count,mean_view_ratio,viewers_count,startup_ms_median,completions_count";
/// Each with a table that a long range of it must read.
const DIMENSIONS: [(&str, &str); 9] = [
    ("", "rollups"),
    ("day", "rollups"),
    ("device", "rollups"),
    ("country,hour_of_day", "rollups"),
    ("os", "rollups"),
    ("video_id", "rollups"),
    ("channel_id", "rollups"),
    ("length_group", "rollups"),
    ("referrer", "facts"),
];
/// It keeps every event, and no rollup has its dimension.
const FROM_FACTS: &str = "not.campaign=none";

fn date(time: i64) -> String {
    domain::Zone::default().date(time).to_string()
}

fn view(random: &mut impl Rng) -> Value {
    let time = T - random.random_range(0..150 * DAY);
    let video_id = format!("v{}", random.random_range(0..6));
    if random.random_bool(0.1) {
        return json!({"type": "view", "video_id": video_id, "timestamp": date(time), "events_count": 7, "seconds": 100});
    }
    json!({
        "type": "view", "video_id": video_id, "timestamp": time, "user_id": random.random_range(0..200),
        "seconds": random.random_range(1..90), "startup_ms": random.random_range(100..3000),
        "device": (["tv", "mobile"].choose(random)), "os": (["Linux", "iOS"].choose(random)),
        "user_country": (["DE", "BR", "IN"].choose(random)),
    })
}

fn video(number: i64, time: i64, duration: f64) -> Value {
    json!({"type": "video", "video_id": format!("v{number}"), "channel_id": format!("c{}", time % 3), "timestamp": time, "duration": duration})
}

#[test]
fn rollups_give_what_the_facts_give_after_moves_new_durations_and_a_deletion() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    let place = Place::new();
    place.ingest(&[0, 1, 2].map(|number| video(number, T - 200 * DAY + number, 60.0)));
    place.ingest(&(0..1500).map(|_| view(&mut random)).collect::<Vec<_>>());
    place.refresh(T);
    place.ingest(&[video(1, T, 42.5), video(3, T + 1, 400.0)]);
    place.refresh(T);
    place.ok(&["delete", "--where", "video_id = 'v2' and (type = 'video' or device = 'tv')", "--yes"]);

    let server = place.serve();
    for (by, table) in DIMENSIONS {
        for zone in ZONES {
            let last = T - random.random_range(0..20 * DAY);
            let first = last - random.random_range(0..130 * DAY);
            let filter = ["", "", "&device=tv", "&so_far=true", "&compare=previous"].choose(&mut random).unwrap();
            let question =
                format!("metrics={METRICS}&by={by}&from={}&to={}&timezone={zone}{filter}", date(first), date(last));
            let [rolled_up, plain] = [question.clone(), format!("{question}&{FROM_FACTS}")]
                .map(|asked| server.get(&format!("/delta/stats?{asked}")));
            assert_eq!((rolled_up.status, rolled_up.json()), (200, plain.json()), "{question}");
        }
        let range = [format!("by={by}"), format!("from={}", date(T - 100 * DAY)), "timezone=Europe/Berlin".into()];
        let read = |more: &str| place.run(&["query", "stats", &range[0], &range[1], &range[2], more, "--explain"]).err;
        assert!(read("limit=1").contains(&format!("gold.{table}:")), "{by}");
        assert!(!read(FROM_FACTS).contains("gold.rollups"), "{by}");
    }
}

#[test]
fn gold_that_lacks_a_rollup_is_answered_from_the_facts() {
    let place = Place::new();
    place.ingest(&[crate::support::view("v", T - 60 * DAY)]);
    place.refresh(T);
    let path = place.path("lake/gold/manifest.json");
    let mut manifest: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
    manifest["rollups"] = json!([]);
    manifest["tables"]["rollups"]["files"] = json!([]);
    std::fs::write(path, manifest.to_string()).unwrap();
    let rows = place.serve().get(&format!("/delta/stats?by=channel_id&from={}", date(T - 120 * DAY))).json();
    assert_eq!(rows, json!([{"channel_id": "c", "channel_title": null, "views_count": 1}]));
}
