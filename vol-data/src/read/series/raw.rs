//! One symbol's rows on their way to a series.

use crate::read::layout::Table;
use crate::read::notes::Notes;
use crate::read::roles::Group;
use crate::read::spelling::names::Role;
use crate::{Error, Result, Time};

/// Where a row came from.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) file: u32,
    pub(super) line: u32,
}

/// One symbol's rows as the file has them, with NaN for missing values.
pub(super) struct Raw {
    pub(super) symbol: String,
    pub(super) rv_is_named_volatility: bool,
    pub(super) times: Vec<Time>,
    pub(super) places: Vec<Place>,
    pub(super) roles: Vec<(Role, Vec<f64>)>,
    pub(super) others: Vec<(String, Vec<f64>)>,
}

impl Raw {
    pub(super) fn new(symbol: &str, group: &Group, table: &Table) -> Self {
        Self {
            rv_is_named_volatility: group
                .column(Role::Rv)
                .is_some_and(|column| table.names()[column].to_lowercase().contains("vol")),
            symbol: symbol.into(),
            times: Vec::new(),
            places: Vec::new(),
            roles: group.roles.iter().map(|(role, _)| (*role, Vec::new())).collect(),
            others: group.others.iter().map(|(name, _)| (name.clone(), Vec::new())).collect(),
        }
    }

    /// Adds the table's current row. With no `time` it is numbered.
    pub(super) fn push(&mut self, time: Option<Time>, place: Place, group: &Group, table: &Table) -> Result<()> {
        self.times.push(time.unwrap_or(Time::row(self.times.len() as u32 + 1)));
        self.places.push(place);
        for ((_, values), (_, column)) in self.roles.iter_mut().zip(&group.roles) {
            values.push(table.number(*column)?.unwrap_or(f64::NAN));
        }
        for ((_, values), (_, column)) in self.others.iter_mut().zip(&group.others) {
            values.push(table.number_or_nan(*column));
        }
        Ok(())
    }

    pub(super) fn values(&self, role: Role) -> Option<&[f64]> {
        self.roles.iter().find(|(other, _)| *other == role).map(|(_, values)| values.as_slice())
    }

    pub(super) fn has(&self, role: Role) -> bool {
        self.values(role).is_some()
    }

    pub(super) fn has_prices(&self) -> bool {
        self.has(Role::Close) || self.has(Role::Adjusted) || self.has(Role::Bid) && self.has(Role::Ask)
    }

    /// The adjusted closes, or else the closes, or else the midpoints of the quotes.
    pub(super) fn prices(&self) -> Vec<f64> {
        let adjusted = self.values(Role::Adjusted);
        let filled = adjusted.filter(|values| values.iter().any(|value| !value.is_nan()));
        if let Some(prices) = filled.or(self.values(Role::Close)).or(adjusted) {
            return prices.to_vec();
        }
        let [bids, asks] = [Role::Bid, Role::Ask].map(|role| self.values(role).unwrap_or_default());
        bids.iter().zip(asks).map(|(bid, ask)| (bid + ask) / 2.0).collect()
    }

    pub(super) fn first_row_where(&self, role: Role, test: impl Fn(f64) -> bool) -> Option<usize> {
        self.values(role)?.iter().position(|value| test(*value))
    }

    /// Drops the rows that are not `wanted`. Those before the first wanted row get no note.
    pub(super) fn drop_rows(&mut self, wanted: &[bool], note: &str, notes: &mut Notes) {
        let rows: Vec<usize> = (0..wanted.len()).filter(|row| wanted[*row]).collect();
        let start = rows.first().copied().unwrap_or(wanted.len());
        let lost: Vec<usize> = (start..wanted.len()).filter(|row| !wanted[*row]).collect();
        if let Some(row) = lost.first() {
            notes.add_case(note, || format!("{} ({}, first {})", self.symbol, lost.len(), self.times[*row]));
        }
        if rows.len() < wanted.len() {
            self.keep(&rows);
        }
    }

    pub(super) fn fault(&self, row: usize, files: &[String], cause: String) -> Error {
        let Place { file, line } = self.places[row];
        Error::input(&files[file as usize], Some(line.into()), cause)
    }

    /// Keeps these rows, in this order.
    pub(super) fn keep(&mut self, rows: &[usize]) {
        fn pick<T: Copy>(values: &mut Vec<T>, rows: &[usize]) {
            *values = rows.iter().map(|row| values[*row]).collect();
        }
        pick(&mut self.times, rows);
        pick(&mut self.places, rows);
        self.roles.iter_mut().for_each(|(_, values)| pick(values, rows));
        self.others.iter_mut().for_each(|(_, values)| pick(values, rows));
    }

    pub(super) fn fits(&self, group: &Group) -> bool {
        self.roles.iter().map(|role| role.0).eq(group.roles.iter().map(|role| role.0))
            && self.others.iter().map(|other| &other.0).eq(group.others.iter().map(|other| &other.0))
    }

    pub(super) fn sort_and_drop_repeats(&mut self, files: &[String], notes: &mut Notes) -> Result<()> {
        if self.times.is_sorted_by(|a, b| a < b) {
            return Ok(());
        }
        if !self.times.is_sorted() {
            notes.add("the rows were not oldest first, and were sorted");
        }
        let mut order: Vec<usize> = (0..self.times.len()).collect();
        order.sort_by_key(|row| self.times[*row]);
        let mut kept: Vec<usize> = Vec::new();
        for row in order {
            let Some(&earlier) = kept.last().filter(|earlier| self.times[**earlier] == self.times[row]) else {
                kept.push(row);
                continue;
            };
            let (symbol, time) = (&self.symbol, self.times[row]);
            if self.roles.iter().any(|(_, values)| values[row].to_bits() != values[earlier].to_bits()) {
                let (first, second) = (self.places[earlier], self.places[row]);
                let file = if first.file == second.file {
                    String::new()
                } else {
                    format!(" of {}", files[first.file as usize])
                };
                let cause = format!(
                    "lines {}{file} and {} give {symbol} different values for {time}; remove one, name the column of symbols with the setting `symbol_col`, or use `realized` for ticks",
                    first.line, second.line
                );
                return Err(self.fault(row, files, cause));
            }
            notes.add_case("exact repeats were dropped", || format!("{symbol} {time}"));
        }
        self.keep(&kept);
        Ok(())
    }
}
