//! The rows that a step reads as `bronze_added.events`.

use anyhow::Result;
use arrow::array::RecordBatch;
use delta_table::{Slice, Snapshot};
use sql_engine::Session;

const NAME: &str = "bronze_added.events";

pub(crate) enum Input {
    /// New rows.
    Files(Vec<Slice>),
    /// From [`crate::correction`].
    Correction(Vec<RecordBatch>),
}

impl Default for Input {
    fn default() -> Self {
        Self::Files(Vec::new())
    }
}

impl Input {
    pub fn rows(&self) -> u64 {
        match self {
            Self::Files(slices) => slices.iter().map(Slice::rows).sum(),
            Self::Correction(batches) => batches.iter().map(|batch| batch.num_rows() as u64).sum(),
        }
    }

    pub fn is_correction(&self) -> bool {
        matches!(self, Self::Correction(_))
    }

    /// Whether bronze has since put the rows of one of its files into another.
    pub fn has_replaced_file(&self, bronze: &Snapshot) -> bool {
        matches!(self, Self::Files(slices) if slices.iter().any(|slice| !bronze.files.contains_key(&slice.file.name)))
    }

    pub fn add_to(&self, session: &Session, bronze: &Snapshot) -> Result<()> {
        match self {
            Self::Files(slices) => crate::add_table(session, NAME, bronze, slices),
            Self::Correction(batches) => session.add_rows(NAME, crate::correction::schema(), batches.clone()),
        }
    }
}
