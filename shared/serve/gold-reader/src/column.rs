//! A row group's column as whole numbers. Text is numbered by a dictionary, and a fraction is held as its bits.

use std::collections::{BTreeSet, HashSet};
use std::ops::Bound::Included;
use std::sync::{Arc, OnceLock};

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int32Type, Int64Type};
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, Int32Array, Int64Array, PrimitiveArray, StringArray};

pub const NULL: i64 = i64::MIN;

/// Some columns of one row group, in the order in which they were asked for.
pub struct Block {
    pub rows: usize,
    pub columns: Vec<Arc<Column>>,
}

impl Block {
    /// The distinct pairs of texts in the first two columns, in stored order. Null, or a lacking column, is empty.
    pub(crate) fn distinct_texts(&self) -> impl Iterator<Item = (&str, &str)> {
        let code = |place: usize, row| self.columns.get(place).map_or(NULL, |column| column.value(row));
        let text =
            |place: usize, code| self.columns.get(place).and_then(|column| column.text(code)).unwrap_or_default();
        let mut seen = HashSet::new();
        let codes = (0..self.rows).map(move |row| (code(0, row), code(1, row)));
        codes.filter(move |codes| seen.insert(*codes)).map(move |(first, second)| (text(0, first), text(1, second)))
    }
}

/// One row of a block. Its cells are known by their places among the columns that were asked for.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    pub block: &'a Block,
    pub row: usize,
}

impl<'a> Cells<'a> {
    /// Or [`NULL`].
    #[inline]
    pub fn number(self, place: usize) -> i64 {
        self.block.columns[place].value(self.row)
    }

    #[inline]
    pub fn text(self, place: usize) -> Option<&'a str> {
        self.block.columns[place].text(self.number(place))
    }
}

pub struct Column {
    numbers: Numbers,
    /// What the numbers stand for, in a column of text. A text may be there twice.
    pub texts: Option<StringArray>,
    are_texts_sorted: OnceLock<bool>,
}

/// The least value of each width stands for null.
enum Numbers {
    Same(i64),
    Bits8(Vec<i8>),
    Bits16(Vec<i16>),
    Bits32(Int32Array),
    Bits64(Int64Array),
}

/// Compiles `$body` once for each width, with `$value_in` as a function from a row to its value.
macro_rules! each_width {
    ($numbers:expr, $value_in:ident => $body:expr) => {
        match $numbers {
            Numbers::Same(value) => {
                let $value_in = |_: u32| *value;
                $body
            }
            Numbers::Bits8(numbers) => {
                let $value_in = reader(numbers, i8::MIN);
                $body
            }
            Numbers::Bits16(numbers) => {
                let $value_in = reader(numbers, i16::MIN);
                $body
            }
            Numbers::Bits32(numbers) => {
                let $value_in = reader(numbers.values(), i32::MIN);
                $body
            }
            Numbers::Bits64(numbers) => {
                let $value_in = reader(numbers.values(), NULL);
                $body
            }
        }
    };
}

impl Column {
    /// For a column that a table lacks.
    pub(crate) fn of_nulls() -> Self {
        Self::of(Numbers::Same(NULL), None)
    }

    pub(crate) fn new(values: &ArrayRef) -> Self {
        if let Some(coded) = values.as_dictionary_opt::<Int32Type>() {
            let codes = Numbers::Bits32(with_nulls_as(coded.keys(), i32::MIN));
            return Self::of(codes, coded.values().as_string_opt().cloned());
        }
        if let Some(texts) = values.as_string_opt::<i32>() {
            if texts.null_count() == texts.len() {
                return Self::of_nulls();
            }
            let codes = Int32Array::new((0..texts.len() as i32).collect(), texts.nulls().cloned());
            return Self::of(Numbers::Bits32(with_nulls_as(&codes, i32::MIN)), Some(texts.clone()));
        }
        let bits = values.as_primitive_opt::<Float64Type>().map(|values| values.unary(|value| value.to_bits() as i64));
        match bits.as_ref().or(values.as_primitive_opt::<Int64Type>()) {
            Some(numbers) => Self::of(Numbers::Bits64(with_nulls_as(numbers, NULL)), None),
            None => Self::of_nulls(),
        }
    }

    fn of(numbers: Numbers, texts: Option<StringArray>) -> Self {
        let same = match &numbers {
            Numbers::Bits32(codes) => only_value(codes.values()).map(|code| reader(&[code], i32::MIN)(0)),
            Numbers::Bits64(numbers) => only_value(numbers.values()),
            _ => None,
        };
        Self { numbers: same.map_or(numbers, Numbers::Same), texts, are_texts_sorted: OnceLock::new() }
    }

    /// In the fewest bytes that fit, for the cache.
    pub(crate) fn narrowed(self) -> Self {
        let narrower = match &self.numbers {
            Numbers::Bits32(codes) => Numbers::narrower(codes.values(), i32::MIN, self.text_count() as i64),
            Numbers::Bits64(numbers) => {
                // Null's absolute value wraps around to the least, and so counts as 0. Joining bits is quicker than comparing.
                let bits = numbers.values().iter().fold(0, |bits, number| bits | number.wrapping_abs());
                Numbers::narrower(numbers.values(), NULL, bits & i64::MAX)
            }
            _ => None,
        };
        Self { numbers: narrower.unwrap_or(self.numbers), ..self }
    }

    /// The value that every row has, if they are all the same.
    pub fn same(&self) -> Option<i64> {
        if let Numbers::Same(value) = self.numbers { Some(value) } else { None }
    }

    /// The value in one row, or [`NULL`].
    #[inline]
    pub fn value(&self, row: usize) -> i64 {
        each_width!(&self.numbers, value_in => value_in(row as u32))
    }

    /// The values in these rows, with [`NULL`] for null.
    pub fn values(&self, rows: &[u32]) -> Vec<i64> {
        each_width!(&self.numbers, value_in => rows.iter().map(|row| value_in(*row)).collect())
    }

    /// Shows `visit` the value in each of these rows, after its place among them.
    #[inline]
    pub fn for_each(&self, rows: &[u32], mut visit: impl FnMut(usize, i64)) {
        each_width!(&self.numbers, value_in => {
            for (place, row) in rows.iter().enumerate() {
                visit(place, value_in(*row));
            }
        });
    }

    /// Narrows `rows` to those whose value is kept.
    #[inline]
    pub fn retain(&self, rows: &mut Vec<u32>, is_kept: impl Fn(i64) -> bool) {
        let mut kept = 0;
        // With no branch, since the processor cannot predict which rows are kept.
        each_width!(&self.numbers, value_in => {
            for place in 0..rows.len() {
                let row = rows[place];
                rows[kept] = row;
                kept += usize::from(is_kept(value_in(row)));
            }
        });
        rows.truncate(kept);
    }

    pub fn text(&self, code: i64) -> Option<&str> {
        self.texts.as_ref().filter(|_| code != NULL).map(|texts| texts.value(code as usize))
    }

    /// The fraction that a value stands for, in a column of them.
    pub fn fraction(value: i64) -> Option<f64> {
        (value != NULL).then(|| f64::from_bits(value as u64))
    }

    /// The number of codes, in a column of text.
    pub fn text_count(&self) -> usize {
        self.texts.as_ref().map_or(0, Array::len)
    }

    /// By code, whether its text is one of these.
    fn texts_among(&self, wanted: &BTreeSet<String>) -> Vec<bool> {
        let Some(texts) = self.texts.as_ref().filter(|texts| !texts.is_empty()) else { return Vec::new() };
        let all = || (0..texts.len()).map(|code| texts.value(code));
        if !self.are_texts_sorted.get_or_init(|| all().is_sorted_by(|a, b| a < b)) {
            return all().map(|text| wanted.contains(text)).collect();
        }
        // A sorted key has thousands of texts, of which one or two are wanted.
        let mut is_wanted = vec![false; texts.len()];
        for text in wanted.range::<str, _>((Included(texts.value(0)), Included(texts.value(texts.len() - 1)))) {
            let code = first_at_least(text, 0, texts.len(), |code| texts.value(code));
            is_wanted[code] |= texts.value(code) == text;
        }
        is_wanted
    }

    /// Those of its `rows` rows whose text is one of these.
    pub fn rows_with(&self, wanted: &BTreeSet<String>, rows: usize) -> Vec<u32> {
        let mut rows = (0..rows as u32).collect();
        self.retain_among(&mut rows, wanted, false);
        rows
    }

    /// Keeps the rows whose text is one of these, or with `excludes` all the others.
    pub fn retain_among(&self, rows: &mut Vec<u32>, texts: &BTreeSet<String>, excludes: bool) {
        let is_among = self.texts_among(texts);
        self.retain(rows, |code| is_among.get(code as usize).is_some_and(|is_among| *is_among) != excludes);
    }

    pub(crate) fn bytes(&self) -> usize {
        let numbers = match &self.numbers {
            Numbers::Same(_) => 0,
            Numbers::Bits8(numbers) => size_of_val(&numbers[..]),
            Numbers::Bits16(numbers) => size_of_val(&numbers[..]),
            Numbers::Bits32(numbers) => numbers.get_buffer_memory_size(),
            Numbers::Bits64(numbers) => numbers.get_buffer_memory_size(),
        };
        size_of::<Self>() + numbers + self.texts.as_ref().map_or(0, Array::get_array_memory_size)
    }
}

#[inline]
fn reader<T: Copy + PartialEq + Into<i64>>(numbers: &[T], null: T) -> impl Fn(u32) -> i64 {
    move |row| {
        let number = numbers[row as usize];
        std::hint::select_unpredictable(number == null, NULL, number.into())
    }
}

impl Numbers {
    /// No number is further from 0 than `most`.
    fn narrower<T: Copy + PartialEq + Into<i64>>(numbers: &[T], null: T, most: i64) -> Option<Self> {
        let with_null_as =
            |least: i64| numbers.iter().map(move |number| if *number == null { least } else { (*number).into() });
        match most {
            ..=0x7f => Some(Self::Bits8(with_null_as(i8::MIN.into()).map(|number| number as i8).collect())),
            0x80..=0x7fff => Some(Self::Bits16(with_null_as(i16::MIN.into()).map(|number| number as i16).collect())),
            0x8000..=0x7fff_ffff => {
                Some(Self::Bits32(with_null_as(i32::MIN.into()).map(|number| number as i32).collect::<Vec<_>>().into()))
            }
            _ => None,
        }
    }
}

fn only_value<T: Copy + PartialEq>(values: &[T]) -> Option<T> {
    values.first().copied().filter(|first| values.iter().all(|value| value == first))
}

fn with_nulls_as<T: ArrowPrimitiveType>(values: &PrimitiveArray<T>, null: T::Native) -> PrimitiveArray<T> {
    let Some(nulls) = values.nulls().filter(|nulls| nulls.null_count() > 0) else { return values.clone() };
    let mut filled = values.values().to_vec();
    for row in (!nulls.inner()).set_indices() {
        filled[row] = null;
    }
    PrimitiveArray::new(filled.into(), None)
}

/// The first place from `row` on whose text is not less than the key, among sorted texts. It goes in strides that double
/// and then halve, since among many keys the next is usually near.
pub fn first_at_least<'a>(key: &str, mut row: usize, end: usize, stored: impl Fn(usize) -> &'a str) -> usize {
    let is_before = |row: usize| row < end && stored(row) < key;
    let mut stride = 1;
    while is_before(row + stride - 1) {
        row += stride;
        stride *= 2;
    }
    while stride > 1 {
        stride /= 2;
        if is_before(row + stride - 1) {
            row += stride;
        }
    }
    row
}

#[cfg(test)]
mod tests {
    use arrow_array::DictionaryArray;

    use super::*;

    #[test]
    fn narrowing_keeps_every_value_and_null_at_the_edge_of_each_width() {
        for edge in [0, 127, 128, 32_767, 32_768, i64::from(i32::MAX), i64::from(i32::MAX) + 1, i64::MAX] {
            let values: ArrayRef = Arc::new(Int64Array::from(vec![Some(edge), None, Some(-edge)]));
            assert_eq!(Column::new(&values).narrowed().values(&[0, 1, 2]), [edge, NULL, -edge]);
        }
    }

    #[test]
    fn wanted_texts_are_found_whether_or_not_the_dictionary_is_sorted() {
        let wanted = BTreeSet::from(["a", "c", "d", "z"].map(str::to_owned));
        for (texts, found) in
            [(["b", "c", "e", "z"], [false, true, false, true]), (["z", "b", "a", "e"], [true, false, true, false])]
        {
            let values: ArrayRef = Arc::new(DictionaryArray::<Int32Type>::from_iter(texts));
            assert_eq!(Column::new(&values).texts_among(&wanted), found);
        }
    }
}
