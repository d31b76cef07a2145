//! FIAPARCH (Tse 1998): σ^δ = ω / (1 − β) + Σ λᵢ (|e| − γ e)^δ [t−i], with FIGARCH's weights λ.
//!
//! News before the sample is the starting variance to the power δ / 2.

use std::sync::Arc;

use vol_data::Result;

use super::figarch::Fractional;
use super::power::{DELTA, MOST_ASYMMETRY};
use crate::mle::{Real, Space};
use crate::returns::build::shared;
use crate::returns::density::Density;
use crate::returns::recursion::{ForecastInputs, FractionalNews, NestedFitter, Presample, Recursion, Starts};
use crate::settings::{Build, model};
use crate::univariate::method::Method;

model! {
    /// fractionally integrated APARCH: long memory, asymmetry and an estimated power
    Fiaparch "fiaparch" with [mean x params] {
        /// 1 for the term phi, or 0
        p: usize = 1, in 0 => 1; with_p(usize)
        /// 1 for the term beta, or 0
        q: usize = 1, in 0 => 1; with_q(usize)
        /// the truncation lag
        lags: usize = 1_000, in 1 => 10_000; with_lags(usize)
    }
}

impl Build for Fiaparch {
    fn build(&self) -> Result<Arc<dyn Method>> {
        let equation = FractionalPower(Fractional { has_phi: self.p == 1, has_beta: self.q == 1, lags: self.lags });
        shared!(self).with_regressors(&self.x).without_long_run()?.build(equation)
    }
}

/// Its parameters and its coefficients are FIGARCH's, then γ and δ.
#[derive(Clone)]
pub(crate) struct FractionalPower(pub Fractional);

#[inline(always)]
fn parts<T: Copy>(x: &[T]) -> (&[T], T, T) {
    (&x[..x.len() - 2], x[x.len() - 2], x[x.len() - 1])
}

#[inline(always)]
fn news<T: Real>(residual: T, gamma: T, delta: T) -> T {
    (residual.abs() - gamma * residual).pow(delta)
}

impl Recursion for FractionalPower {
    const IS_SLOW_TO_NEST: bool = true;
    const FRACTIONAL: Option<FractionalNews> = Some(FractionalNews::Powers);

    fn declare(&self, space: &mut Space) {
        self.0.declare(space);
        space.add("gamma", -MOST_ASYMMETRY, MOST_ASYMMETRY);
        space.add("delta", DELTA.0, DELTA.1);
    }

    fn start(&self, news: f64, persistence: f64) -> Vec<f64> {
        [self.0.start(news, persistence), vec![0.4, 1.5]].concat()
    }

    fn starts_from(&self, nested_fitter: &mut impl NestedFitter) -> Option<Starts> {
        Some(Starts { nested: [nested_fitter.optimum(self.0.clone())?, vec![0.0, 2.0]].concat(), others: Vec::new() })
    }

    fn rescale<T: Real>(&self, x: &mut [T], scale: f64) -> T {
        let factor = T::from(scale).pow(parts(x).2);
        x[0] = x[0] * factor;
        factor
    }

    fn coefficients<T: Real>(&self, x: &[T]) -> Vec<T> {
        let (figarch, gamma, delta) = parts(x);
        [self.0.coefficients(figarch), vec![gamma, delta]].concat()
    }

    fn presample<T: Real>(&self, c: &[T], start: &Presample<T>) -> Vec<T> {
        [vec![T::from(0.0)], vec![start.level(2.0).pow(parts(c).2 * 0.5); self.0.lags]].concat()
    }

    fn variance<T: Real>(&self, c: &[T], memory: &[T]) -> T {
        let (weights, _, delta) = parts(c);
        self.0.variance(weights, memory).pow(delta.recip() * 2.0)
    }

    fn step<T: Real>(&self, c: &[T], memory: &mut [T], residual: T, exogenous: T, _: &Density<T>) {
        let (_, gamma, delta) = parts(c);
        self.0.push(memory, news(residual, gamma, delta), exogenous);
    }

    fn all_variances<T: Real>(&self, c: &[T], start: &Presample<T>, exogenous: &dyn Fn(usize) -> T) -> Option<Vec<T>> {
        let (weights, gamma, delta) = parts(c);
        let all_news = start.residuals.iter().map(|residual| news(*residual, gamma, delta));
        let levels = self.0.sums(weights, start.level(2.0).pow(delta * 0.5), all_news, exogenous);
        let power = delta.recip() * 2.0;
        Some(levels.into_iter().map(|level| level.pow(power)).collect())
    }

    fn expected_variances(&self, _: &[f64], _: &mut [f64], _: &ForecastInputs) -> Option<Vec<f64>> {
        None
    }

    fn is_kinked(&self) -> bool {
        true
    }
}
