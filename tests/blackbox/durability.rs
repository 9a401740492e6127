//! Work follows new data, and no race, checkpoint or clean-up changes a total.

use std::time::{Duration, SystemTime};

use delta_table::{Change, Lake};
use serde_json::json;

use crate::support::{Place, RUNTIME, T, ndjson, view};

fn age_files(place: &Place, hours: u64) {
    for path in place.files("lake") {
        std::fs::File::open(path).unwrap().set_modified(SystemTime::now() - Duration::from_secs(hours * 3600)).unwrap();
    }
}

fn data_files(place: &Place, table: &str) -> Vec<String> {
    let names = place
        .files(&format!("lake/{table}"))
        .into_iter()
        .map(|path| path.file_name().unwrap().to_string_lossy().into_owned());
    names.filter(|name| name.ends_with(".parquet") && !name.contains("checkpoint")).collect()
}

#[test]
fn a_refresh_after_one_batch_reads_only_that_batch_and_an_idle_one_writes_nothing() {
    let place = Place::new().with("VIEWLAKE_LOG", "storage=debug");
    (0..5).for_each(|second| place.ingest(&[view("v", T + second)]));
    place.refresh(T);
    let old = data_files(&place, "bronze/events");
    place.ingest(&[view("v", T + 9)]);

    let log = place.run(&["refresh", "--no-sentiment", "--as-of", &T.to_string()]).err;
    let read: Vec<_> = data_files(&place, "bronze/events")
        .into_iter()
        .filter(|name| log.contains(&format!("get bronze/events/{name}")))
        .collect();
    assert!(read.len() == 1 && !old.contains(&read[0]), "{read:?}");
    assert_eq!(place.views("v"), json!([6, 6, 6, 6, 6]));

    let files = place.files("lake");
    assert!(place.refresh(T).starts_with("nothing to do"));
    assert_eq!(place.files("lake"), files);
}

#[test]
fn a_late_event_a_new_owner_and_a_new_duration_read_nothing_of_other_times_and_videos() {
    let place = Place::new().with("VIEWLAKE_LOG", "storage=debug");
    let watch = |video: &str, time: i64| json!({"type": "watch", "video_id": video, "playback_id": video, "timestamp": time, "seconds": 10});
    let play = |video: &str, time: i64| {
        let view = json!({"type": "view", "video_id": video, "playback_id": video, "timestamp": time});
        place.ingest(&[view, watch(video, time + 30)]);
        place.refresh(T + 60);
    };
    play("old", T - 30 * 86_400);
    let tables = ["silver/playback_log", "gold/video_facts", "gold/playbacks", "gold/playing"];
    let old = tables.map(|table| data_files(&place, table));
    play("new", T);
    let entry = json!({"type": "video", "video_id": "new", "channel_id": "c", "duration": 60, "timestamp": T});
    place.ingest(&[watch("new", T + 10), entry]);

    let log = place.run(&["refresh", "--no-sentiment", "--as-of", &(T + 60).to_string()]).err;
    for (table, old) in tables.iter().zip(old) {
        // A file that is passed over costs at most the read of its footer.
        let reads = |name: &String| log.matches(&format!("get {table}/{name}")).count();
        let most_reads = data_files(&place, table).iter().map(reads).max();
        assert!(old.iter().all(|name| Some(reads(name)) < most_reads), "{table}: {log}");
    }
}

#[test]
fn windows_move_on_with_no_new_event() {
    let place = Place::new();
    place.ingest(&[view("v", T)]);
    for (later, views) in
        [(3_599, [1, 1, 1, 1, 1]), (3_600, [0, 1, 1, 1, 1]), (7 * 86_400, [0, 0, 0, 1, 1]), (-1, [0, 0, 1, 1, 1])]
    {
        place.refresh(T + later);
        assert_eq!(place.views("v"), json!(views), "{later} s later");
    }
}

#[test]
fn first_writers_may_race_and_one_file_counts_once() {
    let place = Place::new();
    (0..4).for_each(|file| place.write(&format!("{file}.ndjson"), ndjson(&[view("v", T + file)])));
    let start = |args: &[&str]| place.command(args).spawn().unwrap();
    let finish = |children: Vec<std::process::Child>| {
        for output in children.into_iter().map(|child| child.wait_with_output().unwrap()) {
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        }
    };
    finish((0..12).map(|writer| start(&["ingest", &format!("{}.ndjson", writer % 4)])).collect());
    finish((0..3).map(|_| start(&["refresh", "--as-of", "latest"])).collect());
    assert_eq!(place.views("v"), json!([4, 4, 4, 4, 4]));
}

#[test]
fn a_commit_from_a_stale_snapshot_is_refused() {
    let place = Place::new();
    RUNTIME.block_on(async {
        let open = async || Lake::open(place.path("lake").to_str().unwrap()).await.unwrap().table("bronze.events");
        let one = open().await;
        let other = open().await;
        let change = Change {
            schema: Some(bronze::schema(&events::EVENTS)),
            txns: vec![("offset".into(), 7)],
            ..Change::default()
        };
        let base = one.latest().await.unwrap();
        let same_base = other.latest().await.unwrap();
        assert!(one.commit(&base, &change).await.unwrap().is_some());
        assert!(other.commit(&same_base, &change).await.unwrap().is_none());
        assert_eq!(other.latest().await.unwrap().txn(&delta_table::Txn::new("offset")), Some(7));
    });
}

#[test]
fn marks_and_keys_outlive_checkpoints_compaction_and_a_cleaned_log() {
    let place = Place::new();
    place.ingest(&[view("v", T)]);
    let post = |server: &crate::support::Server, key: i64| {
        assert_eq!(
            server.send("POST", "/events", &[("idempotency-key", &key.to_string())], view("v", T).to_string()).status,
            200
        );
    };
    let server = place.serve();
    (0..40).for_each(|key| post(&server, key));
    drop(server);
    place.refresh(T);
    place.ok(&["upkeep"]);
    place.ingest(&[view("w", T)]);
    place.refresh(T);
    age_files(&place, 2);
    place.ok(&["upkeep"]);
    assert!(!place.path("lake/bronze/events/_delta_log/00000000000000000000.json").exists());
    assert!(data_files(&place, "bronze/events").len() <= 3);
    // As a partial restore might leave it.
    std::fs::remove_file(place.path("lake/bronze/events/_delta_log/_last_checkpoint")).unwrap();

    place.ingest(&[view("v", T)]);
    let server = place.serve();
    (0..41).for_each(|key| post(&server, key));
    place.refresh(T);
    assert_eq!(place.views("v")[4], 42);
}

#[test]
fn a_missed_checkpoint_is_made_up_by_the_next_commit() {
    let place = Place::new();
    let server = place.serve();
    (0..20).for_each(|second| assert_eq!(server.post(view("v", T + second).to_string()).status, 200));
    let checkpoints = || {
        place.files("lake").into_iter().filter(|path| path.to_string_lossy().contains("checkpoint")).collect::<Vec<_>>()
    };
    checkpoints().into_iter().for_each(|path| std::fs::remove_file(path).unwrap());
    place.ingest(&[view("w", T)]);
    assert!(checkpoints()[0].ends_with("00000000000000000020.checkpoint.parquet"));
}

#[test]
fn upkeep_keeps_what_a_lagging_step_and_an_uncommitted_write_need() {
    let place = Place::new();
    place.ingest(&[view("v", T)]);
    place.refresh(T);
    (1..4).for_each(|second| place.ingest(&[view("v", T + second)]));
    place.write("lake/bronze/events/uncommitted.parquet", "in flight");
    let before = place.files("lake");
    assert_eq!(
        place.json(&["upkeep", "--dry-run"]),
        json!([{"table": "bronze.events", "action": "compact", "files": 4}])
    );
    assert_eq!(place.files("lake"), before);
    for _ in 0..2 {
        age_files(&place, 2);
        place.ok(&["upkeep"]);
    }
    assert!(place.path("lake/bronze/events/uncommitted.parquet").exists());
    assert!(place.refresh(T).starts_with("read 3 bronze rows"));

    age_files(&place, 25);
    place.ok(&["upkeep"]);
    assert!(!place.path("lake/bronze/events/uncommitted.parquet").exists());
    assert_eq!(place.views("v")[4], 4);
}

#[test]
fn a_step_that_lags_by_over_a_week_is_not_waited_for_and_still_counts_everything() {
    let place = Place::new();
    place.ingest(&[view("v", T)]);
    place.refresh(T);
    let server = place.serve();
    (1..40).for_each(|second| assert_eq!(server.post(view("v", T + second).to_string()).status, 200));
    drop(server);
    for _ in 0..2 {
        age_files(&place, 8 * 24);
        place.ok(&["upkeep"]);
    }
    assert_eq!(data_files(&place, "bronze/events").len(), 1);
    place.refresh(T);
    assert_eq!(place.views("v")[4], 40);
}

#[test]
fn a_step_that_was_killed_between_commits_is_finished_by_the_next() {
    let place = Place::new();
    let mut first = view("v", T);
    first["event_id"] = "e".into();
    place.ingest(&[first.clone()]);
    place.refresh(T);
    let before = place.files("lake");
    let manifest = std::fs::read(place.path("lake/gold/manifest.json")).unwrap();
    let mut second = view("v", T + 1);
    second["event_id"] = "e".into();
    place.ingest(&[first, second.clone()]);
    place.refresh(T);

    // Only the leader and one other table keep their commit.
    let is_kept = |path: &std::path::Path| {
        ["/bronze/", "/totals/", "/days/"].iter().any(|kept| path.to_string_lossy().contains(kept))
    };
    place
        .files("lake")
        .into_iter()
        .filter(|path| !before.contains(path) && !is_kept(path))
        .for_each(|path| std::fs::remove_file(path).unwrap());
    place.write("lake/gold/manifest.json", manifest);
    place.ingest(&[second, view("v", T + 2)]);
    place.refresh(T);
    assert_eq!(place.views("v"), json!([3, 3, 3, 3, 3]));
}

#[test]
fn silver_and_gold_can_be_deleted_rebuilt_and_checked_against_bronze() {
    let place = Place::new();
    place.ingest(&[view("v", T), view("v", T + 1)]);
    place.refresh(T);
    std::fs::remove_dir_all(place.path("lake/silver")).unwrap();
    place.refresh(T);
    assert!(place.ok(&["rebuild"]).starts_with("read 2 bronze rows"));
    assert_eq!(place.views("v"), json!([2, 2, 2, 2, 2]));
    assert!(place.ok(&["verify"]).starts_with("gold agrees"));

    let mut manifest: serde_json::Value =
        serde_json::from_slice(&std::fs::read(place.path("lake/gold/manifest.json")).unwrap()).unwrap();
    manifest["tables"]["facts"]["files"] = json!([]);
    place.write("lake/gold/manifest.json", manifest.to_string());
    place.fails(&["verify"], 1, "viewlake rebuild");
}

#[test]
fn a_newer_format_is_refused_by_name() {
    let place = Place::new();
    place.write("lake/_viewlake/format.json", r#"{"format": 4}"#);
    place.write("events.ndjson", ndjson(&[view("v", T)]));
    for args in [&["ingest", "events.ndjson"][..], &["refresh"], &["query", "top_watched_videos"], &["status"]] {
        place.fails(args, 1, "format version 4");
    }
}
