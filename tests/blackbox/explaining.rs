//! `moments`, `pace` and `alerts` find what is planted, and nothing else.

use std::sync::{Arc, Mutex};

use axum::http::{HeaderMap, StatusCode};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ring::hmac;
use serde_json::{Value, json};

use crate::support::{Place, RUNTIME, T, column, view};

const DAY: i64 = 86_400;

fn entry(video: &str, title: &str, published_at: i64) -> Value {
    json!({"type": "video", "video_id": video, "channel_id": "c", "title": title, "duration": 600, "published_at": published_at})
}

#[test]
fn a_planted_drop_is_found_and_ordinary_decay_is_not() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut events = Vec::new();
    let drop_of = |number: usize| (number < 20).then_some(60.0 + 12.0 * number as f64);
    for number in 0..60 {
        let video = format!("v{number}");
        events.push(entry(&video, "A video", T - DAY));
        for _ in 0..1000 {
            let mut leaves = (-400.0 * random.random::<f64>().ln()).min(600.0);
            if let Some(drop) = drop_of(number).filter(|drop| leaves > *drop && random.random_bool(0.2)) {
                leaves = leaves.min(drop + random.random_range(0.0..10.0));
            }
            events.push(
                json!({"type": "view", "video_id": video, "timestamp": T, "seconds_offset": 0, "seconds": leaves}),
            );
        }
    }
    events.push(json!({"type": "comment", "video_id": "v0", "timestamp": T, "comment": "I left at 1:05"}));
    let place = Place::new();
    place.ingest(&events);
    place.refresh(T);

    let server = place.serve();
    let moments =
        |number: usize| server.get(&format!("/delta/moments?video_id=v{number}")).json().as_array().unwrap().clone();
    let is_found = |number: &usize| {
        let is_near = |row: &Value| (row["second"].as_f64().unwrap() - drop_of(*number).unwrap()).abs() <= 10.0;
        moments(*number).iter().any(|row| row["kind"] == "drop" && is_near(row))
    };
    let found = (0..20).filter(is_found).count();
    let invented = (20..60).filter(|number| !moments(*number).is_empty()).count();
    println!("found {found} of 20 drops, and moments in {invented} of 40 plain videos");
    assert!(found >= 18 && invented < 2);
    assert_eq!(moments(0)[0]["comment"], "I left at 1:05");
}

#[test]
fn pace_sets_a_video_against_the_earlier_ones_at_the_same_age() {
    let mut events = Vec::new();
    for (number, views) in [1, 2, 3, 4, 5, 9].into_iter().enumerate() {
        let video = format!("v{number}");
        let published_at = T - (5 - number as i64) * 10 * DAY;
        events.push(entry(&video, "A video", published_at));
        events.extend((0..views).map(|second| view(&video, published_at + second)));
    }
    let place = Place::new();
    place.ingest(&events);
    place.refresh(T + 60);
    let wanted = json!([{"days_since_published": 0, "value": 9, "usual_low": 2.0, "usual_high": 4.0, "rank": 1}]);
    assert_eq!(place.query("pace video_id=v5"), wanted);
}

/// The signature and body of each.
type Requests = Arc<Mutex<Vec<(String, String)>>>;

/// A webhook that fails its first request, with its URL.
fn webhook() -> (String, Requests) {
    let requests = Arc::new(Mutex::new(Vec::new()));
    let kept = requests.clone();
    let take = async move |headers: HeaderMap, body: String| {
        let mut requests = kept.lock().unwrap();
        requests.push((headers["viewlake-signature"].to_str().unwrap().to_owned(), body));
        if requests.len() == 1 { StatusCode::BAD_GATEWAY } else { StatusCode::OK }
    };
    let listener = RUNTIME.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    let url = format!("http://{}/", listener.local_addr().unwrap());
    RUNTIME.spawn(axum::serve(listener, axum::Router::new().fallback(take)).into_future());
    (url, requests)
}

#[test]
fn an_episode_is_one_signed_alert_however_often_it_is_seen() {
    let (url, requests) = webhook();
    let place = Place::new().with("VIEWLAKE_ALERT_WEBHOOK", &url).with("VIEWLAKE_ALERT_SECRET", "shared");
    let mut events = vec![entry("hit", "<!channel> & co", T - 9 * DAY)];
    for video in ["hit", "steady", "broken"] {
        events.extend((T - 3 * DAY..T).step_by(180).map(|time| view(video, time)));
    }
    events.extend((T - 1800..T).step_by(45).map(|time| view("hit", time)));
    events.extend(
        (T - 600..T)
            .step_by(30)
            .map(|time| json!({"type": "error", "video_id": "broken", "channel_id": "c", "timestamp": time})),
    );
    place.ingest(&events);
    place.refresh(T);
    place.refresh(T + 960);

    let alerts = place.query("alerts channel_id=c");
    assert_eq!(column(&alerts, "kind"), json!(["playback_errors", "views_spike"]));
    assert_eq!(column(&alerts, "video_id"), json!(["broken", "hit"]));
    let sent = requests.lock().unwrap().clone();
    assert_eq!(sent.len(), 3);
    let (signature, body) = sent.iter().rfind(|(_, body)| body.contains("views_spike")).unwrap();
    let tag = hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, b"shared"), body.as_bytes());
    let hex: String = tag.as_ref().iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(*signature, format!("sha256={hex}"));
    assert!(body.contains("&lt;!channel&gt; &amp; co"), "{body}");

    place.refresh(T + 2400);
    let newest = &place.query("alerts")[0];
    assert_eq!([&newest["kind"], &newest["channel_id"]], [&json!("events_stopped"), &Value::Null]);
}
