//! The figures and residual tests that every classical fit reports.

use vol_data::{History, Result, Summary, statistics};

use super::asset::AssetFit;
use super::method::{Estimate, Moments, Predicts, STATIONARY_BELOW};
use super::sample::{Input, Sample};
use super::spec::Spec;
use crate::diagnostics;

const TEST_LAGS: usize = 10;
/// The news impact curve spans this many standard deviations on each side, with this many points in each.
const IMPACT_DEVIATIONS: i32 = 5;
const IMPACT_STEPS: i32 = 8;

pub(crate) fn summarise(
    spec: &Spec,
    estimate: &Estimate,
    fit: &AssetFit,
    sample: &Sample,
    history: &History,
) -> Result<Summary> {
    let mut summary = Summary::default();
    summary.n = sample.len();
    summary.loglik = estimate.loglik;
    summary.convergence = estimate.convergence.clone();
    spec.method.describe(estimate, sample, &mut summary)?;
    if let Some(loglik) = summary.loglik {
        let count = summary.parameters.len().saturating_sub(spec.method.fixed_count()) as f64;
        let criteria = [("aic", 2.0 * count), ("bic", count * (summary.n as f64).ln())];
        summary.statistics.splice(..0, criteria.map(|(name, penalty)| (name.into(), penalty - 2.0 * loglik)));
    }
    if let Some(persistence) =
        summary.statistic("persistence").filter(|value| *value > 0.0 && *value < STATIONARY_BELOW)
    {
        summary.statistics.push(("half_life".into(), 0.5_f64.ln() / persistence.ln()));
    }
    if let Some(variance) = summary.statistic("long_run_variance") {
        summary.statistics.push(("long_run_volatility".into(), history.annual_volatility(variance)));
    }
    if let Some(tails) = &fit.calibration.tails {
        summary.statistics.extend([("tail_shape".into(), tails.lower.shape), ("tail_scale".into(), tails.lower.scale)]);
    }
    summary.statistics.retain(|(_, value)| value.is_finite());

    let mut trace = Vec::new();
    fit.dynamics.run(sample, Some(&mut trace));
    let trace: Vec<Moments> = trace.into_iter().map(|moments| fit.calibration.adjust(moments)).collect();
    summary.fitted = trace.iter().map(|moments| moments.variance).collect();
    if matches!(spec.method.predicts(sample.target()), Predicts::Variance | Predicts::Both) {
        summary.residuals = trace
            .iter()
            .zip(sample.returns)
            .map(|(moments, ret)| (ret - moments.mean) / moments.variance.sqrt())
            .collect();
    } else {
        let errors: Vec<f64> =
            trace.iter().zip(sample.positive_rv()?).map(|(moments, rv)| (rv / moments.rv).ln()).collect();
        let centre = statistics::mean(&errors);
        let size = statistics::variance(&errors).sqrt();
        summary.residuals = errors.iter().map(|error| (error - centre) / size).collect();
        if sample.rv.contains(&0.0) {
            summary
                .notes
                .push("where a log is taken, a small positive value replaces a realized measure of zero".into());
        }
    }
    summary.residuals.retain(|residual| residual.is_finite());
    let residuals = &summary.residuals;
    let squares: Vec<f64> = residuals.iter().map(|residual| residual * residual).collect();
    let tests = [
        ("ljung_box", diagnostics::ljung_box(residuals, TEST_LAGS)),
        ("ljung_box_squares", diagnostics::ljung_box(&squares, TEST_LAGS)),
        ("arch_lm", diagnostics::arch_lm(residuals, TEST_LAGS)),
        ("sign_bias", diagnostics::sign_bias(residuals)),
        ("jarque_bera", diagnostics::jarque_bera(residuals)),
    ];
    summary.tests = tests.into_iter().filter_map(|(name, result)| Some((name.into(), result?))).collect();
    if spec.method.needs_returns() {
        summary.news_impact = news_impact(fit, sample, &summary.fitted);
    }
    Ok(summary)
}

/// Next period's variance after returns of up to five deviations, from the day of median variance.
fn news_impact(fit: &AssetFit, sample: &Sample, fitted: &[f64]) -> Vec<(f64, f64)> {
    let mut rows: Vec<usize> = (sample.len() / 4..sample.len()).collect();
    rows.sort_by(|a, b| fitted[*a].total_cmp(&fitted[*b]));
    let Some(&row) = rows.get(rows.len() / 2) else { return Vec::new() };
    let memory = fit.dynamics.run(&sample.head(row), None);
    let usual = fit.calibration.adjust(fit.dynamics.next(&memory));
    let columns: Vec<f64> = sample.columns.iter().map(|column| column[row]).collect();
    let impact = |step: i32| {
        let ret = usual.variance.sqrt() * f64::from(step) / f64::from(IMPACT_STEPS);
        let mut memory = memory.clone();
        let rv = if fit.calibration.rv_is_squared_return { ret * ret } else { usual.rv };
        fit.dynamics.update(&mut memory, &Input { ret, rv, columns: &columns });
        (ret, fit.calibration.adjust(fit.dynamics.next(&memory)).variance)
    };
    (-IMPACT_DEVIATIONS * IMPACT_STEPS..=IMPACT_DEVIATIONS * IMPACT_STEPS)
        .map(impact)
        .filter(|point| point.1.is_finite())
        .collect()
}
