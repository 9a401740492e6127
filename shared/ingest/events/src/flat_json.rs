//! Scans a flat JSON object with no escapes, as nearly every event is. Anything else is left to the full parser.

use std::ops::Range;

use crate::Value;

const EACH_BYTE: u64 = u64::from_ne_bytes([1; 8]);

/// Shows `member` each name and value but the nulls, and where the two stand. `None` if it or the scan gives up, perhaps
/// after some members.
/// `name` reads a name as [`quoted`] does.
#[inline(always)]
pub(crate) fn scan<'a, N>(
    text: &'a str,
    name: impl Fn(&'a str, usize) -> Option<(N, usize)>,
    mut member: impl FnMut(N, Value<'a>, Range<usize>) -> Option<()>,
) -> Option<()> {
    let bytes = text.as_bytes();
    let mut at = (*bytes.first()? == b'{').then_some(1)?;
    loop {
        let start = after_spaces(bytes, at);
        let (name, end) = name(text, start)?;
        at = after_spaces(bytes, (*bytes.get(end)? == b':').then_some(end + 1)?);
        let (value, end) = match bytes.get(at..)? {
            [b'"', ..] => quoted(text, at).map(|(value, end)| (Some(Value::Text(value.into())), end))?,
            [b'n', b'u', b'l', b'l', ..] => (None, at + 4),
            rest => {
                let end = at + plain_number(rest)?;
                (Some(Value::Number(text.get(at..end)?)), end)
            }
        };
        if let Some(value) = value {
            member(name, value, start..end)?;
        }
        match bytes.get(end)? {
            b',' => at = end + 1,
            b'}' if end + 1 == bytes.len() => return Some(()),
            _ => return None,
        }
    }
}

#[inline(always)]
fn after_spaces(bytes: &[u8], mut at: usize) -> usize {
    while bytes.get(at) == Some(&b' ') {
        at += 1;
    }
    at
}

/// The text whose opening quote is at `start`, and the place after its closing one.
#[inline(always)]
pub(crate) fn quoted(text: &str, start: usize) -> Option<(&str, usize)> {
    let bytes = text.as_bytes();
    let mut at = (*bytes.get(start)? == b'"').then_some(start + 1)?;
    // Eight bytes at a time. A subtraction borrows, and so sets the top bit, first in the byte that is sought.
    let stop = loop {
        let rest = bytes.get(at..)?;
        let Some(word) = rest.first_chunk().copied().map(u64::from_le_bytes) else {
            break at + rest.iter().position(|byte| matches!(byte, b'"' | b'\\' | ..b' '))?;
        };
        let below = |word: u64, limit: u8| word.wrapping_sub(EACH_BYTE * u64::from(limit)) & !word;
        let equal = |byte: u8| below(word ^ (EACH_BYTE * u64::from(byte)), 1);
        match (equal(b'"') | equal(b'\\') | below(word, b' ')) & (EACH_BYTE * 0x80) {
            0 => at += 8,
            found => break at + found.trailing_zeros() as usize / 8,
        }
    };
    if *bytes.get(stop)? == b'"' { Some((text.get(start + 1..stop)?, stop + 1)) } else { None }
}

/// The length of the JSON number, with no sign or exponent, that `bytes` begins with.
#[inline(always)]
fn plain_number(bytes: &[u8]) -> Option<usize> {
    let digits = |from: usize| bytes[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let whole = Some(digits(0)).filter(|count| *count == 1 || *count > 1 && bytes[0] != b'0')?;
    match bytes.get(whole) {
        Some(b'.') => Some(digits(whole + 1)).filter(|count| *count > 0).map(|count| whole + 1 + count),
        _ => Some(whole),
    }
}
