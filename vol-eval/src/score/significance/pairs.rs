//! Tests of one series of losses against another.

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, StudentsT};
use vol_data::{TestResult, statistics};
use vol_econ::long_run_variance;

use super::ewc::Ewc;

/// Newey and West's (1994) lags; `None` if the sample is too short for them.
pub(crate) fn newey_west_lags(count: usize) -> Option<usize> {
    (count >= 5).then(|| (4.0 * (count as f64 / 100.0).powf(2.0 / 9.0)) as usize)
}

/// The outcome of [`diebold_mariano`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DieboldMariano {
    /// The statistic: negative where the first losses are lower.
    pub statistic: f64,
    /// The two-sided p value.
    pub p_value: f64,
    /// The p value against the alternative that the first losses are lower.
    pub p_value_lower: f64,
}

fn differences(losses: &[f64], others: &[f64]) -> Option<Vec<f64>> {
    let differences: Vec<f64> = losses.iter().zip(others).map(|(a, b)| a - b).collect();
    let varies = differences.iter().any(|difference| *difference != differences[0]);
    (losses.len() == others.len() && varies && differences.iter().all(|difference| difference.is_finite()))
        .then_some(differences)
}

/// Diebold and Mariano's (1995) test of equal mean loss.
///
/// One period ahead it has a Newey-West variance and the correction of Harvey, Leybourne and Newbold (1997). Further
/// ahead it is a t test with the equal-weighted cosine (EWC) variance estimator.
///
/// ```
/// use vol_eval::significance::diebold_mariano;
/// use vol_eval::vol_data::Shock;
///
/// let losses = |seed, mean: f64| -> Vec<f64> { Shock::NORMAL.draws(seed).take(500).map(|z| mean + z).collect() };
/// let test = diebold_mariano(&losses(1, 5.0), &losses(2, 5.5), 1).unwrap();
/// assert!(test.statistic < 0.0 && test.p_value < 0.01);
/// ```
pub fn diebold_mariano(losses: &[f64], others: &[f64], horizon: usize) -> Option<DieboldMariano> {
    let differences = differences(losses, others)?;
    let (statistic, t) = if horizon == 1 {
        let n = differences.len() as f64;
        let variance = long_run_variance(&differences, newey_west_lags(differences.len())?);
        (statistics::mean(&differences) / (variance / (n - 1.0)).sqrt(), StudentsT::new(0.0, 1.0, n - 1.0).ok()?)
    } else {
        let ewc = Ewc::new(differences.len(), horizon)?;
        (ewc.statistic(&differences), ewc.distribution()?)
    };
    statistic.is_finite().then(|| DieboldMariano {
        statistic,
        p_value: 2.0 * t.cdf(-statistic.abs()),
        p_value_lower: t.cdf(statistic),
    })
}

/// Giacomini and White's (2006) test that neither a constant nor the last known loss difference predicts the next.
///
/// Beyond one period, the statistic is the mean of those of each set of rows that do not overlap.
pub fn giacomini_white(losses: &[f64], others: &[f64], horizon: usize) -> Option<TestResult> {
    let differences = differences(losses, others)?;
    newey_west_lags(differences.len().checked_div(horizon)?)?;
    let size = statistics::variance(&differences).sqrt();
    let statistic = |first: usize| {
        let apart: Vec<f64> =
            differences[first..].iter().step_by(horizon).map(|difference| difference / size).collect();
        let plain = &apart[1..];
        let lagged = apart.windows(2).map(|pair| pair[0] * pair[1]).collect::<Vec<f64>>();
        // Second moments about 0, the mean under the null.
        let moment = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>() / a.len() as f64;
        let a = moment(plain, plain);
        let cross = moment(plain, &lagged);
        let b = moment(&lagged, &lagged);
        let x = statistics::mean(plain);
        let y = statistics::mean(&lagged);
        let determinant = Some(a * b - cross * cross).filter(|determinant| *determinant > 1e-10 * a * b)?;
        Some(plain.len() as f64 * (b * x * x - 2.0 * cross * x * y + a * y * y) / determinant)
    };
    TestResult::chi_squared((0..horizon).map(statistic).sum::<Option<f64>>()? / horizon as f64, 2)
}
