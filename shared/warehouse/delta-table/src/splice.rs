//! Joins two Parquet files side by side without decoding them, so that columns which many files share are encoded once.

use std::sync::Arc;

use anyhow::Result;
use parquet::column::writer::ColumnCloseResult;
use parquet::file::metadata::ParquetMetaDataReader;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use crate::write::Encoded;

impl Encoded {
    /// Both must have the same number of rows in each row group.
    pub fn beside(&self, right: &Self) -> Result<Self> {
        let with_footer =
            |side: &Self| anyhow::Ok((side.bytes.clone(), ParquetMetaDataReader::new().parse_and_finish(&side.bytes)?));
        let sides = [with_footer(self)?, with_footer(right)?];
        let fields = sides.iter().flat_map(|(_, footer)| footer.file_metadata().schema().get_fields().to_vec());
        let schema = Type::group_type_builder("arrow_schema").with_fields(fields.collect()).build()?;
        let room = Vec::with_capacity(self.bytes.len() + right.bytes.len());
        let mut file = SerializedFileWriter::new(room, Arc::new(schema), Arc::default())?;
        for (left_group, right_group) in sides[0].1.row_groups().iter().zip(sides[1].1.row_groups()) {
            let mut joined = file.next_row_group()?;
            for (bytes, group) in [(&sides[0].0, left_group), (&sides[1].0, right_group)] {
                for column in group.columns() {
                    let chunk = ColumnCloseResult {
                        bytes_written: column.compressed_size() as u64,
                        rows_written: group.num_rows() as u64,
                        metadata: column.clone(),
                        bloom_filter: None,
                        column_index: None,
                        offset_index: None,
                    };
                    joined.append_column(bytes, chunk)?;
                }
            }
            joined.close()?;
        }
        Ok(Self::new(file.into_inner()?, self.file.rows))
    }
}
