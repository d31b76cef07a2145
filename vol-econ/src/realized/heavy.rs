//! HEAVY (Shephard and Sheppard 2010): the realized measure v drives both variances.
//!
//! h' = ω + α v + β h for the return, and m' = ω_rv + α_rv v + β_rv m for the measure. Each has a Gaussian
//! quasi-likelihood, and starts at its sample mean.

use std::sync::Arc;

use vol_data::{Result, Summary, Target, statistics};

use super::{Scaled, starting_level};
use crate::mle::{self, HALF_LN_TAU, Likelihood, Real, Space};
use crate::settings::{Build, model};
use crate::univariate::method::{Dynamics, Estimate, Method, Moments, Predicts, STATIONARY_BELOW};
use crate::univariate::regressors::Regressors;
use crate::univariate::sample::{Input, Sample, require_variation};

model! {
    /// HEAVY: one equation for the return's variance and one for the realized measure
    Heavy "heavy" with [params] {}
}

impl Build for Heavy {
    fn build(&self) -> Result<Arc<dyn Method>> {
        let mut space = Space::default();
        for (name, low, high) in
            [("omega", 1e-8, 1e3), ("alpha", 0.0, 1e3), ("beta", 0.0, 0.9999), ("omega_rv", 1e-8, 10.0)]
        {
            space.add(name, low, high);
        }
        let persistence = ["alpha_rv", "beta_rv"].map(|name| (space.add(name, 0.0, 1.5), 1.0));
        space.require("persistence", &persistence, 1.0);
        Ok(Arc::new(Estimator { given: mle::given(&self.params, &space)?, space }))
    }
}

struct Estimator {
    space: Space,
    given: Option<Estimate>,
}

#[inline(always)]
fn step<T: Real>(x: &[T], levels: &mut [T], rv: f64) {
    levels.iter_mut().zip(x.chunks(3)).for_each(|(level, x)| *level = x[0] + x[1] * rv + x[2] * *level);
}

struct Problem(Scaled);

impl Problem {
    fn mean_square(&self) -> f64 {
        starting_level(self.0.returns.iter().map(|ret| ret * ret), 1.0)
    }
}

impl Likelihood for Problem {
    fn terms<T: Real>(&self, x: &[T], term: &mut impl FnMut(T)) {
        let mut levels = [self.mean_square(), statistics::mean(&self.0.rv)].map(T::from);
        for (ret, &rv) in self.0.returns.iter().zip(&self.0.rv) {
            let [h, m] = levels;
            term(((h.positive() * m).ln() + h.recip() * (ret * ret) + m.recip() * rv) * -0.5 - 2.0 * HALF_LN_TAU);
            step(x, &mut levels, rv);
        }
    }

    fn in_data_units<T: Real>(&self, x: &[T]) -> Vec<T> {
        x.iter().enumerate().map(|(i, x)| if i % 3 == 0 { *x * self.0.scale.powi(2) } else { *x }).collect()
    }
}

impl Method for Estimator {
    fn predicts(&self, _: Target) -> Predicts {
        Predicts::Both
    }

    fn needs_returns(&self) -> bool {
        true
    }

    fn estimate(&self, sample: &Sample, _: &[usize], warm: Option<Estimate>) -> Result<Estimate> {
        let problem = Problem(Scaled::new("heavy", sample, 30, self.given.as_ref())?);
        require_variation(sample.returns)?;
        let ratio = problem.mean_square();
        let starts =
            [(0.35, 0.6), (0.07, 0.91)].map(|(a, b)| vec![(1.0 - a - b) * ratio, a * ratio, b, 1.0 - a - b, a, b]);
        problem.0.estimate(
            (&problem, &self.space),
            self.given.as_ref(),
            warm,
            starts.to_vec(),
            2.0 * sample.len() as f64,
        )
    }

    fn given(&self) -> Option<Estimate> {
        self.given.clone()
    }

    fn bind(&self, estimate: &Estimate) -> Result<Arc<dyn Dynamics>> {
        Ok(Arc::new(Filter { x: estimate.exactly()?, scale: estimate.scale }))
    }

    fn describe(&self, estimate: &Estimate, sample: &Sample, summary: &mut Summary) -> Result<()> {
        summary.parameters =
            mle::parameters(&Problem(Scaled::new("heavy", sample, 1, Some(estimate))?), &self.space, estimate);
        let [omega, alpha, beta, omega_rv, alpha_rv, beta_rv] = estimate.exactly()?;
        let persistence = alpha_rv + beta_rv;
        summary.statistics.push(("persistence".into(), persistence));
        if persistence < STATIONARY_BELOW {
            let variance = (omega + alpha * omega_rv / (1.0 - persistence)) / (1.0 - beta);
            summary.statistics.push(("long_run_variance".into(), variance * estimate.scale.powi(2)));
        }
        Ok(())
    }
}

struct Filter {
    x: [f64; 6],
    scale: f64,
}

impl Dynamics for Filter {
    fn presample(&self, sample: &Sample) -> Vec<f64> {
        vec![
            starting_level(sample.returns.iter().map(|ret| ret * ret), self.scale),
            starting_level(sample.rv.iter().copied(), self.scale),
        ]
    }

    fn update(&self, memory: &mut [f64], input: &Input) {
        step(&self.x, memory, input.rv / self.scale.powi(2));
    }

    fn next(&self, memory: &[f64]) -> Moments {
        Moments { rv: memory[1] * self.scale.powi(2), ..Moments::of(memory[0] * self.scale.powi(2)) }
    }

    fn ahead(&self, memory: &[f64], horizon: usize, _: Regressors) -> Result<Option<Moments>> {
        let mut levels = [memory[0], memory[1]];
        let mut sums = [0.0; 2];
        for _ in 0..horizon {
            let [variance, rv] = levels;
            sums = [sums[0] + variance, sums[1] + rv];
            step(&self.x, &mut levels, rv);
        }
        Ok(Some(self.next(&sums)))
    }
}

#[test]
fn the_gradient_matches_finite_differences() {
    mle::assert_gradient(&Problem(super::test_data()), &[0.1, 0.3, 0.5, 0.2, 0.3, 0.55]);
}
