//! Transcripts, from SRT, WebVTT and youtube-transcript-api JSON, as the words that were spoken.

use anyhow::{Context, Result, bail};
use file_formats::columns::{Builder, Kind, TableSpec};
use file_formats::{Decimal, Fault, Input, Parsed, ReadOptions, Reader, Reading, Reject, Text, number};
use serde_json::Value;

/// A row is one whole transcript, a line of text per caption. `starts` has the second at which each line begins.
pub static TRANSCRIPTS: TableSpec = TableSpec {
    table: "bronze.transcripts",
    columns: &[("video_id", Kind::Text), ("text", Kind::Text), ("ordinal", Kind::Integer), ("starts", Kind::Text)],
};

/// Each line, with its first second where that is known.
#[derive(Default)]
struct Spoken(Vec<(Option<f64>, String)>);

impl Spoken {
    /// A line with no time of its own takes the one before it. `None` if no line has one.
    fn starts(&self) -> Option<Vec<f64>> {
        if !self.0.is_empty() && self.0.iter().all(|(start, _)| start.is_none()) {
            return None;
        }
        let mut starts = Vec::new();
        for (start, _) in &self.0 {
            starts.push(start.or(starts.last().copied()).unwrap_or(0.0));
        }
        Some(starts)
    }

    fn push_row(&self, video_id: &str, ordinal: i64, rows: &mut Builder) {
        let text = self.0.iter().map(|(_, line)| line.as_str()).collect::<Vec<_>>().join("\n");
        let starts = self.starts().map(|starts| starts.iter().map(f64::to_string).collect::<Vec<_>>().join(" "));
        rows.push(&[video_id.into(), text.as_str().into(), ordinal.into(), starts.as_deref().into()]);
    }
}

pub struct TranscriptFile {
    pub video_id: Option<String>,
    pub options: ReadOptions,
}

impl TranscriptFile {
    fn video_of<'a>(&'a self, input: &'a Input) -> Result<&'a str> {
        let id = self.video_id.as_deref().or_else(|| crate::id_in_file_name(input.file_name()));
        id.context("its name holds no video id, as in `Title [ID].en.vtt`; give --video-id")
    }
}

impl Reader for TranscriptFile {
    fn spec(&self) -> &'static TableSpec {
        &TRANSCRIPTS
    }

    fn kind(&self, input: &Input) -> Result<String> {
        Ok(format!("transcript:{}", self.video_of(input)?))
    }

    fn options(&self) -> String {
        self.options.fingerprint()
    }

    /// A file that has grown is read whole, and takes the place of its shorter self.
    fn read(&self, input: &Input, _skip: i64) -> Result<Reading> {
        let text = Text::open(input, self.options.encoding)?;
        if let Some(guess) = text.guess(self.options.encoding) {
            tracing::warn!("{}: {guess}", input.name);
        }
        let findings =
            vec![("encoding".into(), text.encoding.name().into()), ("video_id".into(), self.video_of(input)?.into())];
        let spoken = spoken(&text.into_string()?)?;
        let mut rows = Builder::new(&TRANSCRIPTS);
        spoken.push_row(self.video_of(input)?, 1, &mut rows);
        Ok(Reading::of(findings, Parsed::new(rows.finish()?, Vec::new(), 0)))
    }
}

/// Messages such as `{"video_id": …, "transcript": …}`, where the transcript is a file's content or plain text.
pub fn from_messages<'a>(messages: impl Iterator<Item = (i64, &'a [u8])>) -> Result<Parsed> {
    let mut rows = Builder::new(&TRANSCRIPTS);
    let mut rejects = Vec::new();
    for (offset, bytes) in messages {
        match from_message(bytes) {
            Ok((video_id, spoken)) => spoken.push_row(&video_id, offset, &mut rows),
            Err(fault) => rejects.push(Reject::new(offset, fault, bytes)),
        }
    }
    Ok(Parsed::new(rows.finish()?, rejects, 0))
}

fn from_message(bytes: &[u8]) -> Result<(String, Spoken), Fault> {
    let message: Value = serde_json::from_slice(bytes).map_err(|error| Fault::not_json(&error))?;
    let video_id = Some(domain::plain(&message["video_id"])).filter(|id| (1..=256).contains(&id.len()));
    let text = match message.get("transcript").or(message.get("text")) {
        Some(Value::String(text)) => Some(spoken(text).unwrap_or_else(|_| Spoken(vec![(None, text.clone())]))),
        Some(captions) => from_json(captions),
        None => None,
    };
    Ok((video_id.ok_or_else(|| Fault::missing("video_id"))?, text.ok_or_else(|| Fault::missing("transcript"))?))
}

fn spoken(file: &str) -> Result<Spoken> {
    if file.trim_start().starts_with(['[', '{']) {
        let captions = serde_json::from_str(file).context("it is not valid JSON")?;
        return from_json(&captions).context("it is not a list of captions, each with a `text`");
    }
    if !file.contains("-->") {
        bail!("it has no caption with a time, so it is not SRT, WebVTT or a JSON list of captions");
    }
    Ok(from_cues(file))
}

fn from_json(captions: &Value) -> Option<Spoken> {
    // The library's command line saves a list of transcripts, and its newer versions an object.
    let list =
        captions.get("snippets").or(captions.get(0).filter(|first| first.is_array())).unwrap_or(captions).as_array()?;
    let start = |start: &Value| start.as_f64().or_else(|| number::real(start.as_str()?, Some(Decimal::Point)));
    let line = |caption: &Value| Some((start(&caption["start"]), without_markup(caption["text"].as_str()?)));
    let lines = list.iter().map(line).collect::<Option<Vec<_>>>()?;
    Some(Spoken(lines.into_iter().filter(|(_, line)| !line.is_empty()).collect()))
}

fn from_cues(file: &str) -> Spoken {
    let lines: Vec<_> = file.lines().map(|line| line.trim_end_matches('\r')).collect();
    let timings: Vec<_> =
        (0..lines.len()).filter(|index| start_of(lines[*index]).is_some()).chain([lines.len() + 1]).collect();
    let cue = |pair: &[usize]| {
        // The line before a timing is the next cue's number, or empty.
        let before_next =
            lines.get(pair[1] - 1).is_some_and(|line| line.trim().bytes().all(|byte| byte.is_ascii_digit()));
        let body = lines[pair[0] + 1..(pair[1] - usize::from(before_next)).clamp(pair[0] + 1, lines.len())].iter();
        let text = body.skip_while(|line| line.trim().is_empty()).take_while(|line| !line.is_empty());
        let start = start_of(lines[pair[0]]).and_then(|start| file_formats::time::length(&start.replace(',', ".")));
        (start, text.map(|line| without_markup(line)).filter(|line| !line.is_empty()).collect::<Vec<_>>())
    };
    let (starts, cues): (Vec<_>, Vec<_>) = timings.windows(2).map(cue).filter(|(_, cue)| !cue.is_empty()).unzip();
    // Rolling captions begin each cue with the line that ended the one before. Elsewhere a repeat was spoken twice.
    let repeats = cues.windows(2).filter(|pair| pair[0].last() == pair[1].first()).count();
    let rolls = repeats * 2 >= cues.len() && cues.iter().any(|cue| cue.len() > 1);
    let mut spoken = Spoken::default();
    for (start, cue) in starts.into_iter().zip(cues) {
        let shown_again = rolls && spoken.0.last().map(|(_, line)| line) == cue.first();
        spoken.0.extend(cue.into_iter().skip(usize::from(shown_again)).map(|line| (start, line)));
    }
    spoken
}

/// What comes before the arrow, if the line is a cue's timing. Editors and translators break the arrow in several ways.
fn start_of(line: &str) -> Option<&str> {
    let (start, end) = line.split_once(['>', '→'])?;
    let is_time = |text: &str| text.contains(':') && text.bytes().all(|byte| b"0123456789:.,".contains(&byte));
    let has_whole_arrow = start.ends_with("--");
    let start = start.trim_end_matches(['-', '–', '—', ' ']).trim();
    (is_time(start) && (has_whole_arrow || end.split_whitespace().next().is_some_and(is_time))).then_some(start)
}

/// Tags, style codes and notes such as `[Music]` are not words.
fn without_markup(line: &str) -> String {
    let mut plain = String::new();
    let mut rest = line;
    while let Some(open) = rest.find(['<', '{', '[']) {
        let close = match rest.as_bytes()[open] {
            b'<' if !rest[open + 1..].starts_with(' ') => rest[open..].find('>'),
            b'{' if rest[open + 1..].starts_with('\\') => rest[open..].find('}'),
            b'[' => rest[open..].find(']'),
            _ => None,
        };
        plain.push_str(&rest[..open + usize::from(close.is_none())]);
        rest = &rest[open + close.unwrap_or(0) + 1..];
    }
    html_escape::decode_html_entities(&(plain + rest)).split_whitespace().collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::spoken;

    #[test]
    fn one_damaged_time_loses_neither_its_words_nor_the_other_times() {
        let srt = "1\n00:00:01,000 --> 00:00:02,000\na\n\n2\n00:00:04,000 -> 00:00:06,000\nb\n\n3\n00:00:07,000 —> 00:00:08,000\n1:30 > all\n";
        let lines = [(1.0, "a"), (4.0, "b"), (7.0, "1:30 > all")].map(|(start, line)| (Some(start), line.to_owned()));
        assert_eq!(spoken(srt).unwrap().0, lines);
        let json = r#"[{"text": "a", "start": null}, {"text": "b", "start": 67}, {"text": "c"}]"#;
        assert_eq!(spoken(json).unwrap().starts(), Some(vec![0.0, 67.0, 67.0]));
        assert_eq!(spoken(r#"[{"text": "a"}]"#).unwrap().starts(), None);
    }
}
