//! Stochastic volatility with leverage (Taylor 1986; Harvey and Shephard 1996): e = exp(h / 2) z, with h latent.
//!
//! h' = ω + β h + σ (ρ z + √(1 − ρ²) η), with a normal η. The filter takes h, given the past, to be normal with
//! mean m and variance P. Each return's likelihood and the next m and P are integrals over h, by Gauss-Hermite
//! quadrature around the posterior mode. Before the sample, P is 0.25 and exp(h) has the starting variance as
//! its mean.

use std::sync::Arc;

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use vol_data::Result;

use crate::mle::{Real, Space};
use crate::returns::build::shared;
use crate::returns::density::Density;
use crate::returns::recursion::{FilterStep, ForecastInputs, LOG_VARIANCE_LIMIT, Presample, Recursion};
use crate::settings::{Build, Init, model};
use crate::univariate::method::Method;

model! {
    /// stochastic volatility with leverage, by a quadrature filter
    Sv "sv" with [mean x params] {}
}

impl Build for Sv {
    fn build(&self) -> Result<Arc<dyn Method>> {
        shared!(self).with_regressors(&self.x).without_premium()?.build(Stochastic)
    }
}

/// Its memory is m and P.
#[derive(Clone)]
pub(crate) struct Stochastic;

const INITIAL_STATE_VARIANCE: f64 = 0.25;
/// The seven-point Gauss-Hermite rule for a standard normal: each point and its weight.
const NODES: [(f64, f64); 7] = [
    (-3.750_439_717_725_742, 0.000_548_268_855_972_217),
    (-2.366_759_410_734_541, 0.030_757_123_967_586_5),
    (-1.154_405_394_739_968, 0.240_123_178_605_012_7),
    (0.0, 16.0 / 35.0),
    (1.154_405_394_739_968, 0.240_123_178_605_012_7),
    (2.366_759_410_734_541, 0.030_757_123_967_586_5),
    (3.750_439_717_725_742, 0.000_548_268_855_972_217),
];

/// The mean of the next h, given this one and the residual.
#[inline(always)]
fn drift<T: Real>(c: &[T], h: T, z: T, exogenous: T) -> T {
    c[0] + exogenous + c[1] * h + c[2] * c[3] * z
}

/// The variance of the next h that the residual says nothing of.
#[inline(always)]
fn noise<T: Real>(c: &[T]) -> T {
    c[2].square() * (-c[3].square() + 1.0)
}

/// The posterior mode and deviation of h, both in units of √P from m. It is Laplace's approximation for a normal z.
#[inline(always)]
fn posterior_mode<T: Real>(prior_variance: T, scale_score: T) -> (T, T) {
    let half = prior_variance * 0.5;
    // Winitzki's approximation to Lambert's W, which solves for the mode.
    let log = (half * half.exp() * scale_score.abs() + 1.0).ln();
    let w = log * (-(log + 1.0).ln() / (log + 2.0) + 1.0);
    ((w - half) / prior_variance.sqrt(), (w + 1.0).sqrt().recip())
}

impl Recursion for Stochastic {
    const COLLAPSES_ON_ZEROS: bool = true;

    fn declare(&self, space: &mut Space) {
        space.add("omega", -10.0, 10.0);
        space.add("beta", 0.0, 0.9999);
        space.add("sigma", 1e-3, 2.0);
        space.add("rho", -0.99, 0.99);
    }

    fn start(&self, news: f64, persistence: f64) -> Vec<f64> {
        let sigma = (2.2 * news).max(1e-3);
        vec![-0.5 * sigma * sigma / (1.0 + persistence), persistence, sigma, -0.3]
    }

    fn rescale<T: Real>(&self, x: &mut [T], scale: f64) -> T {
        x[0] += (-x[1] + 1.0) * (2.0 * scale.ln());
        T::from(1.0)
    }

    fn presample<T: Real>(&self, c: &[T], start: &Presample<T>) -> Vec<T> {
        match start.init {
            Init::Unconditional => vec![c[0] / (-c[1] + 1.0), c[2].square() / (-c[1].square() + 1.0)],
            _ => vec![start.level(2.0).ln() - 0.5 * INITIAL_STATE_VARIANCE, T::from(INITIAL_STATE_VARIANCE)],
        }
    }

    #[inline(always)]
    fn variance<T: Real>(&self, _: &[T], memory: &[T]) -> T {
        (memory[0] + memory[1] * 0.5).exp()
    }

    fn step<T: Real>(&self, c: &[T], memory: &mut [T], residual: T, exogenous: T, density: &Density<T>) {
        if memory[1].value() > 0.0 {
            self.absorb(c, memory, FilterStep { residual, variance: self.variance(c, memory), exogenous }, density);
        } else {
            let z = residual * (memory[0] * -0.5).exp();
            memory[0] = drift(c, memory[0], z, exogenous).within(LOG_VARIANCE_LIMIT);
            memory[1] = noise(c);
        }
    }

    fn absorb<T: Real>(&self, c: &[T], memory: &mut [T], row: FilterStep<T>, density: &Density<T>) -> T {
        let mean = memory[0];
        let deviation = memory[1].sqrt();
        let (centre, width) = posterior_mode(memory[1], density.scale_score(row.residual * (mean * -0.5).exp()));
        let [mut total, mut first, mut second] = [T::from(0.0); 3];
        for (point, weight) in NODES {
            let place = centre + width * point;
            let h = mean + deviation * place;
            let z = row.residual * (h * -0.5).exp();
            let weight = (density.ln_standard(z) - (h + place.square() - point * point) * 0.5).exp() * weight;
            let change = drift(c, h, z, row.exogenous) - mean;
            total += weight;
            first += weight * change;
            second += weight * change.square();
        }
        // A return that no h within reach explains leaves no weight. It then moves h to the mode.
        if !(total.value() > 1e-290) {
            memory[0] = (mean + deviation * centre).within(LOG_VARIANCE_LIMIT);
            return T::from(f64::NAN);
        }
        let change = first / total;
        memory[0] = (mean + change).within(LOG_VARIANCE_LIMIT);
        memory[1] = second / total - change.square() + noise(c);
        (total * width).ln()
    }

    /// With a normal z, each coming h is normal too.
    fn expected_variances(&self, c: &[f64], memory: &mut [f64], inputs: &ForecastInputs) -> Option<Vec<f64>> {
        if !inputs.density.is_normal() {
            return None;
        }
        inputs.each(|exogenous| {
            let variance = self.variance(c, memory);
            memory[0] = drift(c, memory[0], 0.0, exogenous);
            memory[1] = c[1] * c[1] * memory[1] + c[2] * c[2];
            variance
        })
    }

    fn mixture(&self, _: &[f64], memory: &[f64]) -> Vec<(f64, f64)> {
        NODES.iter().map(|(point, weight)| (*weight, (memory[0] + memory[1].sqrt() * point).exp())).collect()
    }

    fn draw_state(&self, memory: &mut [f64], rng: &mut ChaCha8Rng) {
        let draw: f64 = rng.sample(StandardNormal);
        memory[0] += memory[1].sqrt() * draw;
        memory[1] = 0.0;
    }

    fn long_run(&self, x: &[f64], exogenous: f64, _: &Density<f64>) -> (Option<f64>, Option<f64>) {
        (Some(x[1]), Some(((x[0] + exogenous) / (1.0 - x[1]) + 0.5 * x[2] * x[2] / (1.0 - x[1] * x[1])).exp()))
    }
}
