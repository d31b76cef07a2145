//! Descriptive statistics: the stylised facts of returns. An undefined figure is `None`.

/// The mean; 0 for no values.
pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len().max(1) as f64
}

/// The sample variance, over n − 1; 0 for fewer than two values.
pub fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    values.iter().map(|value| (value - centre).powi(2)).sum::<f64>() / (values.len().max(2) - 1) as f64
}

/// The quantile at `level`, interpolated linearly between the sorted values.
pub fn quantile(values: &[f64], level: f64) -> Option<f64> {
    let position = level.clamp(0.0, 1.0) * values.len().checked_sub(1)? as f64;
    let mut values = values.to_vec();
    let (_, below, above) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
    let next = above.iter().copied().min_by(f64::total_cmp).unwrap_or(*below);
    finite(*below + position.fract() * (next - *below))
}

/// The third standardised moment.
pub fn skewness(values: &[f64]) -> Option<f64> {
    standardised_moment(values, 3)
}

/// The fourth standardised moment: 3 for a normal distribution.
pub fn kurtosis(values: &[f64]) -> Option<f64> {
    standardised_moment(values, 4)
}

fn standardised_moment(values: &[f64], power: i32) -> Option<f64> {
    let centre = mean(values);
    let moment = |power| values.iter().map(|value| (value - centre).powi(power)).sum::<f64>() / values.len() as f64;
    finite(moment(power) / moment(2).sqrt().powi(power))
}

/// Pearson's correlation of two series of equal length.
pub fn correlation(a: &[f64], b: &[f64]) -> Option<f64> {
    let varies = |values: &[f64]| values.iter().any(|value| *value != values[0]);
    if a.len() != b.len() || !varies(a) || !varies(b) {
        return None;
    }
    let a_mean = mean(a);
    let b_mean = mean(b);
    let covariance = a.iter().zip(b).map(|(a, b)| (a - a_mean) * (b - b_mean)).sum::<f64>() / (a.len() - 1) as f64;
    finite(covariance / (variance(a).sqrt() * variance(b).sqrt()))
}

/// Autocorrelations at lags 1 to `lags`.
pub fn autocorrelations(values: &[f64], lags: usize) -> Option<Vec<f64>> {
    let centre = mean(values);
    let sum_at = |lag: usize| values.iter().zip(&values[lag..]).map(|(a, b)| (a - centre) * (b - centre)).sum::<f64>();
    let total = sum_at(0);
    (lags < values.len() && total > 0.0).then(|| (1..=lags).map(|lag| sum_at(lag) / total).collect())
}

/// The correlation of a return with the variance `lag` periods later: negative if falls stir a market more.
pub fn leverage_correlation(returns: &[f64], rv: &[f64], lag: usize) -> Option<f64> {
    correlation(returns.get(..returns.len().checked_sub(lag)?)?, rv.get(lag..)?)
}

/// The Hurst exponent H and the scale ν² of a path, from E(x[t+Δ] − x\[t\])² = ν² Δ^(2H) at lags 1 to `lags`.
pub fn hurst(path: &[f64], lags: usize) -> Option<(f64, f64)> {
    if lags < 2 || path.len() / 2 < lags {
        return None;
    }
    let log_variogram = |lag: usize| {
        (path.iter().zip(&path[lag..]).map(|(a, b)| (b - a).powi(2)).sum::<f64>() / (path.len() - lag) as f64).ln()
    };
    let (x, y): (Vec<f64>, Vec<f64>) = (1..=lags).map(|lag| ((lag as f64).ln(), log_variogram(lag))).unzip();
    let slope = correlation(&x, &y)? * (variance(&y) / variance(&x)).sqrt();
    finite(slope / 2.0).zip(finite((mean(&y) - slope * mean(&x)).exp()))
}

/// Logs of variances, with the smallest positive value standing in for a zero. `None` if none is positive.
pub fn log_variances(variances: &[f64]) -> Option<Vec<f64>> {
    let floor = variances.iter().copied().filter(|value| *value > 0.0).min_by(f64::total_cmp)?;
    Some(variances.iter().map(|value| value.max(floor).ln()).collect())
}

fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

/// The lower end of the widest gap between neighbouring deciles: Challet and Ragel's (2024) limit for the better losses.
pub fn below_largest_gap(values: &[f64]) -> Option<f64> {
    let deciles: Vec<f64> = (1..10).map(|tenths| quantile(values, f64::from(tenths) / 10.0)).collect::<Option<_>>()?;
    deciles.windows(2).rev().max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0]))).map(|pair| pair[0])
}

/// The value at `horizon`, linear in its log between the ascending `known` horizons and flat outside them.
///
/// `value` gives the value at a position in `known`.
pub fn at_horizon(known: &[usize], horizon: usize, value: impl Fn(usize) -> f64) -> f64 {
    let above = known.partition_point(|other| *other < horizon).min(known.len().saturating_sub(1));
    if above == 0 || known[above] <= horizon {
        return value(above);
    }
    let log_ratio = |horizon: usize| (horizon as f64 / known[above - 1] as f64).ln();
    value(above - 1) + (value(above) - value(above - 1)) * log_ratio(horizon) / log_ratio(known[above])
}
