//! What the later stages ask before the first row.

use super::Table;
use crate::error::Error;
use crate::notes::NoteKind;
use crate::read::cells::{Cell, CellRow, Sheet};
use crate::read::layout::key_columns;
use crate::read::spelling::moment::Moment;
use crate::read::spelling::names::Role;

impl Table {
    pub(crate) fn sheet(&self) -> &Sheet {
        &self.sheet
    }

    pub(crate) fn has_header(&self) -> bool {
        self.shape.heading.header.is_some()
    }

    /// Whether the format itself gave the names more than one level.
    pub(crate) fn has_levels(&self) -> bool {
        self.rows.name_rows().is_some_and(|levels| levels > 1)
    }

    /// The further columns of dates, where each asset has its own.
    pub(crate) fn twin_dates(&self) -> &[usize] {
        self.shape.dates.as_ref().map_or(&[], |dates| &dates.twins)
    }

    pub(crate) fn sample_rows(&self) -> impl Iterator<Item = &CellRow> {
        self.sample.iter()
    }

    /// The stamp of each of the first rows, if it has one.
    pub(crate) fn sample_stamps(&self, clock: Option<usize>) -> Vec<Option<Moment>> {
        let Some(dates) = &self.shape.dates else { return vec![None; self.sample.len()] };
        let mut parser = dates.parser.clone();
        let moment = |row: &CellRow| {
            let date = row.cell(dates.column).moment(&mut parser)?;
            let nanos = clock.and_then(|clock| row.cell(clock).clock(None)).map_or(0, |(nanos, _)| nanos);
            Some(Moment { nanos: date.nanos + nanos, ..date })
        };
        self.sample.iter().map(moment).collect()
    }

    /// The first rows' stamps.
    pub(crate) fn sample_moments(&self, clock: Option<usize>) -> Vec<Moment> {
        self.sample_stamps(clock).into_iter().flatten().collect()
    }

    pub(in crate::read::layout) fn name_asset_by_title(&mut self) {
        self.sheet.symbol = self.sheet.title.clone().unwrap_or_default();
    }

    pub(crate) fn note(&mut self, note: String) {
        if !self.notes.lines().contains(&note) {
            self.notes.add(NoteKind::Assumption, note);
        }
    }

    /// The rows above the data, other than the header; those nearest above it first.
    pub(crate) fn heading_rows(&self) -> &[CellRow] {
        &self.shape.heading.others
    }

    /// The column with the best name for `role`.
    pub(crate) fn named(&self, role: Role) -> Option<usize> {
        key_columns::named(&self.names, role).first().copied()
    }

    /// A column's first cells that are not blank.
    pub(crate) fn samples(&self, column: usize) -> impl Iterator<Item = Cell<'_>> {
        key_columns::values(&self.sample, column)
    }

    pub(crate) fn first_value(&self, column: usize) -> Cell<'_> {
        self.samples(column).next().unwrap_or(Cell::BLANK)
    }

    /// A column's first values, with NaN for what is not a number.
    pub(crate) fn sample_numbers(&self, column: usize) -> Vec<f64> {
        self.sample.iter().map(|row| row.cell(column).number(self.decimal_comma).or_nan()).collect()
    }

    /// An error that concerns the whole file.
    #[doc(hidden)]
    pub fn file_fault(&self, cause: impl Into<String>) -> Error {
        self.sheet.fault(None, cause)
    }
}
