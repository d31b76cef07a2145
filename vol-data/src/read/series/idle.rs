//! Rows on which nothing traded: weekends filled with Friday's price, and halts.
//!
//! Each row is judged by itself and those before it.

use crate::notes::NoteKind;
use crate::notes::gathered::Notes;
use crate::panel::series::Series;
use crate::panel::stale::ends_stale;
use crate::read::options::Options;
use crate::time::{DAY, Time};

/// A halt that ended more rows ago casts no doubt on today's forecast.
const ROWS_OF_DOUBT: usize = 66;

/// Drops the days of a filled weekend, which would count as calm days and make a year of 365.
pub(super) fn drop_filled_weekends(series: Series, notes: &mut Notes) -> Series {
    let mut week = Week::default();
    let is_kept = |row: &usize| {
        let is_date = series.times[*row].seconds().is_some_and(|seconds| seconds % DAY == 0);
        let is_next_day = is_date && (*row == 0 || seconds_before(&series.times, *row) == Some(DAY));
        let Some(weekday) = series.times[*row].weekday().filter(|_| is_next_day) else { return true };
        // A filled file of returns repeats Friday's return.
        let repeats = |values: &[f64]| *row > 0 && values[*row] == values[row - 1];
        let is_idle = series.is_idle(*row) || series.returns.as_deref().is_some_and(repeats) && repeats(&series.rv);
        !week.is_filled(weekday.into(), is_idle)
    };
    let rows: Vec<usize> = (0..series.times.len()).filter(is_kept).collect();
    let Some(first) = first_dropped(&rows, series.times.len()) else { return series };
    let note = "weekend rows that repeat the last price were left out; the setting `as_is` keeps them";
    let dropped = series.times.len() - rows.len();
    notes.add_asset(NoteKind::Cleaning, note, &series.symbol, &format!(" ({dropped}, first {})", series.times[first]));
    series.pick(&rows)
}

/// For each day of the week, whether its rows so far were idle.
#[derive(Default)]
struct Week([Vec<bool>; 7]);

impl Week {
    const FRIDAY: usize = 4;
    const SUNDAY: usize = 6;

    /// Takes in a row, and tells whether it is idle on a day on which this market does not trade.
    fn is_filled(&mut self, weekday: usize, is_idle: bool) -> bool {
        let is_closed = match weekday {
            // Where Friday is the weekend, Sunday is not.
            Self::FRIDAY => self.0[weekday].len() >= 2 && !self.trades_on(weekday) && self.trades_on(Self::SUNDAY),
            _ => weekday > Self::FRIDAY && !self.trades_on(weekday),
        };
        self.0[weekday].push(is_idle);
        is_idle && is_closed
    }

    fn trades_on(&self, weekday: usize) -> bool {
        let recent = &self.0[weekday][self.0[weekday].len().saturating_sub(8)..];
        4 * recent.iter().filter(|is_idle| !**is_idle).count() > recent.len()
    }
}

/// Drops the days of a halt from when it is known to be one. Its first days stay, and mark the series as stale.
pub(super) fn drop_halts(series: Series, options: &Options, notes: &mut Notes) -> Series {
    let mut rows = Vec::new();
    let mut were_idle = Vec::new();
    let mut halts: Vec<std::ops::Range<usize>> = Vec::new();
    for row in 0..series.times.len() {
        let is_idle = series.is_idle(row);
        // Within a day, periods with no change are usual and count as time.
        let is_halted =
            is_idle && seconds_before(&series.times, row) >= Some(DAY) && ends_stale(were_idle.iter().rev().copied());
        match halts.last_mut() {
            _ if !is_halted => {
                rows.push(row);
                were_idle.push(is_idle);
            }
            Some(halt) if halt.end == row => halt.end += 1,
            _ => halts.push(row..row + 1),
        }
    }
    for halt in &halts {
        let first = series.times[halt.start];
        let last = series.times[halt.end - 1];
        if options.covers(first) || options.covers(last) {
            let is_long_over = series.times.get(halt.end + ROWS_OF_DOUBT).is_some_and(|later| options.covers(*later));
            let (kind, note) = match is_long_over {
                true => (
                    NoteKind::Cleaning,
                    "past halts were left out after their first days; the setting `as_is` keeps them",
                ),
                false => (
                    NoteKind::StalePrice,
                    "stale prices, as in a halt or under a peg, were left out after their first days; the setting `as_is` keeps them",
                ),
            };
            notes.add_row(kind, note, &series.symbol, first, &format!(" to {last}"));
        }
    }
    if halts.is_empty() { series } else { series.pick(&rows) }
}

fn seconds_before(times: &[Time], row: usize) -> Option<i64> {
    Some(times[row].seconds()? - times[row.checked_sub(1)?].seconds()?)
}

fn first_dropped(kept: &[usize], count: usize) -> Option<usize> {
    (0..count).find(|row| kept.get(*row) != Some(row))
}
