//! What a reader keeps of a Parquet footer. It is a fiftieth of the whole, so a large lake's all fit in memory.

use std::ops::Range;
use std::sync::Arc;

use anyhow::Result;
use arrow_schema::{DataType, Field, Fields};
use bytes::Bytes;
use parquet::arrow::parquet_to_arrow_schema;
use parquet::basic::Compression;
use parquet::file::metadata::{
    ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader, ParquetStatisticsPolicy, RowGroupMetaData,
};
use parquet::file::statistics::Statistics;
use parquet::schema::types::SchemaDescriptor;

const BYTES_PER_FIELD: usize = 700;

pub(crate) struct Footer {
    /// With no row groups.
    pub metadata: ParquetMetaData,
    pub as_stored: Fields,
    /// The same, with text read as dictionaries.
    pub as_codes: Fields,
    pub groups: Vec<Outline>,
}

/// Of a row group. A range is `None` where the file does not give it.
pub(crate) struct Outline {
    pub rows: usize,
    pub keys: Option<TextRange>,
    pub videos: Option<TextRange>,
    pub times: Option<(i64, i64)>,
    pub has_only_dated_rows: bool,
    /// By column.
    pub chunks: Vec<Chunk>,
}

/// The least and the greatest.
pub(crate) type TextRange = [Box<[u8]>; 2];

pub(crate) struct Chunk {
    start: u64,
    length: u32,
    pub compression: Compression,
    pub has_dictionary: bool,
}

impl Chunk {
    pub fn range(&self) -> Range<u64> {
        self.start..self.start + u64::from(self.length)
    }
}

impl Footer {
    /// `tail` is the end of the file.
    pub fn parse(tail: &Bytes) -> Result<Self> {
        let options = ParquetMetaDataOptions::new()
            .with_encoding_stats_policy(ParquetStatisticsPolicy::SkipAll)
            .with_size_stats_policy(ParquetStatisticsPolicy::SkipAll);
        let whole = ParquetMetaDataReader::new().with_metadata_options(Some(options)).parse_and_finish(tail)?;
        let schema = parquet_to_arrow_schema(whole.file_metadata().schema_descr(), None)?;
        let [time, video] = ["time", "video_id"].map(|name| schema.index_of(name).ok());
        let coded = |field: &Arc<Field>| match field.data_type() {
            DataType::Utf8 => Field::new_dictionary(field.name(), DataType::Int32, DataType::Utf8, field.is_nullable()),
            _ => Field::clone(field),
        };
        Ok(Self {
            groups: whole.row_groups().iter().map(|group| Outline::of(group, time, video)).collect::<Result<_>>()?,
            metadata: ParquetMetaData::new(whole.file_metadata().clone(), Vec::new()),
            as_codes: schema.fields().iter().map(coded).collect(),
            as_stored: schema.fields().clone(),
        })
    }

    pub fn schema(&self) -> &SchemaDescriptor {
        self.metadata.file_metadata().schema_descr()
    }

    pub fn place_of(&self, name: &str) -> Option<usize> {
        self.as_stored.find(name).map(|(place, _)| place)
    }

    pub fn bytes(&self) -> usize {
        let of_group = |group: &Outline| {
            let texts: usize = group.keys.iter().chain(&group.videos).flatten().map(|text| text.len()).sum();
            size_of::<Outline>() + size_of_val(&group.chunks[..]) + texts
        };
        self.as_stored.len() * BYTES_PER_FIELD + self.groups.iter().map(of_group).sum::<usize>()
    }
}

impl Outline {
    fn of(group: &RowGroupMetaData, time_column: Option<usize>, video_column: Option<usize>) -> Result<Self> {
        let statistics = |column: Option<usize>| group.columns().get(column?)?.statistics();
        let texts = |column: Option<usize>| {
            let texts = statistics(column)?;
            Some([texts.min_bytes_opt()?.into(), texts.max_bytes_opt()?.into()])
        };
        let times = match statistics(time_column) {
            Some(Statistics::Int64(times)) => times.min_opt().copied().zip(times.max_opt().copied()),
            _ => None,
        };
        let mut chunks = Vec::with_capacity(group.num_columns());
        for column in group.columns() {
            chunks.push(Chunk {
                start: column.dictionary_page_offset().unwrap_or(column.data_page_offset()).try_into()?,
                length: column.compressed_size().try_into()?,
                compression: column.compression(),
                has_dictionary: column.dictionary_page_offset().is_some(),
            });
        }
        Ok(Self {
            rows: group.num_rows().try_into()?,
            keys: texts(Some(0)),
            videos: texts(video_column),
            times,
            has_only_dated_rows: statistics(time_column).and_then(Statistics::null_count_opt) == Some(0),
            chunks,
        })
    }
}
