//! The columns that say when, and of which asset, a row is.

use crate::read::layout::Table;
use crate::read::options::Options;
use crate::read::spelling::names::Role;
use crate::read::spelling::stamp::Moment;
use crate::{Result, Time};

pub(crate) struct Keys {
    pub(crate) date: Option<usize>,
    pub(crate) clock: Option<usize>,
    pub(crate) symbol: Option<usize>,
    /// Whether the header says that the stamps are in UTC.
    is_utc: bool,
}

impl Keys {
    /// Finds them, and declares the dates to `table`.
    pub(crate) fn find(table: &mut Table, options: &Options) -> Result<Self> {
        let given = |role| options.column(role).map(|name| table.column(name)).transpose();
        let date = given(Role::Date)?.or(table.date_column()).or_else(|| unnamed_dates(table));
        let clock = date.and_then(|date| clock_column(table, date));
        let symbol = given(Role::Symbol)?.or(table.symbol_column()).or_else(|| unnamed_symbols(table, [date, clock]));
        let date_name = date.map(|date| table.names()[date].to_lowercase()).unwrap_or_default();
        if let Some(date) = date {
            table.use_dates(date)?;
        }
        Ok(Self { date, clock, symbol, is_utc: date_name.contains("gmt") || date_name.contains("utc") })
    }

    /// The other columns, with their names.
    pub(crate) fn value_columns(&self, table: &Table) -> Vec<(String, usize)> {
        let keys = [self.date, self.clock, self.symbol];
        table.names().iter().cloned().zip(0..).filter(|(_, column)| !keys.contains(&Some(*column))).collect()
    }

    /// The current row's stamp, whose date is in the column `date`.
    #[inline]
    pub(crate) fn moment(&self, table: &mut Table, date: usize) -> Result<Moment> {
        let moment = table.moment(date, self.clock)?;
        Ok(Moment { offset: moment.offset.or(self.is_utc.then_some(0)), ..moment })
    }

    /// The current row's place in time, if the table has dates or row numbers.
    pub(crate) fn time(&self, table: &mut Table, options: &Options) -> Result<Option<Time>> {
        let Some(date) = self.date else { return Ok(None) };
        if let Some(number) = table.row_number(date)? {
            return Ok(Some(number));
        }
        Ok(Some(self.moment(table, date)?.local(options.zone.as_ref())))
    }
}

/// A first column with no name, of dates such as 20210301 or of epochs.
fn unnamed_dates(table: &Table) -> Option<usize> {
    let is_unnamed = !table.has_header() || table.names()[0].is_empty();
    (is_unnamed && table.first_value(0).digits().is_some_and(|digits| digits >= 8)).then_some(0)
}

/// The times of day: by their name, or just after the dates.
fn clock_column(table: &Table, date: usize) -> Option<usize> {
    let is_clock = |column: &usize| *column != date && table.first_value(*column).clock().is_some();
    let has_colon = |column: &usize| table.first_value(*column).text().contains(':');
    table.named(Role::Clock).filter(is_clock).or(Some(date + 1).filter(is_clock).filter(has_colon))
}

/// In a table with no header, an early column of words.
fn unnamed_symbols(table: &Table, taken: [Option<usize>; 2]) -> Option<usize> {
    if table.has_header() {
        return None;
    }
    (0..table.names().len().min(4)).find(|column| !taken.contains(&Some(*column)) && !table.is_numeric(*column))
}
