//! The Cboe's index from a chain of options.

use std::path::Path;

use vol_data::Result;
use vol_data::options::{self, Expiry};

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
}

/// Applies the VIX formula for a term of `days` to a table of minutes, rate, strike, and the calls' and puts' quotes.
pub fn vix(chain: impl AsRef<Path>, days: f64) -> Result<VolatilityIndex> {
    let expiries = options::read_chain(chain.as_ref())?;
    let index = options::vix(&expiries, days)?;
    let earlier = expiries.iter().filter(|expiry| expiry.minutes < 1440.0 * days).count();
    let is_enclosed = (1..expiries.len()).contains(&earlier);
    let notes =
        (!is_enclosed).then(|| format!("warning: no two expiries enclose {days} days, so the index is extrapolated"));
    Ok(VolatilityIndex { index, expiries, notes: Vec::from_iter(notes) })
}
