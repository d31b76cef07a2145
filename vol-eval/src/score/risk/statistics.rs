//! The scores of VaR and ES, and their tests with the large-sample p values that their authors give.

use serde::Serialize;
use statrs::distribution::{Binomial, DiscreteCDF};
use vol_data::{TestResult, statistics};
use vol_econ::Regression;

use crate::score::losses::mean_of;

/// A zone of the Basel Committee's (1996) traffic light.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Zone {
    /// A sound model has this many breaches, or fewer, less than 95% of the time.
    Green,
    /// From 95% to 99.99%.
    Yellow,
    /// From 99.99%.
    Red,
}

/// The mean scores of VaR and ES forecasts at one level.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Coverage {
    /// The number of forecasts.
    pub rows: usize,
    /// The number of breaches.
    pub breaches: usize,
    /// The share of breaches.
    pub violation_rate: f64,
    /// That share over the level: 1 is right, and more is too little caution.
    pub violation_ratio: f64,
    /// The mean quantile (tick) loss.
    pub quantile_loss: f64,
    /// Taylor's (2019) asymmetric Laplace score of VaR and ES together.
    pub joint_loss: Option<f64>,
    /// The FZ0 loss of Patton, Ziegel and Chen (2019).
    pub fz0: Option<f64>,
    /// The mean squared distance from VaR, over the breaches.
    pub breach_size: Option<f64>,
}

/// Scores forecasts at `level`; `None` if there are none or the lengths differ.
pub fn coverage(returns: &[f64], var: &[f64], es: &[f64], level: f64) -> Option<Coverage> {
    let rows = Some(returns.len()).filter(|rows| *rows == var.len() && *rows == es.len() && is_level(level))?;
    let gaps = || returns.iter().zip(var).map(|(ret, var)| ret - var);
    let tick = |gap: f64| gap * (level - f64::from(gap < 0.0));
    let breaches = gaps().filter(|gap| *gap < 0.0).count();
    let log_size = mean_log_size(es);
    let ticks = mean_of(gaps().zip(es).map(|(gap, es)| tick(gap) / (level * es)));
    let ratios = mean_of(gaps().zip(var).zip(es).map(|((gap, var), es)| (gap.min(0.0) / level + var) / es));
    Some(Coverage {
        rows,
        breaches,
        violation_rate: breaches as f64 / rows as f64,
        violation_ratio: breaches as f64 / rows as f64 / level,
        quantile_loss: mean_of(gaps().map(tick))?,
        joint_loss: log_size.zip(ticks).map(|(log_size, ticks)| log_size - (1.0 - level).ln() - ticks),
        fz0: log_size.zip(ratios).map(|(log_size, ratios)| ratios + log_size - 1.0),
        breach_size: mean_of(gaps().filter(|gap| *gap < 0.0).map(|gap| gap * gap)),
    })
}

/// The mean of ln(−ES), if every ES is a loss. One logarithm serves four of them.
fn mean_log_size(es: &[f64]) -> Option<f64> {
    let logs: f64 = es.chunks(4).map(|four| four.iter().product::<f64>().abs().ln()).sum();
    Some(logs / es.len() as f64).filter(|mean| mean.is_finite() && es.iter().all(|es| *es < 0.0))
}

fn is_level(level: f64) -> bool {
    level > 0.0 && level < 1.0
}

/// The log-likelihood of `hits` in `count` trials, summed in logs so that a long sample cannot underflow.
fn bernoulli(hits: f64, count: usize, chance: f64) -> f64 {
    let term = |times: f64, chance: f64| if times == 0.0 { 0.0 } else { times * chance.ln() };
    term(hits, chance) + term(count as f64 - hits, 1.0 - chance)
}

fn best_bernoulli(hits: usize, count: usize) -> f64 {
    bernoulli(hits as f64, count, hits as f64 / count as f64)
}

/// Kupiec's (1995) test that breaches come at the rate `level`.
pub fn kupiec(breaches: usize, rows: usize, level: f64) -> Option<TestResult> {
    let is_possible = rows > 0 && breaches <= rows && is_level(level);
    is_possible.then(|| TestResult::chi_squared(kupiec_statistic(breaches as f64, rows, level), 1))?
}

/// Its likelihood ratio, for a number of breaches that may be a mean.
pub(super) fn kupiec_statistic(breaches: f64, rows: usize, level: f64) -> f64 {
    let breaches = breaches.min(rows as f64);
    2.0 * (bernoulli(breaches, rows, breaches / rows as f64) - bernoulli(breaches, rows, level))
}

/// Christoffersen's (1998) test that a breach makes the next no likelier. It needs a day after each kind of day.
pub fn independence(breached: &[bool]) -> Option<TestResult> {
    let after = |kind: bool| {
        let pairs = breached.windows(2).filter(|pair| pair[0] == kind);
        Some((pairs.clone().filter(|pair| pair[1]).count(), pairs.count())).filter(|(_, count)| *count > 0)
    };
    let after_none = after(false)?;
    let after_breach = after(true)?;
    let apart = best_bernoulli(after_none.0, after_none.1) + best_bernoulli(after_breach.0, after_breach.1);
    TestResult::chi_squared(
        2.0 * (apart - best_bernoulli(after_none.0 + after_breach.0, after_none.1 + after_breach.1)),
        1,
    )
}

/// Christoffersen's test of the rate and of independence together.
pub fn conditional_coverage(breached: &[bool], level: f64) -> Option<TestResult> {
    let rate = kupiec(breached.iter().filter(|breach| **breach).count(), breached.len(), level)?;
    TestResult::chi_squared(rate.statistic + independence(breached)?.statistic, 2)
}

/// The past breaches in the dynamic quantile test.
const LAGS: usize = 4;

/// The regressors of that test: the lags, a constant, and the VaR unless it is constant too.
pub(super) fn dynamic_quantile_terms(var: &[f64]) -> usize {
    LAGS + 1 + usize::from(var.iter().any(|other| *other != var[0]))
}

/// Engle and Manganelli's (2004) test that neither the last four breaches nor the VaR itself predict a breach.
pub fn dynamic_quantile(returns: &[f64], var: &[f64], level: f64) -> Option<TestResult> {
    let rows = returns.len().checked_sub(LAGS).filter(|_| returns.len() == var.len() && is_level(level))?;
    let hit = |(ret, var): (&f64, &f64)| (ret + var).is_finite().then(|| f64::from(ret < var) - level);
    let hits: Vec<f64> = returns.iter().zip(var).map(hit).collect::<Option<_>>()?;
    let ones = vec![1.0; rows];
    let mut columns: Vec<&[f64]> = (0..LAGS).map(|start| &hits[start..][..rows]).chain([&ones[..]]).collect();
    columns.extend(var.iter().any(|other| *other != var[0]).then(|| &var[LAGS..]));
    let fit = Regression::fit(&hits[LAGS..], &columns).ok()?;
    let explained: f64 = hits[LAGS..].iter().zip(fit.residuals()).map(|(hit, residual)| (hit - residual).powi(2)).sum();
    TestResult::chi_squared(explained / (level * (1.0 - level)), columns.len())
}

/// Acerbi and Székely's (2014) second test, one-sided: a small p value says that ES understates the losses.
///
/// The statistic is the mean of breach × return / (level × ES), less 1, over its standard error under the null.
pub fn shortfall_test(returns: &[f64], var: &[f64], es: &[f64], level: f64) -> Option<TestResult> {
    let is_sound = |((ret, var), es): ((&f64, &f64), &f64)| (ret - var).is_finite() && *es < 0.0;
    let has_rows = is_level(level) && returns.len() == var.len() && returns.len() == es.len();
    let rows = (has_rows && returns.iter().zip(var).zip(es).all(is_sound)).then_some(returns.len() as f64)?;
    let (total, spread) = breach_sizes(returns, var, es);
    let statistic = (total / (level * rows) - 1.0) / (((1.0 + spread) / level - 1.0) / rows).sqrt();
    one_sided(statistic)
}

/// The test that a standard normal `statistic` is too large.
pub(super) fn one_sided(statistic: f64) -> Option<TestResult> {
    TestResult::new(statistic, 0.5 * statrs::function::erf::erfc(statistic / std::f64::consts::SQRT_2))
}

/// The sum of the breaches in units of their ES, and their squared coefficient of variation.
pub(super) fn breach_sizes(returns: &[f64], var: &[f64], es: &[f64]) -> (f64, f64) {
    let sizes: Vec<f64> =
        returns.iter().zip(var).zip(es).filter(|((ret, var), _)| ret < var).map(|((ret, _), es)| ret / es).collect();
    let spread = if sizes.len() > 1 { statistics::variance(&sizes) / statistics::mean(&sizes).powi(2) } else { 0.0 };
    (sizes.iter().sum(), spread)
}

/// The zone of `breaches` in `rows` days. At 1% over 250 days, 5 breaches are yellow and 10 are red.
pub fn traffic_light(breaches: usize, rows: usize, level: f64) -> Option<Zone> {
    let chance = Binomial::new(level, rows as u64).ok().filter(|_| rows > 0 && breaches <= rows)?.cdf(breaches as u64);
    Some(match chance {
        // In a short sample even no breach at all is 95% likely.
        _ if chance < 0.95 || breaches == 0 => Zone::Green,
        _ if chance < 0.9999 => Zone::Yellow,
        _ => Zone::Red,
    })
}
