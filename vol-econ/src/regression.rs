//! Least squares, with classical and Newey-West covariances.

use vol_data::{Error, Result, TestResult, statistics};

use crate::linalg::{Matrix, cholesky, dot, long_dot, sandwich, square, symmetric};

/// An ordinary least-squares fit.
///
/// ```
/// let fit = vol_econ::Regression::fit(&[1.0, 3.1, 4.9, 7.0], &[&[1.0; 4], &[0.0, 1.0, 2.0, 3.0]])?;
/// assert!((fit.coefficients()[1] - 1.98).abs() < 1e-12);
/// # Ok::<(), vol_data::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Regression {
    columns: Vec<Vec<f64>>,
    inverse_moments: Matrix,
    coefficients: Vec<f64>,
    residuals: Vec<f64>,
    total_squares: f64,
}

pub(crate) fn collinear() -> Error {
    Error::Data("the regressors are collinear: one is constant, or a mix of the others; drop it".into())
}

/// With no early exit, so that it vectorises.
fn is_finite(values: &[f64]) -> bool {
    values.iter().fold(true, |all, value| all & value.is_finite())
}

impl Regression {
    /// Regresses `y` on `columns`. Add a column of ones for a constant.
    pub fn fit<C: AsRef<[f64]>>(y: &[f64], columns: &[C]) -> Result<Self> {
        let columns: Vec<Vec<f64>> = columns.iter().map(|column| column.as_ref().to_vec()).collect();
        Error::require_length("a regression", columns.len() + 1, y.len())?;
        if columns.iter().any(|column| column.len() != y.len())
            || !columns.iter().map(Vec::as_slice).chain([y]).all(is_finite)
        {
            return Err(Error::Data("a regression needs finite columns of equal length".into()));
        }
        let moments = symmetric(columns.len(), |i, j| long_dot(&columns[i], &columns[j]));
        let factor = cholesky(&moments).ok_or_else(collinear)?;
        let coefficients = factor.solve(&columns.iter().map(|column| long_dot(column, y)).collect::<Vec<_>>());
        let mut residuals = y.to_vec();
        for (column, coefficient) in columns.iter().zip(&coefficients) {
            residuals.iter_mut().zip(column).for_each(|(residual, x)| *residual -= coefficient * x);
        }
        let total_squares = statistics::variance(y) * (y.len() - 1) as f64;
        Ok(Self { columns, inverse_moments: factor.inverse(), coefficients, residuals, total_squares })
    }

    /// The coefficients, in the order of the columns.
    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    /// What the fit leaves of `y`.
    pub fn residuals(&self) -> &[f64] {
        &self.residuals
    }

    /// The share of the variance of `y` that is explained; `None` if `y` is constant.
    pub fn r_squared(&self) -> Option<f64> {
        (self.total_squares > 0.0).then(|| 1.0 - dot(&self.residuals, &self.residuals) / self.total_squares)
    }

    /// Standard errors: classical for `None`, Newey-West for a number of lags, which is White's for 0.
    pub fn std_errors(&self, lags: Option<usize>) -> Vec<f64> {
        let covariance = self.covariance(lags);
        (0..covariance.nrows()).map(|i| covariance[(i, i)].max(0.0).sqrt()).collect()
    }

    /// Wald's χ² test that the last coefficients equal `values`, with `lags` as in [`Regression::std_errors`].
    pub fn wald(&self, values: &[f64], lags: Option<usize>) -> Option<TestResult> {
        let first = self.coefficients.len().checked_sub(values.len())?;
        let covariance = self.covariance(lags);
        let block = square(values.len(), |i, j| covariance[(first + i, first + j)]);
        let gaps: Vec<f64> = self.coefficients[first..].iter().zip(values).map(|(a, b)| a - b).collect();
        TestResult::chi_squared(dot(&gaps, &cholesky(&block)?.solve(&gaps)), values.len())
    }

    fn covariance(&self, lags: Option<usize>) -> Matrix {
        let size = self.columns.len();
        let rows = self.residuals.len();
        let Some(lags) = lags else {
            let variance = dot(&self.residuals, &self.residuals) / (rows - size) as f64;
            return square(size, |i, j| variance * self.inverse_moments[(i, j)]);
        };
        let score = |column: &Vec<f64>| column.iter().zip(&self.residuals).map(|(x, e)| x * e).collect();
        let scores: Vec<Vec<f64>> = self.columns.iter().map(score).collect();
        sandwich(&self.inverse_moments, &symmetric(size, |i, j| bartlett_sum(&scores[i], &scores[j], lags)))
    }
}

/// The Newey-West estimate of n times the variance of the mean of `values`.
pub fn long_run_variance(values: &[f64], lags: usize) -> f64 {
    let mean = statistics::mean(values);
    let centred: Vec<f64> = values.iter().map(|value| value - mean).collect();
    bartlett_sum(&centred, &centred, lags) / values.len().max(1) as f64
}

fn bartlett_sum(a: &[f64], b: &[f64], lags: usize) -> f64 {
    let term = |lag: usize| {
        let forward = long_dot(a, &b[lag..]);
        let backward = if std::ptr::eq(a, b) { forward } else { long_dot(&a[lag..], b) };
        (1.0 - lag as f64 / (lags as f64 + 1.0)) * (forward + backward)
    };
    long_dot(a, b) + (1..=lags.min(a.len())).map(term).sum::<f64>()
}
