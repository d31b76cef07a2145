//! Zeros that fill the dates before an asset was listed.

use super::raw::Raw;
use crate::notes::NoteKind;
use crate::notes::gathered::Notes;
use crate::read::options::Options;
use crate::read::spelling::names::Role;

/// Fewer returns of 0 at the start may be real.
const FEWEST_ZERO_RETURNS: usize = 5;

/// Leaves out the prices or the returns of 0 that a series starts with, if it goes on to others.
pub(super) fn drop_leading_zeros(raw: &mut Raw, options: &Options, notes: &mut Notes) {
    let (values, fewest) = match raw.values(Role::Return) {
        _ if options.declared.differences => return,
        // The rows of a state are not the start of a series.
        Some(returns) if !options.declared.as_is && options.tail.is_none() => (returns.to_vec(), FEWEST_ZERO_RETURNS),
        None if raw.has_prices() => (raw.prices(), 1),
        _ => return,
    };
    let has_measure = |row: usize| raw.values(Role::Rv).is_some_and(|rv| rv[row] > 0.0);
    let Some(start) = (0..values.len()).find(|row| values[*row].abs() > 0.0 || has_measure(*row)) else { return };
    if values[..start].iter().filter(|value| **value == 0.0).count() >= fewest {
        let note = "zeros at the start of a series are read as dates before its listing, and left out";
        notes.add_asset(NoteKind::Cleaning, note, &raw.symbol, &format!(" (to {})", raw.times[start - 1]));
        raw.keep(&(start..values.len()).collect::<Vec<_>>());
    }
}
