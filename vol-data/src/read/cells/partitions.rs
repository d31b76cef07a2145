//! The columns that a partitioned table keeps in the names of its folders.

use super::row::{Cell, CellRow, CellRows};
use crate::error::Result;
use crate::read::spelling::names::{self, Role, fold};

/// The rows of one file, each followed by its partitions' values.
pub(super) struct Partitioned {
    rows: Box<dyn CellRows>,
    partitions: Vec<(String, String)>,
    rows_read: usize,
}

impl Partitioned {
    pub(super) fn new(rows: Box<dyn CellRows>, partitions: &[(String, String)]) -> Self {
        Self { rows, partitions: partitions.into(), rows_read: 0 }
    }
}

/// False for a part of a date, and for what the file's own columns already say.
fn adds_to(header: &CellRow, key: &str, value: &str) -> bool {
    let (key, own): (_, Vec<String>) = (fold(key), header.cells().map(Cell::folded).collect());
    if names::is(Role::Date, &key) {
        let has_dates = own.iter().any(|name| names::is(Role::Date, name) && !names::is(Role::Clock, name));
        return !has_dates && Cell::Text(value.as_bytes()).may_be_date();
    }
    !own.contains(&key) && !["year", "quarter", "week", "hour"].contains(&key.as_str())
}

impl CellRows for Partitioned {
    fn read(&mut self, row: &mut CellRow) -> Result<bool> {
        if !self.rows.read(row)? {
            return Ok(false);
        }
        self.rows_read += 1;
        if self.rows_read == 1 {
            self.partitions.retain(|(key, value)| adds_to(row, key, value));
            self.partitions.iter().for_each(|(key, _)| row.push_text(key.as_bytes()));
        } else if self.rows_read > self.name_rows().unwrap_or(1) && row.filled() > 0 {
            self.partitions.iter().for_each(|(_, value)| row.push_text(value.as_bytes()));
        }
        Ok(true)
    }

    fn separator(&self) -> Option<u8> {
        self.rows.separator()
    }

    fn name_rows(&self) -> Option<usize> {
        self.rows.name_rows()
    }
}
