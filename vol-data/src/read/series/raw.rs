//! One symbol's rows on their way to a series.

use crate::error::{Error, Result};
use crate::notes::NoteKind;
use crate::notes::gathered::Notes;
use crate::read::layout::Table;
use crate::read::options::Options;
use crate::read::roles::{Conventions, Group};
use crate::read::spelling::names::Role;
use crate::read::spelling::number::is_sentinel;
use crate::time::Time;

/// Where a row came from.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) file: u32,
    pub(super) line: u32,
}

/// One symbol's rows as the file has them, with NaN for missing values.
pub(super) struct Raw {
    pub(super) symbol: String,
    pub(super) is_named_after_its_file: bool,
    pub(super) rv_is_named_volatility: bool,
    pub(super) conventions: Conventions,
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
            conventions: group.conventions,
            symbol: symbol.into(),
            is_named_after_its_file: symbol == table.sheet().symbol,
            times: Vec::new(),
            places: Vec::new(),
            roles: group.roles.iter().map(|(role, _)| (*role, Vec::new())).collect(),
            others: group.others.iter().map(|(name, _)| (name.clone(), Vec::new())).collect(),
        }
    }

    /// Adds the table's current row. With no `time` it is numbered.
    pub(super) fn push(
        &mut self,
        time: Option<Time>,
        place: Place,
        group: &Group,
        table: &Table,
        options: &Options,
    ) -> Result<()> {
        let time = time.unwrap_or(Time::row(self.times.len() as u32 + 1));
        self.times.push(time);
        self.places.push(place);
        for ((role, values), (_, column)) in self.roles.iter_mut().zip(&group.roles) {
            let has_codes = *role == Role::Return && !self.conventions.missing_returns.is_empty();
            let read = |column: usize| match table.number(column) {
                Ok(number) => Ok(number.unwrap_or(f64::NAN)),
                Err(_) if !options.covers(time) || has_codes && table.text(column).len() == 1 => Ok(f64::NAN),
                Err(fault) => Err(fault),
            };
            values.push(match group.other_side.iter().find(|(other, _)| other == role) {
                Some((_, other_side)) => midpoint(read(*column)?, read(*other_side)?),
                None => read(*column)?,
            });
        }
        for ((_, values), (_, column)) in self.others.iter_mut().zip(&group.others) {
            values.push(if group.splits == Some(*column) {
                split_ratio(table, *column)
            } else {
                table.number_or_nan(*column)
            });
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

    /// Whether its returns are made from its prices.
    pub(super) fn is_priced(&self) -> bool {
        self.has_prices() && !self.has(Role::Return)
    }

    /// Blanks the numbers that stand for a missing value, and takes the signs off prices that have them as marks.
    pub(super) fn undo_conventions(&mut self, notes: &mut Notes) {
        let roles = self.roles.iter_mut().map(|(role, values)| (Some(*role), values));
        for (role, values) in roles.chain(self.others.iter_mut().map(|(_, values)| (None, values))) {
            let is_price = role.is_some_and(|role| ![Role::Return, Role::Rv].contains(&role));
            let codes = if role == Some(Role::Return) { self.conventions.missing_returns } else { &[] };
            for (value, time) in values.iter_mut().zip(&self.times).filter(|(value, _)| **value < 0.0) {
                if is_price && self.conventions.has_signed_prices {
                    *value = -*value;
                } else if is_sentinel(*value) || codes.contains(value) {
                    let note = format!("{value} is read as a missing value");
                    notes.add_row(NoteKind::Cleaning, &note, &self.symbol, *time, "");
                    *value = f64::NAN;
                }
            }
        }
    }

    /// Refuses the first value of `role` that `is_bad`. Outside the dates asked for, such values are blanked.
    pub(super) fn refuse(
        &mut self,
        role: Role,
        is_bad: fn(f64) -> bool,
        cause: &str,
        files: &[String],
        options: &Options,
    ) -> Result<()> {
        let Some((_, values)) = self.roles.iter_mut().find(|(other, _)| *other == role) else { return Ok(()) };
        for row in 0..values.len() {
            if is_bad(values[row]) {
                if options.covers(self.times[row]) {
                    return Err(self.fault(row, files, cause.into()));
                }
                values[row] = f64::NAN;
            }
        }
        Ok(())
    }

    /// Drops the rows that are not `wanted`. Those before the first wanted row get no note.
    pub(super) fn drop_rows(&mut self, wanted: &[bool], note: &str, notes: &mut Notes) {
        let rows: Vec<usize> = (0..wanted.len()).filter(|row| wanted[*row]).collect();
        let start = rows.first().copied().unwrap_or(wanted.len());
        let lost: Vec<usize> = (start..wanted.len()).filter(|row| !wanted[*row]).collect();
        if let Some(row) = lost.first() {
            let detail = format!(" ({}, first {})", lost.len(), self.times[*row]);
            notes.add_asset(NoteKind::Cleaning, note, &self.symbol, &detail);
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
        self.conventions == group.conventions
            && self.roles.iter().map(|role| role.0).eq(group.roles.iter().map(|role| role.0))
            && self.others.iter().map(|other| &other.0).eq(group.others.iter().map(|other| &other.0))
    }

    pub(super) fn is_blank(&self, row: usize) -> bool {
        self.roles.iter().all(|(_, values)| values[row].is_nan())
    }
}

/// A side of 0, or a mark for a missing value, must not pass for half a price.
fn midpoint(one: f64, other: f64) -> f64 {
    if one.min(other) <= 0.0 && one.max(other) > 0.0 { one.min(other) } else { (one + other) / 2.0 }
}

/// A split's ratio, written as 1.5, 3:2 or 3/2; NaN for anything else.
fn split_ratio(table: &Table, column: usize) -> f64 {
    let text = table.text(column);
    let shares = text
        .split_once([':', '/'])
        .and_then(|(new, old)| new.trim().parse::<f64>().ok().zip(old.trim().parse::<f64>().ok()));
    shares.map(|(new, old)| new / old).filter(|ratio| ratio.is_finite()).unwrap_or_else(|| table.number_or_nan(column))
}
