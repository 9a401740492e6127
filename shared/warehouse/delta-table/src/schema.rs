//! Schemas, between Arrow and Delta. Every column is flat and nullable.

use std::sync::Arc;

use anyhow::{Result, bail};
use arrow::datatypes::{DataType, Field, Schema, SchemaRef, TimeUnit};
use deltalake::kernel::engine::arrow_conversion::TryIntoArrow;
use deltalake::kernel::{DataType as DeltaType, PrimitiveType, StructField, StructType};

/// The schema as it is stored: one type for all text, and one for whole numbers.
pub fn stored(schema: &Schema) -> SchemaRef {
    let field = |field: &Arc<Field>| {
        let data_type = match field.data_type() {
            DataType::Utf8View | DataType::LargeUtf8 | DataType::Null => DataType::Utf8,
            DataType::BinaryView => DataType::Binary,
            whole if whole.is_integer() => DataType::Int64,
            other => other.clone(),
        };
        Field::new(field.name(), data_type, true)
    };
    Arc::new(Schema::new(schema.fields().iter().map(field).collect::<Vec<_>>()))
}

pub fn to_delta(schema: &Schema) -> Result<StructType> {
    let field = |field: &Arc<Field>| {
        let data_type = match field.data_type() {
            DataType::Utf8 => DeltaType::STRING,
            DataType::Int64 => DeltaType::LONG,
            DataType::Int32 => DeltaType::INTEGER,
            DataType::Float64 => DeltaType::DOUBLE,
            DataType::Boolean => DeltaType::BOOLEAN,
            DataType::Binary => DeltaType::BINARY,
            DataType::Timestamp(TimeUnit::Microsecond, Some(_)) => DeltaType::TIMESTAMP,
            DataType::Decimal128(precision, scale) => DeltaType::decimal(*precision, u8::try_from(*scale)?)?,
            other => bail!("the column `{}` has the type {other}, which cannot be stored", field.name()),
        };
        Ok(StructField::nullable(field.name(), data_type))
    };
    Ok(StructType::try_new(schema.fields().iter().map(field).collect::<Result<Vec<_>>>()?)?)
}

pub fn from_delta(schema: &StructType) -> Result<SchemaRef> {
    let field = |field: &StructField| {
        let data_type = match field.data_type() {
            DeltaType::Primitive(PrimitiveType::String) => DataType::Utf8,
            DeltaType::Primitive(PrimitiveType::Long) => DataType::Int64,
            DeltaType::Primitive(PrimitiveType::Integer) => DataType::Int32,
            DeltaType::Primitive(PrimitiveType::Double) => DataType::Float64,
            DeltaType::Primitive(PrimitiveType::Boolean) => DataType::Boolean,
            DeltaType::Primitive(PrimitiveType::Binary) => DataType::Binary,
            DeltaType::Primitive(PrimitiveType::Timestamp) => {
                DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into()))
            }
            DeltaType::Primitive(PrimitiveType::Decimal(size)) => {
                DataType::Decimal128(size.precision(), size.scale() as i8)
            }
            // A type that only another writer uses.
            other => other.try_into_arrow()?,
        };
        Ok(Field::new(field.name(), data_type, true))
    };
    Ok(Arc::new(Schema::new(schema.fields().map(field).collect::<Result<Vec<_>>>()?)))
}
