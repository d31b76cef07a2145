//! A header and the rows under it, without the titles, blank rows and footers around them.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::path::Path;

use super::number::{self, Cell, Mark};
use super::roles::{self, Role, fold};
use super::rows::{Row, Rows, decode, quote};
use super::source::Source;
use super::stamp::{self, DateOrder, Moment};
use super::{Notes, Reader};
use crate::{Error, Result, Time};

const SAMPLE_ROWS: usize = 2_000;
const SAMPLE_BYTES: usize = 4 << 20;
const TITLE_ROWS: usize = 60;

/// Any supported file as rows under a header, read one row at a time.
pub struct Table {
    source: Source,
    rows: Box<dyn Rows>,
    /// The first rows of data, read ahead to learn the layout.
    sample: VecDeque<Row>,
    row: Row,
    header: Option<Row>,
    names: Vec<String>,
    /// The rows just above and below the header, which may name tickers.
    neighbours: Vec<Row>,
    least_width: usize,
    decimal_comma: bool,
    date_order: Option<DateOrder>,
    dates: Option<(usize, stamp::Parser)>,
    /// Whether the date column counts rows.
    numbered: bool,
    notes: Vec<String>,
}

impl std::fmt::Debug for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Table({}, {:?})", self.source.name, self.names)
    }
}

fn is_data(row: &Row) -> bool {
    row.cells().any(|cell| number::is_number(cell) || stamp::is_spelled_date(cell))
}

/// The position of the header: the first row with the most known names, or else the last above the data.
fn find_header(rows: &VecDeque<Row>) -> Option<usize> {
    let score = |row: &Row| {
        let names: Vec<String> = row.cells().take(200).map(|cell| fold(&decode(cell))).collect();
        let dated = names.iter().any(|name| roles::rank(Role::Date, name).is_some());
        let possible = if dated { !row.cells().any(stamp::is_spelled_date) } else { !is_data(row) };
        if possible { 2 * names.iter().filter(|name| roles::is_known(name)).count() + usize::from(dated) } else { 0 }
    };
    let width = rows.get(rows.len() / 2).map_or(0, Row::filled);
    let wide_enough = |row: &Row| 2 * row.filled() > width;
    let first_data = rows.iter().position(|row| is_data(row) && wide_enough(row));
    // A title may hold a date or a number, but three full rows of them are the data.
    let settled = (0..rows.len().min(TITLE_ROWS))
        .find(|at| rows.range(*at..).take(3).all(|row| is_data(row) && row.filled() >= width));
    let candidates = 0..settled.map_or(TITLE_ROWS, |at| at + 1).min(rows.len());
    let named = candidates
        .rev()
        .filter(|at| wide_enough(&rows[*at]))
        .map(|at| (score(&rows[at]), at))
        .max_by_key(|(score, _)| *score);
    match named {
        Some((1.., at)) => Some(at),
        _ => first_data.unwrap_or(1).checked_sub(1).filter(|above| rows.get(*above).is_some_and(wide_enough)),
    }
}

impl Table {
    /// Opens a file with no options. [`Reader::table`] takes them.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Reader::new().table(path)
    }

    pub(crate) fn new(source: &Source, reader: &Reader) -> Result<Self> {
        let mut rows = source.rows()?;
        let (mut sample, mut size, mut row) = (VecDeque::new(), 0, Row::default());
        while sample.len() < SAMPLE_ROWS && (size < SAMPLE_BYTES || sample.len() < 6) && rows.read(&mut row)? {
            if row.filled() > 0 && !row.cell(0).starts_with(b"# ") {
                size += row.size();
                sample.push_back(row.clone());
            }
        }
        let position = find_header(&sample);
        let mut neighbours: Vec<Row> = sample.drain(..position.unwrap_or(0)).next_back().into_iter().collect();
        let header = position.and_then(|_| sample.pop_front());
        let words_only = |row: &mut Row| match &header {
            Some(_) => {
                !is_data(row)
                    || roles::rank(Role::Symbol, &fold(&decode(row.cell(0)))).is_some()
                        && !row.cells().any(stamp::is_spelled_date)
            }
            None => !is_data(row),
        };
        while let Some(row) = sample.pop_front_if(words_only) {
            neighbours.push(row);
        }
        let Some(first) = sample.front() else {
            return Err(source.fault("it has no rows of data; check the download's symbol and dates"));
        };
        let mut names: Vec<String> = match &header {
            Some(header) => header.cells().map(|cell| crate::store::unguard(&decode(cell)).into()).collect(),
            None => (1..=first.len()).map(|number| number.to_string()).collect(),
        };
        // R writes no name above its row names.
        if header.is_some()
            && first.filled() == names.len() + 1
            && sample.iter().all(|row| row.len() == first.len())
            && fold(&names[0]) != "date"
        {
            let counts =
                sample.iter().zip(1..).all(|(row, number): (_, u32)| row.cell(0) == number.to_string().as_bytes());
            if counts
                || stamp::is_spelled_date(first.cell(0))
                    && !names.iter().any(|name| roles::rank(Role::Date, &fold(name)).is_some())
            {
                names.insert(0, String::new());
            }
        }
        let least_width = header.as_ref().map_or(first.filled(), Row::filled).min(first.len());
        let mut table = Self {
            source: source.clone(),
            rows,
            sample,
            row,
            header,
            names,
            neighbours,
            least_width,
            decimal_comma: false,
            date_order: reader.date_order,
            dates: None,
            numbered: false,
            notes: Vec::new(),
        };
        if table.header.iter().chain(&table.sample).flat_map(Row::cells).any(|cell| str::from_utf8(cell).is_err()) {
            table
                .notes
                .push("text that is not UTF-8 is read as Windows-1252; if names look wrong, save it as UTF-8".into());
        }
        table.decimal_comma = reader.decimal_comma.map_or_else(|| table.find_decimal_mark(), Ok)?;
        Ok(table)
    }

    /// The columns' names; `1`, `2`, ... for a file with no header.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The position of a column, whatever its letter case and punctuation.
    pub fn column(&self, name: &str) -> Result<usize> {
        let exact = self.names.iter().position(|other| other == name);
        let found = exact.or_else(|| self.names.iter().position(|other| fold(other) == fold(name)));
        found.ok_or_else(|| self.source.fault(Error::unknown("column", name, &self.names).to_string()))
    }

    /// The column of dates, by its name or its contents.
    pub fn date_column(&self) -> Option<usize> {
        let spelled = |column: &usize| self.samples(*column).next().is_some_and(stamp::is_spelled_date);
        self.named(Role::Date).or_else(|| (0..self.names.len().min(50)).find(spelled))
    }

    /// The column of symbols, by its name.
    pub fn symbol_column(&self) -> Option<usize> {
        self.named(Role::Symbol)
    }

    /// Whether most of a column's first values are numbers. Ask before [`Table::advance`].
    pub fn is_numeric(&self, column: usize) -> bool {
        let cells = self.samples(column).map(|cell| number::parse(cell, self.decimal_comma));
        let (numbers, words) = cells.fold((0, 0), |(numbers, words), cell| match cell {
            Cell::Number(_) => (numbers + 1, words),
            Cell::Text => (numbers, words + 1),
            Cell::Missing => (numbers, words),
        });
        numbers >= words
    }

    /// Declares the column that [`Table::time`] reads, and settles the order of day and month.
    pub fn use_dates(&mut self, column: usize) -> Result<()> {
        let numbered =
            self.samples(column).next().is_some_and(|cell| cell.len() < 5 && cell.iter().all(u8::is_ascii_digit));
        self.numbered = numbered;
        let order = self.date_order.map_or_else(|| self.find_date_order(column), Ok)?;
        self.dates = Some((column, stamp::Parser::new(order)));
        Ok(())
    }

    /// Moves to the next row of data; false at the end.
    pub fn advance(&mut self) -> Result<bool> {
        let mut footer: Option<Row> = None;
        loop {
            match self.sample.pop_front() {
                Some(row) => self.row = row,
                None if self.rows.read(&mut self.row)? => {}
                None => {
                    self.notes
                        .extend(footer.map(|row| format!("text after the data is left out, from line {}", row.line)));
                    return Ok(false);
                }
            }
            let key = self.row.cell(self.dates.as_ref().map_or(0, |dates| dates.0));
            if !key.first().is_some_and(u8::is_ascii_digit) {
                let repeats_header = self
                    .header
                    .as_ref()
                    .is_some_and(|header| header.cells().map(decode).eq(self.row.cells().map(decode)));
                if repeats_header
                    || self.row.cell(0).starts_with(b"# ")
                    || self.row.cells().all(|cell| decode(cell).is_empty())
                {
                    continue;
                }
                if self.is_prose(key) {
                    footer.get_or_insert_with(|| self.row.clone());
                    continue;
                }
            }
            if let Some(row) = footer {
                let first = row.cells().find(|cell| !cell.is_empty()).unwrap_or_default();
                let cause = format!(
                    "a row that starts with {} has no date and stands among the data; mend or remove it",
                    quote(first)
                );
                return Err(Error::input(&self.source.name, Some(row.line), cause));
            }
            let (found, expected) = (self.row.len(), self.names.len());
            if found < self.least_width || found > expected && self.row.filled() > expected {
                if self.row.filled() == 1 && key.iter().any(u8::is_ascii_alphabetic) && !stamp::is_spelled_date(key) {
                    footer = Some(self.row.clone());
                    continue;
                }
                return Err(self.fault(format!("{found} cells where the header has {expected}; look for a cut row, or quote numbers that hold the separator")));
            }
            return Ok(true);
        }
    }

    /// A cell of the current row as text.
    pub fn text(&self, column: usize) -> Cow<'_, str> {
        match decode(self.row.cell(column)) {
            Cow::Borrowed(text) => crate::store::unguard(text).into(),
            Cow::Owned(text) => crate::store::unguard(&text).to_owned().into(),
        }
    }

    /// A cell of the current row as a number; `None` for a mark of a missing value.
    #[inline]
    pub fn number(&self, column: usize) -> Result<Option<f64>> {
        match number::parse(self.row.cell(column), self.decimal_comma) {
            Cell::Number(number) => Ok(Some(number)),
            Cell::Missing => Ok(None),
            Cell::Text if number::parse(self.row.cell(column), !self.decimal_comma) != Cell::Text => Err(self
                .cell_fault(column, "has another decimal mark than the file's other numbers; use one mark throughout")),
            Cell::Text => Err(self.cell_fault(
                column,
                "is neither a number nor a known mark for a missing value; mend it, or leave the cell blank",
            )),
        }
    }

    /// A cell of the current row as a date, spelled like those of [`Table::use_dates`], or as a row number.
    pub fn time(&mut self, column: usize) -> Result<Time> {
        match self.row_number(column)? {
            Some(time) => Ok(time),
            None => Ok(self.moment(column, None)?.local(None, true)),
        }
    }

    /// An error at the current row.
    pub fn fault(&self, cause: impl Into<String>) -> Error {
        Error::input(&self.source.name, Some(self.row.line), cause)
    }

    pub(super) fn row_number(&self, column: usize) -> Result<Option<Time>> {
        if !self.numbered {
            return Ok(None);
        }
        let number = self
            .text(column)
            .parse()
            .map_err(|_| self.cell_fault(column, "is not a row number like those above it; mend it"))?;
        Ok(Some(Time::row(number)))
    }

    #[inline]
    pub(crate) fn moment(&mut self, column: usize, clock: Option<usize>) -> Result<Moment> {
        let cell = self.row.cell(column);
        let parsed = self.dates.as_mut().and_then(|(_, parser)| parser.parse(cell));
        let date = parsed
            .ok_or_else(|| self.cell_fault(column, "is not a date; mend it, or see --date-col and --date-order"))?;
        let Some(clock) = clock else { return Ok(date) };
        let parsed = stamp::parse_clock(&self.text(clock));
        let (nanos, offset) =
            parsed.ok_or_else(|| self.cell_fault(clock, "is not a time of day; write it as 09:30:00"))?;
        Ok(Moment { nanos: date.nanos + nanos, offset: offset.or(date.offset) })
    }

    /// A number, or NaN for anything else: for columns that no model may ever read.
    pub(super) fn number_or_nan(&self, column: usize) -> f64 {
        match number::parse(self.row.cell(column), self.decimal_comma) {
            Cell::Number(number) => number,
            _ => f64::NAN,
        }
    }

    #[inline]
    pub(crate) fn cell(&self, column: usize) -> &[u8] {
        self.row.cell(column)
    }

    pub(crate) fn line(&self) -> u64 {
        self.row.line
    }

    pub(crate) fn source(&self) -> &Source {
        &self.source
    }

    pub(super) fn has_header(&self) -> bool {
        self.header.is_some()
    }

    pub(super) fn neighbours(&self) -> &[Row] {
        &self.neighbours
    }

    /// The column with the best name for `role`.
    pub(super) fn named(&self, role: Role) -> Option<usize> {
        let ranked =
            self.names.iter().enumerate().filter_map(|(column, name)| Some((roles::rank(role, &fold(name))?, column)));
        ranked.min().map(|(_, column)| column)
    }

    pub(super) fn samples(&self, column: usize) -> impl Iterator<Item = &[u8]> {
        self.sample.iter().map(move |row| row.cell(column)).filter(|cell| !cell.is_empty())
    }

    /// A column's first values, with NaN for what is not a number.
    pub(super) fn sample_numbers(&self, column: usize) -> Vec<f64> {
        let value = |row: &Row| match number::parse(row.cell(column), self.decimal_comma) {
            Cell::Number(number) => number,
            _ => f64::NAN,
        };
        self.sample.iter().map(value).collect()
    }

    /// What has been assumed so far.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub(crate) fn move_notes(&mut self, notes: &mut Notes) {
        self.notes.drain(..).for_each(|note| notes.add(note));
    }

    pub(crate) fn cell_fault(&self, column: usize, cause: &str) -> Error {
        let name = self.names.get(column).map_or("", String::as_str);
        self.fault(format!("column `{name}`: {} {cause}", quote(self.row.cell(column))))
    }

    /// Whether the current row, whose date cell is `key`, is a total or a remark.
    fn is_prose(&self, key: &[u8]) -> bool {
        match &self.dates {
            Some((_, parser)) => parser.clone().parse(key).is_none(),
            None => self.row.cells().all(|cell| !number::is_number(cell)) && number::parse(key, false) == Cell::Text,
        }
    }

    fn find_decimal_mark(&mut self) -> Result<bool> {
        let (mut points, mut commas, mut open) = (0, 0, None);
        for column in 0..self.names.len().min(200) {
            let cells = || self.sample.iter().take(500).map(|row| (number::mark_of(row.cell(column)), row));
            points += cells().filter(|(mark, _)| *mark == Mark::Point).count();
            commas += cells().filter(|(mark, _)| *mark == Mark::Comma).count();
            if let Some((Mark::Either(mark), row)) = cells().find(|(mark, _)| matches!(mark, Mark::Either(_))) {
                let matters = cells().any(|(mark, _)| mark == Mark::Small);
                open = open.filter(|(_, _, mattered)| *mattered).or(Some((
                    mark,
                    (row.line, quote(row.cell(column))),
                    matters,
                )));
            }
        }
        match (open, self.rows.separator()) {
            (Some((mark, (line, cell), matters)), Some(separator)) if points + commas == 0 && separator != b',' => {
                if matters {
                    let cause = format!(
                        "in {cell} the `{mark}` may mark decimals or thousands; say which with --decimal point or --decimal comma"
                    );
                    return Err(Error::input(&self.source.name, Some(line), cause));
                }
                self.notes.push(format!(
                    "in numbers such as {cell} the `{mark}` is read as the decimal mark; --decimal changes that"
                ));
                Ok(mark == ',')
            }
            _ => Ok(commas > points),
        }
    }

    /// Reads on through the file, if need be, until one date fits only one order.
    fn find_date_order(&mut self, column: usize) -> Result<DateOrder> {
        let readings =
            |cell: &[u8]| (stamp::parse(cell, DateOrder::DayFirst), stamp::parse(cell, DateOrder::MonthFirst));
        let Some(first) = self.sample.front() else { return Ok(DateOrder::DayFirst) };
        let cell = first.cell(column);
        if stamp::parse(cell, DateOrder::YearFirst).is_some_and(|moment| readings(cell) == (Some(moment), Some(moment)))
            && !has_short_year(cell)
        {
            return Ok(DateOrder::DayFirst);
        }
        let (mut rows, mut row, mut differing) = (self.source.rows()?, Row::default(), None);
        let mut previous = Vec::new();
        while rows.read(&mut row)? {
            let date = &row.cell(column)[..row.cell(column).len().min(10)];
            if row.line < first.line || date == previous {
                continue;
            }
            previous = date.to_vec();
            match readings(row.cell(column)) {
                (Some(_), None) => return Ok(DateOrder::DayFirst),
                (None, Some(_)) => return Ok(DateOrder::MonthFirst),
                (by_day, by_month) if by_day != by_month => {
                    differing = differing.or(Some((row.line, quote(row.cell(column)))))
                }
                _ => {}
            }
        }
        match differing {
            // No country writes the month first between dots.
            Some((line, cell)) if cell.matches('.').count() < 2 => Err(Error::input(
                &self.source.name,
                Some(line),
                format!(
                    "the dates, such as {cell}, fit both day-first and month-first; say which with --date-order dmy or --date-order mdy"
                ),
            )),
            _ => Ok(DateOrder::DayFirst),
        }
    }
}

/// Whether a date starts like 01/01/01, which reads the same in every order without settling it.
fn has_short_year(cell: &[u8]) -> bool {
    cell.iter().take_while(|byte| byte.is_ascii_digit()).count() <= 2
        && cell.iter().take(8).all(|byte| !byte.is_ascii_alphabetic())
}
