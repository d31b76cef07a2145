//! The stylised facts of a series.

use serde::Serialize;
use vol_data::{History, Target, TestResult, Time, View, statistics};
use vol_econ::diagnostics::adf;

/// One asset's statistics. Those of returns are `None` for a series that has none.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct AssetStatistics {
    /// The asset.
    pub symbol: String,
    /// The number of rows.
    pub n: usize,
    /// The first date.
    pub from: Option<Time>,
    /// The last date.
    pub to: Option<Time>,
    /// How many of its periods make a year.
    pub periods_per_year: f64,
    /// What the realized measure is.
    pub target: Target,
    /// The mean return.
    pub mean: Option<f64>,
    /// The returns' standard deviation, annualised in percent.
    pub volatility: Option<f64>,
    /// The returns' skewness.
    pub skewness: Option<f64>,
    /// The returns' kurtosis: 3 for a normal distribution.
    pub kurtosis: Option<f64>,
    /// The least, the mean and the greatest of the realized measure as annualised volatility in percent.
    pub realized_volatility: [f64; 3],
    /// The augmented Dickey-Fuller test of a unit root in the returns.
    pub adf_returns: Option<TestResult>,
    /// The same for the log of the realized measure.
    pub adf_log_rv: Option<TestResult>,
    /// The autocorrelations of returns, from lag 1.
    pub autocorrelations: Vec<f64>,
    /// The autocorrelations of absolute returns, from lag 1.
    pub absolute_autocorrelations: Vec<f64>,
    /// The correlation of a return with the next period's realized measure.
    pub leverage_correlation: Option<f64>,
    /// The Hurst exponent of the log realized measure. Noise in the measure lowers it.
    pub hurst: Option<f64>,
}

impl AssetStatistics {
    /// The facts of each asset.
    pub fn of(history: &History) -> Vec<Self> {
        use rayon::prelude::*;
        history.views().par_iter().map(|view| Self::of_view(view, &history.of(view))).collect()
    }

    fn of_view(view: &View, history: &History) -> Self {
        let returns = view.returns().ok();
        let logs = statistics::log_variances(view.rv());
        let lags = (view.len() / 4).min(50);
        let sizes: Vec<f64> = returns.unwrap_or_default().iter().map(|ret| ret.abs()).collect();
        let annual: Vec<f64> = view.rv().iter().map(|rv| history.annual_volatility(*rv)).collect();
        let extreme = |level: f64| statistics::quantile(&annual, level).unwrap_or(0.0);
        Self {
            symbol: view.symbol().into(),
            n: view.len(),
            from: view.times().first().copied(),
            to: view.times().last().copied(),
            periods_per_year: history.periods_per_year(),
            target: view.target(),
            mean: returns.map(statistics::mean),
            volatility: returns.map(|returns| history.annual_volatility(statistics::variance(returns))),
            skewness: returns.and_then(statistics::skewness),
            kurtosis: returns.and_then(statistics::kurtosis),
            realized_volatility: [extreme(0.0), statistics::mean(&annual), extreme(1.0)],
            adf_returns: returns.and_then(|returns| adf(returns, None)),
            adf_log_rv: logs.as_ref().and_then(|logs| adf(logs, None)),
            autocorrelations: returns
                .and_then(|returns| statistics::autocorrelations(returns, lags))
                .unwrap_or_default(),
            absolute_autocorrelations: statistics::autocorrelations(&sizes, lags).unwrap_or_default(),
            leverage_correlation: returns.and_then(|returns| statistics::leverage_correlation(returns, view.rv(), 1)),
            hurst: logs.and_then(|logs| statistics::hurst(&logs, lags)).map(|(hurst, _)| hurst),
        }
    }
}
