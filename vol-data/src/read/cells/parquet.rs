//! Parquet files, as typed rows under a header of the column names.

use std::io::Read;

use jiff::tz::TimeZone;
use parquet::basic::{LogicalType, TimeUnit, Type as Physical};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::{Field, reader::RowIter};
use parquet::schema::types::Type;

use super::columns::stamp;
use super::guard::guarded;
use super::row::{Cell, CellRow, CellRows};
use super::zones::{Zones, zones_in};
use crate::error::{Error, Result};
use crate::read::bytes::Source;
use crate::read::spelling::clock::time_zone;
use crate::read::spelling::moment::SECOND;
use crate::time::DAY;

const KIND: &str = "Parquet file";

pub(super) struct ParquetRows {
    name: String,
    columns: Vec<Column>,
    /// The most levels that a column's name has.
    levels: usize,
    rows: RowIter<'static>,
    line: usize,
}

struct Column {
    names: Vec<String>,
    longs: Longs,
    zone: Option<TimeZone>,
}

/// What a column's 64-bit integers are. The row reader converts only the coarser units of time.
enum Longs {
    Numbers,
    Stamps,
    Clocks,
}

pub(super) fn read(source: &Source) -> Result<ParquetRows> {
    let mut contents = Vec::new();
    source.open()?.read_to_end(&mut contents).map_err(|cause| Error::unreadable(&source.name, &cause))?;
    let reader = guarded(&source.name, KIND, || SerializedFileReader::new(bytes::Bytes::from(contents)))?;
    let metadata = reader.metadata().file_metadata();
    let zones = zones_in(metadata.key_value_metadata().map_or(&[], Vec::as_slice));
    let fields = if metadata.schema().is_group() { metadata.schema().get_fields() } else { &[] };
    let columns: Result<Vec<Column>> = fields.iter().map(|field| Column::new(field, &zones)).collect();
    let columns = columns.map_err(|cause| source.fault(cause.to_string()))?;
    let levels = columns.iter().map(|column| column.names.len()).max().unwrap_or(1);
    Ok(ParquetRows {
        name: source.name.clone(),
        columns,
        levels,
        rows: RowIter::from_file_into(Box::new(reader)),
        line: 0,
    })
}

/// pandas stores a name of two levels as `('Close', 'ABC')`, and makes one up for an index that has none.
fn levels_of(name: &str) -> Vec<String> {
    match name.strip_prefix("('").and_then(|rest| rest.strip_suffix("')")) {
        Some(levels) => levels.split("', '").map(String::from).collect(),
        None if name.starts_with("__index_level_") || name == "__null_dask_index__" => vec![String::new()],
        None => vec![name.into()],
    }
}

impl Column {
    fn new(field: &Type, zones: &Zones) -> Result<Self> {
        let logical = field.get_basic_info().logical_type_ref();
        let longs = match logical {
            Some(LogicalType::Timestamp(stamp)) if stamp.unit == TimeUnit::NANOS => Longs::Stamps,
            Some(LogicalType::Time(clock)) if clock.unit == TimeUnit::NANOS => Longs::Clocks,
            _ => Longs::Numbers,
        };
        let is_int96 = field.is_primitive() && field.get_physical_type() == Physical::INT96;
        let is_utc = matches!(logical, Some(LogicalType::Timestamp(stamp)) if stamp.is_adjusted_to_u_t_c);
        let zone = match zones.get(field.name()) {
            Some(Some(name)) => Some(time_zone(name)?),
            Some(None) if is_int96 => None,
            // Spark and Hive write instants as INT96, and say nothing more.
            _ => (is_utc || is_int96).then_some(TimeZone::UTC),
        };
        Ok(Self { names: levels_of(field.name()), longs, zone })
    }

    fn push(&self, field: &Field, row: &mut CellRow) {
        let zone = self.zone.as_ref();
        let cell = match field {
            Field::Null => Cell::BLANK,
            Field::Str(text) => Cell::Text(text.as_bytes()),
            Field::Bool(truth) => Cell::Integer(i64::from(*truth)),
            Field::Int(number) => Cell::Integer(i64::from(*number)),
            Field::Long(count) => match self.longs {
                Longs::Numbers => Cell::Integer(*count),
                Longs::Stamps => stamp(*count, 1, zone),
                Longs::Clocks => Cell::Clock(*count),
            },
            Field::Bytes(text) => Cell::Text(text.data()),
            // By its shortest digits, so that a price of 1215.03 does not become 1215.030029.
            Field::Float(number) => Cell::of_number(number.to_string().parse().unwrap_or(f64::NAN)),
            Field::Double(number) => Cell::of_number(*number),
            Field::Date(days) => stamp(i64::from(*days), DAY * SECOND, None),
            Field::TimestampMillis(count) => stamp(*count, 1_000_000, zone),
            Field::TimestampMicros(count) => stamp(*count, 1_000, zone),
            Field::TimeMillis(count) => Cell::Clock(i64::from(*count) * 1_000_000),
            Field::TimeMicros(count) => Cell::Clock(count.saturating_mul(1_000)),
            // Decimals and the rarer integers. Lists and maps stay text.
            other => {
                let text = other.to_string();
                let Ok(number) = text.parse() else { return row.push_text(text.as_bytes()) };
                Cell::of_number(number)
            }
        };
        row.push(cell);
    }
}

impl CellRows for ParquetRows {
    fn read(&mut self, row: &mut CellRow) -> Result<bool> {
        self.line += 1;
        row.reset(self.line as u64);
        if self.line <= self.levels {
            for column in &self.columns {
                row.push_text(column.names.get(self.line - 1).map_or(&[], |name| name.as_bytes()));
            }
            return Ok(true);
        }
        guarded(&self.name, KIND, || -> parquet::errors::Result<bool> {
            let Some(record) = self.rows.next().transpose()? else { return Ok(false) };
            for (column, (_, field)) in self.columns.iter().zip(record.get_column_iter()) {
                column.push(field, row);
            }
            Ok(true)
        })
    }

    fn name_rows(&self) -> Option<usize> {
        Some(self.levels)
    }
}
