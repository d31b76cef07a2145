//! Tests on a series or on a model's residuals. A test that the data leave undefined is `None`.

use statrs::function::erf::erfc;
use vol_data::{TestResult, statistics};

use crate::linalg::long_dot;
use crate::regression::Regression;

/// Ljung and Box (1978). The null is no autocorrelation up to `lags`.
pub fn ljung_box(values: &[f64], lags: usize) -> Option<TestResult> {
    let n = values.len() as f64;
    let correlations = statistics::autocorrelations(values, lags)?;
    let sum: f64 = correlations.iter().zip(1..).map(|(rho, lag)| rho * rho / (n - f64::from(lag))).sum();
    TestResult::chi_squared(n * (n + 2.0) * sum, lags)
}

/// Engle's (1982) LM test. The null is that `lags` past squares do not predict the next.
pub fn arch_lm(residuals: &[f64], lags: usize) -> Option<TestResult> {
    let rows = residuals.len().checked_sub(lags)?;
    let squares: Vec<f64> = residuals.iter().map(|value| value * value).collect();
    let mut columns = vec![vec![1.0; rows]];
    columns.extend((0..lags).map(|offset| squares[offset..offset + rows].to_vec()));
    TestResult::chi_squared(rows as f64 * Regression::fit(&squares[lags..], &columns).ok()?.r_squared()?, lags)
}

/// Engle and Ng's (1993) joint test. The null is that a shock's sign and size do not predict the next square.
pub fn sign_bias(standardised: &[f64]) -> Option<TestResult> {
    let (_, before) = standardised.split_last()?;
    let squares: Vec<f64> = standardised[1..].iter().map(|value| value * value).collect();
    let terms: [fn(f64) -> f64; 4] = [|_| 1.0, |z| f64::from(z < 0.0), |z| z.min(0.0), |z| z.max(0.0)];
    let columns = terms.map(|term| before.iter().copied().map(term).collect::<Vec<f64>>());
    Regression::fit(&squares, &columns).ok()?.wald(&[0.0; 3], None)
}

/// Jarque and Bera (1980). The null is a normal distribution.
pub fn jarque_bera(values: &[f64]) -> Option<TestResult> {
    let skewness = statistics::skewness(values)?;
    let excess = statistics::kurtosis(values)? - 3.0;
    TestResult::chi_squared(values.len() as f64 / 6.0 * (skewness * skewness + excess * excess / 4.0), 2)
}

/// The augmented Dickey-Fuller test with a constant. The null is a unit root.
///
/// With no `lags` given, AIC chooses up to 12 (n/100)^¼. The p value is MacKinnon's (1994).
pub fn adf(values: &[f64], lags: Option<usize>) -> Option<TestResult> {
    let changes: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let mean = statistics::mean(values);
    let columns = |lags: usize| {
        let rows = changes.len().checked_sub(lags)?;
        let mut columns = vec![values[lags..lags + rows].iter().map(|value| value - mean).collect(), vec![1.0; rows]];
        columns.extend((1..=lags).map(|lag| changes[lags - lag..][..rows].to_vec()));
        Some(columns)
    };
    let by_aic = || {
        let n = values.len();
        let most = ((12.0 * (n as f64 / 100.0).powf(0.25)).ceil() as usize).min((n / 2).checked_sub(2)?).min(60);
        let aic = |(lags, errors): (usize, f64)| ((n - 1 - most) as f64 * errors.ln() + 2.0 * lags as f64, lags);
        let errors = nested_errors(columns(most)?, changes[most..].to_vec());
        errors.into_iter().skip(1).enumerate().map(aic).min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    };
    let lags = lags.or_else(by_aic)?;
    let fit = columns(lags).and_then(|columns| Regression::fit(&changes[lags..], &columns).ok())?;
    let t = fit.coefficients()[0] / fit.std_errors(None)[0];
    let probit = match t {
        t if t < -18.83 => f64::MIN,
        t if t <= -1.61 => 2.1659 + t * (1.4412 + t * 0.038269),
        t if t <= 2.74 => 1.7339 + t * (0.93202 + t * (-0.12745 - t * 0.010368)),
        _ => f64::MAX,
    };
    TestResult::new(t, 0.5 * erfc(-probit / std::f64::consts::SQRT_2))
}

/// The sum of squared errors of `y` on the first column, the first two, and so on until one adds nothing new.
fn nested_errors(mut columns: Vec<Vec<f64>>, mut y: Vec<f64>) -> Vec<f64> {
    let sizes: Vec<f64> = columns.iter().map(|column| long_dot(column, column)).collect();
    let mut errors = Vec::new();
    for (at, size) in sizes.into_iter().enumerate() {
        let column = std::mem::take(&mut columns[at]);
        let left = long_dot(&column, &column);
        if !(left > 1e-12 * size) {
            break;
        }
        for other in columns[at + 1..].iter_mut().chain([&mut y]) {
            let slope = long_dot(&column, other) / left;
            other.iter_mut().zip(&column).for_each(|(value, part)| *value -= slope * part);
        }
        errors.push(long_dot(&y, &y));
    }
    errors
}
