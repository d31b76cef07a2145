//! MF2-GARCH (Conrad and Engle 2025): σ² = g τ, where the long-run τ follows the errors of the short-run g.
//!
//! g is [a GJR process of mean 1](super::short_run), and τ' = λ₀ + λ₁ V + λ₂ τ, where V is the mean of e² / g over the
//! last m periods. Before the sample, σ², τ and V are the starting variance.

use std::sync::Arc;

use vol_data::Result;

use super::short_run::{self, Gjr, LEVEL};
use crate::mle::{Real, Space};
use crate::returns::build::shared;
use crate::returns::density::Density;
use crate::returns::recursion::{ForecastInputs, NestedFitter, Presample, Recursion, Starts};
use crate::settings::{Build, model};
use crate::univariate::method::Method;

model! {
    /// MF2-GARCH: a short-run GJR component times a long-run component that follows its errors
    Mf2 "mf2" with [mean x params] {
        /// the periods over which the errors are averaged
        m: usize = 63, in 1 => 1_000; with_m(usize)
    }
}

impl Build for Mf2 {
    fn build(&self) -> Result<Arc<dyn Method>> {
        shared!(self).with_regressors(&self.x).without_long_run()?.build(MultiplicativeFactors(self.m))
    }
}

/// Its memory is g, τ, V, the place of the oldest error, and then the m errors in a ring.
#[derive(Clone)]
pub(crate) struct MultiplicativeFactors(pub usize);

const RING: usize = 4;

impl Recursion for MultiplicativeFactors {
    fn declare(&self, space: &mut Space) {
        short_run::declare(space);
        space.add("lambda0", LEVEL.0, LEVEL.1);
        let weights = ["lambda1", "lambda2"].map(|name| (space.add(name, 0.0, 1.5), 1.0));
        space.require("lambda1 + lambda2", &weights, 1.0);
    }

    fn start(&self, news: f64, persistence: f64) -> Vec<f64> {
        [short_run::start(news, 0.95 * persistence), vec![0.1 - news.min(0.08), news.min(0.08), 0.9]].concat()
    }

    fn starts_from(&self, nested_fitter: &mut impl NestedFitter) -> Option<Starts> {
        let gjr = Gjr::fit(nested_fitter)?;
        let others = vec![
            [gjr.at_most(0.94), vec![0.02, 0.1, 0.88]].concat(),
            [short_run::start(0.1, 0.7), vec![0.002, 0.015, 0.983]].concat(),
        ];
        Some(Starts { nested: [gjr.at_most(1.0), vec![gjr.level, 0.0, 0.0]].concat(), others })
    }

    fn rescale<T: Real>(&self, x: &mut [T], scale: f64) -> T {
        x[3] = x[3] * (scale * scale);
        T::from(scale * scale)
    }

    fn presample<T: Real>(&self, c: &[T], start: &Presample<T>) -> Vec<T> {
        let variance = start.level(2.0);
        let level = c[3] + (c[4] + c[5]) * variance;
        [vec![short_run::first(c, variance / level), level, variance, T::from(0.0)], vec![variance; self.0]].concat()
    }

    #[inline(always)]
    fn variance<T: Real>(&self, _: &[T], memory: &[T]) -> T {
        memory[0] * memory[1].positive()
    }

    #[inline(always)]
    fn step<T: Real>(&self, c: &[T], memory: &mut [T], residual: T, exogenous: T, _: &Density<T>) {
        let short = memory[0];
        let level = memory[1];
        let oldest = memory[3].value() as usize % self.0;
        let error = short_run::clipped_square(residual, short * level) / short;
        let mean_error = memory[2] + (error - memory[RING + oldest]) * (1.0 / self.0 as f64);
        memory[0] = short_run::next(c, short, level, residual);
        memory[1] = c[3] + exogenous + c[4] * mean_error + c[5] * level;
        memory[2] = mean_error;
        memory[3] = T::from((oldest + 1) as f64);
        memory[RING + oldest] = error;
    }

    fn expected_variances(&self, _: &[f64], _: &mut [f64], _: &ForecastInputs) -> Option<Vec<f64>> {
        None
    }
}
