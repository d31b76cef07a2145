//! A book's lines as instruments on the engine's assets.

use std::collections::HashSet;

use vol_data::{Covariance, Error, Result};
use vol_risk::{FactorHistory, Linear};

use super::engine::RiskEngine;
use super::positions::{Holding, open_symbols};

/// A held asset needs this many returns, and one within this many dates.
const FEWEST_RETURNS: usize = 60;
const STOPPED_AFTER: usize = 66;

/// The lines that are measured. Cash and lines of 0 are not, nor lines that cancel in an asset with no forecast.
pub(super) struct Lines {
    /// For each holding, its asset if it is measured.
    pub assets: Vec<Option<usize>>,
    /// One for each such holding, in order.
    pub instruments: Vec<Linear>,
    /// Their assets, ascending and each once.
    pub held: Vec<usize>,
}

/// The position of a held symbol among `symbols`.
pub(super) fn asset_of<S: AsRef<str>>(symbol: &str, symbols: &[S]) -> Result<usize> {
    let exact = symbols.iter().position(|other| other.as_ref() == symbol);
    (exact.or_else(|| symbols.iter().position(|other| other.as_ref().eq_ignore_ascii_case(symbol))))
        .ok_or_else(|| Error::unknown("symbol", symbol, symbols).of("a position has no prices"))
}

impl Lines {
    /// Fails, naming it, if an open position cannot be measured.
    pub fn new(
        holdings: &[Holding],
        engine: &RiskEngine,
        factors: &FactorHistory,
        forecast: Option<&Covariance>,
    ) -> Result<Self> {
        let open: HashSet<String> = open_symbols(holdings).into_iter().map(str::to_ascii_lowercase).collect();
        let measured = |holding: &Holding| match measurable(&holding.symbol, engine, factors, forecast) {
            _ if holding.position == 0.0 => Ok(None),
            Err(_) if !open.contains(&holding.symbol.to_ascii_lowercase()) => Ok(None),
            found => found,
        };
        let assets: Vec<Option<usize>> = holdings.iter().map(measured).collect::<Result<_>>()?;
        let instrument = |(holding, asset): (&Holding, &Option<usize>)| Some(Linear::new((*asset)?, holding.position));
        let mut held: Vec<usize> = assets.iter().flatten().copied().collect();
        held.sort_unstable();
        held.dedup();
        Ok(Self { instruments: holdings.iter().zip(&assets).filter_map(instrument).collect(), assets, held })
    }
}

/// The asset of a symbol; `None` for cash.
fn measurable(
    symbol: &str,
    engine: &RiskEngine,
    factors: &FactorHistory,
    forecast: Option<&Covariance>,
) -> Result<Option<usize>> {
    let asset = asset_of(symbol, &engine.symbols)?;
    if engine.past.is_cash(asset) {
        return Ok(None);
    }
    let symbol = &engine.symbols[asset];
    let origin = engine.origin();
    if engine.past.missing_dates[asset] >= STOPPED_AFTER || !engine.past.has_returns(asset, FEWEST_RETURNS) {
        return Err(Error::Data(format!(
            "{symbol} is held but has too few recent prices on {origin}; give its prices or drop it from the book"
        )));
    }
    match forecast.filter(|forecast| forecast.assets.binary_search(&asset).is_err() && !factors.is_constant(asset)) {
        None => Ok(Some(asset)),
        Some(forecast) => {
            let status = forecast.status_of_assets(&[asset]);
            let cause = if status.is_ok() { "its recent prices are too few or do not move" } else { status.as_str() };
            Err(Error::Data(format!(
                "{symbol} is held but has no forecast on {origin} ({cause}); check its prices or drop it from the book"
            )))
        }
    }
}
