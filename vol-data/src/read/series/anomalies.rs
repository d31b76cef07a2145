//! Notes on what looks wrong in a series and is left as it is. They change no value, so they may use later rows.

use std::collections::{HashMap, HashSet};

use super::raw::Raw;
use super::splits;
use crate::notes::NoteKind;
use crate::notes::gathered::Notes;
use crate::panel::Panel;
use crate::panel::series::{Series, Target};
use crate::read::options::Options;
use crate::read::spelling::names::fold;
use crate::stats::statistics;
use crate::time::DAY;

/// A spike is this many usual moves, among this many rows on either side too, and in logs at least this large.
const SPIKE_MOVES: f64 = 15.0;
const SPIKE_NEIGHBOURS: usize = 20;
const SMALLEST_SPIKE: f64 = 0.1;
/// At most this share of it remains after the next row.
const SPIKE_REMAINDER: f64 = 0.15;
/// The row before it has at most this share of its size.
const CRISIS_SHARE: f64 = 0.4;
/// The unchanged prices in a row that get a note: within the last rows, and before them, when ticks were coarser.
const RECENT_ROWS: usize = 250;
const RECENT_RUN: usize = 5;
const OLD_RUN: usize = 10;

pub(super) fn note(series: &Series, from_prices: bool, options: &Options, notes: &mut Notes) {
    let mut add = |kind: NoteKind, note: &str, row: usize, detail: String| {
        if options.covers(series.times[row]) {
            notes.add_row(kind, note, &series.symbol, series.times[row], &detail);
        }
    };
    for (row, days) in long_gaps(series) {
        add(NoteKind::Anomaly, "long gaps, each taken as one period", row, format!(" (after {days:.0} days)"));
    }
    for row in (0..series.rv.len()).filter(|row| series.target == Target::Realized && series.rv[*row] == 0.0) {
        add(
            NoteKind::Anomaly,
            "realized measures of 0, which models of their logarithm raise to a small positive floor",
            row,
            String::new(),
        );
    }
    let Some(returns) = &series.returns else { return };
    let mut row = 0;
    for run in returns.chunk_by(|a, b| (*a == 0.0) == (*b == 0.0)) {
        if run[0] == 0.0 && run.len() >= if row + RECENT_ROWS < returns.len() { OLD_RUN } else { RECENT_RUN } {
            add(
                NoteKind::Anomaly,
                "runs of unchanged prices, which may be stale",
                row,
                format!(" ({} periods)", run.len()),
            );
        }
        row += run.len();
    }
    if !from_prices {
        return;
    }
    let is_in_logs = !options.declared.differences;
    let spikes = spikes(returns, is_in_logs);
    for &row in &spikes {
        let size = if is_in_logs {
            format!(" ({:+.0}%)", 100.0 * returns[row].exp_m1())
        } else {
            format!(" ({:+.3})", returns[row])
        };
        let note = "prices that jump and come straight back were kept; if one is a bad print, blank its cell";
        add(NoteKind::BadPrint, note, row, size);
    }
    if is_in_logs {
        splits::note_likely(series, returns, &spikes, options, notes);
    }
}

/// The rows of jumps that the next row undoes.
fn spikes(returns: &[f64], is_in_logs: bool) -> Vec<usize> {
    let sizes: Vec<f64> = returns.iter().map(|ret| ret.abs()).collect();
    // A yield often stays the same, so that its median move may be 0.
    let usual = |sizes: &[f64]| {
        if is_in_logs { statistics::quantile(sizes, 0.5).unwrap_or(0.0) } else { statistics::mean(sizes) }
    };
    let least = (SPIKE_MOVES * usual(&sizes)).max(if is_in_logs { SMALLEST_SPIKE } else { 0.0 });
    let is_spike = |row: &usize| {
        let size = sizes[*row];
        if size <= least || (returns[*row] + returns[row + 1]).abs() >= SPIKE_REMAINDER * size {
            return false;
        }
        let before = &sizes[row.saturating_sub(SPIKE_NEIGHBOURS)..*row];
        let after = &sizes[row + 2..sizes.len().min(row + 2 + SPIKE_NEIGHBOURS)];
        // In a crisis a real fall may be undone too, but the day before it is volatile as well.
        let is_in_a_crisis = before.last().is_some_and(|last| *last > CRISIS_SHARE * size);
        !is_in_a_crisis && size > SPIKE_MOVES * usual(&[before, after].concat())
    };
    (0..returns.len().saturating_sub(1)).filter(is_spike).collect()
}

/// The rows that follow a long gap, and its days.
fn long_gaps(series: &Series) -> Vec<(usize, f64)> {
    let days = |pair: &[crate::time::Time]| Some((pair[1].seconds()? - pair[0].seconds()?) as f64 / DAY as f64);
    let gaps: Vec<f64> = series.times.windows(2).filter_map(days).collect();
    let long = statistics::quantile(&gaps, 0.5).map_or(f64::MAX, |usual| (4.0 * usual).max(14.0));
    (1..).zip(gaps).filter(|(_, days)| *days > long).collect()
}

pub(super) fn note_calendars(panel: &Panel, notes: &mut Notes) {
    for series in panel.series.iter().filter(|series| series.periods_per_year != panel.periods_per_year) {
        let note = format!(
            "each asset is annualised by its own periods a year, which for these are not {}",
            panel.periods_per_year
        );
        notes.add_asset(NoteKind::Assumption, &note, &series.symbol, &format!(" ({})", series.periods_per_year));
    }
}

/// Symbols such as `BRK.B` and `brk-b` that never share a date are most likely one asset, whose history is cut in two.
pub(super) fn note_respelled_symbols(all: &[Raw], notes: &mut Notes) {
    let mut first_spelling: HashMap<String, &Raw> = HashMap::new();
    for raw in all {
        let first = *first_spelling.entry(fold(&raw.symbol)).or_insert(raw);
        if first.symbol == raw.symbol {
            continue;
        }
        let times: HashSet<_> = first.times.iter().collect();
        if !raw.times.iter().any(|time| times.contains(time)) {
            let note =
                "symbols that are spelled nearly alike are read as two assets; if they are one, spell them alike";
            notes.add_asset(NoteKind::SymbolChange, note, &first.symbol, &format!(" and {}", raw.symbol));
        }
    }
}
