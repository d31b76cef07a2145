//! New rows set after the tail of an earlier reading, with a check of the rows that overlap it.

use std::collections::HashMap;

use super::raw::{Place, Raw};
use crate::notes::NoteKind;
use crate::panel::tail::{Tail, TailRows};
use crate::read::notes::Notes;
use crate::read::options::Options;
use crate::read::spelling::names::Role;
use crate::store::packed::Numbers;
use crate::time::{self, Time};

/// Enough for every screen of dirty prices to see what it would in the whole history.
const KEPT_ROWS: usize = 300;
/// Prices are stored to few digits, so adjusted ones differ by this much between downloads.
const ROUNDING: f64 = 2e-4;
/// More missing periods than this between the tail and the file are no holiday.
const LONGEST_HOLIDAY: usize = 5;
const ROLES: [(&str, Role); 9] = [
    ("open", Role::Open),
    ("high", Role::High),
    ("low", Role::Low),
    ("close", Role::Close),
    ("adjusted", Role::Adjusted),
    ("return", Role::Return),
    ("rv", Role::Rv),
    ("bid", Role::Bid),
    ("ask", Role::Ask),
];

fn name_of(role: Role) -> &'static str {
    ROLES.iter().find(|(_, other)| *other == role).map_or("", |(name, _)| name)
}

pub(super) fn tail_of(all: &[Raw], options: &Options) -> Tail {
    let rows_of = |raw: &Raw| {
        let end = raw.times.partition_point(|time| options.to.is_none_or(|to| *time <= to.end_of_day()));
        let rows = end.saturating_sub(KEPT_ROWS)..end;
        let cut = |values: &[f64]| Numbers(values[rows.clone()].to_vec());
        TailRows {
            symbol: raw.symbol.clone(),
            times: raw.times[rows.clone()].to_vec(),
            roles: raw.roles.iter().map(|(role, values)| (name_of(*role).into(), cut(values))).collect(),
            others: raw.others.iter().map(|(name, values)| (name.clone(), cut(values))).collect(),
        }
    };
    Tail(all.iter().map(rows_of).filter(|rows| !rows.times.is_empty()).collect())
}

/// Each of the tail's symbols, with its rows and then those of `fresh` that follow them.
pub(super) fn go_on_from(
    tail: &Tail,
    mut fresh: Vec<Raw>,
    options: &Options,
    notes: &mut Notes,
) -> Result<Vec<Raw>, String> {
    let last = tail.0.iter().filter_map(|rows| rows.times.last()).max();
    if let Some((to, last)) = options.to.zip(last).filter(|(to, last)| to.end_of_day() < **last) {
        return Err(format!(
            "the state ends on {last} and cannot go back to {to}; drop the setting `to`, or make a new state"
        ));
    }
    check_gap(tail, &fresh, notes)?;
    // A file of one series is named after itself, and today's file may have another name.
    if let ([known], [only]) = (&tail.0[..], &mut fresh[..])
        && known.symbol != only.symbol
        && only.is_named_after_its_file
    {
        let (kind, doubt) = match only.times.first() <= known.times.last() {
            true => (NoteKind::Assumption, ""),
            false => (NoteKind::SymbolChange, "with no shared row to check, "),
        };
        notes.add(kind, format!("{doubt}{} is taken for {}, the one series of the state", only.symbol, known.symbol));
        only.symbol.clone_from(&known.symbol);
    }
    let Some(sample) = fresh.first() else { return Ok(fresh) };
    let conventions = sample.conventions;
    let rv_is_named_volatility = sample.rv_is_named_volatility;
    let last_new =
        fresh.iter().flat_map(|raw| raw.times.iter().rev().find(|time| options.covers(**time))).max().copied();
    let mut fresh: HashMap<String, Raw> = fresh.into_iter().map(|raw| (raw.symbol.clone(), raw)).collect();
    if tail.0.iter().all(|rows| !fresh.contains_key(&rows.symbol)) {
        return Err("it has none of the state's symbols; check the file, or make a new state".into());
    }

    let mut all = Vec::new();
    for rows in &tail.0 {
        let role = |name: &str| ROLES.iter().find(|(other, _)| *other == name).map(|(_, role)| *role);
        let mut raw = Raw {
            symbol: rows.symbol.clone(),
            is_named_after_its_file: false,
            rv_is_named_volatility,
            conventions,
            times: rows.times.clone(),
            places: vec![Place { file: 0, line: 0 }; rows.times.len()],
            roles: rows.roles.iter().filter_map(|(name, values)| Some((role(name)?, values.0.clone()))).collect(),
            others: rows.others.iter().map(|(name, values)| (name.clone(), values.0.clone())).collect(),
        };
        if let Some(new) = fresh.remove(&rows.symbol) {
            raw.extend_with(new, notes)?;
        }
        if let Some(filled) = raw.last_filled().filter(|filled| Some(*filled) < last_new) {
            let note = "these have no new row, so their figures are from an earlier date";
            notes.add_row(NoteKind::OutOfDate, note, &raw.symbol, filled, "");
        }
        all.push(raw);
    }
    let mut unknown: Vec<String> = fresh.into_keys().collect();
    unknown.sort();
    for symbol in unknown {
        let note = "these are not in the state and are left out; make a new state to add them";
        notes.add_asset(NoteKind::LeftOut, note, &symbol, "");
    }
    Ok(all)
}

/// Periods may have been skipped between the tail's last row and the first new one.
fn check_gap(tail: &Tail, fresh: &[Raw], notes: &mut Notes) -> Result<(), String> {
    let latest = tail.0.iter().max_by_key(|rows| rows.times.last());
    let (Some(known), Some(first)) = (latest, fresh.iter().filter_map(|raw| raw.times.first()).min()) else {
        return Ok(());
    };
    let last = known.times[known.times.len() - 1];
    let per_year = time::periods_per_year(&known.times);
    if last.seconds().is_some() != first.seconds().is_some() {
        return Err("only one of these data and the state has dates; give like data".into());
    } else if last.seconds().is_none() || per_year > 400.0 {
        return Ok(());
    }
    let Some(first) = fresh.iter().filter_map(|raw| raw.times.iter().find(|time| **time > last)).min() else {
        return Ok(());
    };
    // Weeks and months end on dates that move, so they get some days' grace.
    let is_skipped =
        |periods: usize| last.after(periods, per_year).after(if per_year < 200.0 { 4 } else { 0 }, 365.0) < *first;
    if is_skipped(LONGEST_HOLIDAY + 1) {
        return Err(format!(
            "its new rows start on {first} and the state ends on {last}; give the rows between too, or make a new state"
        ));
    } else if is_skipped(1) {
        notes.add(NoteKind::MissingRows, format!("the state ends on {last} and the new rows start on {first}; unless that was a holiday, rows are missing"));
    }
    Ok(())
}

impl Raw {
    /// The time of its last row that is not blank.
    fn last_filled(&self) -> Option<Time> {
        let is_filled = |row: &usize| self.roles.iter().any(|(_, values)| !values[*row].is_nan());
        (0..self.times.len()).rev().find(is_filled).map(|row| self.times[row])
    }

    /// Takes the values of `new` where the dates overlap, and then its later rows.
    fn extend_with(&mut self, mut new: Self, notes: &mut Notes) -> Result<(), String> {
        if let Some((role, _)) = self.roles.iter().find(|(role, _)| !new.has(*role)) {
            return Err(format!(
                "{} has no `{}`, which the state was made with; give the same columns",
                self.symbol,
                name_of(*role)
            ));
        }
        let last = self.times[self.times.len() - 1];
        if let Some(number) = last.row_number() {
            if new.times.len() > 1 {
                notes.add(
                    NoteKind::Other,
                    "rows with no dates cannot be matched to earlier ones, so all are taken as new",
                );
            }
            new.times = (1..=new.times.len() as i64).map(|later| Time::row((number + later) as u32)).collect();
        }
        let first_new = new.times.partition_point(|time| *time <= last);
        let mut shared = Vec::new();
        for (row, time) in new.times[..first_new].iter().enumerate().filter(|(_, time)| **time >= self.times[0]) {
            match self.times.binary_search(time) {
                Ok(own) => shared.push((own, row)),
                Err(_) => notes.add_row(NoteKind::LateRows, "late rows are left out", &self.symbol, *time, ""),
            }
        }
        self.match_levels(&new, &shared, notes);
        self.times.extend(&new.times[first_new..]);
        self.places.extend(&new.places[first_new..]);
        let blank = vec![f64::NAN; new.times.len()];
        for (role, values) in &mut self.roles {
            let new = new.values(*role).unwrap_or(&blank);
            shared.iter().filter(|(_, row)| !new[*row].is_nan()).for_each(|(own, row)| values[*own] = new[*row]);
            values.extend(&new[first_new..]);
        }
        for (name, values) in &mut self.others {
            values.extend(
                &new.others.iter().find(|(other, _)| other == name).map_or(&blank, |(_, new)| new)[first_new..],
            );
        }
        Ok(())
    }

    /// Brings its prices to the level that `new` has on the `shared` rows, and warns of any other difference.
    fn match_levels(&mut self, new: &Self, shared: &[(usize, usize)], notes: &mut Notes) {
        let ratios = |own: &Self, role: Role| -> Vec<(Time, f64)> {
            let (Some(old), Some(new)) = (own.values(role), new.values(role)) else { return Vec::new() };
            let ratio = |(own_row, row): &(usize, usize)| {
                (own.times[*own_row], if new[*row] == old[*own_row] { 1.0 } else { new[*row] / old[*own_row] })
            };
            shared.iter().map(ratio).filter(|(_, ratio)| !ratio.is_nan()).collect()
        };
        let level = |ratios: &[(Time, f64)]| {
            ratios.first().map(|first| first.1).filter(|ratio| ratio.is_finite() && *ratio > 0.0).unwrap_or(1.0)
        };
        let [close, adjusted] = [Role::Close, Role::Adjusted].map(|role| level(&ratios(self, role)));
        let factor = |role: Role| match role {
            Role::Return | Role::Rv => 1.0,
            Role::Adjusted => adjusted,
            _ => close,
        };
        let is_revised = |role: Role| {
            ratios(self, role).into_iter().find(|(_, ratio)| (ratio / factor(role) - 1.0).abs() > ROUNDING)
        };
        if let Some((time, _)) = self.roles.iter().find_map(|(role, _)| is_revised(*role)) {
            let note = "past values were revised; the state has taken in the old ones, so make a new state if the change is large";
            notes.add_row(NoteKind::Revision, note, &self.symbol, time, "");
        } else if let Some(factor) = [adjusted, close].into_iter().find(|factor| (factor - 1.0).abs() > ROUNDING) {
            let kind = if shared.len() == 1 { NoteKind::Revision } else { NoteKind::Cleaning };
            let note = match shared.len() {
                1 => {
                    "the last known price has changed, which is taken for a dividend or a split; if it was a revision, make a new state"
                }
                _ => "past prices were all rescaled, as for a dividend or a split",
            };
            notes.add_asset(kind, note, &self.symbol, &format!(" (by {factor:.4})"));
        }
        for (role, values) in &mut self.roles {
            values.iter_mut().filter(|value| **value > 0.0).for_each(|value| *value *= factor(*role));
        }
    }
}
