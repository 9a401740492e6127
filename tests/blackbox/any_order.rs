//! Any split, order or repetition of the same events gives the reports of the plain model.
//!
//! `VIEWLAKE_TEST_SEEDS=50` tries more seeds.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use crate::plain_model::Model;
use crate::support::{Place, T, ndjson};

fn event(serial: i64, random: &mut ChaCha8Rng) -> Value {
    let kinds = [
        "view",
        "view",
        "view",
        "watch",
        "watch",
        "like",
        "like",
        "unlike",
        "subscribe",
        "unsubscribe",
        "comment",
        "comment",
        "revenue",
        "video",
    ];
    let kind = *kinds.choose(random).unwrap();
    let reach = *[4_000, 100_000, 700_000, 3_000_000].choose(random).unwrap();
    // No two share a time, so that neither the newest entry nor a comment's earliest version depends on arrival.
    let time = T + 1_000 - random.random_range(0..reach) / 600 * 600 - serial;
    let mut event = json!({
        "type": kind,
        "timestamp": time,
        "event_id": random.random_bool(0.6).then(|| format!("e{}", serial % 50)),
        "video_id": format!("v{}", random.random_range(0..6)),
        "channel_id": (kind.ends_with("subscribe") || random.random_bool(0.4)).then(|| format!("c{}", random.random_range(0..3))),
        "user_country": *[Some("EG"), Some("DE"), Some("US"), None].choose(random).unwrap(),
        "user_age": random.random_bool(0.8).then(|| random.random_range(10..70)),
    });
    let mut halves = |chance, most: i32| {
        json!(random.random_bool(chance).then(|| f64::from(random.random_range(0..most * 2)) / 2.0))
    };
    match kind {
        "view" => (event["seconds_offset"], event["seconds"]) = (halves(0.3, 200), halves(0.3, 100)),
        "watch" => (event["seconds_offset"], event["seconds"]) = (halves(0.8, 200), halves(1.0, 100)),
        "like" | "unlike" => event["seconds_offset"] = halves(0.7, 400),
        "comment" => {
            event["comment_id"] = json!(random.random_bool(0.7).then(|| format!("k{}", random.random_range(0..4))))
        }
        "revenue" => {
            event["amount"] = json!(f64::from(random.random_range(-50..300)) / 100.0);
            event["currency"] = json!(["USD", "EUR"].choose(random));
            event["source"] = json!([Some("ads"), Some("tips"), None].choose(random));
        }
        "video" => {
            event["title"] = json!(random.random_bool(0.5).then(|| format!("take {serial}")));
            event["duration"] = json!(random.random_bool(0.1).then(|| random.random_range(1..300)));
        }
        _ => {}
    }
    event
}

fn agrees(got: &Value, wanted: &Value) -> bool {
    let same = |(name, wanted): (&String, &Value)| {
        got[name].as_f64().zip(wanted.as_f64()).map_or(got[name] == *wanted, |(a, b)| (a - b).abs() < 1e-5)
    };
    wanted.as_object().unwrap().iter().all(same)
}

#[test]
fn any_split_order_or_repetition_gives_the_same_reports() {
    for seed in 0..std::env::var("VIEWLAKE_TEST_SEEDS").map_or(2, |seeds| seeds.parse().unwrap()) {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let place = Place::new();
        let events: Vec<_> = (0..600).map(|serial| event(serial, &mut random)).collect();
        let repeats = events.iter().filter(|event| !event["event_id"].is_null() && random.random_bool(0.3));
        let mut sent: Vec<_> = events.iter().chain(repeats).cloned().collect();
        sent.shuffle(&mut random);

        let server = place.serve();
        let mut rest = &sent[..];
        while !rest.is_empty() {
            let piece;
            (piece, rest) = rest.split_at(random.random_range(1..200).min(rest.len()));
            let by_http = random.random_bool(0.5);
            let key = rest.len().to_string();
            for _ in 0..random.random_range(1..=2) {
                match by_http {
                    true => assert_eq!(
                        server.send("POST", "/events", &[("idempotency-key", &key)], ndjson(piece)).json()["rejected"],
                        0
                    ),
                    false => place.ingest(piece),
                }
            }
            if random.random_bool(0.7) {
                place.refresh(T - random.random_range(0..200_000));
            }
            if random.random_bool(0.15) {
                place.ok(&["upkeep"]);
            }
        }
        place.refresh(T);

        for (request, wanted) in Model::new(&events, T).expectations() {
            let got = server.get(&format!("/delta/{request}")).json();
            assert_eq!(got.as_array().map(Vec::len), Some(wanted.len()), "seed {seed}, {request}: {got}");
            for (got, wanted) in got.as_array().unwrap().iter().zip(&wanted) {
                assert!(agrees(got, wanted), "seed {seed}, {request}: got {got}, wanted {wanted}");
            }
        }
        place.ok(&["verify"]);
    }
}
