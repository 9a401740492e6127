//! Finds the rows of a row group whose text holds some words, without reading most of that text.
//!
//! The rows are cut into 128 parts, and each trigram (three bytes in a row) has a bit for every part that holds it.

use std::collections::HashSet;

use arrow_array::builder::StringBuilder;
use arrow_array::{Array, StringArray};
use memchr::memmem::Finder;

use crate::Block;

const PARTS: usize = u128::BITS as usize;
/// Trigrams share buckets by their hash. This keeps the index to about half the size of the text.
const TEXT_BYTES_PER_BUCKET: usize = 48;

pub struct TextIndex {
    /// The first column's value, for each line.
    keys: StringArray,
    /// A line per distinct row: its columns in lower case, each followed by a space.
    lines: StringArray,
    lines_per_part: usize,
    /// By bucket, the parts that hold one of its trigrams.
    parts_with: Vec<u128>,
}

/// What a row must hold: every one of some words, in any letter case.
pub struct Words {
    /// Longest first, since that is likely to be the rarest.
    finders: Vec<Finder<'static>>,
}

impl Words {
    pub fn new(text: &str) -> Self {
        let text = text.to_lowercase();
        let mut finders: Vec<_> = text.split_whitespace().map(|word| Finder::new(word).into_owned()).collect();
        finders.sort_by_key(|finder| std::cmp::Reverse(finder.needle().len()));
        Self { finders }
    }

    pub fn are_in(&self, text: &str) -> bool {
        all_found(&self.finders, text.to_lowercase().as_bytes())
    }
}

fn all_found(finders: &[Finder<'_>], text: &[u8]) -> bool {
    finders.iter().all(|finder| finder.find(text).is_some())
}

/// `buckets` is a power of two.
fn buckets_of(text: &[u8], buckets: usize) -> impl Iterator<Item = usize> {
    text.windows(3).map(move |trigram| {
        let number = u32::from_le_bytes([trigram[0], trigram[1], trigram[2], 0]);
        (number.wrapping_mul(0x9e37_79b1) >> 14) as usize & (buckets - 1)
    })
}

impl TextIndex {
    /// The block has a key, and may have one more column of text.
    pub(crate) fn new(block: &Block) -> Self {
        let mut keys = StringBuilder::new();
        let mut lines = StringBuilder::new();
        let mut seen = HashSet::new();
        let mut line = String::new();
        for row in 0..block.rows {
            let codes = [0, 1].map(|place| block.columns.get(place).map_or(crate::NULL, |column| column.value(row)));
            if !seen.insert(codes) {
                continue;
            }
            line.clear();
            for (column, code) in block.columns.iter().zip(codes) {
                line.push_str(column.text(code).unwrap_or_default());
                line.push(' ');
            }
            keys.append_value(block.columns[0].text(codes[0]).unwrap_or_default());
            lines.append_value(line.to_lowercase());
        }
        let mut keys = keys.finish();
        let mut lines = lines.finish();
        keys.shrink_to_fit();
        lines.shrink_to_fit();

        let lines_per_part = lines.len().div_ceil(PARTS).max(1);
        let buckets = (lines.value_data().len() / TEXT_BYTES_PER_BUCKET).next_power_of_two();
        let mut parts_with = vec![0; buckets];
        for (number, line) in lines.iter().flatten().enumerate() {
            let part = 1_u128 << (number / lines_per_part);
            for bucket in buckets_of(line.as_bytes(), buckets) {
                parts_with[bucket] |= part;
            }
        }
        Self { keys, lines, lines_per_part, parts_with }
    }

    /// Adds the keys of the rows that hold the words, in stored order.
    pub fn find<'a>(&'a self, words: &Words, found: &mut Vec<&'a str>) {
        let Some((longest, others)) = words.finders.split_first() else {
            return found.extend(self.keys.iter().flatten());
        };
        let buckets = words.finders.iter().flat_map(|word| buckets_of(word.needle(), self.parts_with.len()));
        let mut parts = buckets.fold(u128::MAX, |parts, bucket| parts & self.parts_with[bucket]);
        let starts = self.lines.value_offsets();
        let text = self.lines.value_data();
        while parts != 0 {
            let first_part = parts.trailing_zeros();
            let end_part = first_part + (parts >> first_part).trailing_ones();
            parts &= u128::MAX.checked_shl(end_part).unwrap_or(0);
            let [mut line, end_line] =
                [first_part, end_part].map(|part| (part as usize * self.lines_per_part).min(self.lines.len()));
            let end = starts[end_line] as usize;
            while let Some(place) = longest.find(&text[starts[line] as usize..end]) {
                let place = starts[line] + place as i32;
                line += starts[line + 1..=end_line].partition_point(|start| *start <= place);
                if all_found(others, self.lines.value(line).as_bytes()) {
                    found.push(self.keys.value(line));
                }
                line += 1;
            }
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.keys.get_array_memory_size() + self.lines.get_array_memory_size() + size_of_val(&self.parts_with[..])
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use arrow_array::types::Int32Type;
    use arrow_array::{ArrayRef, DictionaryArray};

    use super::*;
    use crate::Column;

    fn column(texts: &[String]) -> Arc<Column> {
        let coded: DictionaryArray<Int32Type> = texts.iter().map(String::as_str).collect();
        Arc::new(Column::new(&(Arc::new(coded) as ArrayRef)))
    }

    #[test]
    fn it_finds_the_rows_that_reading_every_one_does() {
        let vocabulary = ["Crème", "BRÛLÉE", "音楽", "how", "to", "a", "ΟΔΟΣ", "x1"];
        for rows in [1, 127, 128, 129, 5_000] {
            let ids: Vec<_> = (0..rows).map(|row| format!("V{row}")).collect();
            let title = |row: usize| [row % 8, row / 8 % 7, row / 700].map(|word| vocabulary[word]).join(" ");
            let titles: Vec<_> = (0..rows).map(title).collect();
            let index = TextIndex::new(&Block { rows, columns: vec![column(&ids), column(&titles)] });
            for query in ["crème", "brûlée 音", "a", "v12 HOW", "οδος", "x1 v49", "v4999", "v0", "nothing", "1cr"]
            {
                let words = Words::new(query);
                let mut found = Vec::new();
                index.find(&words, &mut found);
                let holds_words = |(id, title): &(&String, &String)| words.are_in(&format!("{id} {title}"));
                let expected: Vec<_> = ids.iter().zip(&titles).filter(holds_words).map(|(id, _)| id).collect();
                assert_eq!(found, expected, "{query} in {rows} rows");
            }
        }
    }
}
