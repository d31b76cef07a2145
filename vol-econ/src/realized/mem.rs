//! The asymmetric multiplicative error model (Engle 2002; Engle and Gallo 2006).
//!
//! v = m ε with ε Gamma of mean 1, and m' = ω + (α + γ 1[r < 0]) v + β m. m starts at the sample mean.

use std::sync::Arc;

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use vol_data::{Result, Summary, Target, statistics};

use super::{Scaled, starting_level, sum_ahead};
use crate::mle::{self, Likelihood, Real, Space};
use crate::settings::{Build, model};
use crate::univariate::method::{Dynamics, Estimate, Method, Moments, Predicts, STATIONARY_BELOW};
use crate::univariate::regressors::Regressors;
use crate::univariate::sample::{Input, Sample};

model! {
    /// GJR multiplicative error model of the realized measure, with Gamma errors
    Mem "mem" with [params] {
        /// whether a fall adds the term gamma; false needs no returns
        leverage: bool = true; with_leverage(bool)
    }
}

impl Build for Mem {
    fn build(&self) -> Result<Arc<dyn Method>> {
        let leverage = self.leverage;
        let mut space = Space::default();
        space.add("omega", 1e-8, 10.0);
        let mut persistence = ["alpha", "beta"].map(|name| (space.add(name, 0.0, 1.5), 1.0)).to_vec();
        if leverage {
            persistence.push((space.add("gamma", -1.5, 2.5), 0.5));
            space.require("alpha + gamma", &[(1, -1.0), (3, -1.0)], 0.0);
        }
        space.require("persistence", &persistence, 1.0);
        space.add("shape", 0.01, 1e4);
        Ok(Arc::new(Estimator { leverage, given: mle::given(&self.params, &space)?, space }))
    }
}

struct Estimator {
    leverage: bool,
    space: Space,
    given: Option<Estimate>,
}

#[inline(always)]
fn step<T: Real>(x: &[T], level: T, ret: f64, rv: f64) -> T {
    let news = if x.len() == 5 && ret < 0.0 { x[1] + x[3] } else { x[1] };
    x[0] + news * rv + x[2] * level
}

fn persistence(x: &[f64]) -> f64 {
    x[1] + x[2] + if x.len() == 5 { 0.5 * x[3] } else { 0.0 }
}

struct Problem(Scaled);

impl Likelihood for Problem {
    fn terms<T: Real>(&self, x: &[T], term: &mut impl FnMut(T)) {
        let data = &self.0;
        let shape = x[x.len() - 1];
        let constant = shape * shape.ln() - shape.ln_gamma();
        let mut level = T::from(statistics::mean(&data.rv));
        for (row, &rv) in data.rv.iter().enumerate() {
            term(constant + (shape - 1.0) * rv.ln() - shape * (level.ln() + level.recip() * rv));
            level = step(x, level, data.returns.get(row).copied().unwrap_or(0.0), rv);
        }
    }

    fn in_data_units<T: Real>(&self, x: &[T]) -> Vec<T> {
        [&[x[0] * self.0.scale.powi(2)], &x[1..]].concat()
    }
}

impl Method for Estimator {
    fn predicts(&self, _: Target) -> Predicts {
        Predicts::Rv
    }

    fn needs_returns(&self) -> bool {
        self.leverage
    }

    fn estimate(&self, sample: &Sample, _: &[usize], warm: Option<Estimate>) -> Result<Estimate> {
        let problem = Problem(Scaled::new("mem", sample, 30, self.given.as_ref())?);
        let start = |(alpha, beta): (f64, f64)| {
            [&[0.98 - alpha - beta, alpha, beta][..], &[0.04][..usize::from(self.leverage)], &[2.0]].concat()
        };
        let starts = [(0.3, 0.63), (0.05, 0.91)].map(start).to_vec();
        problem.0.estimate((&problem, &self.space), self.given.as_ref(), warm, starts, 2.0 * sample.len() as f64)
    }

    fn given(&self) -> Option<Estimate> {
        self.given.clone()
    }

    fn bind(&self, estimate: &Estimate) -> Result<Arc<dyn Dynamics>> {
        Estimate::require(estimate.values.len() == self.space.len())?;
        Ok(Arc::new(Filter(estimate.clone())))
    }

    fn describe(&self, estimate: &Estimate, sample: &Sample, summary: &mut Summary) -> Result<()> {
        summary.parameters =
            mle::parameters(&Problem(Scaled::new("mem", sample, 1, Some(estimate))?), &self.space, estimate);
        let persistence = persistence(&estimate.values);
        summary.statistics.push(("persistence".into(), persistence));
        if persistence < STATIONARY_BELOW {
            summary.statistics.push(("long_run_variance".into(), summary.parameters[0].value / (1.0 - persistence)));
        }
        Ok(())
    }
}

struct Filter(Estimate);

impl Dynamics for Filter {
    fn presample(&self, sample: &Sample) -> Vec<f64> {
        vec![starting_level(sample.rv.iter().copied(), self.0.scale)]
    }

    fn update(&self, memory: &mut [f64], input: &Input) {
        memory[0] = step(&self.0.values, memory[0], input.ret, input.rv / self.0.scale.powi(2));
    }

    fn next(&self, memory: &[f64]) -> Moments {
        Moments::of(memory[0] * self.0.scale.powi(2))
    }

    fn ahead(&self, memory: &[f64], horizon: usize, _: Regressors) -> Result<Option<Moments>> {
        let x = &self.0.values;
        Ok(Some(Moments::of(sum_ahead(memory[0], x[0], persistence(x), horizon) * self.0.scale.powi(2))))
    }

    fn draw_rv(&self, memory: &[f64], _: f64, rng: &mut ChaCha8Rng) -> Option<f64> {
        let shape = self.0.values[self.0.values.len() - 1];
        Some(self.next(memory).rv * rng.sample(rand_distr::Gamma::new(shape, 1.0 / shape).ok()?))
    }
}

#[test]
fn the_gradient_matches_finite_differences() {
    mle::assert_gradient(&Problem(super::test_data()), &[0.1, 0.3, 0.5, 0.1, 3.0]);
}
