//! A second estimate, on winsorised returns, for a fit that one extreme return has captured.
//!
//! A broken peg is a return of a thousand standard deviations, and its term outweighs the rest of the likelihood. An
//! equation that is not linear in e² can then gain by any parameters that put a spike of variance on that one day, and
//! its filter explodes or collapses on others. A fit whose variances stay in a plausible range is never touched.

use vol_data::statistics;

use crate::univariate::method::Dynamics;
use crate::univariate::sample::Sample;

/// The decay of RiskMetrics' variance, by which a return's size is judged.
const DECAY: f64 = 0.94;
/// A return is winsorised at this many such standard deviations.
const LIMIT: f64 = 8.0;
/// A fitted variance is implausible beyond these multiples of both that variance and the window's.
const HIGHEST_RATIO: f64 = 16.0;
const LOWEST_RATIO: f64 = 1e-3;

/// The returns, each within [`LIMIT`] deviations of the winsorised ones before it.
pub(super) fn winsorised(returns: &[f64]) -> Vec<f64> {
    let squares: Vec<f64> = returns.iter().map(|ret| ret * ret).filter(|square| *square > 0.0).collect();
    let usual = statistics::quantile(&squares, 0.5).unwrap_or(0.0);
    let mut variance = usual;
    let clip = |ret: &f64| {
        let limit = LIMIT * variance.max(usual).sqrt();
        let clipped = ret.clamp(-limit, limit);
        variance = DECAY * variance + (1.0 - DECAY) * clipped * clipped;
        clipped
    };
    returns.iter().map(clip).collect()
}

/// Whether a filter's variance is implausible at some row of `sample`, or after the last.
pub(super) fn is_unstable(dynamics: &dyn Dynamics, sample: &Sample) -> bool {
    let mut trace = Vec::with_capacity(sample.len() + 1);
    let memory = dynamics.run(sample, Some(&mut trace));
    trace.push(dynamics.next(&memory));
    let overall = sample.returns.iter().map(|ret| ret * ret).sum::<f64>() / sample.len() as f64;
    let mut recent = overall;
    trace[1..].iter().zip(sample.returns).any(|(next, ret)| {
        recent = DECAY * recent + (1.0 - DECAY) * ret * ret;
        !(LOWEST_RATIO * recent.min(overall)..HIGHEST_RATIO * recent.max(overall)).contains(&next.variance)
    })
}

/// `sample` with other returns.
pub(super) fn with_returns<'a>(sample: &Sample<'a>, returns: &'a [f64]) -> Sample<'a> {
    Sample { returns, columns: sample.columns.clone(), ..*sample }
}
