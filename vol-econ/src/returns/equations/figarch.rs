//! FIGARCH (Baillie, Bollerslev and Mikkelsen 1996), in its ARCH(∞) form: σ² = ω / (1 − β) + Σ λᵢ e²[t−i].
//!
//! λ₁ = φ − β + d and λᵢ = β λᵢ₋₁ + δᵢ − φ δᵢ₋₁, where δ₁ = d and δᵢ = δᵢ₋₁ (i − 1 − d) / i.
//! Squared residuals before the sample are the starting variance.

use std::sync::Arc;

use vol_data::Result;

use crate::mle::{Real, Space};
use crate::returns::build::shared;
use crate::returns::density::Density;
use crate::returns::recursion::{FractionalNews, OMEGA, Presample, Recursion};
use crate::settings::{Build, model};
use crate::univariate::method::Method;

model! {
    /// fractionally integrated GARCH: long memory
    Figarch "figarch" with [mean x params] {
        /// 1 for the term phi, or 0
        p: usize = 1, in 0 => 1; with_p(usize)
        /// 1 for the term beta, or 0
        q: usize = 1, in 0 => 1; with_q(usize)
        /// the truncation lag
        lags: usize = 1_000, in 1 => 10_000; with_lags(usize)
    }
}

impl Build for Figarch {
    fn build(&self) -> Result<Arc<dyn Method>> {
        let equation = Fractional { has_phi: self.p == 1, has_beta: self.q == 1, lags: self.lags };
        shared!(self).with_regressors(&self.x).without_long_run()?.build(equation)
    }
}

/// Its coefficients are the constant, then the λ from the oldest lag. Its memory is the regressors' part,
/// then the squared residuals from the oldest.
#[derive(Clone)]
pub(crate) struct Fractional {
    pub has_phi: bool,
    pub has_beta: bool,
    pub lags: usize,
}

impl Recursion for Fractional {
    const FRACTIONAL: Option<FractionalNews> = Some(FractionalNews::Squares);

    fn declare(&self, space: &mut Space) {
        space.add("omega", OMEGA.0, OMEGA.1);
        let phi = self.has_phi.then(|| space.add("phi", 0.0, 0.6));
        let d = space.add("d", 0.0, 1.0);
        if let Some(phi) = phi {
            space.require("phi <= (1 - d) / 2", &[(phi, 2.0), (d, 1.0)], 1.0);
        }
        if self.has_beta {
            let mut terms = vec![(space.add("beta", 0.0, 0.9999), 1.0), (d, -1.0)];
            terms.extend(phi.map(|phi| (phi, -1.0)));
            space.require("beta <= d + phi", &terms, 0.0);
        }
    }

    fn start(&self, news: f64, persistence: f64) -> Vec<f64> {
        let d = if self.has_beta { 0.5 * persistence * persistence } else { 2.0 * news };
        let phi = if self.has_phi { 0.2 * persistence } else { 0.0 };
        let beta = if self.has_beta { (d + phi - news).max(0.0) } else { 0.0 };
        let with = |omega: f64| {
            [Some(omega), self.has_phi.then_some(phi), Some(d), self.has_beta.then_some(beta)]
                .into_iter()
                .flatten()
                .collect()
        };
        let unit: Vec<f64> = with(0.0);
        with(((1.0 - self.coefficients(&unit).iter().sum::<f64>()) * (1.0 - beta)).max(0.01))
    }

    fn is_linear_in_squares(&self) -> bool {
        true
    }

    fn rescale<T: Real>(&self, x: &mut [T], scale: f64) -> T {
        x[0] = x[0] * (scale * scale);
        T::from(scale * scale)
    }

    fn coefficients<T: Real>(&self, x: &[T]) -> Vec<T> {
        let phi = if self.has_phi { x[1] } else { T::from(0.0) };
        let beta = if self.has_beta { x[x.len() - 1] } else { T::from(0.0) };
        let d = x[1 + usize::from(self.has_phi)];
        let mut lambda = phi - beta + d;
        let mut delta = d;
        let mut coefficients = vec![x[0] / (-beta + 1.0); self.lags + 1];
        for lag in 1..=self.lags {
            coefficients[self.lags + 1 - lag] = lambda;
            let next = delta * (-d + lag as f64) * (1.0 / (lag + 1) as f64);
            lambda = beta * lambda + next - phi * delta;
            delta = next;
        }
        coefficients
    }

    fn presample<T: Real>(&self, _: &[T], start: &Presample<T>) -> Vec<T> {
        [vec![T::from(0.0)], vec![start.level(2.0); self.lags]].concat()
    }

    fn variance<T: Real>(&self, c: &[T], memory: &[T]) -> T {
        c[0] + memory[0] + T::dot(&c[1..], &memory[1..])
    }

    fn step<T: Real>(&self, _: &[T], memory: &mut [T], residual: T, exogenous: T, _: &Density<T>) {
        self.push(memory, residual.square(), exogenous);
    }

    fn all_variances<T: Real>(&self, c: &[T], start: &Presample<T>, exogenous: &dyn Fn(usize) -> T) -> Option<Vec<T>> {
        Some(self.sums(c, start.level(2.0), start.residuals.iter().map(|residual| residual.square()), exogenous))
    }
}

impl Fractional {
    pub fn push<T: Real>(&self, memory: &mut [T], news: T, exogenous: T) {
        memory.copy_within(1.., 0);
        memory[0] = exogenous;
        memory[self.lags] = news;
    }

    /// The sums of [`Recursion::variance`] before each of `news`, as one convolution. `before` precedes them all.
    pub fn sums<T: Real>(
        &self,
        c: &[T],
        before: T,
        news: impl Iterator<Item = T>,
        exogenous: &dyn Fn(usize) -> T,
    ) -> Vec<T> {
        let all: Vec<T> = std::iter::repeat_n(before, self.lags).chain(news).collect();
        let mut sums = T::slide(&c[1..], &all[..all.len() - 1]);
        for (row, sum) in sums.iter_mut().enumerate() {
            *sum += if row == 0 { c[0] } else { c[0] + exogenous(row - 1) };
        }
        sums
    }
}
