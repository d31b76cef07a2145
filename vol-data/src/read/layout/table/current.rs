//! The cells of the current row, as text, numbers and dates.

use std::borrow::Cow;

use super::Table;
use crate::error::{Error, Result};
use crate::read::cells::Cell;
use crate::read::spelling::moment::Moment;
use crate::read::spelling::number::Parsed;
use crate::store::unguard;
use crate::time::Time;

impl Table {
    /// A cell of the current row as text.
    pub fn text(&self, column: usize) -> Cow<'_, str> {
        match self.cell(column).text() {
            Cow::Borrowed(text) => unguard(text).into(),
            Cow::Owned(text) => unguard(&text).to_owned().into(),
        }
    }

    /// A cell of the current row as it was written, if that was as text. It is far quicker to compare.
    #[doc(hidden)]
    #[inline]
    pub fn bytes(&self, column: usize) -> Option<&[u8]> {
        if let Cell::Text(bytes) = self.cell(column) { Some(bytes) } else { None }
    }

    /// A cell of the current row as a number; `None` for a mark of a missing value.
    #[inline(always)]
    pub fn number(&self, column: usize) -> Result<Option<f64>> {
        match self.cell(column).number(self.decimal_comma) {
            Parsed::Number(number) => Ok(Some(number)),
            Parsed::Missing => Ok(None),
            Parsed::Text => Err(self.not_a_number(column)),
        }
    }

    /// A cell of the current row as a date, spelled like those of [`Table::use_dates`], or as a row number.
    pub fn time(&mut self, column: usize) -> Result<Time> {
        match self.row_number(column)? {
            Some(time) => Ok(time),
            None => Ok(self.moment(column, None)?.as_written()),
        }
    }

    #[inline(always)]
    pub(crate) fn cell(&self, column: usize) -> Cell<'_> {
        self.row.cell(column)
    }

    pub(crate) fn line(&self) -> u64 {
        self.row.line
    }

    /// A number, or NaN for anything else: for columns that no model may ever read.
    pub(crate) fn number_or_nan(&self, column: usize) -> f64 {
        self.cell(column).number(self.decimal_comma).or_nan()
    }

    pub(crate) fn row_number(&self, column: usize) -> Result<Option<Time>> {
        if !self.shape.dates.as_ref().is_some_and(|dates| dates.is_numbering) {
            return Ok(None);
        }
        match self.text(column).parse() {
            Ok(number) => Ok(Some(Time::row(number))),
            Err(_) => Err(self.cell_fault(column, "is not a row number like those above it; fix it")),
        }
    }

    /// The date in `column`, at the time of day in the column `clock`.
    #[inline(always)]
    pub(crate) fn moment(&mut self, column: usize, clock: Option<usize>) -> Result<Moment> {
        let Some(dates) = &mut self.shape.dates else { return Err(self.not_a_date(column)) };
        let Some(date) = self.row.cell(column).moment(&mut dates.parser) else { return Err(self.not_a_date(column)) };
        dates.span.get_or_insert((date.nanos, date.nanos)).1 = date.nanos;
        let Some(clock) = clock else { return Ok(date) };
        match self.row.cell(clock).clock(dates.parser.spelling.market_offset) {
            Some((nanos, offset)) => Ok(Moment { nanos: date.nanos + nanos, offset: offset.or(date.offset) }),
            None => Err(self.cell_fault(clock, "is not a time of day; write it as 09:30:00")),
        }
    }

    #[cold]
    pub(crate) fn cell_fault(&self, column: usize, cause: &str) -> Error {
        let name = self.names.get(column).map_or("", String::as_str);
        self.fault(format!("column `{name}`: {} {cause}", self.cell(column).quoted()))
    }

    #[cold]
    fn not_a_date(&self, column: usize) -> Error {
        let text = self.text(column);
        let cause = if text.contains(':') && text.ends_with('T') {
            "is not a date with a zone that is known and has one meaning; write the zone as an offset, such as -06:00"
        } else {
            "is not a date; fix it, or see the setting `date_col` and the setting `date_order`"
        };
        self.cell_fault(column, cause)
    }

    #[cold]
    fn not_a_number(&self, column: usize) -> Error {
        let cause = match self.cell(column).number(!self.decimal_comma) {
            Parsed::Text => "is neither a number nor a known mark for a missing value; fix it, or leave the cell blank",
            _ => "has another decimal mark than the file's other numbers; use one mark throughout",
        };
        self.cell_fault(column, cause)
    }
}
