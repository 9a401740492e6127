//! Reads what a refresh published: one manifest, then only the row groups that hold a key or a time.
//!
//! A gold table's first column is its key. Nothing here replays a Delta log.

mod column;
mod decode;
mod folding;
mod footer;
mod pages;
mod reader;
mod row_group;
mod selection;
mod text_index;
mod threads;

pub use column::{Block, Cells, Column, NULL, first_at_least};
pub use pages::{Columns, sized_cache};
pub use reader::{Gold, ManifestHash, Reader};
pub use row_group::RowGroup;
pub use selection::{Selection, Share};
pub use text_index::{TextIndex, Words};
pub use threads::{MANY_ROWS, ROWS_WORTH_SHARING, threads, work_on};
