//! Writes `extra` for the fast path. Its scan passes no text that needs an escape, so members are copied as they stand,
//! and neighbours in one piece.

use std::ops::Range;

use crate::Value;

pub(crate) struct Extra<'a> {
    json: &'a str,
    out: &'a mut String,
    /// Kept, and not yet copied.
    waiting: Range<usize>,
}

impl<'a> Extra<'a> {
    pub fn new(json: &'a str, out: &'a mut String) -> Self {
        Self { json, out, waiting: 0..0 }
    }

    /// `member` is where the name and the value stand in the JSON.
    #[inline(always)]
    pub fn keep(&mut self, name: &str, value: &Value<'_>, member: Range<usize>) {
        let name_end = member.start + name.len() + "\"\":".len();
        let quotes = if matches!(value, Value::Text(_)) { 2 } else { 0 };
        let value_start = member.end - value.as_str().len() - quotes;
        if member.start != self.waiting.end + 1 || self.waiting.is_empty() {
            self.copy();
            self.waiting.start = member.start;
        }
        // Spaces after the colon are left out.
        if value_start > name_end {
            self.waiting.end = name_end;
            self.copy();
            self.out.push_str(&self.json[value_start..member.end]);
        } else {
            self.waiting.end = member.end;
        }
    }

    #[inline(always)]
    fn copy(&mut self) {
        if !self.waiting.is_empty() {
            self.out.push(if self.out.is_empty() { '{' } else { ',' });
            self.out.push_str(&self.json[std::mem::take(&mut self.waiting)]);
        }
    }

    pub fn finish(mut self) {
        self.copy();
        if !self.out.is_empty() {
            self.out.push('}');
        }
    }
}
