//! Parquet files, as rows of text under a header of the column names.

use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};

use parquet::basic::{LogicalType, TimeUnit};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::{Field, reader::RowIter};

use super::rows::{Row, Rows};
use super::source::Seekable;
use crate::{Error, Result};

pub(super) struct ParquetRows {
    name: String,
    columns: Vec<Column>,
    rows: RowIter<'static>,
    line: u64,
}

struct Column {
    name: String,
    is_nanoseconds: bool,
    is_utc: bool,
}

/// Runs a step of the Parquet reader, which panics on some damaged pages.
fn guarded<T>(name: &str, step: impl FnOnce() -> parquet::errors::Result<T>) -> Result<T> {
    let cause = match catch_unwind(AssertUnwindSafe(step)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "a page is damaged".into(),
    };
    Err(Error::input(name, None, format!("the Parquet file cannot be read ({cause}); write it again, or as CSV")))
}

pub(super) fn read(name: &str, mut bytes: Box<dyn Seekable>) -> Result<ParquetRows> {
    let mut contents = Vec::new();
    bytes.read_to_end(&mut contents).map_err(|source| Error::unreadable(name, &source))?;
    guarded(name, || {
        let reader = SerializedFileReader::new(bytes::Bytes::from(contents))?;
        let describe = |field: &parquet::schema::types::TypePtr| {
            let stamp = match field.get_basic_info().logical_type_ref() {
                Some(LogicalType::Timestamp(stamp)) => Some(stamp),
                _ => None,
            };
            Column {
                name: field.name().into(),
                is_nanoseconds: stamp.is_some_and(|stamp| stamp.unit == TimeUnit::NANOS),
                is_utc: stamp.is_some_and(|stamp| stamp.is_adjusted_to_u_t_c),
            }
        };
        let columns = reader.metadata().file_metadata().schema().get_fields().iter().map(describe).collect();
        Ok(ParquetRows { name: name.into(), columns, rows: RowIter::from_file_into(Box::new(reader)), line: 0 })
    })
}

impl Column {
    fn text_of(&self, field: &Field) -> String {
        let stamp = |count: i64, nanoseconds_each: i128| match jiff::Timestamp::from_nanosecond(
            i128::from(count) * nanoseconds_each,
        ) {
            Ok(stamp) if self.is_utc => stamp.to_string(),
            Ok(stamp) => stamp.to_string().replace('Z', ""),
            Err(_) => "a date out of range".into(),
        };
        match field {
            Field::Null => String::new(),
            Field::Str(text) => text.clone(),
            Field::Bool(truth) => u8::from(*truth).to_string(),
            Field::Float(number) => number.to_string(),
            Field::Double(number) => number.to_string(),
            Field::Date(days) => stamp(i64::from(*days), 86_400_000_000_000),
            Field::TimestampMillis(count) => stamp(*count, 1_000_000),
            Field::TimestampMicros(count) => stamp(*count, 1_000),
            Field::Long(count) if self.is_nanoseconds => stamp(*count, 1),
            other => other.to_string(),
        }
    }
}

impl Rows for ParquetRows {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        self.line += 1;
        row.reset(self.line);
        if self.line == 1 {
            self.columns.iter().for_each(|column| row.push(column.name.as_bytes()));
            return Ok(true);
        }
        guarded(&self.name, || {
            let Some(record) = self.rows.next().transpose()? else { return Ok(false) };
            for (column, (_, field)) in self.columns.iter().zip(record.get_column_iter()) {
                row.push(column.text_of(field).as_bytes());
            }
            Ok(true)
        })
    }
}
