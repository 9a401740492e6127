//! Ends a row group with each large period. One that held the end of a period and the start of the next would span
//! nearly every key, and so be read for any.

use arrow::array::{AsArray, RecordBatch};
use arrow::datatypes::{Int64Type, Schema};

use crate::write::Layout;

pub(crate) struct Periods {
    column: usize,
    /// Smaller periods share a row group.
    large_rows: usize,
    current: Option<i64>,
    rows_of_current: usize,
}

impl Periods {
    pub fn of(schema: &Schema, layout: &Layout, large_rows: usize) -> Option<Self> {
        let column = schema.index_of(layout.sorted_first_by.as_ref()?).ok().filter(|column| *column > 0)?;
        Some(Self { column, large_rows, current: None, rows_of_current: 0 })
    }

    /// The rows of the next batch that follow a large period.
    pub fn ends_in(&mut self, batch: &RecordBatch) -> Vec<usize> {
        let mut ends = Vec::new();
        let periods = batch.column(self.column).as_primitive_opt::<Int64Type>();
        for (row, period) in periods.into_iter().flatten().enumerate() {
            if period != self.current {
                if self.rows_of_current >= self.large_rows {
                    ends.push(row);
                }
                self.current = period;
                self.rows_of_current = 0;
            }
            self.rows_of_current += 1;
        }
        ends
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use arrow::array::{ArrayRef, Int64Array};

    use super::*;

    #[test]
    fn only_a_large_period_ends_its_row_group_even_if_it_spans_batches() {
        let batch = |periods: Vec<i64>| {
            RecordBatch::try_from_iter([("period", Arc::new(Int64Array::from(periods)) as ArrayRef)]).unwrap()
        };
        let mut periods = Periods { column: 0, large_rows: 3, current: None, rows_of_current: 0 };
        assert_eq!(periods.ends_in(&batch(vec![1, 2, 2, 2, 3, 4, 4])), [4]);
        assert_eq!(periods.ends_in(&batch(vec![4, 5, 5, 5])), [1]);
        assert_eq!(periods.ends_in(&batch(vec![6])), [0]);
    }
}
