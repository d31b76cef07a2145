//! Moving to the next row of data, past filler, repeated headers and footers.

use super::Table;
use crate::error::{Error, Result};
use crate::notes::NoteKind;
use crate::read::cells::{Cell, CellRow};
use crate::read::layout::shape::RowKind;

impl Table {
    /// Moves to the next row of data; false at the end.
    #[inline(always)]
    pub fn advance(&mut self) -> Result<bool> {
        if self.has_ended || !self.next_row()? {
            return Ok(false);
        }
        if self.shape.kind_of(&self.row) != RowKind::Data {
            return self.skip_to_data();
        }
        self.check_width().map(|()| true)
    }

    /// Moves from a row that is no data to the next that is, unless the table ends before it.
    fn skip_to_data(&mut self) -> Result<bool> {
        let (mut footer, mut follows_header): (Option<CellRow>, _) = (None, false);
        loop {
            match (self.shape.kind_of(&self.row), &footer) {
                (RowKind::Data, None) => return self.check_width().map(|()| true),
                (RowKind::Data, Some(title)) if follows_header && self.shape.dates_start_over(&self.row) => {
                    self.notes.add(NoteKind::LeftOut, format!("a second table, from line {}, is left out", title.line));
                    self.has_ended = true;
                    return Ok(false);
                }
                (RowKind::Data, Some(prose)) => return Err(self.stray_row(prose)),
                (RowKind::Prose, _) => {
                    follows_header = self.row.filled() > 1 && !self.row.cells().any(Cell::is_number);
                    footer.get_or_insert_with(|| self.row.clone());
                }
                (RowKind::Header, _) => follows_header = true,
                (RowKind::Filler, _) => {}
            }
            if !self.next_row()? {
                break;
            }
        }
        if let Some(footer) = footer {
            self.notes.add(NoteKind::Cleaning, format!("text after the data is left out, from line {}", footer.line));
        }
        Ok(false)
    }

    #[inline]
    pub(super) fn next_row(&mut self) -> Result<bool> {
        if let Some(row) = self.sample.pop_front() {
            self.row = row;
            return Ok(true);
        }
        while self.rows.read(&mut self.row)? {
            if !self.is_excluded(&self.row) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    fn check_width(&self) -> Result<()> {
        let found = self.row.len();
        let expected = self.names.len();
        if found < self.shape.least_width || found > expected && self.row.filled() > expected {
            return Err(self.fault(format!(
                "{found} cells where the header has {expected}; look for a cut row, or quote numbers that hold the separator"
            )));
        }
        Ok(())
    }

    fn stray_row(&self, prose: &CellRow) -> Error {
        let start = prose.cells().find(|cell| !cell.is_empty()).unwrap_or(Cell::BLANK).quoted();
        let cause = format!("a row that starts with {start} has no date and stands among the data; fix or remove it");
        self.sheet.fault(Some(prose.line), cause)
    }
}
