//! Ids are text, however they were written.

use std::borrow::Cow;

use crate::Value;

const MAX_ID_BYTES: usize = 256;
/// Past this, a floating-point number no longer holds every digit.
const EXACT_UP_TO: u128 = 1 << 53;
const DIGITS_LOST: &str = "has lost digits to a spreadsheet or a floating-point number; export the column as text";

/// `None` for what databases and data frames write in place of no id. The error completes a sentence that begins with
/// the field's name.
pub(crate) fn id<'a>(value: &'a Value<'_>) -> Result<Option<Cow<'a, str>>, &'static str> {
    let id = match value {
        Value::Text(text) => match text.trim() {
            text if is_no_id(text) => return Ok(None),
            "#NAME?" | "#REF!" | "#VALUE!" => return Err("is a spreadsheet's error; export the column as text"),
            text if is_scientific(text) => return Err(DIGITS_LOST),
            // `="007"` is how an export keeps a spreadsheet from dropping the zeros.
            text => text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(text).into(),
        },
        Value::Number(number) if !number.contains(['.', 'e', 'E']) => Cow::Borrowed(*number),
        Value::Number(number) => match file_formats::number::scaled(number, 0) {
            Some(whole) if whole.unsigned_abs() > EXACT_UP_TO && number.contains(['e', 'E']) => {
                return Err(DIGITS_LOST);
            }
            Some(whole) => whole.to_string().into(),
            None => Cow::Borrowed(*number),
        },
        Value::Json(_) => return Err("must be text or a number"),
    };
    if id.len() > MAX_ID_BYTES { Err("is longer than the limit of 256 bytes") } else { Ok(Some(id)) }
}

/// Whether [`id`] surely gives this text back as it is.
#[inline(always)]
pub(crate) fn is_plain(text: &str) -> bool {
    // With no branch on letter or digit, which the processor cannot predict in a random id.
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() | (*byte == b'-') | (*byte == b'_');
    let bytes = text.as_bytes();
    let may_be_scientific = matches!(bytes, [.., b'+', _, _]);
    let has_word_ends = bytes.first().is_some_and(is_word) & bytes.last().is_some_and(is_word);
    has_word_ends && bytes.len() <= MAX_ID_BYTES && !may_be_scientific && !is_no_id(text)
}

#[inline]
pub(crate) fn is_no_id(text: &str) -> bool {
    matches!(text, "NULL" | "null" | "\\N" | "NaN" | "nan" | "#N/A")
}

/// Such as `1.23457E+18`.
pub(crate) fn is_scientific(text: &str) -> bool {
    let bytes = text.trim_ascii().as_bytes();
    matches!(bytes, [b'1'..=b'9', .., b'E' | b'e', b'+', b'0'..=b'9', b'0'..=b'9'])
        && bytes[..bytes.len() - 4].iter().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b','))
}
