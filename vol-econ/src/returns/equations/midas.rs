//! GARCH-MIDAS (Engle, Ghysels and Sohn 2013): σ² = g τ, where the long-run component τ follows the last K months.
//!
//! g is [a GJR process of mean 1](super::short_run). With L = Σ φₖ Xₖ and φₖ ∝ (1 − k / (K + 1))^(w − 1), the level is
//! τ = m + θ L, where Xₖ is the k-th last month's mean of e². With regressors it is τ = exp(m + L), where Xₖ is that
//! month's mean of the regressors times their coefficients. Months are counted back from each day, as in the paper's
//! rolling form. Before the sample, e² is the starting variance and a regressor has its first value.
//!
//! A forecast holds τ fixed (Conrad and Kleen 2020). Where e² feeds back into it, the variance need have no finite mean.

use std::sync::Arc;

use vol_data::Result;

use super::short_run::{self, Gjr, LEVEL};
use crate::mle::real::sum;
use crate::mle::{Real, Space};
use crate::returns::build::shared;
use crate::returns::density::Density;
use crate::returns::recursion::{ForecastInputs, NestedFitter, Presample, Recursion, Starts};
use crate::settings::{Build, model};
use crate::univariate::method::Method;

model! {
    /// GARCH-MIDAS: a short-run GJR times a long-run component, from monthly realized variance or the regressors in x
    Midas "midas" with [mean x params] {
        /// the monthly lags of the long-run component
        months: usize = 12, in 2 => 60; with_months(usize)
        /// the periods in a month
        span: usize = 21, in 1 => 300; with_span(usize)
    }
}

impl Build for Midas {
    fn build(&self) -> Result<Arc<dyn Method>> {
        let equation = MixedFrequencies { months: self.months, span: self.span, has_regressors: !self.x.0.is_empty() };
        shared!(self).with_regressors(&self.x).without_long_run()?.build(equation)
    }
}

/// Its parameters are α, γ, β, m, any θ, and w. Its coefficients end, in place of w, with the change in a row's weight
/// at each border of a month. Its memory is g, τ, L, the place of the oldest row, and then the rows in a ring.
#[derive(Clone)]
pub(crate) struct MixedFrequencies {
    pub months: usize,
    pub span: usize,
    pub has_regressors: bool,
}

const RING: usize = 4;
/// In place of the oldest row's position, this marks the memory of a forecast's path.
const LEVEL_IS_HELD: f64 = -1.0;

impl MixedFrequencies {
    #[inline(always)]
    fn level<T: Real>(&self, c: &[T], weighted: T) -> T {
        if self.has_regressors { (c[3] + weighted).exp() } else { c[3] + c[4] * weighted }
    }

    /// The level's parameters, for this constant part, this share from the past, and this w.
    fn slow(&self, constant: f64, theta: f64, w: f64) -> Vec<f64> {
        if self.has_regressors { vec![(constant + theta).ln(), w] } else { vec![constant, theta, w] }
    }
}

impl Recursion for MixedFrequencies {
    fn declare(&self, space: &mut Space) {
        short_run::declare(space);
        if self.has_regressors {
            space.add("m", -1e3, 1e3);
        } else {
            space.add("m", LEVEL.0, LEVEL.1);
            space.add("theta", 0.0, 1.0);
        }
        space.add("w", 1.0, 50.0);
    }

    fn start(&self, news: f64, persistence: f64) -> Vec<f64> {
        [short_run::start(news, 0.97 * persistence), self.slow(1.0 - 0.6 * persistence, 0.6 * persistence, 3.0)]
            .concat()
    }

    fn starts_from(&self, nested_fitter: &mut impl NestedFitter) -> Option<Starts> {
        let gjr = Gjr::fit(nested_fitter)?;
        let others = vec![
            [gjr.at_most(0.96), self.slow(0.35, 0.65, 2.0)].concat(),
            [short_run::start(0.1, 0.7), self.slow(0.2, 0.8, 5.0)].concat(),
        ];
        Some(Starts { nested: [gjr.at_most(1.0), self.slow(gjr.level, 0.0, 3.0)].concat(), others })
    }

    fn rescale<T: Real>(&self, x: &mut [T], scale: f64) -> T {
        x[3] = if self.has_regressors { x[3] + 2.0 * scale.ln() } else { x[3] * (scale * scale) };
        T::from(1.0)
    }

    fn coefficients<T: Real>(&self, x: &[T]) -> Vec<T> {
        let others = &x[..x.len() - 1];
        let w = x[x.len() - 1];
        let raw = |month: usize| T::from(1.0 - month as f64 / (self.months + 1) as f64).pow(w - 1.0);
        let total = sum((1..=self.months).map(raw)) * self.span as f64;
        let weight = |month: usize| if (1..=self.months).contains(&month) { raw(month) / total } else { T::from(0.0) };
        others.iter().copied().chain((0..=self.months).map(|month| weight(month + 1) - weight(month))).collect()
    }

    fn presample<T: Real>(&self, c: &[T], start: &Presample<T>) -> Vec<T> {
        let variance = start.level(2.0);
        let past = if self.has_regressors { start.exogenous } else { variance };
        let level = self.level(c, past);
        let head = vec![short_run::first(c, variance / level), level, past, T::from(0.0)];
        [head, vec![past; self.months * self.span]].concat()
    }

    #[inline(always)]
    fn variance<T: Real>(&self, _: &[T], memory: &[T]) -> T {
        memory[0] * memory[1]
    }

    #[inline(always)]
    fn step<T: Real>(&self, c: &[T], memory: &mut [T], residual: T, exogenous: T, _: &Density<T>) {
        let (head, ring) = memory.split_at_mut(RING);
        let square = short_run::clipped_square(residual, head[0] * head[1]);
        head[0] = short_run::next(c, head[0], head[1], residual);
        if head[3].value() == LEVEL_IS_HELD {
            return;
        }
        let changes = &c[c.len() - self.months - 1..];
        let oldest = head[3].value() as usize % ring.len();
        let newest = if self.has_regressors { exogenous } else { square };
        // Each period, one row crosses each border between months, and the oldest drops out.
        let mut weighted = head[2] + changes[0] * newest;
        let mut place = oldest;
        for change in &changes[1..] {
            place = place.checked_sub(self.span).unwrap_or(place + ring.len() - self.span);
            weighted += *change * ring[place];
        }
        ring[oldest] = newest;
        head[1] = self.level(c, weighted);
        head[2] = weighted;
        head[3] = T::from((oldest + 1) as f64);
    }

    fn expected_variances(&self, c: &[f64], memory: &mut [f64], inputs: &ForecastInputs) -> Option<Vec<f64>> {
        inputs.each(|_| {
            let variance = self.variance(c, memory);
            memory[0] = short_run::expected(c, memory[0], inputs.downside);
            variance
        })
    }

    fn start_forecast(&self, memory: &mut [f64]) {
        memory[3] = LEVEL_IS_HELD;
    }

    /// With τ fixed it is a GJR. Regressors would enter such paths as if they were those of a GJR.
    fn first_order_weights(&self, c: &[f64], memory: &[f64]) -> Option<[f64; 4]> {
        (!self.has_regressors).then(|| short_run::as_gjr(c, memory[1]))
    }
}
