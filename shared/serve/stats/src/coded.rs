//! Something of each row, as a place in a short list. A row group has few distinct values, so what is slow is done once
//! for each of those and not for each row.

use foldhash::HashMap;
use gold_reader::Column;

/// Codes up to this are looked up in a table, and not hashed.
const MOST_CODES: usize = 1 << 16;
const NOT_YET: u32 = u32::MAX;

pub(crate) struct Coded<T> {
    /// By row.
    pub codes: Vec<u32>,
    /// By code. Each is some row's, and two may be equal.
    pub values: Vec<T>,
}

impl<T: Copy> Coded<T> {
    /// From codes below `count`, of which some may be unused.
    pub fn of_codes(mut codes: Vec<u32>, count: usize, mut value_of: impl FnMut(usize) -> T) -> Self {
        let mut places = vec![NOT_YET; count];
        let mut values = Vec::new();
        for code in &mut codes {
            let place = &mut places[*code as usize];
            if *place == NOT_YET {
                *place = values.len() as u32;
                values.push(value_of(*code as usize));
            }
            *code = *place;
        }
        Self { codes, values }
    }

    /// From these rows of a column of text.
    pub fn of_texts(column: &Column, rows: &[u32], mut value_of: impl FnMut(Option<&str>) -> T) -> Self {
        // Null is negative, and so takes the code after the last.
        let null = column.text_count();
        let mut codes = vec![0; rows.len()];
        column.for_each(rows, |place, code| codes[place] = (code as u64).min(null as u64) as u32);
        Self::of_codes(codes, null + 1, |code| value_of(if code == null { None } else { column.text(code as i64) }))
    }

    pub fn map<U>(self, change: impl FnMut(T) -> U) -> Coded<U> {
        Coded { codes: self.codes, values: self.values.into_iter().map(change).collect() }
    }

    /// Each row's value beside its value in the other.
    pub fn zip<U: Copy>(self, other: Coded<U>) -> Coded<(T, U)> {
        let width = other.values.len();
        let count = self.values.len() * width;
        if count > MOST_CODES {
            return Coded {
                codes: (0..self.codes.len() as u32).collect(),
                values: self.rows().zip(other.rows()).collect(),
            };
        }
        let mut codes = self.codes;
        for (code, other_code) in codes.iter_mut().zip(other.codes) {
            *code = *code * width as u32 + other_code;
        }
        Coded::of_codes(codes, count, |code| (self.values[code / width], other.values[code % width]))
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = T> {
        self.codes.iter().map(|code| self.values[*code as usize])
    }
}

impl Coded<i64> {
    pub fn of_values(rows: impl Iterator<Item = i64>) -> Self {
        let mut places = HashMap::default();
        let mut values = Vec::new();
        let code_of = |value: i64| {
            *places.entry(value).or_insert_with(|| {
                values.push(value);
                values.len() as u32 - 1
            })
        };
        Self { codes: rows.map(code_of).collect(), values }
    }

    /// The times, each rounded down to a multiple of `UNIT`.
    pub fn of_times<const UNIT: i64>(times: &[i64]) -> Self {
        let (least, most) =
            times.iter().fold((i64::MAX, i64::MIN), |(least, most), time| (least.min(*time), most.max(*time)));
        let first = least.div_euclid(UNIT);
        match usize::try_from(most.div_euclid(UNIT) - first) {
            Ok(last_code @ ..MOST_CODES) => {
                let codes = times.iter().map(|time| (time - first * UNIT) as u32 / UNIT as u32).collect();
                Self::of_codes(codes, last_code + 1, |code| (first + code as i64) * UNIT)
            }
            _ => Self::of_values(times.iter().map(|time| time.div_euclid(UNIT) * UNIT)),
        }
    }

    /// With one code for equal values.
    pub fn merged(mut self) -> Self {
        let distinct = Self::of_values(self.values.iter().copied());
        if distinct.values.len() < self.values.len() {
            self.codes.iter_mut().for_each(|code| *code = distinct.codes[*code as usize]);
        }
        Self { codes: self.codes, values: distinct.values }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_row_keeps_its_own_values_whether_they_are_few_or_many() {
        for (rows, spread) in [(0, 1), (1, 1), (3000, 7), (3000, 100_003)] {
            let times: Vec<i64> = (0..rows).map(|row| (row * 7919 % 1009 - 500) * spread).collect();
            let others = || (0..rows).map(|row| row % spread);
            let pairs = Coded::of_times::<60>(&times).map(|time| time / 120).merged().zip(Coded::of_values(others()));
            let expected = times.iter().map(|time| time.div_euclid(60) * 60 / 120).zip(others());
            assert!(pairs.rows().eq(expected), "{rows} rows, {spread} apart");
        }
    }
}
