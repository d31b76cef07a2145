//! Beta-t-EGARCH (Harvey and Chakravarty 2008), a score-driven model: ln σ²' = ω + α u + γ sign(−e) (u + 1) + β ln σ².
//!
//! u is the score of ln σ. For Student's t it is (ν + 1) z² / (ν − 2 + z²) − 1, which is bounded, so an outlier moves
//! the variance little. Other distributions give their own score. Before the sample, u is 0.

use std::sync::Arc;

use vol_data::Result;

use crate::mle::{Real, Space};
use crate::returns::build::shared;
use crate::returns::density::Density;
use crate::returns::recursion::{ForecastInputs, LOG_VARIANCE_LIMIT, Presample, Recursion};
use crate::settings::{Build, Init, model};
use crate::univariate::method::Method;

model! {
    /// score-driven Beta-t-EGARCH: outliers move the variance little
    Gas "gas" with [mean x params] and t {}
}

impl Build for Gas {
    fn build(&self) -> Result<Arc<dyn Method>> {
        shared!(self).with_regressors(&self.x).build(ScoreDriven)
    }
}

/// The bound of u + 1. A t with ν up to 29 never reaches it, but a nearly normal one would let one jump explode σ.
const LARGEST_SCORE: f64 = 30.0;

#[derive(Clone)]
pub(crate) struct ScoreDriven;

#[inline(always)]
fn news<T: Real>(x: &[T], z: T, density: &Density<T>) -> T {
    let alpha = x[1];
    let gamma = x[2];
    (if z.value() < 0.0 { alpha + gamma } else { alpha - gamma }) * density.scale_score(z).within(LARGEST_SCORE) - alpha
}

impl Recursion for ScoreDriven {
    const COLLAPSES_ON_ZEROS: bool = true;

    fn declare(&self, space: &mut Space) {
        space.add("omega", -10.0, 10.0);
        space.add("alpha", 0.0, 2.0);
        space.add("gamma", -2.0, 2.0);
        space.add("beta", 0.0, 1.0);
    }

    fn start(&self, news: f64, persistence: f64) -> Vec<f64> {
        vec![-0.2 * (1.0 - persistence) * persistence, 0.8 * news, 0.3 * news, persistence]
    }

    fn rescale<T: Real>(&self, x: &mut [T], scale: f64) -> T {
        x[0] += (-x[3] + 1.0) * (2.0 * scale.ln());
        T::from(1.0)
    }

    fn presample<T: Real>(&self, c: &[T], start: &Presample<T>) -> Vec<T> {
        let level = if start.init == Init::Unconditional { c[0] / (-c[3] + 1.0) } else { start.level(2.0).ln() };
        vec![c[0] + c[3] * level]
    }

    #[inline(always)]
    fn variance<T: Real>(&self, _: &[T], memory: &[T]) -> T {
        memory[0].exp()
    }

    #[inline(always)]
    fn step<T: Real>(&self, c: &[T], memory: &mut [T], residual: T, exogenous: T, density: &Density<T>) {
        let z = residual * (memory[0] * -0.5).exp();
        memory[0] = (c[0] + exogenous + news(c, z, density) + c[3] * memory[0]).within(LOG_VARIANCE_LIMIT);
    }

    fn expected_variances(&self, _: &[f64], _: &mut [f64], _: &ForecastInputs) -> Option<Vec<f64>> {
        None
    }

    /// As for EGARCH, the long-run figure is the exponential of the mean log variance.
    fn long_run(&self, x: &[f64], exogenous: f64, density: &Density<f64>) -> (Option<f64>, Option<f64>) {
        let drift = x[0] + exogenous + density.expect(|z| news(x, z, density));
        (Some(x[3]), Some((drift / (1.0 - x[3])).exp()))
    }
}
