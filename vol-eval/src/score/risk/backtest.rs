//! Every score and test of one asset's VaR and ES.

use serde::Serialize;
use vol_data::TestResult;

use super::few_breaches;
use super::statistics::{
    Coverage, Zone, breach_sizes, conditional_coverage, coverage, dynamic_quantile, independence, kupiec,
    shortfall_test, traffic_light,
};

const FEW_BREACHES: f64 = 50.0;

/// Every score and test of one asset's forecasts at one level.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Backtest {
    /// The scores.
    #[serde(flatten)]
    pub coverage: Coverage,
    /// [`kupiec`].
    pub kupiec: Option<TestResult>,
    /// [`independence`].
    pub independence: Option<TestResult>,
    /// [`conditional_coverage`].
    pub conditional_coverage: Option<TestResult>,
    /// [`dynamic_quantile`].
    pub dynamic_quantile: Option<TestResult>,
    /// [`shortfall_test`].
    pub shortfall: Option<TestResult>,
    /// [`traffic_light`], over the last 250 forecasts.
    pub traffic_light: Option<Zone>,
}

/// Backtests forecasts that cover `horizon` periods each. The tests use only rows that do not overlap.
///
/// Where fewer than 50 breaches are expected, the p values of the rate, the dynamic quantile and the shortfall are
/// those of the sample's own size, since the large-sample ones reject too often.
pub fn backtest(returns: &[f64], var: &[f64], es: &[f64], level: f64, horizon: usize) -> Option<Backtest> {
    let coverage = coverage(returns, var, es, level)?;
    let [returns, var, es] =
        [returns, var, es].map(|values| values.iter().copied().step_by(horizon.max(1)).collect::<Vec<_>>());
    let breached: Vec<bool> = returns.iter().zip(&var).map(|(ret, var)| ret < var).collect();
    let count = |breached: &[bool]| breached.iter().filter(|breach| **breach).count();
    let last_year = &breached[breached.len().saturating_sub(250)..];
    let mut backtest = Backtest {
        coverage,
        kupiec: kupiec(count(&breached), breached.len(), level),
        independence: independence(&breached),
        conditional_coverage: conditional_coverage(&breached, level),
        dynamic_quantile: dynamic_quantile(&returns, &var, level),
        shortfall: shortfall_test(&returns, &var, &es, level),
        traffic_light: traffic_light(count(last_year), last_year.len(), level),
    };
    let rows = breached.len();
    if level * (rows as f64) < FEW_BREACHES {
        if let Some(test) = &mut backtest.kupiec {
            test.p_value = few_breaches::kupiec_p_value(test.statistic, rows, level);
        }
        if let Some(test) = &mut backtest.dynamic_quantile {
            test.p_value = few_breaches::dynamic_quantile_p_value(test.statistic, rows, level);
        }
        if let Some(test) = &mut backtest.shortfall {
            test.p_value = few_breaches::shortfall_p_value(breach_sizes(&returns, &var, &es), rows, level);
        }
    }
    Some(backtest)
}
