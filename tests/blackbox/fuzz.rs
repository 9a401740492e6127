//! Seeded mutations of sound files, through every reader that the project wrote. None may panic or hang.
//!
//! `VIEWLAKE_TEST_MUTATIONS=100000` tries more.

use file_formats::{Input, ReadOptions, Reader};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const PIECES: [&[u8]; 24] = [
    b"\"",
    b"\n",
    b"\r",
    b",",
    b";",
    b"\t",
    b"{",
    b"}",
    b"[",
    b"]",
    b"<",
    b"\\",
    b"\xff",
    b"\xc3",
    b"\0",
    b"-",
    b".",
    b"e308",
    b"99999999999999999999999999999999999999999",
    b"-->",
    "é".as_bytes(),
    b"\\ud83d",
    b" ",
    b"(",
];

fn mutated(sound: &str, random: &mut ChaCha8Rng) -> Vec<u8> {
    let mut bytes = sound.as_bytes().to_vec();
    for _ in 0..random.random_range(1..6) {
        let from = random.random_range(0..=bytes.len());
        let longest = *[1, 3, 40].choose(random).unwrap();
        let to = bytes.len().min(from + random.random_range(0..longest));
        bytes.splice(from..to, PIECES.choose(random).unwrap().iter().copied().take(random.random_range(0..50)));
    }
    bytes
}

fn rounds() -> usize {
    std::env::var("VIEWLAKE_TEST_MUTATIONS").map_or(600, |count| count.parse().unwrap())
}

#[test]
fn no_reader_panics_on_a_damaged_file() {
    let options = ReadOptions::default();
    let video_id = Some("v".to_owned());
    let events = events::EventFile::default();
    let comments = youtube::comments::CommentFile { video_id: video_id.clone(), options: options.clone() };
    let transcripts = youtube::transcripts::TranscriptFile { video_id, options: options.clone() };
    let crawl = youtube::crawl::CrawlFile { crawl_id: Some("c".into()), options: options.clone() };
    let trending =
        youtube::trending::TrendingFile { region: Some("US".into()), year: Some(2017), options: options.clone() };
    let samples: [(&dyn Reader, &str); 8] = [
        (
            &events,
            "{\"type\":\"view\",\"video_id\":7.0,\"timestamp\":1768298400.5,\"seconds\":3,\"video_object\":{\"duration\":\"1:02\"}}\n{\"type\":\"revenue\",\"channel_id\":\"c\",\"timestamp\":\"13 Jan 2026 10:00 +02:00\",\"amount\":1.5e-1,\"currency\":\"usd\"}\n",
        ),
        (
            &events,
            "[\n {\"type\": \"comment\", \"video_id\": \"v\", \"comment\": \"a \\\"}\",\n \"timestamp\": 20260113, \"likes\": \"1,200\"},\n {\"type\": \"video\", \"video_id\": 1, \"tags\": [\"a\"]}\n]",
        ),
        (
            &events,
            "sep=;\ntype;video_id;timestamp;seconds;user_country\nwatch;\"a\nb\";13.01.2026 10:00;1.234,5;St Lucia\nview;c;1/13/26 1:00 PM;;\n",
        ),
        (
            &comments,
            "{\"cid\":\"a.b\",\"text\":\"x\",\"votes\":\"1.2K\",\"time_parsed\":1658612799.5}\n{\"items\":[{\"id\":\"i\",\"snippet\":{\"textDisplay\":\"<b>a</b>&amp;\"}}]}\n",
        ),
        (
            &transcripts,
            "WEBVTT\n\n00:01.000 --> 00:02.000\n \na<00:00:01.920><c> b</c> [Music]\n\n2\n00:02,000 --> 00:03,000\na b\n{\\an8}c\n",
        ),
        (&crawl, "aaaaaaaaaaa\tu\t1\tMusic\t2\t3\t4.5\t6\t7\tbbbbbbbbbbb\tccccccccccc\nbbbbbbbbbbb\n"),
        (
            &trending,
            "video_id,trending_date,category_id,tags,views,comments_disabled\naaaaaaaaaaa,17.14.11,10,\"a\"|\"b\",5,False\nbbbbbbbbbbb,13.09,1,[none],6,TRUE\n",
        ),
        (&comments, "video_id,comment_text,likes\nv,\"a, \"\"b\"\"\",4\n"),
    ];
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for (reader, sound) in samples {
        let rows = |bytes: &[u8]| -> anyhow::Result<usize> {
            let reading = reader.read(&Input::spooled("sample", bytes)?, 0)?;
            reading.jobs.map(|job| Ok(job?()?.rows.num_rows())).sum()
        };
        assert!(rows(sound.as_bytes()).unwrap() > 0, "{sound}");
        for bytes in (0..rounds()).map(|_| mutated(sound, &mut random)) {
            let survived = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| _ = rows(&bytes)));
            assert!(survived.is_ok(), "{:?}", String::from_utf8_lossy(&bytes));
        }
    }
}

#[test]
fn a_damaged_pattern_is_refused_or_has_at_most_four_videos() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for bytes in (0..rounds()).map(|_| mutated("(a)->(b)<-(c); (c)->(d)", &mut random)) {
        assert!(
            graph::Pattern::parse(&String::from_utf8_lossy(&bytes)).map_or(true, |pattern| pattern.names.len() <= 4)
        );
    }
}
