//! A list of records that is wrapped in an object, as an API's reply is: `{"total": 2, "events": [{…}, {…}]}`.

use std::io::{self, Read};

const USUAL_NAMES: [&str; 11] =
    ["events", "data", "records", "items", "rows", "results", "batch", "statements", "value", "docs", "videos"];
const LONGEST_NAME: usize = 256;

/// Where the list is.
#[derive(Clone, Debug, PartialEq)]
pub struct Wrapper {
    pub name: String,
    /// The number of objects around it.
    depth: usize,
    /// Those objects are items of a list.
    is_listed: bool,
}

impl Wrapper {
    /// Jellystat's backup is a list of its tables, of which one holds the playbacks.
    pub fn in_backup(sample: &[u8]) -> Option<Self> {
        let start: Vec<_> = sample.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).take(6).collect();
        let is_listed = start == b"[{\"jf_";
        (is_listed || start.starts_with(b"{\"jf_")).then(|| Self {
            name: "jf_playback_activity".into(),
            depth: 1,
            is_listed,
        })
    }

    /// Looks at the first object of `sample`. One with a member that `is_record_name` knows is a record, whatever lists
    /// it holds.
    pub fn find(sample: &[u8], is_record_name: impl Fn(&str) -> bool) -> Option<Self> {
        let sample = sample.trim_ascii_start();
        if !sample.starts_with(b"{") {
            return None;
        }
        let mut walk = Walk::default();
        let mut lists = Vec::new();
        for (index, byte) in sample.iter().enumerate() {
            match walk.advance(*byte) {
                Sign::Name if walk.objects == 1 && is_record_name(&walk.name()) => return None,
                Sign::ListOpens => {
                    let list = Self { name: walk.name(), depth: walk.objects, is_listed: false };
                    match sample[index + 1..].trim_ascii_start().first() {
                        Some(b'{') => lists.push(list),
                        Some(b']') if list.has_usual_name() => lists.push(list),
                        _ => {}
                    }
                }
                _ if walk.objects == 0 => break,
                _ => {}
            }
        }
        let usual = lists.iter().find(|list| list.has_usual_name());
        usual.or(lists.first()).cloned()
    }

    fn has_usual_name(&self) -> bool {
        USUAL_NAMES.iter().any(|usual| usual.eq_ignore_ascii_case(&self.name))
    }

    /// The stream with all but the list blanked, so that lines keep their numbers. Several replies may follow each other.
    pub fn unwrap<R: Read>(self, stream: R) -> Unwrapped<R> {
        Unwrapped { stream, wrapper: self, walk: Walk::default(), is_inside: false }
    }
}

pub struct Unwrapped<R> {
    stream: R,
    wrapper: Wrapper,
    walk: Walk,
    is_inside: bool,
}

impl<R: Read> Read for Unwrapped<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        for byte in &mut buffer[..count] {
            if *byte == b'[' && std::mem::take(&mut self.wrapper.is_listed) {
                *byte = b' ';
            }
            let sign = self.walk.advance(*byte);
            if sign == Sign::ListOpens {
                self.is_inside = self.walk.objects == self.wrapper.depth && self.walk.name() == self.wrapper.name;
            }
            if !self.is_inside && *byte != b'\n' {
                *byte = b' ';
            }
            if sign == Sign::ListCloses {
                self.is_inside = false;
            }
        }
        Ok(count)
    }
}

/// What a byte is, outside any list.
#[derive(PartialEq)]
enum Sign {
    /// The colon after a member's name.
    Name,
    ListOpens,
    ListCloses,
    Other,
}

#[derive(Default)]
struct Walk {
    objects: usize,
    lists: usize,
    in_text: bool,
    is_escaped: bool,
    /// The last text outside any list.
    text: Vec<u8>,
}

impl Walk {
    fn name(&self) -> String {
        String::from_utf8_lossy(&self.text).into_owned()
    }

    fn advance(&mut self, byte: u8) -> Sign {
        if self.in_text {
            self.in_text = self.is_escaped || byte != b'"';
            self.is_escaped = !self.is_escaped && byte == b'\\';
            if self.in_text && self.lists == 0 && self.text.len() < LONGEST_NAME {
                self.text.push(byte);
            }
            return Sign::Other;
        }
        match (byte, self.lists) {
            (b'"', _) => {
                self.in_text = true;
                self.text.clear();
            }
            (b':', 0) => return Sign::Name,
            (b'{', 0) => self.objects += 1,
            (b'}', 0) => self.objects = self.objects.saturating_sub(1),
            (b'[', 0) => {
                self.lists = 1;
                return Sign::ListOpens;
            }
            (b']', 1) => {
                self.lists = 0;
                return Sign::ListCloses;
            }
            (b'[', _) => self.lists += 1,
            (b']', 2..) => self.lists -= 1,
            _ => {}
        }
        Sign::Other
    }
}
