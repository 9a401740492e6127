//! The least and greatest key and time in a file, by which readers pass over it.

use arrow::array::{AsArray, RecordBatch};
use arrow::compute::{max, max_string, min, min_string};
use arrow::datatypes::Int64Type;

#[derive(Default)]
pub(crate) struct Ranges {
    text_keys: Option<(String, String)>,
    number_keys: Option<(i64, i64)>,
    pub times: Option<(i64, i64)>,
}

impl Ranges {
    /// The key is the first column.
    pub fn widen(&mut self, batch: &RecordBatch) {
        let of_numbers = |column: Option<&arrow::array::ArrayRef>| {
            let numbers = column?.as_primitive_opt::<Int64Type>()?;
            min(numbers).zip(max(numbers))
        };
        let texts = batch.column(0).as_string_opt::<i32>();
        let of_texts = texts.and_then(|texts| Some((min_string(texts)?.to_owned(), max_string(texts)?.to_owned())));
        widen(&mut self.text_keys, of_texts);
        widen(&mut self.number_keys, of_numbers(Some(batch.column(0))));
        widen(&mut self.times, of_numbers(batch.column_by_name("time")));
    }

    pub fn keys(&self) -> Option<(String, String)> {
        let of_numbers = self.number_keys.map(|(least, most)| (least.to_string(), most.to_string()));
        self.text_keys.clone().or(of_numbers)
    }
}

fn widen<T: Ord>(range: &mut Option<(T, T)>, other: Option<(T, T)>) {
    *range = range.take().into_iter().chain(other).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
}
