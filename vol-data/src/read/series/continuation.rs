//! New rows set after the tail of an earlier reading.

use std::collections::HashMap;

use super::missing_rows;
use super::raw::Raw;
use super::spacing::Spacing;
use crate::notes::NoteKind;
use crate::notes::gathered::Notes;
use crate::panel::tail::Tail;
use crate::read::options::Options;
use crate::time::Time;

/// With this many rows a file shows its own frequency.
const ROWS_FOR_A_FREQUENCY: usize = 8;

/// Each of the tail's symbols, with its rows and those of `fresh`, which win where both have one.
pub(super) fn go_on_from(
    tail: &Tail,
    mut fresh: Vec<Raw>,
    options: &Options,
    notes: &mut Notes,
) -> Result<Vec<Raw>, String> {
    let Some(latest) = tail.latest() else { return Ok(fresh) };
    let last = latest.times[latest.times.len() - 1];
    if let Some(to) = options.to.filter(|to| to.end_of_day() < last) {
        return Err(format!(
            "the state ends on {last} and cannot go back to {to}; drop the setting `to`, or make a new state"
        ));
    }
    let spacing = Spacing::of(&latest.times);
    fresh.iter().try_for_each(|raw| check_frequency(raw, last, spacing, options))?;
    adopt_only_symbol(tail, &mut fresh, notes);
    let Some(sample) = fresh.first() else { return Ok(fresh) };
    let mut all: Vec<Raw> = tail.rows.iter().map(|rows| Raw::of_tail(rows, sample)).collect();
    let mut fresh: HashMap<String, Raw> = fresh.into_iter().map(|raw| (raw.symbol.clone(), raw)).collect();
    if all.iter().all(|raw| !fresh.contains_key(&raw.symbol)) {
        return Err("it has none of the state's symbols; check the file, or make a new state".into());
    }

    let gap = missing_rows::find(&latest.times, spacing, fresh.values())?;
    for raw in &mut all {
        let notes = if options.requires(&raw.symbol) { &mut *notes } else { &mut Notes::default() };
        let Some(new) = fresh.remove(&raw.symbol) else { continue };
        raw.merge(new, tail, spacing, notes)?;
        if let Some(first) = gap {
            let note = format!(
                "the state ends on {last} and the new rows start on {first}; unless the market was closed, rows are missing"
            );
            notes.add_row(NoteKind::MissingRows, &note, &raw.symbol, first, "");
        }
    }
    note_symbols_without_a_row(&all, spacing, options, notes);
    let mut unknown: Vec<String> = fresh.into_keys().filter(|symbol| options.requires(symbol)).collect();
    unknown.sort();
    for symbol in unknown {
        let note = "these are not in the state and are left out; make a new state to add them";
        notes.add_asset(NoteKind::LeftOut, note, &symbol, "");
    }
    Ok(all)
}

/// Fails if the new rows are of another kind or frequency than those that end at `last`.
fn check_frequency(new: &Raw, last: Time, spacing: Spacing, options: &Options) -> Result<(), String> {
    match (last.seconds(), new.times[0].seconds()) {
        (Some(_), None) => return Err("the state has dates and this file has none; add a column of dates".into()),
        (None, Some(_)) => return Err("this file has dates and the state has none; make a new state".into()),
        _ => {}
    }
    let gains_clocks = options.was_intraday() == Some(false) && new.times.iter().any(|time| time.has_clock());
    let own = Spacing::of(&new.times);
    let differs = match (own, spacing) {
        // Bars with no trade are often left out, so only a much longer step is another frequency.
        (Spacing::Seconds(own), Spacing::Seconds(step)) => own >= 3 * step || 3 * own <= step,
        _ => own != spacing,
    };
    if gains_clocks || differs && new.times.len() >= ROWS_FOR_A_FREQUENCY {
        return Err(format!(
            "the rows of {} are of another frequency than the state's; give the same bars, or make a new state",
            new.symbol
        ));
    }
    Ok(())
}

/// A file of one series is named after itself, and today's file may have another name.
fn adopt_only_symbol(tail: &Tail, fresh: &mut [Raw], notes: &mut Notes) {
    if let ([known], [only]) = (&tail.rows[..], fresh)
        && known.symbol != only.symbol
        && only.is_named_after_its_file
    {
        let is_vouched_for = only.times.first() <= known.times.last();
        let (kind, doubt) = if is_vouched_for {
            (NoteKind::Assumption, "")
        } else {
            (NoteKind::SymbolChange, "with no shared row to check, ")
        };
        notes.add(kind, format!("{doubt}{} is taken for {}, the one series of the state", only.symbol, known.symbol));
        only.symbol.clone_from(&known.symbol);
    }
}

fn note_symbols_without_a_row(all: &[Raw], spacing: Spacing, options: &Options, notes: &mut Notes) {
    let Some(latest) = all.iter().filter_map(|raw| raw.last_filled(options)).max() else { return };
    for raw in all.iter().filter(|raw| options.requires(&raw.symbol)) {
        let Some(own) = raw.last_filled(options).filter(|own| !spacing.is_one_period(*own, latest)) else { continue };
        // A stock has no row on a coin's weekend.
        let trades_on = |day: Time| raw.times.iter().any(|time| time.weekday() == day.weekday());
        let days = (1..=7).map(|days| own.after(days, 365.0)).take_while(|day| *day <= latest);
        if spacing != Spacing::Daily || days.into_iter().any(trades_on) {
            let note = "these have no new row, so their figures are from an earlier date";
            notes.add_row(NoteKind::OutOfDate, note, &raw.symbol, own, "");
        }
    }
}

impl Raw {
    /// The time of its last row that is not blank, up to the last date that is asked for.
    fn last_filled(&self, options: &Options) -> Option<Time> {
        let is_filled = |row: &usize| self.roles.iter().any(|(_, values)| !values[*row].is_nan());
        (0..self.times.len()).rev().filter(is_filled).map(|row| self.times[row]).find(|time| options.covers(*time))
    }
}
