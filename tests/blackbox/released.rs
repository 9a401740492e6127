//! What users rely on: a lake of each released format, and snapshots that make any change to the interface show in review.
//!
//! `VIEWLAKE_TEST_UPDATE=1` rewrites the snapshots. The lakes in `tests/lakes` are never rewritten.

use serde_json::{Value, json};

use crate::support::{Place, T, repository, view};

#[track_caller]
fn snapshot(path: &str, now: &str) {
    if std::env::var_os("VIEWLAKE_TEST_UPDATE").is_some() {
        std::fs::write(repository().join(path), now).unwrap();
    }
    let kept = std::fs::read_to_string(repository().join(path)).unwrap();
    assert!(kept == now, "{path} is out of date; run the tests with VIEWLAKE_TEST_UPDATE=1 and review the difference");
}

#[test]
fn the_openapi_document_is_as_published() {
    snapshot("docs/openapi.json", &format!("{:#}\n", reports::openapi::document().unwrap()));
}

#[test]
fn the_command_line_is_as_documented() {
    fn describe(place: &Place, path: &[&str]) -> String {
        let help = place.ok(&[path, &["-h"]].concat());
        let listed =
            help.split_once("Commands:\n").map_or("", |(_, rest)| rest).lines().take_while(|line| !line.is_empty());
        let names = listed.filter_map(|line| line.split_whitespace().next()).filter(|name| *name != "help");
        let below: String = names.map(|name| describe(place, &[path, &[name]].concat())).collect();
        let lines: Vec<_> = help
            .lines()
            .map(str::trim_end)
            .filter(|line| path.is_empty() || !line.contains("--lake") && !line.contains("--help"))
            .collect();
        format!(
            "\n## {}\n\n```text\n{}\n```\n{below}",
            [&["viewlake"], path].concat().join(" "),
            lines.join("\n").trim_end_matches("Options:").trim_end()
        )
    }
    let intro = "# Commands\n\nWhat `--help` prints, kept current by a test. Every command takes `--lake`. Results go to standard output, and\n\
                 progress and warnings to standard error. The exit code is 0 for done, 1 for failed and 2 for a wrong call.\n";
    snapshot("docs/commands.md", &(intro.to_owned() + &describe(&Place::new(), &[])));
}

#[test]
fn the_list_of_reports_is_as_documented() {
    const HEADING: &str = "## The reports\n";
    let describe = |report: &reports::Report| {
        let param = |param: &reports::Param| {
            let default = param.default.map(|default| format!(" (`{default}`)")).unwrap_or_default();
            format!(
                "| `{}`{}{default} | {} | {} |\n",
                param.name,
                if param.required { ", required" } else { "" },
                param.accepts(),
                param.about
            )
        };
        let params: String = report.params.iter().map(param).collect();
        let table = if params.is_empty() {
            params
        } else {
            format!("\n| parameter (default) | takes | means |\n|---|---|---|\n{params}")
        };
        let columns: Vec<_> = report.all_columns().map(|column| format!("`{}`", column.name)).collect();
        let scopes = report.readers.names().iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ");
        let stores = if report.on_every_store() { "Both stores" } else { "Delta only" };
        format!(
            "\n### {}\n\n{} {stores}; for {scopes}.\n\nColumns: {}.\n{table}",
            report.name,
            report.summary,
            columns.join(", ")
        )
    };
    let page = std::fs::read_to_string(repository().join("docs/reports.md")).unwrap();
    snapshot(
        "docs/reports.md",
        &[page.split(HEADING).next().unwrap(), HEADING, &reports::list::all().map(describe).collect::<String>()]
            .concat(),
    );
}

#[test]
fn every_setting_and_bronze_column_is_documented() {
    let page = |name: &str| std::fs::read_to_string(repository().join("docs").join(name)).unwrap();
    for setting in json!(settings::Settings::default()).as_object().unwrap().keys() {
        assert!(page("operating.md").contains(&format!("`{setting}`")), "{setting}");
    }
    for field in [&events::EVENTS, &bronze::REJECTS].into_iter().flat_map(|spec| bronze::schema(spec).fields().to_vec())
    {
        assert!(page("events.md").contains(&format!("`{}`", field.name())), "{}", field.name());
    }
}

#[test]
fn a_lake_of_format_1_opens_takes_events_and_rebuilds() {
    opens_takes_events_and_rebuilds("format-1");
}

#[test]
fn a_lake_of_format_2_opens_takes_events_and_rebuilds() {
    opens_takes_events_and_rebuilds("format-2");
}

#[test]
fn a_lake_of_format_3_opens_takes_events_and_rebuilds() {
    opens_takes_events_and_rebuilds("format-3");
}

fn opens_takes_events_and_rebuilds(lake: &str) {
    let place = Place::new();
    let kept = repository().join("tests/lakes").join(lake);
    tar::Archive::new(flate2::read::GzDecoder::new(std::fs::File::open(kept.join("lake.tar.gz")).unwrap()))
        .unpack(place.path(""))
        .unwrap();
    let answers: Value = serde_json::from_slice(&std::fs::read(kept.join("answers.json")).unwrap()).unwrap();
    let stamp = || std::fs::read(place.path("lake/_viewlake/format.json")).unwrap();
    let before_doctor = stamp();
    assert!(place.run(&["doctor"]).out.contains("holds a whole lake") && stamp() == before_doctor);
    let server = place.serve();
    let check = || {
        for (request, rows) in answers.as_object().unwrap() {
            let got = server.get(&format!("/delta/{request}")).json();
            assert_eq!(got.as_array().map(Vec::len), rows.as_array().map(Vec::len), "{request}");
            for (got, wanted) in got.as_array().unwrap().iter().zip(rows.as_array().unwrap()) {
                wanted
                    .as_object()
                    .unwrap()
                    .iter()
                    .for_each(|(name, value)| assert_eq!(got[name], *value, "{request}: {name}"));
            }
        }
    };
    check();
    assert!(place.ok(&["ingest", "events.ndjson"]).contains("already ingested"));
    place.ok(&["rebuild"]);
    check();

    let views = place.views("v1")[4].as_i64().unwrap();
    let repeated: Value =
        serde_json::from_str(std::fs::read_to_string(place.path("events.ndjson")).unwrap().lines().last().unwrap())
            .unwrap();
    place.ingest(&[view("v1", T), repeated]);
    place.refresh(T);
    assert_eq!(place.views("v1")[4], views + 1);
    place.ok(&["verify"]);
}
