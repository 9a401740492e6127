//! Every way of saving the same events gives the same rows, and a bad record costs only itself.

use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, RecordBatch, StringArray, TimestampMillisecondArray};
use serde_json::{Value, json};

use crate::support::{Place, T, column, gzip, ndjson, view};

const ROWS: &str = "select origin, type, to_unixtime(timestamp) as time, video_id, user_country, seconds from bronze.events order by origin, ordinal";

fn parquet() -> Vec<u8> {
    let text = |values: [&str; 2]| Arc::new(StringArray::from(values.to_vec())) as ArrayRef;
    let times = Arc::new(TimestampMillisecondArray::from(vec![T * 1000, (T - 11 * 86_400) * 1000]));
    let seconds = Arc::new(Float64Array::from(vec![1234.5, 2.0]));
    let columns = [
        ("type", text(["view", "watch"])),
        ("timestamp", times),
        ("video_id", text(["007", "é,\"x"])),
        ("user_country", text(["DE", "US"])),
        ("seconds", seconds),
    ];
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    let mut writer = parquet::arrow::ArrowWriter::try_new(Vec::new(), batch.schema(), None).unwrap();
    writer.write(&batch).unwrap();
    writer.into_inner().unwrap()
}

#[test]
fn every_way_of_saving_gives_the_same_rows() {
    let events = [
        json!({"type": "view", "timestamp": T, "video_id": "007", "user_country": "DE", "seconds": 1234.5}),
        json!({"type": "watch", "timestamp": "2026-01-02T10:00:00Z", "video_id": "é,\"x", "user_country": "usa", "seconds": "2"}),
    ];
    let csv = format!(
        "type,timestamp,video_id,user_country,seconds\nview,{T},007,DE,1234.5\nwatch,2026-01-02 10:00,\"é,\"\"x\",US,2\n"
    );
    let german = "sep=;\r\nExport, January\r\n\r\nType;Timestamp;Video Id;userCountry;Seconds;;\r\n View ;13.01.2026 10:00:00;007;germany;1.234,5;;\r\n;;;;;;\r\nWATCH;02.01.2026 10:00;\"é,\"\"x\";United States;2;;\r\n";
    let american = "type\ttimestamp\tvideo_id\tuser_country\tseconds\nview\t1/13/2026 10:00 AM\t007\tDEU\t1,234.5\nwatch\t1/2/2026 10:00 AM\té,\"x\tUS\t2";
    let files: [(&str, Vec<u8>); 11] = [
        ("lines.ndjson", ndjson(&events).into()),
        ("array.json", json!(events).to_string().into()),
        ("indented.json.zst", zstd::encode_all(format!("{:#}", json!(events)).as_bytes(), 1).unwrap()),
        ("plain.csv.gz", gzip(csv.as_bytes())),
        ("marked.csv", format!("\u{feff}{}", csv.replace('\n', "\r\n")).into()),
        ("old-mac.csv", csv.replace('\n', "\r").into()),
        ("utf16.csv", format!("\u{feff}{csv}").encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("code-page.csv", encoding_rs::WINDOWS_1252.encode(&csv).0.into()),
        ("german.csv", german.into()),
        ("american.tsv", american.into()),
        ("typed.parquet", parquet()),
    ];
    let place = Place::new();
    files.iter().for_each(|(name, bytes)| place.write(&format!("in/{name}"), bytes));
    place.ok(&["ingest", "--strict", "in"]);
    let rows = place.sql(ROWS);
    assert_eq!(rows.as_array().unwrap().len(), 2 * files.len());
    for pair in rows.as_array().unwrap().chunks(2) {
        let origin = &pair[0]["origin"];
        assert_eq!(
            pair[0],
            json!({"origin": origin, "type": "view", "time": T, "video_id": "007", "user_country": "DE", "seconds": 1234.5})
        );
        assert_eq!(
            pair[1],
            json!({"origin": origin, "type": "watch", "time": T - 11 * 86_400, "video_id": "é,\"x", "user_country": "US", "seconds": 2.0})
        );
    }
}

#[test]
fn an_ambiguous_file_names_the_flag_that_settles_it() {
    let place = Place::new();
    place.write("dates.csv", "video_id,timestamp\nv,1/2/2026\n");
    place.fails(
        &["ingest", "dates.csv", "--type", "view"],
        1,
        "`1/2/2026` on line 2 is ambiguous, and no other value settles it: give --date-order",
    );
    place.write("numbers.csv", "video_id;timestamp;seconds\nv;20260113;1.234\n");
    place.fails(&["ingest", "numbers.csv", "--type", "view"], 1, "--decimal");
    place.write("late.csv", format!("video_id;timestamp;seconds\n{}v;20260113;1.234\n", "v;20260113;\n".repeat(6000)));
    place.fails(&["ingest", "late.csv", "--type", "view"], 1, "--decimal");
    place.write("untimed.csv", "video_id,played_at\nv,20260113\n");
    place.fails(
        &["ingest", "untimed.csv", "--type", "view"],
        1,
        "its columns are video_id, played_at. Give --map timestamp=played_at",
    );

    let preview = place.ok(&[
        "ingest",
        "dates.csv",
        "--type",
        "view",
        "--date-order",
        "dmy",
        "--timezone",
        "Africa/Cairo",
        "--dry-run",
    ]);
    assert!(preview.contains("2026-01-31T22:00:00Z") && preview.contains("UTF-8"), "{preview}");
    assert!(!place.path("lake").exists());
}

#[test]
fn ids_keep_every_digit_and_other_fields_are_kept() {
    let place = Place::new();
    let ids = ["7", "7.0", "\"7\"", "\"007\"", "1234567890123456789"];
    place.write(
        "a.ndjson",
        ids.map(|id| format!("{{\"type\":\"view\",\"timestamp\":{T},\"video_id\":{id},\"app\":{{\"v\":1}}}}\n"))
            .concat(),
    );
    place.ok(&["ingest", "--strict", "a.ndjson"]);
    let rows = place.sql("select video_id, extra from bronze.events order by ordinal");
    assert_eq!(column(&rows, "video_id"), json!(["7", "7", "7", "007", "1234567890123456789"]));
    assert_eq!(rows[0]["extra"], r#"{"app":{"v":1}}"#);
}

#[test]
fn each_bad_record_is_rejected_by_name_and_its_neighbours_land() {
    let with = |field: &str, value: Value| {
        let mut event = view("v", T);
        event[field] = value;
        event.to_string()
    };
    let cases = [
        (with("pad", "x".repeat(1 << 20).into()), "limit of 1 MiB"),
        (with("deep", (0..64).fold(json!(1), |inner, _| json!([inner]))), "limit of 64"),
        (with("video_id", "x".repeat(257).into()), "`video_id` is longer than the limit of 256 bytes"),
        (with("video_id", "1.23457E+18".into()), "`video_id` has lost digits"),
        (with("timestamp", "2999-01-01".into()), "24 hours ahead"),
        (with("timestamp", 1234.into()), "not after 1990"),
        (with("type", "watch".into()), "`seconds` is missing"),
        (with("type", "click".into()), "`type` must be view, watch"),
        (json!({"type": "view", "video_id": "v", "event_id": 1}).to_string(), "needs a `timestamp` of its own"),
        (
            json!({"type": "revenue", "channel_id": "c", "timestamp": T, "amount": 1, "currency": "ZZZ"}).to_string(),
            "ISO 4217",
        ),
        ("{\"type\": ".into(), "not valid JSON"),
        ("17".into(), "not a JSON object"),
    ];
    let place = Place::new();
    place.write("a.ndjson", cases.iter().map(|(line, _)| format!("{}\n{line}\n", view("v", T))).collect::<String>());
    assert!(place.ok(&["ingest", "a.ndjson"]).contains("12 events added, 12 rejected"));
    let rejects = place.sql("select line, cause, bytes, origin from bronze.rejects order by line");
    for ((reject, (line, cause)), number) in rejects.as_array().unwrap().iter().zip(&cases).zip((2..).step_by(2)) {
        assert!(reject["cause"].as_str().unwrap().contains(cause), "{}", reject["cause"]);
        assert!(
            line.starts_with(reject["bytes"].as_str().unwrap())
                && reject["line"] == number
                && reject["origin"] == "a.ndjson"
        );
    }
}

#[test]
fn an_unclosed_quote_costs_only_its_row() {
    let place = Place::new();
    place.write("a.csv", format!("video_id,timestamp,comment\na,{T},\"never closed\nb,{T},\"two\nlines\"\nc,{T},x,surplus\nd,{T},fine\ne,{T},\"cut"));
    place.ok(&["ingest", "a.csv", "--type", "comment"]);
    assert_eq!(
        column(&place.sql("select comment from bronze.events order by ordinal"), "comment"),
        json!(["two\nlines", "fine"])
    );
    assert_eq!(column(&place.sql("select line from bronze.rejects order by line"), "line"), json!([2, 5, 7]));
}

#[test]
fn expressions_read_text_as_numbers_and_divide_exactly() {
    let place = Place::new();
    let rows = [
        ("1234567890123456789", "9", "10"),
        ("1234567890123456788", "9", "10"),
        ("1234567890123456789", "x", "y"),
        ("1234567890123456789", "10", "9"),
    ];
    place.write(
        "a.csv",
        format!(
            "Item,When,part,whole\n{}",
            rows.map(|(id, part, whole)| format!("{id},{T},{part},{whole}\n")).concat()
        ),
    );
    let flags = [
        "--map",
        "video_id=item",
        "--map",
        "timestamp=When",
        "--map",
        "seconds=part/whole",
        "--where",
        "item = 1234567890123456789 and part < whole",
    ];
    let said = place.ok(&[&["ingest", "a.csv", "--type", "watch"][..], &flags].concat());
    assert!(
        said.contains("line 4: --map seconds cannot be worked out") && said.contains("`x` is not a number"),
        "{said}"
    );
    assert_eq!(
        place.sql("select video_id, seconds from bronze.events"),
        json!([{"video_id": "1234567890123456789", "seconds": 0.9}])
    );
    place.fails(
        &["ingest", "a.csv", "--type", "like", "--map", "video_id=itme", "--map", "timestamp=When"],
        1,
        "did you mean `Item`?",
    );
}

#[test]
fn what_exports_write_for_nothing_is_nothing_and_dates_compare_as_times() {
    let place = Place::new();
    let rows = ["=\"007\",13/01/2026,\\N,NULL,PT1M5S", "old,02/01/2026,,,", "#NAME?,13/01/2026,,,", "v,1.76830E+12,,,"];
    place.write("a.csv", format!("video_id,timestamp,event_id,channel_id,seconds\n{}\n", rows.join("\n")));
    let flags = ["--where", "timestamp >= '2026-01-10'", "--map", "user_age=coalesce(nullif(1, 1), 30)"];
    let said = place.ok(&[&["ingest", "a.csv", "--type", "view"][..], &flags].concat());
    assert!(said.contains("is a spreadsheet's error") && said.contains("`timestamp` has lost digits"), "{said}");
    let stored = place.sql("select video_id, event_id, channel_id, seconds, user_age from bronze.events");
    assert_eq!(
        stored,
        json!([{"video_id": "007", "event_id": null, "channel_id": null, "seconds": 65.0, "user_age": 30}])
    );
}

#[test]
fn json_settles_its_dates_once_and_map_reaches_inside_it() {
    let paid = |day: &str, amount: &str| json!({"timestamp": format!("{day}/2026 10:00"), "item": {"owner": "007"}, "amount": amount, "currency": "EUR"});
    let place = Place::new();
    let ingest = ["ingest", "a.ndjson", "--strict", "--type", "revenue", "--map", "channel_id=item.owner"];
    place.write("a.ndjson", ndjson(&[paid("02/01", "5")]));
    place.fails(&ingest, 1, "--date-order");
    place.write("a.ndjson", ndjson(&[paid("02/01", "1.250 €"), paid("13/01", "€2,50")]));
    place.ok(&ingest);
    let rows = "select to_unixtime(timestamp) as time, channel_id, cast(amount as double) as amount from bronze.events";
    assert_eq!(
        place.sql(&format!("{rows} order by ordinal")),
        json!([
            {"time": T - 11 * 86_400, "channel_id": "007", "amount": 1250.0},
            {"time": T, "channel_id": "007", "amount": 2.5},
        ])
    );
}

#[test]
fn records_inside_a_reply_are_read() {
    let place = Place::new();
    place.write("reply.json", format!("{:#}", json!({"data": [view("v", T)]})));
    place.ok(&["ingest", "--strict", "reply.json"]);
    place.ingest(&[json!({"data": [{"a": 1}], "type": "view", "video_id": "v", "timestamp": T})]);
    assert_eq!(place.count("bronze.events"), 2);
}

#[test]
fn an_editors_lock_in_a_folder_is_passed_over() {
    let place = Place::new();
    place.write("in/a.ndjson", ndjson(&[view("v", T)]));
    std::os::unix::fs::symlink("nowhere", place.path("in/.#a.ndjson")).unwrap();
    place.ok(&["ingest", "--strict", "in"]);
    assert_eq!(place.count("bronze.events"), 1);
}
