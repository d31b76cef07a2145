//! Every score and test of one asset's VaR and ES.

use serde::Serialize;
use vol_data::TestResult;

use super::few_breaches;
use super::statistics::{
    Coverage, Zone, breach_sizes, coverage, dynamic_quantile, dynamic_quantile_terms, independence, kupiec_statistic,
    one_sided, shortfall_test, traffic_light,
};
use crate::score::losses::mean_of;

const FEW_BREACHES: f64 = 50.0;
const BASEL_DAYS: usize = 250;
const DAYS_IN_A_YEAR: std::ops::Range<f64> = 200.0..370.0;

/// Every score and test of one asset's forecasts at one level.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Backtest {
    /// The scores.
    #[serde(flatten)]
    pub coverage: Coverage,
    /// [`kupiec`](super::kupiec).
    pub kupiec: Option<TestResult>,
    /// [`independence`].
    pub independence: Option<TestResult>,
    /// [`conditional_coverage`](super::conditional_coverage).
    pub conditional_coverage: Option<TestResult>,
    /// [`dynamic_quantile`].
    pub dynamic_quantile: Option<TestResult>,
    /// [`shortfall_test`].
    pub shortfall: Option<TestResult>,
    /// [`traffic_light`], over the last 250 forecasts. It is only for forecasts of one day, and needs that many.
    pub traffic_light: Option<Zone>,
}

impl Backtest {
    /// Drops the traffic light unless the periods are days.
    pub(crate) fn for_periods(self, periods_per_year: f64) -> Self {
        Self { traffic_light: self.traffic_light.filter(|_| DAYS_IN_A_YEAR.contains(&periods_per_year)), ..self }
    }
}

/// Every `horizon`-th row, so that no two overlap.
struct Phase {
    returns: Vec<f64>,
    var: Vec<f64>,
    es: Vec<f64>,
    breached: Vec<bool>,
}

impl Phase {
    fn new([returns, var, es]: [&[f64]; 3], first: usize, horizon: usize) -> Self {
        let [returns, var, es] =
            [returns, var, es].map(|values| values[first..].iter().copied().step_by(horizon).collect::<Vec<_>>());
        let breached = returns.iter().zip(&var).map(|(ret, var)| ret < var).collect();
        Self { returns, var, es, breached }
    }
}

/// Backtests forecasts that cover `horizon` periods each.
///
/// Such forecasts overlap, so the rows are split into `horizon` phases whose rows do not. Kupiec's test is of the mean
/// number of breaches in a phase, and each other statistic is its mean over the phases. A mean varies less than one
/// phase's statistic, whose distribution gives the p value, so the tests are conservative.
///
/// Where fewer than 50 breaches are expected in a phase, the p values of the rate, the dynamic quantile and the
/// shortfall are those of the sample's own size, since the large-sample ones reject too often.
///
/// ```
/// use vol_eval::risk::backtest;
/// use vol_eval::vol_data::Shock;
///
/// // The 1% VaR and ES of a standard normal return, against returns that are twice as volatile.
/// let returns: Vec<f64> = Shock::NORMAL.draws(1).take(500).map(|z| 2.0 * z).collect();
/// let tests = backtest(&returns, &[-2.326; 500], &[-2.665; 500], 0.01, 1).unwrap();
/// assert!(tests.coverage.violation_ratio > 5.0);
/// assert!(tests.kupiec.unwrap().p_value < 0.01);
/// ```
pub fn backtest(returns: &[f64], var: &[f64], es: &[f64], level: f64, horizon: usize) -> Option<Backtest> {
    let coverage = coverage(returns, var, es, level)?;
    let horizon = horizon.max(1);
    let phases: Vec<Phase> =
        (0..horizon.min(returns.len())).map(|first| Phase::new([returns, var, es], first, horizon)).collect();
    let rows = phases[0].breached.len();
    let mean = |test: &dyn Fn(&Phase) -> Option<TestResult>| {
        mean_of(phases.iter().filter_map(test).map(|test| test.statistic))
    };
    let rate = kupiec_statistic(coverage.breaches as f64 * (rows as f64 / coverage.rows as f64), rows, level);
    let clustering = mean(&|phase| independence(&phase.breached));
    let quantile = mean(&|phase| dynamic_quantile(&phase.returns, &phase.var, level));
    let shortfall = mean(&|phase| shortfall_test(&phase.returns, &phase.var, &phase.es, level));
    let mut backtest = Backtest {
        kupiec: TestResult::chi_squared(rate, 1),
        independence: clustering.and_then(|statistic| TestResult::chi_squared(statistic, 1)),
        conditional_coverage: clustering.and_then(|statistic| TestResult::chi_squared(rate + statistic, 2)),
        dynamic_quantile: quantile
            .and_then(|statistic| TestResult::chi_squared(statistic, dynamic_quantile_terms(var))),
        shortfall: shortfall.and_then(one_sided),
        traffic_light: basel_zone(&phases, level),
        coverage,
    };
    if level * (rows as f64) < FEW_BREACHES {
        if let Some(test) = &mut backtest.kupiec {
            test.p_value = few_breaches::kupiec_p_value(test.statistic, rows, level);
        }
        if let Some(test) = &mut backtest.dynamic_quantile {
            test.p_value = few_breaches::dynamic_quantile_p_value(test.statistic, rows, level);
        }
        if let Some(test) = &mut backtest.shortfall {
            let (total, spread) = breach_sizes(returns, var, es);
            test.p_value = few_breaches::shortfall_p_value((total / phases.len() as f64, spread), rows, level);
        }
    }
    Some(backtest)
}

fn basel_zone(phases: &[Phase], level: f64) -> Option<Zone> {
    let [only] = phases else { return None };
    let last_year = only.breached.last_chunk::<BASEL_DAYS>()?;
    traffic_light(last_year.iter().filter(|breach| **breach).count(), BASEL_DAYS, level)
}
