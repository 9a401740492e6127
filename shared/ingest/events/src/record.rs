//! A record as it arrived: names and values that borrow from the input.

use std::borrow::Cow;
use std::fmt;

use file_formats::{Fault, MAX_RECORD_BYTES};
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::Field;

const MAX_DEPTH: usize = 64;

/// Nulls and empty cells are left out.
pub type Record<'a> = Vec<(Cow<'a, str>, Value<'a>)>;

#[derive(Clone, Debug, PartialEq)]
pub enum Value<'a> {
    Text(Cow<'a, str>),
    /// As JSON writes it, so that no digit is lost.
    Number(&'a str),
    /// A boolean, array or object.
    Json(&'a str),
}

impl Value<'_> {
    #[inline]
    pub fn as_str(&self) -> &str {
        match self {
            Self::Text(text) => text,
            Self::Number(text) | Self::Json(text) => text,
        }
    }
}

pub fn from_json<'a>(bytes: &'a [u8], record: &mut Record<'a>) -> Result<(), Fault> {
    from_text(as_text(bytes)?, record)
}

pub(crate) fn as_text(bytes: &[u8]) -> Result<&str, Fault> {
    // What is kept of a record that is too long may end inside a letter.
    str::from_utf8(bytes)
        .map_err(|_| if bytes.len() > MAX_RECORD_BYTES { Fault::too_long() } else { Fault::not_utf8() })
}

pub(crate) fn from_text<'a>(text: &'a str, record: &mut Record<'a>) -> Result<(), Fault> {
    if text.len() > MAX_RECORD_BYTES {
        return Err(Fault::too_long());
    }
    record.clear();
    if flat_object(text, record).is_none() {
        record.clear();
        any_object(text, record)?;
    }
    Ok(())
}

fn flat_object<'a>(text: &'a str, record: &mut Record<'a>) -> Option<()> {
    crate::flat_json::scan(text, crate::flat_json::quoted, |name, value, _| {
        record.push((name.into(), value));
        Some(())
    })
}

/// The value of that name, or else of that path, such as `video.id` or `items[0].id`. Text that holds JSON is reached
/// into as well.
pub fn find<'a>(record: &Record<'a>, name: &str) -> Option<Value<'a>> {
    let inside = |(outer, value): &(Cow<'a, str>, Value<'a>)| {
        let path = name.strip_prefix(outer.as_ref()).filter(|path| path.starts_with(['.', '[']))?;
        match value {
            Value::Json(json) => follow(json, path),
            Value::Text(json) => follow(json, path).map(|found| Value::Text(found.as_str().to_owned().into())),
            Value::Number(_) => None,
        }
    };
    let own = record.iter().rfind(|(own, _)| own == name);
    own.map(|(_, value)| unwrapped(value.clone())).or_else(|| record.iter().rev().find_map(inside))
}

/// `path` begins with a dot or a bracket.
fn follow<'a>(json: &'a str, path: &str) -> Option<Value<'a>> {
    if let Some(name) = path.strip_prefix('.') {
        return find(&object(json)?, name);
    }
    let (index, rest) = path.strip_prefix('[')?.split_once(']')?;
    let items: Vec<&RawValue> = serde_json::from_str(json).ok()?;
    let item = items.get(index.parse::<usize>().ok()?)?.get();
    if rest.is_empty() { value_of(item).ok().flatten().map(unwrapped) } else { follow(item, rest) }
}

/// The value inside MongoDB's extended JSON, such as `{"$date": {"$numberLong": "1"}}`. Any other stays as it is.
fn unwrapped(value: Value<'_>) -> Value<'_> {
    const TAGS: [&str; 7] = ["$oid", "$date", "$uuid", "$numberInt", "$numberLong", "$numberDouble", "$numberDecimal"];
    let Value::Json(json) = value else { return value };
    let is_tagged = json.strip_prefix('{').is_some_and(|members| members.trim_start().starts_with("\"$"));
    match is_tagged.then(|| object(json)).flatten().as_deref() {
        Some([(tag, inner)]) if TAGS.contains(&tag.as_ref()) => unwrapped(inner.clone()),
        _ => value,
    }
}

/// The paths through objects that [`find`] knows.
pub(crate) fn nested_names(record: &Record<'_>) -> Vec<String> {
    let mut paths = Vec::new();
    for (outer, value) in record {
        let Value::Json(json) = value else { continue };
        let members = object(json).unwrap_or_default();
        paths.extend(members.iter().map(|(inner, _)| format!("{outer}.{inner}")));
        paths.extend(nested_names(&members).iter().map(|inner| format!("{outer}.{inner}")));
    }
    paths
}

fn object(json: &str) -> Option<Record<'_>> {
    let mut record = Vec::new();
    let json = json.trim();
    (json.starts_with('{') && any_object(json, &mut record).is_ok()).then_some(record)
}

/// `None` for null.
fn value_of(raw: &str) -> serde_json::Result<Option<Value<'_>>> {
    Ok(Some(match raw.as_bytes()[0] {
        b'n' => return Ok(None),
        b'"' => Value::Text(serde_json::from_str::<String>(raw).or_else(|_| without_lone_surrogates(raw))?.into()),
        b'-' | b'0'..=b'9' => Value::Number(raw),
        _ => Value::Json(raw),
    }))
}

/// As [`from_json`], for a document that may be longer than a record's limit.
pub(crate) fn any_object<'a>(text: &'a str, record: &mut Record<'a>) -> Result<(), Fault> {
    if depth(text) > MAX_DEPTH {
        return Err(Fault::new("the record is nested deeper than the limit of 64"));
    }
    // Files that were joined keep a byte-order mark, and lines cut from an array keep a comma.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(',');
    let invalid = |error: serde_json::Error| match error.is_data() {
        true => Fault::new("the record is not a JSON object"),
        false => Fault::not_json(&error),
    };
    let mut parser = serde_json::Deserializer::from_str(text);
    let members =
        parser.deserialize_map(Members).and_then(|members| parser.end().map(|()| members)).map_err(invalid)?;
    for (name, raw) in members {
        let Some(value) = value_of(raw).map_err(invalid)? else { continue };
        let is_field = matches!(value, Value::Json(_)) && Field::loosely(&name).is_some();
        record.push((name.into(), if is_field { unwrapped(value) } else { value }));
    }
    Ok(())
}

/// JavaScript leaves half an emoji when it shortens a comment.
fn without_lone_surrogates(raw: &str) -> serde_json::Result<String> {
    struct Lossy;

    impl Visitor<'_> for Lossy {
        type Value = String;

        fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
            out.write_str("text")
        }

        fn visit_bytes<E>(self, bytes: &[u8]) -> Result<String, E> {
            Ok(bytes.utf8_chunks().map(|chunk| chunk.valid()).collect())
        }
    }
    serde_json::Deserializer::from_str(raw).deserialize_bytes(Lossy)
}

struct Members;

impl<'a> Visitor<'a> for Members {
    type Value = Vec<(String, &'a str)>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(self, mut members: M) -> Result<Self::Value, M::Error> {
        let mut found = Vec::new();
        while let Some((name, raw)) = members.next_entry::<String, &RawValue>()? {
            found.push((name, raw.get()));
        }
        Ok(found)
    }
}

fn depth(text: &str) -> usize {
    let mut depth = 0_usize;
    let mut deepest = 0;
    let mut in_text = false;
    let mut escaped = false;
    for byte in text.bytes() {
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = true,
            b'"' => in_text = !in_text,
            b'{' | b'[' if !in_text => depth += 1,
            b'}' | b']' if !in_text => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whatever_the_fast_path_accepts_the_full_parser_reads_the_same() {
        let sound = r#"{"type":"view", "n": 10,"x":0.5,"é":"ü","z":null,"t":"","a_longer_name":"and a longer value"}"#;
        let mut accepted = 0;
        for (at, replaced) in sound.char_indices() {
            for other in ["", " ", "0", "\"", "\\", ",", "}", "{", ".", "-", "e", ":", "\t", "null"] {
                let text = format!("{}{other}{}", &sound[..at], &sound[at + replaced.len_utf8()..]);
                let mut fast = Vec::new();
                let mut full = Vec::new();
                if flat_object(&text, &mut fast).is_some() {
                    assert_eq!((any_object(&text, &mut full), &fast), (Ok(()), &full), "{text}");
                    accepted += 1;
                }
            }
        }
        assert!(accepted > 100, "{accepted}");
    }
}
