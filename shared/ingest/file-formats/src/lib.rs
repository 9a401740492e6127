//! Files as people save them: compression, encodings, separators, headers, and how numbers and dates are written.
//!
//! Every reader is built on this, so that a quirk is handled in one place. Memory is bounded whatever the input.

pub mod columns;
mod delimited;
mod fault;
mod input;
pub mod json;
mod locale;
mod notes;
pub mod number;
mod reader;
mod row;
mod survey;
mod table;
mod text;
pub mod time;
mod workbook;
mod wrapper;

pub use fault::{Fault, Reject};
pub use input::{Container, Input, expand};
pub use locale::{DateOrder, Decimal, Locale};
pub use notes::Notes;
pub use reader::{Job, Parsed, ReadOptions, Reader, Reading};
pub use row::Row;
pub use survey::Survey;
pub use table::{Header, Table, letters, listed, missing_column, same_name};
pub use text::{Text, encoding_named};
pub use wrapper::Wrapper;

/// The most that one record may take.
pub const MAX_RECORD_BYTES: usize = 1 << 20;
