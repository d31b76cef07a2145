//! What a table's rows of data look like, and so which rows are something else.

use super::heading::Heading;
use crate::read::cells::{Cell, CellRow};
use crate::read::spelling::number::Parsed;
use crate::read::spelling::stamp::Parser;

#[derive(Clone)]
pub(super) struct Shape {
    pub(super) heading: Heading,
    /// A row with fewer cells has been cut.
    pub(super) least_width: usize,
    pub(super) dates: Option<Dates>,
}

#[derive(Clone)]
pub(super) struct Dates {
    pub(super) column: usize,
    pub(super) parser: Parser,
    /// Whether the column only counts the rows.
    pub(super) is_numbering: bool,
    /// Further columns of the same name, where each asset has its own dates.
    pub(super) twins: Vec<usize>,
    /// The first and the latest date read.
    pub(super) span: Option<(i64, i64)>,
}

#[derive(PartialEq)]
pub(super) enum RowKind {
    Data,
    /// A blank row or a comment.
    Filler,
    /// The header again, as where files were glued together.
    Header,
    /// A total or a remark.
    Prose,
}

impl Shape {
    #[inline(always)]
    pub(super) fn kind_of(&self, row: &CellRow) -> RowKind {
        let key = row.cell(self.dates.as_ref().map_or(0, |dates| dates.column));
        let Cell::Text(text) = key else { return RowKind::Data };
        if !text.first().is_some_and(u8::is_ascii_digit) {
            let kind = self.kind_of_unusual_row(row, key);
            if kind != RowKind::Data {
                return kind;
            }
        }
        let is_lone_remark = row.len() < self.least_width
            && row.filled() == 1
            && text.iter().any(u8::is_ascii_alphabetic)
            && !key.is_spelled_date();
        if is_lone_remark { RowKind::Prose } else { RowKind::Data }
    }

    /// For a row whose `key`, its date or else its first cell, does not start with a digit.
    #[cold]
    fn kind_of_unusual_row(&self, row: &CellRow, key: Cell) -> RowKind {
        let texts = || row.cells().map(Cell::text);
        if row.is_comment() || texts().all(|text| text.is_empty()) {
            return RowKind::Filler;
        }
        if self.heading.header.as_ref().is_some_and(|header| header.cells().map(Cell::text).eq(texts())) {
            return RowKind::Header;
        }
        if key.is_empty()
            && self.dates.iter().flat_map(|dates| &dates.twins).any(|twin| row.cell(*twin).is_spelled_date())
        {
            return RowKind::Data;
        }
        let is_prose = match &self.dates {
            Some(dates) => key.moment(&mut dates.parser.clone()).is_none(),
            // A last row such as `B,` or `B,lots` has a bad value, and must not pass for a footer.
            None if row.len() >= self.least_width.max(2) && (row.filled() > 1 || !key.text().contains(' ')) => false,
            None => key.number(false) == Parsed::Text && !row.cells().any(Cell::is_number),
        };
        if is_prose { RowKind::Prose } else { RowKind::Data }
    }

    /// Whether the row's date does not go on from those before it, as it would on a new page of one table.
    pub(super) fn dates_start_over(&self, row: &CellRow) -> bool {
        let Some(Dates { column, parser, span: Some((first, latest)), .. }) = &self.dates else { return false };
        let Some(date) = row.cell(*column).moment(&mut parser.clone()) else { return true };
        if first <= latest { date.nanos < *latest } else { date.nanos > *latest }
    }
}
