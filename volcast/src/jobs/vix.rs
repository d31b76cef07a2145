//! The Cboe's index from a chain of options.

use std::path::Path;

use vol_data::options::{self, Expiry};
use vol_data::{Note, NoteKind, NoteList, Result};

const MINUTES_IN_A_DAY: f64 = 1440.0;

/// An index of implied volatility.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct VolatilityIndex {
    /// The index, in percent a year.
    pub index: f64,
    /// The expiries behind it.
    pub expiries: Vec<Expiry>,
    /// A warning if it is extrapolated.
    pub notes: Vec<String>,
    /// The same, with their kinds.
    pub typed_notes: Vec<Note>,
}

/// Applies the VIX formula for a term of `days` to a table of minutes, rate, strike, and the calls' and puts' quotes.
///
/// # Errors
/// The file lacks one of those columns, or a quote is not valid.
pub fn vix(chain: impl AsRef<Path>, days: f64) -> Result<VolatilityIndex> {
    let expiries = options::read_chain(chain.as_ref())?;
    let index = options::vix(&expiries, days)?;
    let earlier = expiries.iter().filter(|expiry| expiry.minutes < MINUTES_IN_A_DAY * days).count();
    let is_enclosed = (1..expiries.len()).contains(&earlier);
    let mut notes = NoteList::default();
    if !is_enclosed {
        notes.add(NoteKind::Other, format!("no two expiries enclose {days} days, so the index is extrapolated"));
    }
    Ok(VolatilityIndex { index, expiries, notes: notes.lines().to_vec(), typed_notes: notes.to_vec() })
}
