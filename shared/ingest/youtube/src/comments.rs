//! Comments from API replies, youtube-comment-downloader and comment tables, as `comment` events.

use std::borrow::Cow;

use anyhow::{Context, Result, bail};
use events::{Arrival, Collector, EVENTS, EventType, Origin, Record};
use file_formats::columns::TableSpec;
use file_formats::json::{Chunk, Chunks, Framing};
use file_formats::{Container, Fault, Header, Input, Job, Locale, ReadOptions, Reader, Reading, Row, Table, Text};
use serde_json::{Value, json};

/// Each field of an event, and what tables call it.
const COLUMNS: [(&str, &[&str]); 8] = [
    ("comment", &["comment_text", "comment", "text"]),
    ("video_id", &["video_id"]),
    ("likes", &["likes", "like_count", "votes"]),
    ("comment_id", &["comment_id", "cid"]),
    ("parent_id", &["parent_id"]),
    ("timestamp", &["timestamp", "published_at", "time_parsed"]),
    ("user_id", &["user_id", "author_channel_id", "channel"]),
    ("user_name", &["user_name", "author"]),
];
const NO_VIDEO: &str = "it does not say which video its comments are on; give --video-id";

pub struct CommentFile {
    /// For comments that name none.
    pub video_id: Option<String>,
    pub options: ReadOptions,
}

pub fn arrival(locale: Locale) -> Arrival {
    Arrival { event_type: Some(EventType::Comment), undated: true, locale, ..Arrival::now() }
}

impl Reader for CommentFile {
    fn spec(&self) -> &'static TableSpec {
        &EVENTS
    }

    fn kind(&self, _: &Input) -> Result<String> {
        Ok("comments".into())
    }

    fn options(&self) -> String {
        format!("{},{}", self.video_id.as_deref().unwrap_or_default(), self.options.fingerprint())
    }

    fn read(&self, input: &Input, skip: i64) -> Result<Reading> {
        let video_id = self.video_id.clone().or_else(|| crate::id_in_file_name(input.file_name()).map(str::to_owned));
        let text = Text::open(input, self.options.encoding)?;
        if input.container()? == Container::Workbook || !file_formats::json::looks_like_json(&text.sample) {
            return self.read_table(input, skip, video_id);
        }
        let framing = Framing::of(&text.sample);
        let arrival = arrival(self.options.locale);
        let findings = vec![("format".into(), framing.name().into()), ("encoding".into(), text.encoding.name().into())];
        if framing == Framing::Brackets {
            let whole = text.into_string()?;
            let mut events = Collector::default();
            let documents: Vec<Value> = serde_json::Deserializer::from_str(&whole)
                .into_iter()
                .collect::<Result<_, _>>()
                .context("it is not valid JSON")?;
            for (comment, number) in comments_in(&documents.into())?.into_iter().zip(1..).skip(skip as usize) {
                add(&mut events, comment, video_id.as_deref(), &arrival, number)?;
            }
            return Ok(Reading::of(findings, events.finish()?));
        }
        let job = move |chunk: std::io::Result<Chunk>| {
            let chunk = chunk?;
            let video_id = video_id.clone();
            let arrival = arrival.clone();
            Ok(Box::new(move || parse_lines(&chunk, skip, video_id.as_deref(), &arrival)) as Job)
        };
        Ok(Reading { findings, jobs: Box::new(Chunks::new(text.stream, framing).map(job)) })
    }
}

impl CommentFile {
    fn read_table(&self, input: &Input, skip: i64, video_id: Option<String>) -> Result<Reading> {
        let known: Vec<_> = COLUMNS.iter().flat_map(|(_, names)| *names).copied().collect();
        let table =
            Table::open(input, &self.options, Header { known: &known, dates: COLUMNS[5].1, ..Header::default() })?;
        table.required(COLUMNS[0].1)?;
        if video_id.is_none() && table.column(&["video_id"]).is_none() {
            bail!(NO_VIDEO);
        }
        let mut names = table.columns.clone();
        for (field, place) in COLUMNS.iter().filter_map(|(field, names)| Some((field, table.column(names)?))) {
            names[place] = (*field).to_owned();
        }
        let arrival = arrival(table.locale);
        let parse = move |rows: &[Row]| {
            let mut events = Collector::default();
            for row in rows {
                let origin = Origin { ordinal: row.line, line: row.line, bytes: &row.raw };
                let filled = names.iter().zip(row.cells()).filter(|(_, cell)| !cell.trim().is_empty());
                let mut record: Record<'_> =
                    filled.map(|(name, cell)| (name.into(), events::Value::Text(cell.into()))).collect();
                if let Some(id) = video_id.as_ref().filter(|_| record.iter().all(|(name, _)| name != "video_id")) {
                    record.push(("video_id".into(), events::Value::Text(id.into())));
                }
                // A comment may have lost its text, but a row with no other sign of one is a total or a footer.
                let is_sign = |(name, value): &(Cow<'_, str>, events::Value<'_>)| match name.as_ref() {
                    "video_id" => crate::is_video_id(value.as_str().trim()),
                    name => ["comment", "comment_id", "timestamp"].contains(&name),
                };
                match row.fault.clone().or_else(|| (!record.iter().any(is_sign)).then(|| Fault::missing("comment"))) {
                    Some(fault) => events.reject(fault, origin),
                    None => events.add(&record, &arrival, origin),
                }
            }
            events.finish()
        };
        Ok(table.read(skip, parse))
    }
}

fn parse_lines(chunk: &Chunk, skip: i64, video_id: Option<&str>, arrival: &Arrival) -> Result<file_formats::Parsed> {
    let mut events = Collector::default();
    for item in chunk.items.iter().filter(|item| item.ordinal > skip) {
        let bytes = &chunk.bytes[item.bytes.clone()];
        let invalid = |error: serde_json::Error| Fault::not_json(&error);
        let found = serde_json::from_slice(bytes).map_err(invalid).and_then(|document| comments_in(&document));
        match found {
            Ok(comments) => {
                comments.into_iter().try_for_each(|comment| add(&mut events, comment, video_id, arrival, item.line))?
            }
            Err(fault) => events.reject(fault, Origin { ordinal: item.ordinal, line: item.line, bytes }),
        }
    }
    events.finish()
}

pub fn add(
    events: &mut Collector,
    mut comment: Value,
    video_id: Option<&str>,
    arrival: &Arrival,
    number: i64,
) -> Result<()> {
    if comment["video_id"].is_null() {
        comment["video_id"] = video_id.context(NO_VIDEO)?.into();
    }
    let bytes = comment.to_string().into_bytes();
    events.add_json(&bytes, arrival, Origin { ordinal: number, line: number, bytes: &bytes });
    Ok(())
}

/// Every comment in a document, replies too, as an event.
pub fn comments_in(document: &Value) -> Result<Vec<Value>, Fault> {
    let all = |documents: &[Value]| {
        documents.iter().map(comments_in).collect::<Result<Vec<_>, _>>().map(|lists| lists.concat())
    };
    let snippet = &document["snippet"];
    if let Some(list) = [document, &document["items"], &document["comments"]].into_iter().find_map(Value::as_array) {
        return all(list);
    }
    if let Some(top) = snippet.get("topLevelComment") {
        let mut thread =
            [comments_in(top)?, all(document["replies"]["comments"].as_array().map_or(&[], Vec::as_slice))?].concat();
        thread
            .iter_mut()
            .filter(|comment| comment["video_id"].is_null())
            .for_each(|comment| comment["video_id"] = snippet["videoId"].clone());
        return Ok(thread);
    }
    if let Some(shown) = snippet["textDisplay"].as_str().or(snippet["textOriginal"].as_str()) {
        return Ok(vec![json!({
            "video_id": snippet["videoId"],
            "comment_id": document["id"],
            "parent_id": snippet["parentId"],
            "timestamp": snippet["publishedAt"],
            "user_id": snippet["authorChannelId"]["value"],
            "user_name": snippet["authorDisplayName"],
            "comment": snippet["textOriginal"].as_str().map_or_else(|| without_html(shown), str::to_owned),
            "likes": snippet["likeCount"],
        })]);
    }
    if let Some(id) = document["cid"].as_str() {
        let likes = votes(&document["votes"]);
        return Ok(vec![json!({
            "video_id": document["video_id"],
            "comment_id": id,
            "parent_id": id.split_once('.').map(|(parent, _)| parent),
            "timestamp": document["time_parsed"],
            "user_id": document.get("channel").unwrap_or(&document["author"]),
            "user_name": document["author"],
            "comment": document["text"],
            "likes": likes,
            "votes": likes.is_none().then_some(&document["votes"]),
        })]);
    }
    match document["error"]["message"].as_str() {
        Some(message) => Err(Fault::new("the record is an error from the API").showing(message)),
        None if document["kind"].as_str().is_some_and(|kind| kind.starts_with("youtube#comment")) => Ok(Vec::new()),
        None => Err(Fault::new("the record is neither a comment from the API nor one from youtube-comment-downloader")),
    }
}

/// A number, or text such as `1.2K`.
fn votes(votes: &Value) -> Option<i64> {
    let Some(text) = votes.as_str().map(str::trim) else { return votes.as_i64() };
    let scaled = |(suffix, unit): ([char; 2], f64)| {
        Some((file_formats::number::real(text.strip_suffix(suffix)?, None)? * unit).round() as i64)
    };
    file_formats::number::whole(text).or_else(|| [(['K', 'k'], 1e3), (['M', 'm'], 1e6)].into_iter().find_map(scaled))
}

fn without_html(html: &str) -> String {
    let lines = html.replace("<br>", "\n").replace("<br />", "\n");
    let outside_tags = lines.split('<').enumerate().map(|(index, part)| match part.split_once('>') {
        Some((_, after)) if index > 0 => after.to_owned(),
        _ => format!("{}{part}", if index > 0 { "<" } else { "" }),
    });
    html_escape::decode_html_entities(&outside_tags.collect::<String>()).into_owned()
}
