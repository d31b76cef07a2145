//! A table whose reader knows better than we which row is its header and which rows are data, as with a broker's export.

use super::Table;
use crate::error::Result;
use crate::read::cells::CellRow;
use crate::read::layout::dates;
use crate::read::layout::heading::Heading;
use crate::read::spelling::names;
use crate::read::spelling::number::Mark;
use crate::read::spelling::stamp::Parser;
use crate::time::Time;

/// The header is looked for among this many rows below the one that was taken for it.
const LATER_ROWS: usize = 60;

/// A column of dates that may have blanks. [`Table::dates_in`] makes one.
#[doc(hidden)]
pub struct DateColumn {
    column: usize,
    parser: Parser,
}

impl std::fmt::Debug for DateColumn {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "DateColumn({})", self.column)
    }
}

impl Table {
    /// A name in lower case, without accents, punctuation, spaces or a unit in brackets.
    #[doc(hidden)]
    pub fn fold(name: &str) -> String {
        names::fold(name)
    }

    /// Takes for the header the first row to which `score` gives the most, and every row below it for data.
    ///
    /// `score` gets the row's cells. If it gives 0 to all, the header stays. Call it before the first row is read.
    #[doc(hidden)]
    pub fn seek_header(&mut self, score: impl Fn(&[String]) -> usize) {
        let heading = &self.shape.heading;
        if self.rows.name_rows().is_some() {
            return;
        }
        let mut rows: Vec<&CellRow> = heading.others.iter().chain(&heading.header).collect();
        rows.sort_by_key(|row| row.line);
        let above = rows.len();
        rows.extend(self.sample.iter().take(LATER_ROWS));
        let scores =
            rows.iter().map(|row| score(&row.cells().take(200).map(|cell| cell.text().into()).collect::<Vec<_>>()));
        let Some((best, 1..)) = scores.enumerate().rev().max_by_key(|(_, score)| *score) else { return };
        let header = rows[best].clone();
        let below = rows[..above]
            .iter()
            .skip(best + 1)
            .copied()
            .chain(self.sample.iter().skip((best + 1).saturating_sub(above)));
        self.sample = below.cloned().collect();
        self.shape.heading = Heading { header: Some(header), others: Vec::new() };
        if !self.sample.is_empty() {
            self.names = self.shape.heading.names(&self.sample);
        }
    }

    /// Moves to the next row that is neither blank nor a comment, whatever it holds; false at the end.
    #[doc(hidden)]
    pub fn advance_to_any(&mut self) -> Result<bool> {
        while self.next_row()? {
            if self.row.filled() > 0 && !self.row.is_comment() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Every cell of the current row as text. There may be more or fewer than the header has.
    #[doc(hidden)]
    pub fn texts(&self) -> Vec<String> {
        (0..self.row.len()).map(|column| self.text(column).trim().into()).collect()
    }

    /// The first values of a column that are not blank, as text. Ask before the first row is read.
    #[doc(hidden)]
    pub fn first_texts(&self, column: usize) -> Vec<String> {
        self.samples(column).map(|cell| cell.text().trim().into()).collect()
    }

    /// Whether a column has numbers such as 1.234, whose mark nothing in the table shows to be a decimal one.
    #[doc(hidden)]
    pub fn doubts_decimal_mark(&self, column: usize) -> bool {
        self.is_decimal_assumed && self.samples(column).any(|cell| matches!(cell.decimal_mark(), Mark::Either(_)))
    }

    /// Whether a column's name says that its numbers are in percent.
    ///
    /// That counts for nothing beside numbers with a percent sign, which are read as decimals, nor in a workbook, whose
    /// cells may show such a sign and hold decimals. Ask before the first row is read.
    #[doc(hidden)]
    pub fn is_headed_percent(&self, column: usize) -> bool {
        let has_signs = self.samples(column).any(|cell| cell.text().contains('%'));
        self.names.get(column).is_some_and(|name| name.contains('%')) && !has_signs && self.sheet.title.is_none()
    }

    /// Settles how a column's dates are spelled. Ask before the first row is read.
    ///
    /// # Errors
    /// They fit both day-first and month-first.
    #[doc(hidden)]
    pub fn dates_in(&mut self, column: usize) -> Result<DateColumn> {
        let dated = self.sample.iter().filter(|row| row.cell(column).may_be_date()).cloned().collect();
        let mut options = self.options.clone();
        // Another column of the same table may have shown the order.
        options.declared.table.format.date_order = options.date_order().or(self.date_order);
        let spelling = dates::find_spelling(&self.sheet, &dated, column, &options, &mut self.notes)?;
        self.date_order = self.date_order.or(spelling.is_order_inferred.then_some(spelling.order));
        Ok(DateColumn { column, parser: Parser::new(spelling) })
    }

    /// The current row's date in that column; `None` for a mark of a missing value.
    #[doc(hidden)]
    pub fn date(&self, dates: &mut DateColumn) -> Result<Option<Time>> {
        let cell = self.cell(dates.column);
        match cell.moment(&mut dates.parser) {
            Some(moment) => Ok(Some(moment.as_written())),
            None if matches!(self.number(dates.column), Ok(None)) => Ok(None),
            None => Err(self.cell_fault(dates.column, "is not a date; write it as 2020-01-31")),
        }
    }
}
