//! The columns that say when, and of which asset, a row is.

use super::labels::{self, Distinction};
use crate::error::Result;
use crate::read::layout::Table;
use crate::read::options::Options;
use crate::read::spelling::moment::Moment;
use crate::read::spelling::names::Role;
use crate::read::spelling::stamp::epoch_step;
use crate::time::Time;

pub(crate) struct Keys {
    pub(crate) date: Option<usize>,
    pub(crate) clock: Option<usize>,
    pub(crate) symbol: Option<usize>,
    /// Whether the header says that the stamps are in UTC.
    is_utc: bool,
    /// Whether the stamps are dates written as midnight, which no time zone may move to another day.
    midnights_are_dates: bool,
}

impl Keys {
    /// Finds them among the rows that are asked for, and declares the dates to `table`.
    pub(crate) fn find(table: &mut Table, options: &Options) -> Result<Self> {
        table.filter_rows(options)?.map_or(Ok(()), Err)?;
        // A column that was named for an earlier file may be absent from this one.
        let given = |role, is_given: bool| {
            options.column(role).map(|name| table.column(name)).filter(|found| is_given || found.is_ok()).transpose()
        };
        let date = given(Role::Date, options.is_given(|given| &given.table.date_col))?
            .or(table.date_column())
            .or_else(|| unnamed_dates(table));
        let clock = date.and_then(|date| clock_column(table, date));
        let symbol = given(Role::Symbol, options.is_given(|given| &given.table.symbol_col))?
            .or(table.symbol_column())
            .or_else(|| unnamed_symbols(table, [date, clock]));
        let date_name = date.map(|date| table.names()[date].to_lowercase()).unwrap_or_default();
        if let Some(date) = date {
            table.use_dates(date)?;
        }
        let is_utc = date_name.contains("gmt") || date_name.contains("utc");
        let moments = table.sample_moments(clock);
        let are_midnights = 4 * moments.iter().filter(|moment| moment.is_midnight()).count() >= 3 * moments.len();
        let midnights_are_dates = are_midnights && options.was_intraday() != Some(true);
        Ok(Self { date, clock, symbol, is_utc, midnights_are_dates })
    }

    /// Where no name gave the symbols and the dates repeat, looks for them by their values. True if it found them.
    pub(crate) fn find_symbols_by_values(&mut self, table: &Table) -> Result<bool> {
        if self.symbol.is_some() || self.date.is_none() || !table.twin_dates().is_empty() {
            return Ok(false);
        }
        self.symbol = labels::symbols_by_values(table, &self.columns())?;
        Ok(self.symbol.is_some())
    }

    /// Where rows have the same keys and other labels, the values of the setting `where` that choose two of them.
    pub(crate) fn choices(&self, table: &Table) -> Option<[String; 2]> {
        let Distinction { column, labels } = self.date.and_then(|_| labels::distinction(table, &self.columns()))?;
        Some(labels.map(|label| format!("{}={label}", table.names()[column])))
    }

    fn columns(&self) -> Vec<usize> {
        [self.date, self.clock, self.symbol].into_iter().flatten().collect()
    }

    /// Whether the first stamps are all in UTC.
    pub(crate) fn are_in_utc(&self, table: &Table) -> bool {
        self.is_utc || table.sample_moments(self.clock).iter().all(|moment| moment.offset == Some(0))
    }

    /// The positions of the first rows, by symbol and then by time.
    pub(super) fn sample_order(&self, table: &Table) -> Vec<usize> {
        let stamps = table.sample_stamps(self.clock);
        let symbols: Vec<_> =
            table.sample_rows().map(|row| self.symbol.map(|column| row.cell(column).text())).collect();
        let mut order: Vec<usize> = (0..stamps.len()).collect();
        order.sort_by_key(|row| (&symbols[*row], stamps[*row].map(|stamp| stamp.nanos)));
        order
    }

    /// The other columns, with their names.
    pub(crate) fn value_columns(&self, table: &Table) -> Vec<(String, usize)> {
        let keys = [self.date, self.clock, self.symbol];
        let is_key = |column: &usize| keys.contains(&Some(*column)) || table.twin_dates().contains(column);
        table.names().iter().cloned().zip(0..).filter(|(_, column)| !is_key(column)).collect()
    }

    /// The one column of dates, for a use that cannot do with none or with several.
    pub(crate) fn only_date(&self, table: &Table) -> Result<usize> {
        if !table.twin_dates().is_empty() {
            return Err(table.file_fault("it has several columns of dates; save each with its values as a file"));
        }
        self.date.ok_or_else(|| table.file_fault("no column of dates was found; name it `date`"))
    }

    /// The column of dates for the values in `column`: of several, the nearest to its left.
    pub(crate) fn date_for(&self, table: &Table, column: usize) -> Option<usize> {
        table.twin_dates().iter().copied().rfind(|twin| *twin < column).or(self.date)
    }

    /// The current row's stamp, whose date is in the column `date`.
    #[inline(always)]
    pub(crate) fn moment(&self, table: &mut Table, date: usize) -> Result<Moment> {
        let moment = table.moment(date, self.clock)?;
        Ok(Moment { offset: moment.offset.or(self.is_utc.then_some(0)), ..moment })
    }

    /// The current row's place in time, by its date or row number in the column `date`.
    pub(crate) fn time(&self, table: &mut Table, date: usize, options: &Options) -> Result<Time> {
        if let Some(number) = table.row_number(date)? {
            return Ok(number);
        }
        let moment = self.moment(table, date)?;
        let zone = options.zone.as_ref().filter(|_| !(self.midnights_are_dates && moment.is_midnight()));
        let Some((time, is_repeated)) = zone.and_then(|zone| moment.in_zone(zone)) else {
            return Ok(moment.as_written());
        };
        if is_repeated {
            table.note(
                "where the clocks go back, both passes of the hour are kept, each labelled with half of it".into(),
            );
        }
        Ok(time)
    }
}

/// Dates that are numbers, under a name that does not say so: 20210301, 202103, serials or epochs.
fn unnamed_dates(table: &Table) -> Option<usize> {
    let is_epoch = |column| epoch_step(&table.first_value(column).text()).is_some();
    if let Some(column) = table.names().iter().position(|name| name == "t").filter(|column| is_epoch(*column)) {
        return Some(column);
    }
    let is_unnamed = !table.has_header() || table.names()[0].is_empty();
    let are_compact = table.names().len() > 1 && table.samples(0).take(12).all(|cell| cell.may_be_date());
    let are_dates = match table.first_value(0).digits() {
        Some(5) => table.names().len() > 1 && are_serials(&table.sample_numbers(0)),
        Some(6) => are_compact && is_unnamed,
        Some(8) => are_compact || is_unnamed,
        Some(9..) => is_unnamed,
        _ => is_unnamed && (is_epoch(0) || are_serials_with_hours(&table.sample_numbers(0))),
    };
    are_dates.then_some(0)
}

/// Whether they are Excel's serials of working days, in order, which no count of rows or price would be.
fn are_serials(numbers: &[f64]) -> bool {
    let is_working_day = |serial: &f64| serial.fract() == 0.0 && serial % 7.0 >= 2.0;
    let is_in_order = numbers.is_sorted_by(|a, b| a < b) || numbers.is_sorted_by(|a, b| a > b);
    numbers.len() >= 20 && is_in_order && numbers.iter().all(is_working_day)
}

/// Whether they are Excel's serials of days in order, each at a whole or half hour that is not midnight.
fn are_serials_with_hours(numbers: &[f64]) -> bool {
    const YEARS_1927_TO_2119: std::ops::Range<f64> = 10_000.0..80_000.0;
    const HALF_HOURS: f64 = 48.0;
    let is_stamp = |serial: &f64| {
        let half_hours = serial.fract() * HALF_HOURS;
        YEARS_1927_TO_2119.contains(serial) && half_hours > 0.5 && (half_hours - half_hours.round()).abs() < 1e-3
    };
    numbers.len() >= 20 && numbers.is_sorted_by(|a, b| a < b) && numbers.iter().all(is_stamp)
}

/// The times of day: by their name, or just after the dates.
fn clock_column(table: &Table, date: usize) -> Option<usize> {
    let is_clock = |column: &usize| *column != date && table.first_value(*column).clock(None).is_some();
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
