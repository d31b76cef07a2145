//! Path-dependent volatility (Guyon and Lekeufack 2023): √v = β₀ + β₁ R₁ + β₂ √R₂ + error.
//!
//! The trend R₁ averages past returns and the activity R₂ their squares. Each mixes a fast and a slow exponential
//! average, with the share θ on the slow one. The trend starts at 0 and the activity at the backcast.
//! The fit is least squares on volatility.

use std::sync::Arc;

use vol_data::{Result, Summary, Target, statistics};

use super::{Scaled, starting_level};
use crate::mle::{self, HALF_LN_TAU, Likelihood, Real, Space};
use crate::returns::recursion::{BACKCAST_ROWS, backcast};
use crate::settings::{Build, model};
use crate::univariate::method::{Dynamics, Estimate, Method, Moments, Predicts};
use crate::univariate::regressors::Regressors;
use crate::univariate::sample::{Input, Sample, constant_series, require_variation};

/// The least forecast is the larger of this quantile of the measure and this share of its mean.
const FLOOR_QUANTILE: f64 = 0.02;
const FLOOR_SHARE: f64 = 0.02;

model! {
    /// path-dependent volatility: the realized measure from past returns alone
    Pdv "pdv" with [params] {}
}

impl Build for Pdv {
    fn build(&self) -> Result<Arc<dyn Method>> {
        let mut space = Space::default();
        space.add("beta0", -10.0, 10.0);
        space.add("beta1", -100.0, 100.0);
        space.add("beta2", 0.0, 100.0);
        for part in ["trend", "activity"] {
            let [fast, slow] = ["fast", "slow"].map(|speed| space.add(format!("{part}_{speed}"), 0.001, 0.999));
            // With equal speeds or a share of 0, a parameter has no effect, and rounding would steer the search.
            space.require("slow <= fast / 2", &[(slow, 2.0), (fast, -1.0)], 0.0);
            space.add(format!("{part}_theta"), 0.02, 0.98);
        }
        space.add("sigma2", 1e-10, 1e3);
        Ok(Arc::new(Estimator { given: mle::given(&self.params, &space)?, space }))
    }
}

struct Estimator {
    space: Space,
    given: Option<Estimate>,
}

fn presample<T: Real>(returns: &[f64]) -> [T; 4] {
    let activity = backcast(returns, 2.0);
    [0.0, 0.0, activity, activity].map(T::from)
}

#[inline(always)]
fn step<T: Real>(x: &[T], averages: &mut [T], ret: f64) {
    for (average, (rate, value)) in
        averages.iter_mut().zip([(x[3], ret), (x[4], ret), (x[6], ret * ret), (x[7], ret * ret)])
    {
        *average += rate * (-*average + value);
    }
}

#[inline(always)]
fn volatility<T: Real>(x: &[T], averages: &[T]) -> T {
    let mix = |theta: T, pair: &[T]| pair[0] + theta * (pair[1] - pair[0]);
    x[0] + x[1] * mix(x[5], averages) + x[2] * (mix(x[8], &averages[2..]) + 1e-30).sqrt()
}

struct Problem(Scaled);

impl Likelihood for Problem {
    fn terms<T: Real>(&self, x: &[T], term: &mut impl FnMut(T)) {
        let mut averages = presample(&self.0.returns);
        let constant = x[9].ln() * -0.5 - HALF_LN_TAU;
        let precision = x[9].recip() * 0.5;
        for (ret, rv) in self.0.returns.iter().zip(&self.0.rv) {
            term(constant - (volatility(x, &averages) - rv.sqrt()).square() * precision);
            step(x, &mut averages, *ret);
        }
    }

    fn in_data_units<T: Real>(&self, x: &[T]) -> Vec<T> {
        [&[x[0] * self.0.scale], &x[1..9], &[x[9] * self.0.scale.powi(2)]].concat()
    }
}

impl Method for Estimator {
    fn predicts(&self, _: Target) -> Predicts {
        Predicts::UnscaledRv
    }

    fn needs_returns(&self) -> bool {
        true
    }

    fn estimate(&self, sample: &Sample, _: &[usize], warm: Option<Estimate>) -> Result<Estimate> {
        let problem = Problem(Scaled::new("pdv", sample, 60, self.given.as_ref())?);
        require_variation(sample.returns)?;
        let size = starting_level(problem.0.returns.iter().map(|ret| ret * ret), 1.0).sqrt();
        let starts = [(0.3, 0.05), (0.1, 0.01)]
            .map(|(fast, slow)| vec![0.1, -0.8 / size, 0.75 / size, fast, slow, 0.6, fast, slow, 0.5, 0.15]);
        let estimate = problem.0.estimate(
            (&problem, &self.space),
            self.given.as_ref(),
            warm,
            starts.to_vec(),
            sample.len() as f64,
        )?;
        // A strong rally can take the line to zero, so the forecast stops at a very calm day of the window.
        let calm = statistics::quantile(sample.rv, FLOOR_QUANTILE).ok_or_else(constant_series)?;
        Ok(Estimate { floor: calm.max(FLOOR_SHARE * statistics::mean(sample.rv)), ..estimate })
    }

    fn given(&self) -> Option<Estimate> {
        self.given.clone()
    }

    fn bind(&self, estimate: &Estimate) -> Result<Arc<dyn Dynamics>> {
        Ok(Arc::new(Filter { x: estimate.exactly()?, scale: estimate.scale, floor: estimate.floor }))
    }

    fn describe(&self, estimate: &Estimate, sample: &Sample, summary: &mut Summary) -> Result<()> {
        let problem = Problem(Scaled::new("pdv", sample, 1, Some(estimate))?);
        summary.parameters = mle::parameters(&problem, &self.space, estimate);
        let volatilities: Vec<f64> = problem.0.rv.iter().map(|rv| rv.sqrt()).collect();
        summary.statistics.push(("r_squared".into(), 1.0 - estimate.values[9] / statistics::variance(&volatilities)));
        Ok(())
    }
}

struct Filter {
    x: [f64; 10],
    scale: f64,
    floor: f64,
}

impl Dynamics for Filter {
    fn presample(&self, sample: &Sample) -> Vec<f64> {
        presample(&sample.returns.iter().take(BACKCAST_ROWS).map(|ret| ret / self.scale).collect::<Vec<_>>()).to_vec()
    }

    fn update(&self, memory: &mut [f64], input: &Input) {
        step(&self.x, memory, input.ret / self.scale);
    }

    fn next(&self, memory: &[f64]) -> Moments {
        Moments::of((volatility(&self.x, memory).max(0.0) * self.scale).powi(2).max(self.floor))
    }

    fn draw_rv(&self, memory: &[f64], _: f64, rng: &mut rand_chacha::ChaCha8Rng) -> Option<f64> {
        let error = self.x.last()?.sqrt() * rand::Rng::sample::<f64, _>(rng, rand_distr::StandardNormal);
        Some(((volatility(&self.x, memory) + error) * self.scale).powi(2))
    }

    fn ahead(&self, _: &[f64], _: usize, _: Regressors) -> Result<Option<Moments>> {
        Ok(None)
    }
}

#[test]
fn the_gradient_matches_finite_differences() {
    mle::assert_gradient(&Problem(super::test_data()), &[0.1, -0.5, 0.7, 0.3, 0.05, 0.6, 0.2, 0.02, 0.5, 0.15]);
}
