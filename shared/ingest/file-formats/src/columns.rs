//! A bronze table's columns, and a builder that fills them a row at a time.

use std::sync::Arc;

use anyhow::Result;
use arrow_array::builder::{
    BinaryBuilder, BooleanBuilder, Decimal128Builder, Float64Builder, Int32Builder, Int64Builder, StringBuilder,
    TimestampMicrosecondBuilder,
};
use arrow_array::{ArrayRef, RecordBatch, RecordBatchOptions};
use arrow_schema::{DataType, Field, Schema, TimeUnit};

pub const MONEY_SCALE: i8 = 18;

pub struct TableSpec {
    pub table: &'static str,
    pub columns: &'static [(&'static str, Kind)],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Text,
    Integer,
    /// Of 32 bits.
    SmallInteger,
    Real,
    Time,
    Money,
    Flag,
    Bytes,
}

impl Kind {
    pub fn field(self, name: &str) -> Field {
        let data_type = match self {
            Self::Text => DataType::Utf8,
            Self::Integer => DataType::Int64,
            Self::SmallInteger => DataType::Int32,
            Self::Real => DataType::Float64,
            Self::Time => DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into())),
            Self::Money => DataType::Decimal128(38, MONEY_SCALE),
            Self::Flag => DataType::Boolean,
            Self::Bytes => DataType::Binary,
        };
        Field::new(name, data_type, true)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell<'a> {
    Null,
    Text(&'a str),
    /// For an integer or a time in microseconds.
    Integer(i64),
    Real(f64),
    Money(i128),
    Flag(bool),
    Bytes(&'a [u8]),
}

macro_rules! cell_from {
    ($($source:ty => $variant:ident),*) => {$(
        impl<'a> From<$source> for Cell<'a> {
            #[inline]
            fn from(value: $source) -> Self {
                Self::$variant(value)
            }
        }
    )*};
}
cell_from!(&'a str => Text, i64 => Integer, f64 => Real, i128 => Money, bool => Flag, &'a [u8] => Bytes);

impl<'a, T: Into<Cell<'a>>> From<Option<T>> for Cell<'a> {
    #[inline]
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

enum Column {
    Text(StringBuilder),
    Integer(Int64Builder),
    SmallInteger(Int32Builder),
    Real(Float64Builder),
    Time(TimestampMicrosecondBuilder),
    Money(Decimal128Builder),
    Flag(BooleanBuilder),
    Bytes(BinaryBuilder),
}

/// Nulls cost nothing until a value follows them, and a column with no value is left out.
pub struct Builder {
    spec: &'static TableSpec,
    /// Each with its length.
    columns: Vec<Option<(Column, usize)>>,
    rows: usize,
    expected_rows: usize,
}

impl Builder {
    pub fn new(spec: &'static TableSpec) -> Self {
        Self { spec, columns: spec.columns.iter().map(|_| None).collect(), rows: 0, expected_rows: 0 }
    }

    /// Gives the columns that begin from here on room for so many rows.
    pub fn reserve(&mut self, rows: usize) {
        self.expected_rows = self.rows + rows;
    }

    /// The cells are in the spec's order, and of its kinds.
    pub fn push(&mut self, cells: &[Cell<'_>]) {
        debug_assert_eq!(cells.len(), self.columns.len());
        for (place, cell) in cells.iter().enumerate() {
            self.set(place, *cell);
        }
        self.end_row();
    }

    /// Fills one cell of the next row, at most once. Those that are not set are null.
    #[inline(always)]
    pub fn set(&mut self, place: usize, cell: Cell<'_>) {
        if matches!(cell, Cell::Null) {
            return;
        }
        let (column, length) = match &mut self.columns[place] {
            Some(begun) => begun,
            empty => empty.insert((Column::new(self.spec.columns[place].1, self.expected_rows, cell), 0)),
        };
        if *length < self.rows {
            column.append_nulls(self.rows - *length);
        }
        *length = self.rows + 1;
        match (column, cell) {
            (Column::Text(values), Cell::Text(value)) => values.append_value(value),
            (Column::Integer(values), Cell::Integer(value)) => values.append_value(value),
            (Column::SmallInteger(values), Cell::Integer(value)) => values.append_option(value.try_into().ok()),
            (Column::Time(values), Cell::Integer(value)) => values.append_value(value),
            (Column::Real(values), Cell::Real(value)) => values.append_value(value),
            (Column::Money(values), Cell::Money(value)) => values.append_value(value),
            (Column::Flag(values), Cell::Flag(value)) => values.append_value(value),
            (Column::Bytes(values), Cell::Bytes(value)) => values.append_value(value),
            _ => unreachable!("a cell of the wrong kind for column {place} of {}", self.spec.table),
        }
    }

    /// The number of rows that have been ended.
    pub fn rows(&self) -> usize {
        self.rows
    }

    #[inline]
    pub fn end_row(&mut self) {
        self.rows += 1;
    }

    pub fn finish(self) -> Result<RecordBatch> {
        let filled = self.columns.into_iter().zip(self.spec.columns).filter_map(|(column, (name, kind))| {
            let (mut column, length) = column?;
            if length < self.rows {
                column.append_nulls(self.rows - length);
            }
            Some((kind.field(name), column.finish()))
        });
        let (fields, arrays): (Vec<_>, _) = filled.unzip();
        let options = RecordBatchOptions::new().with_row_count(Some(self.rows));
        Ok(RecordBatch::try_new_with_options(Arc::new(Schema::new(fields)), arrays, &options)?)
    }
}

macro_rules! each_builder {
    ($column:expr, $values:ident => $body:expr) => {
        match $column {
            Column::Text($values) => $body,
            Column::Integer($values) => $body,
            Column::SmallInteger($values) => $body,
            Column::Real($values) => $body,
            Column::Time($values) => $body,
            Column::Money($values) => $body,
            Column::Flag($values) => $body,
            Column::Bytes($values) => $body,
        }
    };
}

impl Column {
    #[cold]
    fn new(kind: Kind, rows: usize, first: Cell<'_>) -> Self {
        // The other texts are probably about as long as the first.
        let bytes_per_row = if let Cell::Text(text) = first { (text.len() * 3 / 2).clamp(12, 192) } else { 0 };
        let data_type = kind.field("").data_type().clone();
        match kind {
            Kind::Text => Self::Text(StringBuilder::with_capacity(rows, rows * bytes_per_row)),
            Kind::Integer => Self::Integer(Int64Builder::with_capacity(rows)),
            Kind::SmallInteger => Self::SmallInteger(Int32Builder::with_capacity(rows)),
            Kind::Real => Self::Real(Float64Builder::with_capacity(rows)),
            Kind::Time => Self::Time(TimestampMicrosecondBuilder::with_capacity(rows).with_data_type(data_type)),
            Kind::Money => Self::Money(Decimal128Builder::new().with_data_type(data_type)),
            Kind::Flag => Self::Flag(BooleanBuilder::new()),
            Kind::Bytes => Self::Bytes(BinaryBuilder::new()),
        }
    }

    fn append_nulls(&mut self, count: usize) {
        each_builder!(self, values => if count == 1 { values.append_null() } else { values.append_nulls(count) })
    }

    fn finish(&mut self) -> ArrayRef {
        each_builder!(self, values => Arc::new(values.finish()))
    }
}
