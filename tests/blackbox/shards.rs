//! A question that outgrows its memory is summed in shards, and gives the same rows.

use domain::{Page, Period, Zone};
use gold_reader::{Gold, Reader};
use serde_json::{Value, json};
use stats::{Compare, Dimension, Metric, Privacy, Query, Question, Room};

use crate::support::{Place, RUNTIME, T};

const DAY: i64 = 86_400;
const VIEWS: i64 = 6000;

fn view(number: i64) -> Value {
    json!({
        "type": "view", "timestamp": T - number * 7919 % (40 * DAY), "video_id": format!("v{}", number % 300),
        "channel_id": format!("c{}", number % 3), "user_id": number * 31 % 2003,
        "referrer": format!("site{}.example", number * number % 1499), "user_country": (["DE", "BR", "IN"][number as usize % 7 % 3]),
    })
}

/// The rows, their total, and how many rows of gold were read.
fn answer(gold: &Gold, by: &str, privacy: &Privacy, room: Room) -> (Vec<Value>, Option<usize>, u64) {
    let zone = Zone::named("Europe/Berlin").unwrap();
    let query = Query {
        metrics: ["views_count", "viewers_count"].map(|name| Metric::named("metrics", name).unwrap()).into(),
        by: by.split(',').map(|name| Dimension::named("by", name, &[]).unwrap()).collect(),
        period: Period::of_dates(zone.date(T - 19 * DAY), zone.date(T), zone),
        privacy: privacy.clone(),
        is_paged: true,
        room,
        ..Query::of_platform()
    };
    let page = Page { offset: 3, limit: 40 };
    let question = Question { query, compare: Some(Compare::Previous), so_far: false, sort: None, page };
    let gold = gold.clone().counting();
    let table = RUNTIME.block_on(question.answer(&gold)).unwrap();
    (table.rows.collect(), table.total, gold.rows_read().values().sum())
}

#[test]
fn too_many_groups_or_viewers_for_the_room_give_the_same_page_and_total() {
    let place = Place::new();
    place.ingest(&(0..VIEWS).map(view).collect::<Vec<_>>());
    place.refresh(T);
    let storage = storage::Storage::open(place.path("lake").to_str().unwrap()).unwrap();
    let gold = RUNTIME.block_on(Reader::new(storage).current()).unwrap();
    for privacy in [Privacy::default(), Privacy { smallest_group: 2, ..Privacy::default() }] {
        for by in ["referrer", "day", "video_id,day", "country,referrer", "day,viewer_type"] {
            let (rows, total, read) = answer(&gold, by, &privacy, Room::default());
            let (rows_of_shards, total_of_shards, read_by_shards) = answer(&gold, by, &privacy, Room(28_000));
            assert!(rows.len() > 10 && read_by_shards > 2 * read, "{by} was not split");
            assert_eq!((rows_of_shards, total_of_shards), (rows, total), "{by}");
        }
    }
}
