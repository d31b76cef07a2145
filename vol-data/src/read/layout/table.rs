//! A header and the rows under it, without the titles, blank rows and footers around them.

use std::borrow::Cow;
use std::collections::VecDeque;

use super::heading::Heading;
use super::shape::{Dates, RowKind, Shape};
use super::{dates, decimal, key_columns};
use crate::read::cells::{Cell, Row, Rows, Sheet, TextRows};
use crate::read::notes::Notes;
use crate::read::options::Options;
use crate::read::spelling::moment::Moment;
use crate::read::spelling::names::{self, Role};
use crate::read::spelling::number::Parsed;
use crate::read::spelling::stamp::Parser;
use crate::store::unguard;
use crate::{Error, Result, Time};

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
    rows: Box<dyn Rows>,
    /// The first rows of data, read ahead to learn the layout.
    sample: VecDeque<Row>,
    row: Row,
    names: Vec<String>,
    shape: Shape,
    decimal_comma: bool,
    options: Options,
    /// Whether a second table has ended this one.
    has_ended: bool,
    notes: Vec<String>,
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
        let mut notes = Vec::new();
        let is_not_utf8 = |cell| matches!(cell, Cell::Text(bytes) if str::from_utf8(bytes).is_err());
        let is_western = heading.header.iter().chain(&sample).flat_map(Row::cells).any(is_not_utf8);
        if let Some(encoding) = rows.guessed_encoding().or(is_western.then_some("Windows-1252")) {
            notes.push(format!("text that is not UTF-8 is read as {encoding}; if names look wrong, save it as UTF-8"));
        }
        let decimal_comma = match options.decimal_comma {
            Some(comma) => comma,
            None => decimal::is_comma(sheet, &sample, names.len(), rows.separator(), &mut notes)?,
        };
        Ok(Some(Self {
            sheet: sheet.clone(),
            rows,
            sample,
            row: Row::default(),
            names,
            shape: Shape { heading, least_width, dates: None },
            decimal_comma,
            options: options.clone(),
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
        let (mut numbers, mut words) = (0, 0);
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
        let (mut footer, mut follows_header): (Option<Row>, _) = (None, false);
        loop {
            match (self.shape.kind_of(&self.row), &footer) {
                (RowKind::Data, None) => return self.check_width().map(|()| true),
                (RowKind::Data, Some(title)) if follows_header && self.shape.dates_start_over(&self.row) => {
                    self.notes.push(format!("warning: a second table, from line {}, is left out", title.line));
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
            self.notes.push(format!("text after the data is left out, from line {}", footer.line));
        }
        Ok(false)
    }

    /// A cell of the current row as text.
    pub fn text(&self, column: usize) -> Cow<'_, str> {
        match self.cell(column).text() {
            Cow::Borrowed(text) => unguard(text).into(),
            Cow::Owned(text) => unguard(&text).to_owned().into(),
        }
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

    /// An error at the current row.
    pub fn fault(&self, cause: impl Into<String>) -> Error {
        self.sheet.fault(Some(self.row.line), cause)
    }

    /// What has been assumed so far.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

/// What the later stages ask before the first row.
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

    /// The first rows' stamps.
    pub(crate) fn sample_moments(&self, clock: Option<usize>) -> Vec<Moment> {
        let Some(dates) = &self.shape.dates else { return Vec::new() };
        let mut parser = dates.parser.clone();
        let moment = |row: &Row| {
            let date = row.cell(dates.column).moment(&mut parser)?;
            let nanos = clock.and_then(|clock| row.cell(clock).clock(None)).map_or(0, |(nanos, _)| nanos);
            Some(Moment { nanos: date.nanos + nanos, ..date })
        };
        self.sample.iter().filter_map(moment).collect()
    }

    pub(super) fn name_asset_by_title(&mut self) {
        self.sheet.symbol = self.sheet.title.clone().unwrap_or_default();
    }

    pub(crate) fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// The rows above the data, other than the header; those nearest above it first.
    pub(crate) fn heading_rows(&self) -> &[Row] {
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

    pub(crate) fn file_fault(&self, cause: impl Into<String>) -> Error {
        self.sheet.fault(None, cause)
    }
}

/// Reading in blocks.
impl Table {
    /// Whether rows that were read ahead are still to come.
    pub(crate) fn has_read_ahead(&self) -> bool {
        !self.sample.is_empty()
    }

    pub(super) fn lines_read(&self) -> u64 {
        self.rows.lines_read()
    }

    /// The next block of a text file, as a table like this one.
    pub(super) fn take_block(&mut self) -> Result<Option<Self>> {
        let Some(separator) = self.rows.separator().filter(|_| !self.has_read_ahead() && !self.has_ended) else {
            return Ok(None);
        };
        let Some(lines) = self.rows.take_lines()? else { return Ok(None) };
        let table = Self {
            sheet: self.sheet.clone(),
            rows: Box::new(TextRows::of_lines(lines, separator)),
            sample: VecDeque::new(),
            row: Row::default(),
            names: self.names.clone(),
            shape: self.shape.clone(),
            options: Options::default(),
            notes: Vec::new(),
            ..*self
        };
        Ok(Some(table))
    }

    pub(super) fn block_text(&self) -> &[u8] {
        self.rows.block_text()
    }

    /// Goes on after the blocks that were read, of which `last` ended the run, with the text that is `unused`.
    pub(super) fn resume(&mut self, last: Option<Self>, lines_used: u64, unused: &[u8]) {
        if let Some(last) = last {
            self.shape = last.shape;
        }
        self.rows.resume(lines_used, unused);
    }
}

/// The current row.
impl Table {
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
            Err(_) => Err(self.cell_fault(column, "is not a row number like those above it; mend it")),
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

    pub(crate) fn move_notes(&mut self, notes: &mut Notes) {
        self.notes.drain(..).for_each(|note| notes.add(note));
    }

    #[inline]
    fn next_row(&mut self) -> Result<bool> {
        let Some(row) = self.sample.pop_front() else { return self.rows.read(&mut self.row) };
        self.row = row;
        Ok(true)
    }

    #[inline]
    fn check_width(&self) -> Result<()> {
        let (found, expected) = (self.row.len(), self.names.len());
        if found < self.shape.least_width || found > expected && self.row.filled() > expected {
            return Err(self.fault(format!(
                "{found} cells where the header has {expected}; look for a cut row, or quote numbers that hold the separator"
            )));
        }
        Ok(())
    }

    #[cold]
    fn not_a_date(&self, column: usize) -> Error {
        let text = self.text(column);
        let cause = if text.contains(':') && text.ends_with('T') {
            "is not a date with a zone that is known and has one meaning; write the zone as an offset, such as -06:00"
        } else {
            "is not a date; mend it, or see the setting `date_col` and the setting `date_order`"
        };
        self.cell_fault(column, cause)
    }

    fn stray_row(&self, prose: &Row) -> Error {
        let start = prose.cells().find(|cell| !cell.is_empty()).unwrap_or(Cell::BLANK).quoted();
        let cause = format!("a row that starts with {start} has no date and stands among the data; mend or remove it");
        self.sheet.fault(Some(prose.line), cause)
    }

    #[cold]
    fn not_a_number(&self, column: usize) -> Error {
        let cause = match self.cell(column).number(!self.decimal_comma) {
            Parsed::Text => {
                "is neither a number nor a known mark for a missing value; mend it, or leave the cell blank"
            }
            _ => "has another decimal mark than the file's other numbers; use one mark throughout",
        };
        self.cell_fault(column, cause)
    }
}

/// The first rows that are neither blank nor comments.
fn read_sample(rows: &mut dyn Rows) -> Result<VecDeque<Row>> {
    let (mut sample, mut size, mut row) = (VecDeque::new(), 0, Row::default());
    while sample.len() < SAMPLE_ROWS && (size < SAMPLE_BYTES || sample.len() < 10) && rows.read(&mut row)? {
        let holds_names = rows.name_rows().is_some_and(|count| sample.len() < count);
        if holds_names || row.filled() > 0 && !row.is_comment() {
            size += row.size();
            sample.push_back(row.clone());
        }
    }
    Ok(sample)
}
