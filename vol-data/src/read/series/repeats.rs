//! Rows in order of time, and one for each stamp.

use std::collections::HashMap;

use super::raw::Raw;
use crate::error::{Error, Result};
use crate::notes::NoteKind;
use crate::notes::gathered::Notes;
use crate::read::options::Options;
use crate::time::Time;

/// Two versions of one bar have closes within this factor.
const SAME_BAR: f64 = 1.25;
const SUNDAY: u8 = 6;

/// What is known of the tables that the rows came from, by their number.
#[derive(Default)]
pub(super) struct Files {
    pub(super) names: Vec<String>,
    pub(super) are_in_utc: Vec<bool>,
    /// Where a table has several series of a symbol, a value of the setting `where` for each of two.
    pub(super) choices: Vec<Option<[String; 2]>>,
}

/// Sorts the rows, and drops exact repeats and the earlier versions of a file's last row.
pub(super) fn sort_and_drop_repeats(raw: &mut Raw, files: &Files, options: &Options, notes: &mut Notes) -> Result<()> {
    if raw.times.is_sorted_by(|a, b| a < b) {
        return Ok(());
    }
    if !raw.times.is_sorted() {
        notes.add(NoteKind::Cleaning, "the rows were not oldest first, and were sorted");
    }
    let versions = Versions::of(raw, files, options);
    let mut order: Vec<usize> = (0..raw.times.len()).collect();
    order.sort_by_key(|row| raw.times[*row]);
    let mut kept: Vec<usize> = Vec::new();
    for row in order {
        let time = raw.times[row];
        let Some(earlier) = kept.last_mut().filter(|earlier| raw.times[**earlier] == time) else {
            kept.push(row);
            continue;
        };
        if !options.covers(time) {
            continue;
        }
        if raw.roles.iter().all(|(_, values)| values[row].to_bits() == values[*earlier].to_bits()) {
            notes.add_row(NoteKind::Cleaning, "exact repeats were dropped", &raw.symbol, time, "");
            continue;
        }
        *earlier = versions.newer(*earlier, row).ok_or_else(|| conflict(raw, [*earlier, row], files, options))?;
        let note = "the last row is given twice, as by a live feed, and the newer one is used";
        notes.add_row(NoteKind::Cleaning, note, &raw.symbol, time, "");
    }
    raw.keep(&kept);
    Ok(())
}

/// Tells an unfinished bar and its successor from two rows that contradict each other.
struct Versions<'a> {
    raw: &'a Raw,
    files: &'a Files,
    prices: Vec<f64>,
    /// The latest stamp in each file.
    ends: HashMap<u32, Time>,
    has_earlier_rows: bool,
    is_newest_first: bool,
}

impl<'a> Versions<'a> {
    fn of(raw: &'a Raw, files: &'a Files, options: &Options) -> Self {
        let mut ends = HashMap::new();
        for (place, time) in raw.places.iter().zip(&raw.times) {
            ends.entry(place.file).and_modify(|end| *end = *time.max(end)).or_insert(*time);
        }
        let has_earlier_rows = options.tail.is_some() || raw.times.iter().any(|time| *time != raw.times[0]);
        let is_newest_first = raw.times.is_sorted_by(|a, b| a >= b) && raw.times.first() > raw.times.last();
        let prices = if raw.is_priced() && !options.declared.differences { raw.prices() } else { Vec::new() };
        Self { raw, files, prices, ends, has_earlier_rows, is_newest_first }
    }

    /// Of two rows with one stamp, in the order in which they were read, the one that replaces the other.
    fn newer(&self, first: usize, second: usize) -> Option<usize> {
        let file = |row: usize| self.raw.places[row].file;
        let may_be_unfinished = |row: usize| {
            self.ends[&file(row)] == self.raw.times[row] && self.files.choices[file(row) as usize].is_none()
        };
        let are_far_apart =
            !self.prices.is_empty() && (self.prices[first] / self.prices[second]).ln().abs() > SAME_BAR.ln();
        let (older, newer) = match [first, second].map(may_be_unfinished) {
            _ if are_far_apart || !self.has_earlier_rows => return None,
            [false, false] => return None,
            [true, true] if self.is_newest_first && file(first) == file(second) => (second, first),
            [true, _] => (first, second),
            [false, true] => (second, first),
        };
        Some(if self.raw.is_blank(newer) { older } else { newer })
    }
}

fn conflict(raw: &Raw, rows: [usize; 2], files: &Files, options: &Options) -> Error {
    let [first, second] = rows.map(|row| raw.places[row]);
    let time = raw.times[rows[0]];
    let file =
        if first.file == second.file { String::new() } else { format!(" of {}", files.names[first.file as usize]) };
    // Clocks go back on a Sunday night.
    let is_at_a_change = time.weekday() == Some(SUNDAY) && time.end_of_day() == time && options.zone.is_none();
    let or_zone = if is_at_a_change { "; if the clocks went back here, give the setting `tz`" } else { "" };
    let way_out = match &files.choices[second.file as usize] {
        Some([one, other]) => format!("choose a series with the setting `where={one}` or the setting `where={other}`"),
        None => format!(
            "remove one, name the column of symbols with the setting `symbol_col`, choose rows with the setting `where`, or use `realized` for ticks{or_zone}"
        ),
    };
    let cause = format!(
        "lines {}{file} and {} give {} different values for {time}; {way_out}",
        first.line, second.line, raw.symbol
    );
    raw.fault(rows[1], &files.names, cause)
}
