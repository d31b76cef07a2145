//! What a reading keeps for a later one, and what that takes from it.

use std::collections::{HashMap, HashSet};

use super::raw::{Place, Raw};
use crate::notes::{Doubt, Note, NoteKind};
use crate::panel::Panel;
use crate::panel::series::Series;
use crate::panel::tail::{Reading, Tail, TailRows};
use crate::read::input::Input;
use crate::read::options::Options;
use crate::read::spelling::names::Role;
use crate::store::packed::Numbers;

/// Enough for the rows that a state replays, and before them for every screen and check to see what it would in the
/// whole history.
const KEPT_ROWS: usize = 400;
/// The doubts that come from how the rows arrived. The others are found again in the rows themselves.
const OF_THE_FEED: [NoteKind; 2] = [NoteKind::Revision, NoteKind::LateRows];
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

pub(super) fn name_of(role: Role) -> &'static str {
    ROLES.iter().find(|(_, other)| *other == role).map_or("", |(name, _)| name)
}

pub(super) fn last_rows(all: &[Raw], options: &Options) -> Vec<TailRows> {
    let earlier = options.tail.iter().flat_map(|tail| &tail.rows);
    let were_cut: HashSet<&str> = earlier.filter(|rows| rows.is_cut).map(|rows| &*rows.symbol).collect();
    let rows_of = |raw: &Raw| {
        let end = raw.times.partition_point(|time| options.to.is_none_or(|to| *time <= to.end_of_day()));
        // An asset of a wide table that has stopped has only blanks since.
        let is_filled = |row: &usize| raw.roles.iter().any(|(_, values)| !values[*row].is_nan());
        let end = (0..end).rfind(is_filled).map_or(0, |last| last + 1);
        let rows = end.saturating_sub(KEPT_ROWS * options.rows_per_period.max(1))..end;
        let cut = |values: &[f64]| Numbers(values[rows.clone()].to_vec());
        TailRows {
            symbol: raw.symbol.clone(),
            times: raw.times[rows.clone()].to_vec(),
            roles: raw.roles.iter().map(|(role, values)| (name_of(*role).into(), cut(values))).collect(),
            others: raw.others.iter().map(|(name, values)| (name.clone(), cut(values))).collect(),
            periods_per_year: None,
            is_cut: rows.start > 0 || were_cut.contains(&*raw.symbol),
            doubts: Vec::new(),
        }
    };
    all.iter().map(rows_of).filter(|rows| !rows.times.is_empty()).collect()
}

/// The tail of a panel that was made from `rows` and those before them.
pub(super) fn of_panel(panel: &Panel, mut rows: Vec<TailRows>, mut reading: Reading, options: &Options) -> Tail {
    let series: HashMap<&str, &Series> = panel.series.iter().map(|series| (&*series.symbol, series)).collect();
    for rows in &mut rows {
        let Some(series) = series.get(&*rows.symbol) else { continue };
        rows.periods_per_year = Some(series.periods_per_year);
        rows.doubts = series.doubts.iter().copied().filter(|doubt| doubt.kind != NoteKind::OutOfDate).collect();
    }
    if let Some(earlier) = options.tail.as_ref().and_then(|tail| tail.reading.as_ref()) {
        reading.format.date_order = reading.format.date_order.or(earlier.format.date_order);
        reading.format.decimal = earlier.format.decimal;
        reading.columns.clone_from(&earlier.columns);
    }
    reading.periods_per_year = panel.periods_per_year;
    // A later run may start in another folder.
    let absolute = |input: &Input| std::path::absolute(input.path()?).ok().map(Input::Path);
    reading.options.join = reading.options.join.iter().filter_map(absolute).collect();
    Tail { rows, reading: Some(reading), checkpoint: None }
}

/// Gives a panel that goes on from `tail` what only the whole history showed.
pub(super) fn inherit(panel: &mut Panel, tail: &Tail) {
    let earlier: HashMap<&str, &TailRows> = tail.rows.iter().map(|rows| (&*rows.symbol, rows)).collect();
    let still_holds = |doubt: &&Doubt| match doubt.date {
        Some(date) => OF_THE_FEED.contains(&doubt.kind) || !tail.replays(date),
        None => false,
    };
    for series in &mut panel.series {
        let Some(rows) = earlier.get(&*series.symbol) else { continue };
        series.periods_per_year = rows.periods_per_year.unwrap_or(series.periods_per_year);
        series.is_cut = rows.is_cut;
        series.doubts = rows.doubts.iter().filter(still_holds).copied().collect();
    }
    // Tails are of equal length, so the longest series no longer tells the panel's calendar.
    if let Some(reading) = &tail.reading {
        panel.periods_per_year = reading.periods_per_year;
    }
}

/// Drops the notes that are all on rows which an earlier run had taken in for good, and noted.
pub(super) fn leave_out_old_notes(panel: &mut Panel, options: &Options) {
    let Some(checkpoint) = options.tail.as_ref().and_then(|tail| tail.checkpoint) else { return };
    let is_old = |note: &Note| {
        let is_of_today =
            OF_THE_FEED.contains(&note.kind) || note.kind == NoteKind::OutOfDate || note.subjects.is_empty();
        !is_of_today && note.subjects.iter().all(|subject| subject.date.is_some_and(|date| date <= checkpoint))
    };
    panel.notes = std::mem::take(&mut panel.notes).into_iter().filter(|note| !is_old(note)).collect();
}

impl Raw {
    /// The rows of a tail. `like` is a symbol of today's file, whose source's conventions hold for them too.
    pub(super) fn of_tail(rows: &TailRows, like: &Self) -> Self {
        let role = |name: &str| ROLES.iter().find(|(other, _)| *other == name).map(|(_, role)| *role);
        Self {
            symbol: rows.symbol.clone(),
            is_named_after_its_file: false,
            times: rows.times.clone(),
            places: vec![Place { file: 0, line: 0 }; rows.times.len()],
            roles: rows.roles.iter().filter_map(|(name, values)| Some((role(name)?, values.0.clone()))).collect(),
            others: rows.others.iter().map(|(name, values)| (name.clone(), values.0.clone())).collect(),
            ..*like
        }
    }
}
