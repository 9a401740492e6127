//! `POST /events`, and the server around it.

use serde_json::json;

use crate::support::{Place, T, column, gzip, ndjson, view};

#[test]
fn every_form_of_body_is_committed_before_the_reply() {
    let place = Place::new();
    let server = place.serve();
    assert_eq!(server.post(view("a", T).to_string()).json(), json!({"accepted": 1, "rejected": 0, "errors": []}));
    assert_eq!(server.send("POST", "/events?type=like", &[], r#"[{"video_id": "b"}]"#).json()["accepted"], 1);
    let mixed = server.send(
        "POST",
        "/events",
        &[("content-encoding", "gzip")],
        gzip(ndjson(&[view("c", T), json!({})]).as_bytes()),
    );
    assert_eq!(
        mixed.json(),
        json!({"accepted": 1, "rejected": 1, "errors": [{"line": 2, "cause": "`type` is missing"}]})
    );
    drop(server);
    assert_eq!(
        column(&place.sql("select type from bronze.events where timestamp is not null order by video_id"), "type"),
        json!(["view", "like", "view"])
    );
    assert_eq!(place.json(&["status"])["rejects"][0]["cause"], "`type` is missing");
}

#[test]
fn concurrent_posts_share_commits_and_a_key_counts_once() {
    let place = Place::new();
    let server = place.serve();
    let post = |key: usize, video: &str| {
        server.send("POST", "/events", &[("idempotency-key", &key.to_string())], ndjson(&[view(video, T), json!({})]))
    };
    std::thread::scope(|threads| {
        (0..60).for_each(|request| _ = threads.spawn(move || assert_eq!(post(request / 2, "v").json()["accepted"], 1)));
    });
    assert_eq!(post(0, "another").status, 422);
    assert_eq!((place.count("bronze.events"), place.count("bronze.rejects")), (30, 30));
    assert!(place.files("lake/bronze/events/_delta_log").len() < 30);
}

#[test]
fn bodies_past_the_limits_are_refused_by_name() {
    let place = Place::new();
    let server = place.serve();
    for (body, status, detail) in [
        (vec![b' '; (6 << 20) + 1], 413, "6 MB"),
        (gzip(&vec![b' '; 65 << 20]), 413, "64 MB"),
        (Vec::new(), 400, "empty"),
    ] {
        let reply = server.post(body);
        assert!(reply.status == status && reply.text.contains(detail), "{}", reply.text);
        assert_eq!(reply.headers["content-type"], "application/problem+json");
    }
    assert_eq!(server.send("POST", "/events?type=click", &[], "{}").json()["parameter"], "type");
}

#[test]
fn the_server_refreshes_by_itself_logs_json_and_stops_cleanly() {
    let place = Place::new();
    let mut server = place.start(&["serve"]);
    let reply = server.post(r#"{"type": "view", "video_id": "v"}"#);
    server.until("/delta/top_watched_videos?level=hour", |rows| rows[0]["views_count"] == 1);
    server
        .until("/status", |status| column(&status["runs"], "workflow").as_array().unwrap().contains(&json!("refresh")));
    assert!(server.get("/metrics").text.contains("viewlake_rows{layer=\"bronze\"} 1"));
    assert!(server.get("/").headers["content-security-policy"].to_str().unwrap().starts_with("default-src 'none'"));

    std::process::Command::new("sh").args(["-c", &format!("kill -TERM {}", server.child.id())]).status().unwrap();
    assert!(server.child.wait().unwrap().success());
    let log = std::fs::read_to_string(place.path("server.log")).unwrap();
    let lines: Vec<serde_json::Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(
        lines
            .iter()
            .any(|line| line["request_id"] == reply.headers["x-request-id"].to_str().unwrap()
                && line["path"] == "/events")
    );
    assert!(lines.iter().all(|line| line["level"] != "ERROR"), "{log}");
}
