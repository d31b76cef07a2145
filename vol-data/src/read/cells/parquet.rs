//! Parquet files, as typed rows under a header of the column names.

use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};

use jiff::tz::TimeZone;
use parquet::basic::{LogicalType, TimeUnit};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::{Field, reader::RowIter};

use super::columns::stamp;
use super::row::{Cell, Row, Rows};
use crate::read::bytes::Source;
use crate::read::spelling::stamp::SECOND;
use crate::time::DAY;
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
    zone: Option<TimeZone>,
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

pub(super) fn read(source: &Source) -> Result<ParquetRows> {
    let name = source.name.as_str();
    let mut contents = Vec::new();
    source.open()?.read_to_end(&mut contents).map_err(|source| Error::unreadable(name, &source))?;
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
                zone: stamp.is_some_and(|stamp| stamp.is_adjusted_to_u_t_c).then_some(TimeZone::UTC),
            }
        };
        let columns = reader.metadata().file_metadata().schema().get_fields().iter().map(describe).collect();
        Ok(ParquetRows { name: name.into(), columns, rows: RowIter::from_file_into(Box::new(reader)), line: 0 })
    })
}

impl Column {
    fn push(&self, field: &Field, row: &mut Row) {
        let zone = self.zone.as_ref();
        let cell = match field {
            Field::Null => Cell::BLANK,
            Field::Str(text) => Cell::Text(text.as_bytes()),
            Field::Bool(truth) => Cell::Integer(i64::from(*truth)),
            Field::Int(number) => Cell::Integer(i64::from(*number)),
            Field::Long(count) if self.is_nanoseconds => stamp(*count, 1, zone),
            Field::Long(number) => Cell::Integer(*number),
            // By its shortest digits, so that a price of 1215.03 does not become 1215.030029.
            Field::Float(number) => Cell::of_number(number.to_string().parse().unwrap_or(f64::NAN)),
            Field::Double(number) => Cell::of_number(*number),
            Field::Date(days) => stamp(i64::from(*days), DAY * SECOND, None),
            Field::TimestampMillis(count) => stamp(*count, 1_000_000, zone),
            Field::TimestampMicros(count) => stamp(*count, 1_000, zone),
            Field::TimeMillis(count) => Cell::Clock(i64::from(*count) * 1_000_000),
            Field::TimeMicros(count) => Cell::Clock(count.saturating_mul(1_000)),
            // Decimals and the rarer integers. Lists and maps stay text.
            other => match other.to_string() {
                text if let Ok(number) = text.parse() => Cell::of_number(number),
                text => return row.push_text(text.as_bytes()),
            },
        };
        row.push(cell);
    }
}

impl Rows for ParquetRows {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        self.line += 1;
        row.reset(self.line);
        if self.line == 1 {
            self.columns.iter().for_each(|column| row.push_text(column.name.as_bytes()));
            return Ok(true);
        }
        guarded(&self.name, || {
            let Some(record) = self.rows.next().transpose()? else { return Ok(false) };
            for (column, (_, field)) in self.columns.iter().zip(record.get_column_iter()) {
                column.push(field, row);
            }
            Ok(true)
        })
    }

    fn name_rows(&self) -> Option<usize> {
        Some(1)
    }
}
