//! Decodes one column of one row group.
//!
//! Parquet's own reader makes two zstd contexts for each, and each of those asks the processor what it can do. In a
//! virtual machine that takes longer than the decoding. So the pages are unpacked here, by one context a thread.

use std::cell::RefCell;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use arrow_array::ArrayRef;
use arrow_schema::Fields;
use bytes::Bytes;
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, RowGroups};
use parquet::arrow::{ProjectionMask, parquet_to_arrow_field_levels};
use parquet::basic::Compression;
use parquet::column::page::{Page, PageIterator, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData, RowGroupMetaData};
use parquet::file::serialized_reader::SerializedPageReader;
use zstd::bulk::Decompressor;

use crate::footer::Footer;

/// A page that claims more is unpacked bit by bit, since the claim may be damage.
const MOST_PAGE_BYTES: u64 = 64 << 20;

thread_local! {
    static ZSTD: RefCell<Decompressor<'static>> = RefCell::default();
}

/// A column of a row group, as it is stored.
pub(crate) struct Encoded<'a> {
    pub footer: &'a Footer,
    pub group: usize,
    pub column: usize,
    pub bytes: Bytes,
}

impl Encoded<'_> {
    /// `fields` are the footer's, in either form.
    pub fn decode(&self, fields: &Fields) -> Result<ArrayRef> {
        let schema = self.footer.schema();
        let levels =
            parquet_to_arrow_field_levels(schema, ProjectionMask::leaves(schema, [self.column]), Some(fields))?;
        let mut batches = ParquetRecordBatchReader::try_new_with_row_groups(&levels, self, self.num_rows(), None)?;
        let batch = batches.next().context("a row group has no rows")??;
        ensure!(batch.num_rows() == self.num_rows(), "a column has fewer rows than its row group");
        batch.columns().first().cloned().context("a column is missing")
    }
}

impl RowGroups for Encoded<'_> {
    fn num_rows(&self) -> usize {
        self.footer.groups[self.group].rows
    }

    fn column_chunks(&self, column: usize) -> ParquetResult<Box<dyn PageIterator>> {
        let compression = self.footer.groups[self.group].chunks[column].compression;
        let is_zstd = matches!(compression, Compression::ZSTD(_));
        let chunk = ColumnChunkMetaData::builder(self.footer.schema().column(column))
            .set_compression(if is_zstd { Compression::UNCOMPRESSED } else { compression })
            .set_total_compressed_size(self.bytes.len() as i64)
            .build()?;
        let pages = SerializedPageReader::new(Arc::new(self.bytes.clone()), &chunk, self.num_rows(), None)?;
        Ok(Box::new(OneChunk(Some(if is_zstd { Box::new(ZstdPages(pages)) } else { Box::new(pages) }))))
    }

    fn row_groups(&self) -> Box<dyn Iterator<Item = &RowGroupMetaData> + '_> {
        Box::new(std::iter::empty())
    }

    fn metadata(&self) -> &ParquetMetaData {
        &self.footer.metadata
    }
}

struct OneChunk(Option<Box<dyn PageReader>>);

impl Iterator for OneChunk {
    type Item = ParquetResult<Box<dyn PageReader>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.take().map(Ok)
    }
}

impl PageIterator for OneChunk {}

struct ZstdPages(SerializedPageReader<Bytes>);

impl PageReader for ZstdPages {
    fn get_next_page(&mut self) -> ParquetResult<Option<Page>> {
        let Some(mut page) = self.0.get_next_page()? else { return Ok(None) };
        match &mut page {
            Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. } => *buf = unpacked(buf)?.into(),
            Page::DataPageV2 { is_compressed: false, .. } => {}
            Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, .. } => {
                let (levels, values) = buf
                    .split_at_checked((*def_levels_byte_len + *rep_levels_byte_len) as usize)
                    .ok_or_else(|| ParquetError::EOF("a page is shorter than its levels".into()))?;
                *buf = [levels, &unpacked(values)?].concat().into();
            }
        }
        Ok(Some(page))
    }

    fn peek_next_page(&mut self) -> ParquetResult<Option<PageMetadata>> {
        self.0.peek_next_page()
    }

    fn skip_next_page(&mut self) -> ParquetResult<()> {
        self.0.skip_next_page()
    }
}

impl Iterator for ZstdPages {
    type Item = ParquetResult<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

fn unpacked(packed: &[u8]) -> std::io::Result<Vec<u8>> {
    match zstd::zstd_safe::get_frame_content_size(packed) {
        _ if packed.is_empty() => Ok(Vec::new()),
        Ok(Some(bytes @ ..=MOST_PAGE_BYTES)) => ZSTD.with_borrow_mut(|zstd| zstd.decompress(packed, bytes as usize)),
        _ => zstd::decode_all(packed),
    }
}

#[cfg(test)]
mod tests {
    use arrow_array::{Int64Array, RecordBatch, StringArray};
    use parquet::arrow::ArrowWriter;
    use parquet::basic::ZstdLevel;
    use parquet::file::properties::{WriterProperties, WriterVersion};

    use super::*;

    #[test]
    fn columns_come_back_as_they_were_written_by_any_codec_and_kind_of_page() {
        let numbers = Int64Array::from_iter((0..5000).map(|row| (row % 7 > 0).then_some(row * row)));
        let texts = StringArray::from_iter((0..5000).map(|row| (row > 2500).then(|| format!("é{}", row % 90))));
        let columns: [(_, ArrayRef); 2] = [("numbers", Arc::new(numbers)), ("texts", Arc::new(texts))];
        let batch = RecordBatch::try_from_iter(columns).unwrap();
        for compression in [Compression::ZSTD(ZstdLevel::default()), Compression::SNAPPY, Compression::UNCOMPRESSED] {
            for version in [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0] {
                let properties = WriterProperties::builder()
                    .set_compression(compression)
                    .set_writer_version(version)
                    .set_data_page_row_count_limit(1000);
                let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties.build())).unwrap();
                writer.write(&batch).unwrap();
                let file = Bytes::from(writer.into_inner().unwrap());
                let footer = Footer::parse(&file).unwrap();
                for (column, written) in batch.columns().iter().enumerate() {
                    let range = footer.groups[0].chunks[column].range();
                    let bytes = file.slice(range.start as usize..range.end as usize);
                    let read = Encoded { footer: &footer, group: 0, column, bytes }.decode(&footer.as_stored);
                    assert_eq!(&read.unwrap(), written, "{compression} {version:?}");
                }
            }
        }
    }
}
