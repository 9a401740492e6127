//! A row group's column as whole numbers, each kept in the fewest bytes that fit. Text is numbered by a dictionary.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Int32Type, Int64Type};
use arrow_array::{Array, ArrayRef, StringArray};

pub const NULL: i64 = i64::MIN;

/// Some columns of one row group, in the order in which they were asked for.
pub struct Block {
    pub rows: usize,
    pub columns: Vec<Arc<Column>>,
}

pub struct Column {
    numbers: Numbers,
    /// What the numbers stand for, in a column of text.
    pub texts: Option<StringArray>,
}

/// The least value of each width stands for null.
enum Numbers {
    Same(i64),
    Bits8(Vec<i8>),
    Bits16(Vec<i16>),
    Bits32(Vec<i32>),
    Bits64(Vec<i64>),
}

impl Column {
    /// For a column that a table lacks.
    pub(crate) fn of_nulls() -> Self {
        Self { numbers: Numbers::Same(NULL), texts: None }
    }

    pub(crate) fn new(values: &ArrayRef) -> Self {
        if let Some(coded) = values.as_dictionary_opt::<Int32Type>() {
            let codes = coded.keys().iter().map(|code| code.map_or(NULL, i64::from)).collect();
            return Self { numbers: Numbers::narrowest(codes), texts: coded.values().as_string_opt().cloned() };
        }
        let Some(numbers) = values.as_primitive_opt::<Int64Type>() else { return Self::of_nulls() };
        let numbers = match numbers.null_count() {
            0 => numbers.values().to_vec(),
            _ => numbers.iter().map(|number| number.unwrap_or(NULL)).collect(),
        };
        Self { numbers: Numbers::narrowest(numbers), texts: None }
    }

    /// The value that every row has, if they are all the same.
    pub fn same(&self) -> Option<i64> {
        if let Numbers::Same(value) = self.numbers { Some(value) } else { None }
    }

    /// The value in one row, or [`NULL`].
    pub fn value(&self, row: usize) -> i64 {
        match &self.numbers {
            Numbers::Same(value) => *value,
            Numbers::Bits8(numbers) => widened(numbers[row], i8::MIN),
            Numbers::Bits16(numbers) => widened(numbers[row], i16::MIN),
            Numbers::Bits32(numbers) => widened(numbers[row], i32::MIN),
            Numbers::Bits64(numbers) => numbers[row],
        }
    }

    /// The values in these rows, with [`NULL`] for null.
    pub fn values(&self, rows: &[u32]) -> Vec<i64> {
        fn picked<T: Copy + PartialEq + Into<i64>>(numbers: &[T], null: T, rows: &[u32]) -> Vec<i64> {
            rows.iter().map(|row| widened(numbers[*row as usize], null)).collect()
        }
        match &self.numbers {
            Numbers::Same(value) => vec![*value; rows.len()],
            Numbers::Bits8(numbers) => picked(numbers, i8::MIN, rows),
            Numbers::Bits16(numbers) => picked(numbers, i16::MIN, rows),
            Numbers::Bits32(numbers) => picked(numbers, i32::MIN, rows),
            Numbers::Bits64(numbers) => picked(numbers, NULL, rows),
        }
    }

    pub fn text(&self, code: i64) -> Option<&str> {
        self.texts.as_ref().filter(|_| code != NULL).map(|texts| texts.value(code as usize))
    }

    pub(crate) fn bytes(&self) -> usize {
        let numbers = match &self.numbers {
            Numbers::Same(_) => 0,
            Numbers::Bits8(numbers) => size_of_val(&numbers[..]),
            Numbers::Bits16(numbers) => size_of_val(&numbers[..]),
            Numbers::Bits32(numbers) => size_of_val(&numbers[..]),
            Numbers::Bits64(numbers) => size_of_val(&numbers[..]),
        };
        size_of::<Self>() + numbers + self.texts.as_ref().map_or(0, Array::get_array_memory_size)
    }
}

fn widened<T: PartialEq + Into<i64>>(number: T, null: T) -> i64 {
    if number == null { NULL } else { number.into() }
}

impl Numbers {
    fn narrowest(numbers: Vec<i64>) -> Self {
        fn narrowed<T: Copy + TryFrom<i64>>(numbers: &[i64], null: T) -> Vec<T> {
            numbers.iter().map(|number| T::try_from(*number).unwrap_or(null)).collect()
        }
        let first = numbers.first().copied().unwrap_or(NULL);
        if numbers.iter().all(|number| *number == first) {
            return Self::Same(first);
        }
        // Null's absolute value wraps around to the least, and so does not count.
        match numbers.iter().map(|number| number.wrapping_abs()).max().unwrap_or(0) {
            ..=0x7f => Self::Bits8(narrowed(&numbers, i8::MIN)),
            0x80..=0x7fff => Self::Bits16(narrowed(&numbers, i16::MIN)),
            0x8000..=0x7fff_ffff => Self::Bits32(narrowed(&numbers, i32::MIN)),
            _ => Self::Bits64(numbers),
        }
    }
}
