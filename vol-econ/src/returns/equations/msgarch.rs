//! Markov-switching GARCH with two regimes (Haas, Mittnik and Paolella 2004).
//!
//! Each regime k keeps its own σₖ²' = ωₖ + αₖ e² + βₖ σₖ², whichever is in force, and stays in force with probability
//! stayₖ. Hamilton's filter gives the regimes' probabilities. Before the sample they are the chain's long-run ones,
//! and e² and both σₖ² are the starting variance.

use std::sync::Arc;

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use vol_data::Result;

use super::power::Power;
use crate::mle::{Real, Space};
use crate::returns::build::shared;
use crate::returns::density::Density;
use crate::returns::recursion::{FilterStep, ForecastInputs, NestedFitter, OMEGA, Presample, Recursion, Starts};
use crate::settings::{Build, Init, model};
use crate::univariate::method::Method;

model! {
    /// Markov-switching GARCH: two regimes, each with its own GARCH
    Msgarch "msgarch" with [mean x params] {}
}

impl Build for Msgarch {
    fn build(&self) -> Result<Arc<dyn Method>> {
        shared!(self).with_regressors(&self.x).without_premium()?.build(Switching)
    }
}

/// Its memory is the two variances, then the probability that the next period is in the first regime.
#[derive(Clone)]
pub(crate) struct Switching;

/// ω, α and β of a regime.
#[inline(always)]
fn regime<T: Copy>(x: &[T], k: usize) -> (T, T, T) {
    (x[3 * k], x[3 * k + 1], x[3 * k + 2])
}

/// The probability of the first regime next period, from that in this one.
#[inline(always)]
fn predicted_probability<T: Real>(x: &[T], first: T) -> T {
    first * x[6] + (-first + 1.0) * (-x[7] + 1.0)
}

impl Recursion for Switching {
    const COLLAPSES_ON_ZEROS: bool = true;

    fn declare(&self, space: &mut Space) {
        for (k, persistence) in [(1, "persistence_1"), (2, "persistence_2")] {
            space.add(format!("omega_{k}"), OMEGA.0, 10.0 * OMEGA.1);
            let weights = ["alpha", "beta"].map(|name| (space.add(format!("{name}_{k}"), 0.0, 1.5), 1.0));
            space.require(persistence, &weights, 1.0);
        }
        space.add("stay_1", 1e-4, 0.9999);
        space.add("stay_2", 1e-4, 0.9999);
    }

    fn start(&self, news: f64, persistence: f64) -> Vec<f64> {
        let at = |level: f64| [level * (1.0 - persistence), news, persistence - news];
        [&at(1.0 - 0.5 * persistence)[..], &at(1.0 + 2.0 * persistence), &[0.97, 0.9]].concat()
    }

    /// One start has persistent regimes, and one a rare and brief regime of high variance.
    fn starts_from(&self, nested_fitter: &mut impl NestedFitter) -> Option<Starts> {
        let garch = nested_fitter.optimum(Power::GARCH)?;
        let (omega, alpha, beta) = regime(&garch, 0);
        let calm = [0.4 * omega, 0.6 * alpha, beta];
        let others = vec![
            [&calm[..], &[2.0 * omega + 0.03, alpha, 0.98 * beta], &[0.99, 0.97]].concat(),
            [&calm[..], &[5.0 * omega + 0.2, 1.5 * alpha, 0.9 * beta], &[0.9, 0.3]].concat(),
        ];
        Some(Starts { nested: [&garch[..], &garch, &[0.9, 0.9]].concat(), others })
    }

    fn rescale<T: Real>(&self, x: &mut [T], scale: f64) -> T {
        (x[0], x[3]) = (x[0] * (scale * scale), x[3] * (scale * scale));
        T::from(scale * scale)
    }

    fn presample<T: Real>(&self, c: &[T], start: &Presample<T>) -> Vec<T> {
        let variance = |(omega, alpha, beta): (T, T, T)| match start.init {
            Init::Unconditional => omega / (-alpha - beta + 1.0).positive(),
            _ => omega + (alpha + beta) * start.level(2.0),
        };
        vec![variance(regime(c, 0)), variance(regime(c, 1)), (-c[7] + 1.0) / (-c[6] - c[7] + 2.0)]
    }

    #[inline(always)]
    fn variance<T: Real>(&self, _: &[T], memory: &[T]) -> T {
        memory[2] * memory[0] + (-memory[2] + 1.0) * memory[1]
    }

    fn step<T: Real>(&self, c: &[T], memory: &mut [T], residual: T, exogenous: T, density: &Density<T>) {
        self.absorb(c, memory, FilterStep { residual, variance: self.variance(c, memory), exogenous }, density);
    }

    #[inline(always)]
    fn absorb<T: Real>(&self, c: &[T], memory: &mut [T], row: FilterStep<T>, density: &Density<T>) -> T {
        let first = density.ln_pdf(row.residual, memory[0]);
        let second = density.ln_pdf(row.residual, memory[1]);
        // Taking out the larger keeps an outlier's densities from underflowing.
        let top = first.value().max(second.value());
        let first = memory[2] * (first - top).exp();
        let second = (-memory[2] + 1.0) * (second - top).exp();
        memory[2] = predicted_probability(c, first / (first + second));
        for k in 0..2 {
            let (omega, alpha, beta) = regime(c, k);
            memory[k] = omega + row.exogenous + alpha * row.residual.square() + beta * memory[k];
        }
        (first + second).ln() + top
    }

    /// Follows `joint[k][s]`, the expectation of regime k's variance on the event that regime s is in force.
    fn expected_variances(&self, c: &[f64], memory: &mut [f64], inputs: &ForecastInputs) -> Option<Vec<f64>> {
        let mut probabilities = [memory[2], 1.0 - memory[2]];
        let mut joint = [0, 1].map(|k| probabilities.map(|probability| probability * memory[k]));
        let moved =
            |[first, second]: [f64; 2]| [first * c[6] + second * (1.0 - c[7]), first * (1.0 - c[6]) + second * c[7]];
        inputs.each(|exogenous| {
            let squares = [joint[0][0], joint[1][1]];
            joint = [0, 1].map(|k| {
                let (omega, alpha, beta) = regime(c, k);
                moved([0, 1].map(|s| (omega + exogenous) * probabilities[s] + alpha * squares[s] + beta * joint[k][s]))
            });
            probabilities = moved(probabilities);
            squares[0] + squares[1]
        })
    }

    fn mixture(&self, _: &[f64], memory: &[f64]) -> Vec<(f64, f64)> {
        vec![(memory[2], memory[0]), (1.0 - memory[2], memory[1])]
    }

    fn draw_state(&self, memory: &mut [f64], rng: &mut ChaCha8Rng) {
        memory[2] = f64::from(rng.random::<f64>() < memory[2]);
    }
}
