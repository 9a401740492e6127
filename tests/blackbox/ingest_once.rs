//! A file counts once, whatever it is called and however it has grown.

use serde_json::json;

use crate::support::{Place, T, column, gzip, ndjson, view};

#[test]
fn the_same_content_adds_nothing_under_any_name_or_compression() {
    let place = Place::new();
    let log = ndjson(&[view("v", T), view("v", T)]);
    place.write("logs/a.ndjson", &log);
    place.write("logs/b.ndjson.gz", gzip(log.as_bytes()));
    place.write("logs/.DS_Store", "litter");
    let said = place.ok(&["ingest", "logs"]);
    assert!(said.contains("a.ndjson: 2 events added") && said.contains("b.ndjson.gz: already ingested"), "{said}");
    let piped = place
        .command(&["ingest", "-"])
        .stdin(std::fs::File::open(place.path("logs/a.ndjson")).unwrap())
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&piped.stdout).contains("already ingested"));
    assert_eq!(place.count("bronze.events"), 2);
}

#[test]
fn another_type_is_new_and_other_options_need_again() {
    let place = Place::new();
    place.write("a.csv", format!("video_id,timestamp,liked\nv,{T},1\nv,{T},0\n"));
    place.ok(&["ingest", "a.csv", "--type", "view"]);
    place.ok(&["ingest", "a.csv", "--type", "like", "--where", "liked = 1"]);
    place.fails(&["ingest", "a.csv", "--type", "like"], 1, "--again");
    assert_eq!(place.count("bronze.events"), 3);
    place.ok(&["ingest", "a.csv", "--type", "like", "--again"]);
    assert_eq!(place.count("bronze.events"), 5);
}

#[test]
fn a_grown_file_is_read_from_where_it_ended_even_in_mid_line() {
    let place = Place::new();
    let log = ndjson(&[view("a", T), json!({}), view("b", T), view("c", T)]);
    for length in [log.find("\"b\"").unwrap(), log.len()] {
        place.write("log.ndjson", &log[..length]);
        place.ok(&["ingest", "log.ndjson"]);
    }
    for rows in ["d,1\n", "d,1\ne,1\n"] {
        place.write("log.csv", format!("video_id,timestamp\n{}", rows.replace('1', &T.to_string())));
        place.ok(&["ingest", "log.csv", "--type", "view"]);
    }
    assert_eq!(
        column(&place.sql("select video_id from bronze.events order by 1"), "video_id"),
        json!(["a", "b", "c", "d", "e"])
    );
    assert_eq!(column(&place.sql("select line from bronze.rejects order by 1"), "line"), json!([2, 3]));
}

#[test]
fn strict_commits_nothing_and_a_file_of_rejects_is_not_marked() {
    let place = Place::new();
    place.write("good.ndjson", ndjson(&[view("v", T)]));
    place.write("mixed.ndjson", ndjson(&[view("w", T), json!({"type": "view"})]));
    place.fails(
        &["ingest", "--strict", "good.ndjson", "mixed.ndjson"],
        1,
        "mixed.ndjson: line 2: `video_id` is missing",
    );
    assert_eq!(place.count("bronze.events") + place.count("bronze.rejects"), 0);

    place.write("bad.ndjson", ndjson(&[view("v", 5)]));
    (0..2).for_each(|_| place.fails(&["ingest", "bad.ndjson"], 1, "not marked as read"));
    assert_eq!(place.count("bronze.rejects"), 1);
}

#[test]
fn a_retracted_file_can_be_ingested_again_with_the_right_options() {
    let place = Place::new();
    place.write("a.csv", format!("video_id,timestamp,ms,event_id\nv,{T},60000,e\nbad\n"));
    place.ingest(&[view("v", T)]);
    place.ok(&["ingest", "a.csv", "--type", "view", "--map", "seconds=ms"]);
    place.refresh(T);
    place.ok(&["upkeep"]);
    let newest = place.json(&["ingests"])[0].clone();
    assert_eq!((&newest["origin"], &newest["rows"], &newest["rejected"]), (&json!("a.csv"), &json!(1), &json!(1)));

    place.fails(&["retract", newest["ingest_id"].as_str().unwrap()], 1, "--yes");
    place.ok(&["retract", newest["ingest_id"].as_str().unwrap(), "--yes"]);
    assert_eq!((place.views("v")[4].clone(), place.count("bronze.rejects")), (json!(1), 0));
    place.ok(&["ingest", "a.csv", "--type", "view", "--map", "seconds=ms/1000"]);
    place.refresh(T);
    let total = &place.query("video_history video_id=v")[4];
    assert_eq!((&total["views_count"], &total["minutes_count"]), (&json!(2), &json!(1.0)));
}
