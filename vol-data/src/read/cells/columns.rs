//! Typed columns in memory, such as those of a data frame.

use std::sync::Arc;

use jiff::tz::TimeZone;

use super::row::{Cell, CellRow, CellRows};
use crate::error::{Error, Result};
use crate::read::spelling::clock::time_zone;
use crate::read::spelling::moment::Moment;

/// One column of a table in memory, for [`Reader::read_columns`](crate::Reader::read_columns).
#[derive(Clone, Debug)]
pub struct Column {
    names: Vec<String>,
    values: Values,
}

#[derive(Clone, Debug)]
enum Values {
    Numbers(Vec<f64>),
    Integers(Vec<Option<i64>>),
    Texts(Vec<String>),
    Times(Vec<Option<i64>>, Option<TimeZone>),
}

impl Column {
    /// Numbers, with NaN where one is missing.
    pub fn numbers(name: &str, values: Vec<f64>) -> Self {
        Self::new(name, Values::Numbers(values))
    }

    /// Whole numbers, such as identifiers or epochs, which keep every digit.
    pub fn integers(name: &str, values: Vec<Option<i64>>) -> Self {
        Self::new(name, Values::Integers(values))
    }

    /// Text, empty where it is missing. Dates and numbers in it are read as in a file.
    pub fn texts(name: &str, values: Vec<String>) -> Self {
        Self::new(name, Values::Texts(values))
    }

    /// Dates or times, in nanoseconds from 1970-01-01.
    ///
    /// With a `zone`, such as `Europe/Berlin` or `+01:00`, they count from midnight UTC and are read on that zone's
    /// clock. With none they are wall-clock times. Arrow and pandas store them in the same way.
    ///
    /// # Errors
    /// The zone is unknown.
    pub fn times(name: &str, nanoseconds: Vec<Option<i64>>, zone: Option<&str>) -> Result<Self> {
        Ok(Self::new(name, Values::Times(nanoseconds, zone.map(time_zone).transpose()?)))
    }

    /// The first level of its name.
    pub fn name(&self) -> &str {
        &self.names[0]
    }

    /// Adds a level to the name, as in the columns `("Close", "AAPL")` and `("AAPL", "Close")`.
    pub fn with_level(mut self, name: &str) -> Self {
        self.names.push(name.into());
        self
    }

    fn new(name: &str, values: Values) -> Self {
        Self { names: vec![name.into()], values }
    }

    fn len(&self) -> usize {
        match &self.values {
            Values::Numbers(values) => values.len(),
            Values::Texts(values) => values.len(),
            Values::Integers(values) | Values::Times(values, _) => values.len(),
        }
    }

    fn cell(&self, row: usize) -> Cell<'_> {
        match &self.values {
            Values::Numbers(values) => Cell::of_number(values[row]),
            Values::Integers(values) => values[row].map_or(Cell::BLANK, Cell::Integer),
            Values::Texts(values) => Cell::Text(values[row].as_bytes()),
            Values::Times(values, zone) => values[row].map_or(Cell::BLANK, |count| stamp(count, 1, zone.as_ref())),
        }
    }
}

/// The cell for `count` steps of `nanos_each` from 1970.
pub(super) fn stamp(count: i64, nanos_each: i64, zone: Option<&TimeZone>) -> Cell<'static> {
    match count.checked_mul(nanos_each).and_then(|nanos| Moment::stored(nanos, zone)) {
        Some(moment) => Cell::Stamp(moment),
        None => Cell::Text(b"a date out of range"),
    }
}

pub(super) fn check_lengths(name: &str, columns: &[Column]) -> Result<()> {
    let Some(other) = columns.iter().find(|column| column.len() != columns[0].len()) else { return Ok(()) };
    let [first, other] = [&columns[0], other].map(|column| format!("`{}` has {}", column.names[0], column.len()));
    Err(Error::input(name, None, format!("column {first} rows and {other}; give them the same length")))
}

/// A row for each level of the names, and then the values. Messages count those from 1.
pub(super) struct ColumnRows {
    columns: Arc<[Column]>,
    levels: usize,
    rows_read: usize,
}

impl ColumnRows {
    pub(super) fn new(columns: Arc<[Column]>) -> Self {
        let levels = columns.iter().map(|column| column.names.len()).max().unwrap_or(0);
        Self { columns, levels, rows_read: 0 }
    }
}

impl CellRows for ColumnRows {
    fn read(&mut self, row: &mut CellRow) -> Result<bool> {
        if self.rows_read >= self.levels + self.columns.first().map_or(0, Column::len) {
            return Ok(false);
        }
        row.reset((self.rows_read + 1).saturating_sub(self.levels) as u64);
        for column in self.columns.iter() {
            match self.rows_read.checked_sub(self.levels) {
                Some(position) => row.push(column.cell(position)),
                None => row.push_text(column.names.get(self.rows_read).map_or(&[], |name| name.as_bytes())),
            }
        }
        self.rows_read += 1;
        Ok(true)
    }

    fn name_rows(&self) -> Option<usize> {
        Some(self.levels)
    }
}
