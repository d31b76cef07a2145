//! Backtests of value at risk and expected shortfall. Both are returns, so losses are negative.
//!
//! A breach is a return below its VaR. A figure that is undefined is `None`.

mod backtest;
mod few_breaches;
mod statistics;

pub use backtest::{Backtest, backtest};
pub use statistics::{
    Coverage, Zone, conditional_coverage, coverage, dynamic_quantile, independence, kupiec, shortfall_test,
    traffic_light,
};
