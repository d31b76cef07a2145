//! Notes on what looks wrong in a series and is left as it is. They change no value, so they may use later rows.

use std::collections::{HashMap, HashSet};

use super::raw::Raw;
use crate::notes::NoteKind;
use crate::notes::gathered::Notes;
use crate::panel::Panel;
use crate::panel::series::{Series, Target};
use crate::read::options::Options;
use crate::read::spelling::names::fold;
use crate::stats::statistics;
use crate::time::DAY;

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
        if run[0] == 0.0 && run.len() >= 5 {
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
    let usual = usual_move(returns);
    let mut spike_end = 0;
    for row in (0..returns.len()).filter(|row| returns[*row].abs() > 0.1) {
        let ret = returns[row];
        let comes_back = returns.get(row + 1).is_some_and(|next| (ret + next).abs() < 0.15 * ret.abs());
        let near = &returns[row.saturating_sub(20)..returns.len().min(row + 22)];
        if row < spike_end || !(comes_back || ret.abs() > 0.3) || ret.abs() < 15.0 * usual_move(near).max(usual) {
            continue;
        }
        if comes_back {
            spike_end = row + 2;
            let note = "prices that jump and come straight back were kept; if one is a bad print, blank its cell";
            add(NoteKind::BadPrint, note, row, format!(" ({:+.0}%)", 100.0 * ret.exp_m1()));
        } else if let Some(ratio) = split_ratio(ret) {
            add(
                NoteKind::LikelySplit,
                "jumps that look like an unadjusted split; use adjusted closes",
                row,
                format!(" ({ratio}:1)"),
            );
        }
    }
}

/// The rows that follow a long gap, and its days.
fn long_gaps(series: &Series) -> Vec<(usize, f64)> {
    let days = |pair: &[crate::time::Time]| Some((pair[1].seconds()? - pair[0].seconds()?) as f64 / DAY as f64);
    let gaps: Vec<f64> = series.times.windows(2).filter_map(days).collect();
    let long = statistics::quantile(&gaps, 0.5).map_or(f64::MAX, |usual| (4.0 * usual).max(14.0));
    (1..).zip(gaps).filter(|(_, days)| *days > long).collect()
}

fn usual_move(returns: &[f64]) -> f64 {
    statistics::quantile(&returns.iter().map(|ret| ret.abs()).collect::<Vec<_>>(), 0.5).unwrap_or(0.0)
}

fn split_ratio(ret: f64) -> Option<f64> {
    let ratios = [1.5_f64, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 10.0, 15.0, 20.0, 25.0, 50.0, 100.0];
    ratios.into_iter().find(|ratio| (ret.abs() - ratio.ln()).abs() < 0.06 * ratio.ln().min(1.0))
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
