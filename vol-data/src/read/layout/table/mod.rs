//! A header and the rows under it, without the titles, blank rows and footers around them.

mod advance;
mod block;
mod current;
mod filter;
pub(crate) mod loose;
mod preview;

use std::collections::VecDeque;

use super::condition::Condition;
use super::heading::Heading;
use super::shape::{Dates, Shape};
use super::{dates, decimal, key_columns};
use crate::error::{Error, Result};
use crate::notes::gathered::Notes;
use crate::notes::{Note, NoteKind, NoteList};
use crate::read::cells::{Cell, CellRow, CellRows, Sheet};
use crate::read::declared::FormatOptions;
use crate::read::options::Options;
use crate::read::spelling::names;
use crate::read::spelling::number::Parsed;
use crate::read::spelling::stamp::{DateOrder, Parser};
use crate::read::units::DecimalMark;

const SAMPLE_ROWS: usize = 2_000;
const SAMPLE_BYTES: usize = 4 << 20;

/// Any supported file as rows under a header, read one row at a time.
///
/// It is for tables that are not series, such as forecasts, option chains or positions. Encodings, separators, titles,
/// footers and the spelling of numbers and dates are worked out as for a [`Reader`](crate::Reader).
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("book.csv");
/// # std::fs::write(&path, "Symbol;Weight\nSPY;0,6\nTLT;0,4\n").unwrap();
/// let mut table = vol_data::Table::open(path)?;
/// let (symbol, weight) = (table.column("symbol")?, table.column("weight")?);
/// assert!(table.advance()?);
/// assert_eq!((&*table.text(symbol), table.number(weight)?), ("SPY", Some(0.6)));
/// # Ok::<(), vol_data::Error>(())
/// ```
pub struct Table {
    sheet: Sheet,
    rows: Box<dyn CellRows>,
    /// The first rows of data, read ahead to learn the layout.
    sample: VecDeque<CellRow>,
    row: CellRow,
    names: Vec<String>,
    shape: Shape,
    decimal_comma: bool,
    /// Whether no number showed that mark.
    is_decimal_assumed: bool,
    /// That which a column of [`Table::dates_in`] has shown.
    date_order: Option<DateOrder>,
    options: Options,
    conditions: Vec<Condition>,
    /// Whether a second table has ended this one.
    has_ended: bool,
    notes: NoteList,
}

impl std::fmt::Debug for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Table({}, {:?})", self.sheet.name, self.names)
    }
}

impl Table {
    /// The table in a sheet, if it has a row of data.
    pub(super) fn with_data(sheet: &Sheet, options: &Options) -> Result<Option<Self>> {
        let mut rows = sheet.rows()?;
        let mut sample = read_sample(&mut *rows)?;
        let heading = Heading::take(&mut sample, rows.name_rows());
        let Some(first) = sample.front() else { return Ok(None) };
        let names = heading.names(&sample);
        let least_width = heading.header.as_ref().unwrap_or(first).filled().min(first.len());
        let mut notes = NoteList::default();
        let is_not_utf8 = |cell| matches!(cell, Cell::Text(bytes) if str::from_utf8(bytes).is_err());
        let is_western = heading.header.iter().chain(&sample).flat_map(CellRow::cells).any(is_not_utf8);
        if let Some(encoding) = rows.guessed_encoding().or(is_western.then_some("Windows-1252")) {
            notes.add(
                NoteKind::Assumption,
                format!("text that is not UTF-8 is read as {encoding}; if names look wrong, save it as UTF-8"),
            );
        }
        let earlier_notes = notes.len();
        let decimal_comma = match options.decimal_comma() {
            Some(comma) => comma,
            None => decimal::is_comma(
                sheet,
                &sample,
                names.len(),
                rows.separator(),
                options.earlier_format().decimal,
                &mut notes,
            )?,
        };
        Ok(Some(Self {
            sheet: sheet.clone(),
            rows,
            sample,
            row: CellRow::default(),
            names,
            shape: Shape { heading, least_width, dates: None },
            decimal_comma,
            is_decimal_assumed: notes.len() > earlier_notes,
            date_order: None,
            options: options.clone(),
            conditions: Vec::new(),
            has_ended: false,
            notes,
        }))
    }

    /// The columns' names; `1`, `2`, ... for a file with no header.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The position of a column, whatever its letter case and punctuation.
    pub fn column(&self, name: &str) -> Result<usize> {
        names::position(&self.names, name)
            .ok_or_else(|| self.file_fault(Error::unknown("column", name, &self.names).to_string()))
    }

    /// The column of dates, by its name or its contents.
    pub fn date_column(&self) -> Option<usize> {
        key_columns::dates(&self.names, &self.sample)
    }

    /// The column of symbols, by its name and its contents.
    pub fn symbol_column(&self) -> Option<usize> {
        key_columns::symbols(&self.names, &self.sample)
    }

    /// Whether most of a column's first values are numbers. Ask before [`Table::advance`].
    pub fn is_numeric(&self, column: usize) -> bool {
        let mut numbers = 0;
        let mut words = 0;
        for cell in self.samples(column) {
            match cell.number(self.decimal_comma) {
                Parsed::Number(_) => numbers += 1,
                Parsed::Text => words += 1,
                Parsed::Missing => {}
            }
        }
        numbers >= words
    }

    /// Declares the column that [`Table::time`] reads, and settles the order of day and month.
    pub fn use_dates(&mut self, column: usize) -> Result<()> {
        let spelling = dates::find_spelling(&self.sheet, &self.sample, column, &self.options, &mut self.notes)?;
        let is_short = self.first_value(column).digits().is_some_and(|digits| digits < 5);
        // pandas tells columns of one name apart as `Date` and `Date.1`.
        let is_twin = |other: &usize| {
            let name = self.names[*other].split('.').next();
            name == self.names.get(column).map(String::as_str) && self.first_value(*other).is_spelled_date()
        };
        self.shape.dates = Some(Dates {
            column,
            parser: Parser::new(spelling),
            is_numbering: is_short && spelling.epoch_step.is_none(),
            twins: (column.saturating_add(1)..self.names.len()).filter(is_twin).collect(),
            span: None,
        });
        Ok(())
    }

    /// An error at the current row.
    pub fn fault(&self, cause: impl Into<String>) -> Error {
        self.sheet.fault(Some(self.row.line), cause)
    }

    /// What has been assumed so far.
    pub fn notes(&self) -> &[String] {
        self.notes.lines()
    }

    /// The same, with their kinds.
    pub fn typed_notes(&self) -> &[Note] {
        &self.notes
    }

    /// How it writes its dates and numbers.
    pub(crate) fn format(&self) -> FormatOptions {
        let spelling = self.shape.dates.as_ref().map(|dates| dates.parser.spelling);
        FormatOptions {
            date_order: spelling.filter(|spelling| spelling.is_order_inferred).map(|spelling| spelling.order),
            decimal: Some(if self.decimal_comma { DecimalMark::Comma } else { DecimalMark::Point }),
        }
    }

    pub(crate) fn move_notes(&mut self, notes: &mut Notes) {
        std::mem::take(&mut self.notes).into_iter().for_each(|note| notes.add(note.kind, note.message));
    }
}

/// The first rows that are neither blank nor comments.
fn read_sample(rows: &mut dyn CellRows) -> Result<VecDeque<CellRow>> {
    let mut sample = VecDeque::new();
    let mut size = 0;
    let mut row = CellRow::default();
    while sample.len() < SAMPLE_ROWS && (size < SAMPLE_BYTES || sample.len() < 10) && rows.read(&mut row)? {
        let holds_names = rows.name_rows().is_some_and(|count| sample.len() < count);
        if holds_names || row.filled() > 0 && !row.is_comment() {
            size += row.size();
            sample.push_back(row.clone());
        }
    }
    Ok(sample)
}
