//! Losses of a forecast against what happened. A figure that is undefined is `None`.

use std::str::FromStr;

use serde::{Deserialize, Serialize};
use vol_data::{Error, Result, TestResult, statistics};
use vol_econ::Regression;

use crate::score::significance::{joint_test, newey_west_lags};

/// A loss by which models are ranked and tested.
///
/// ```
/// use vol_eval::losses::Loss;
///
/// // QLIKE penalises a forecast that is too low more than one that is too high by the same factor.
/// assert!(Loss::Qlike.of(1.0, 0.5) > Loss::Qlike.of(1.0, 2.0));
/// assert_eq!("mse".parse::<Loss>()?.mean(&[1.0, 2.0], &[2.0, 5.0]), Some(5.0));
/// # Ok::<(), vol_eval::vol_data::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Loss {
    /// v/f − ln(v/f) − 1, for the actual variance v and its forecast f. Undefined where v is 0.
    #[default]
    Qlike,
    /// ln f + v/f, which ranks like QLIKE and allows a v of 0.
    QlikeRaw,
    /// The squared error.
    Mse,
    /// The absolute error.
    Mae,
    /// The absolute error as a share of the actual value. Undefined where that is 0.
    Mape,
    /// The squared error of the logs. Undefined where the actual value is 0.
    MseLog,
    /// The Gaussian negative log-likelihood of a return with mean 0, from its square and its forecast variance.
    Nll,
}

impl Loss {
    const NAMES: [(&str, &str, Self); 7] = [
        ("qlike", "QLIKE", Self::Qlike),
        ("qlike_raw", "raw QLIKE", Self::QlikeRaw),
        ("mse", "MSE", Self::Mse),
        ("mae", "MAE", Self::Mae),
        ("mape", "MAPE", Self::Mape),
        ("mse_log", "MSE of logs", Self::MseLog),
        ("nll", "NLL", Self::Nll),
    ];

    /// The loss of one forecast.
    #[inline]
    pub fn of(self, actual: f64, forecast: f64) -> Option<f64> {
        let ratio = actual / forecast;
        let loss = match self {
            Self::Qlike => ratio - ratio.ln() - 1.0,
            Self::QlikeRaw => forecast.ln() + ratio,
            Self::Mse => (forecast - actual).powi(2),
            Self::Mae => (forecast - actual).abs(),
            Self::Mape => ((forecast - actual) / actual).abs(),
            Self::MseLog => ratio.ln().powi(2),
            Self::Nll => 0.5 * ((std::f64::consts::TAU * forecast).ln() + ratio),
        };
        loss.is_finite().then_some(loss)
    }

    /// The mean over the pairs whose loss is defined; `None` if there are none or the lengths differ.
    pub fn mean(self, actual: &[f64], forecast: &[f64]) -> Option<f64> {
        mean_of(actual.iter().zip(forecast).filter_map(|(actual, forecast)| self.of(*actual, *forecast)))
            .filter(|_| actual.len() == forecast.len())
    }

    /// Whether it is 0 for a perfect forecast, so that a ratio of two has a meaning.
    pub(crate) fn has_ratio(self) -> bool {
        !matches!(self, Self::QlikeRaw | Self::Nll)
    }
}

impl FromStr for Loss {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = Self::NAMES.iter().find(|(name, ..)| name.eq_ignore_ascii_case(text));
        found.map(|found| found.2).ok_or_else(|| Error::unknown("loss", text, &Self::NAMES.map(|(name, ..)| name)))
    }
}

impl std::fmt::Display for Loss {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(Self::NAMES[*self as usize].1)
    }
}

pub(crate) fn mean_of(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.into_iter().fold((0.0, 0_usize), |(sum, count), value| (sum + value, count + 1));
    Some(sum / count as f64).filter(|mean| mean.is_finite())
}

/// The root of the mean squared error.
pub fn rmse(actual: &[f64], forecast: &[f64]) -> Option<f64> {
    Loss::Mse.mean(actual, forecast).map(f64::sqrt)
}

/// The out-of-sample R²: the share of a benchmark's squared error that `forecast` removes.
pub fn r_squared(actual: &[f64], forecast: &[f64], benchmark: &[f64]) -> Option<f64> {
    Some(1.0 - Loss::Mse.mean(actual, forecast)? / Loss::Mse.mean(actual, benchmark)?).filter(|share| share.is_finite())
}

/// The regression of actual values on their forecasts (Mincer and Zarnowitz 1969).
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MincerZarnowitz {
    /// The constant: 0 for an unbiased forecast.
    pub intercept: f64,
    /// The slope: 1 for an unbiased forecast.
    pub slope: f64,
    /// The share of the actual values' variance that the forecasts explain.
    pub r_squared: Option<f64>,
    /// Wald's test of both: with a Newey-West covariance one period ahead, and an equal-weighted cosine (EWC) one beyond.
    pub unbiased: Option<TestResult>,
}

/// The Mincer-Zarnowitz regression for forecasts that cover `horizon` periods.
pub fn mincer_zarnowitz(actual: &[f64], forecast: &[f64], horizon: usize) -> Option<MincerZarnowitz> {
    let fit = Regression::fit(actual, &[&vec![1.0; actual.len()][..], forecast]).ok()?;
    let unbiased = match horizon {
        0 => None,
        1 => newey_west_lags(actual.len()).and_then(|lags| fit.wald(&[0.0, 1.0], Some(lags))),
        _ => {
            let errors: Vec<f64> = actual.iter().zip(forecast).map(|(actual, forecast)| actual - forecast).collect();
            let centre = statistics::mean(forecast);
            let slants: Vec<f64> =
                errors.iter().zip(forecast).map(|(error, forecast)| error * (forecast - centre)).collect();
            joint_test(&errors, &slants, horizon)
        }
    };
    Some(MincerZarnowitz {
        intercept: fit.coefficients()[0],
        slope: fit.coefficients()[1],
        r_squared: fit.r_squared(),
        unbiased,
    })
}

/// Every loss of one model's forecasts.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Losses {
    /// [`Loss::Qlike`].
    pub qlike: Option<f64>,
    /// [`Loss::QlikeRaw`].
    pub qlike_raw: Option<f64>,
    /// [`Loss::Mse`].
    pub mse: Option<f64>,
    /// [`rmse`].
    pub rmse: Option<f64>,
    /// [`Loss::Mae`].
    pub mae: Option<f64>,
    /// [`Loss::Mape`].
    pub mape: Option<f64>,
    /// [`Loss::MseLog`], of the forecast of the log.
    pub mse_log: Option<f64>,
    /// [`Loss::Nll`].
    pub nll: Option<f64>,
    /// Pearson's correlation of forecasts and actual values.
    pub correlation: Option<f64>,
    /// [`r_squared`] against the baseline.
    pub r_squared: Option<f64>,
    /// [`mincer_zarnowitz`]. Pooled over assets, which move together, it has no test.
    pub mincer_zarnowitz: Option<MincerZarnowitz>,
}

/// The size and the spread of errors, each the forecast less the actual value.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Errors {
    /// The mean.
    pub mean: f64,
    /// The standard deviation.
    pub deviation: f64,
    /// The median.
    pub median: f64,
    /// The median absolute deviation from the median.
    pub mad: f64,
}

/// Describes `errors`; `None` if there are none.
pub fn describe(errors: &[f64]) -> Option<Errors> {
    let median = statistics::quantile(errors, 0.5)?;
    let mad = statistics::quantile(&errors.iter().map(|error| (error - median).abs()).collect::<Vec<_>>(), 0.5)?;
    Some(Errors { mean: statistics::mean(errors), deviation: statistics::variance(errors).sqrt(), median, mad })
}
