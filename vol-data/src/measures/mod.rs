//! Measures of volatility: from daily bars, from intraday prices, and from option prices.

pub mod options;
pub mod range;
pub mod realized;
