//! Realized GARCH (Hansen, Huang and Shek 2012), with r = √h z and a realized measure v.
//!
//! h = ω + Σ βᵢ h[t−i] + Σ γⱼ v[t−j] and v = ξ + φ h + τ₁ z + τ₂ (z² − 1) + u, with normal z and u.
//! The log-linear form has ln h and ln v in place of h and v. The first `skip` rows only fill the lags of v;
//! h is then the mean squared return, or an estimate.

mod equations;
mod filter;

use std::sync::Arc;

use equations::Shape;
use filter::Filter;
use vol_data::{Result, Summary, Target};

use super::{Scaled, starting_level};
use crate::mle::{self, HALF_LN_TAU, Likelihood, Real, Space};
use crate::returns::recursion::spread;
use crate::settings::{Build, check_range, choice, model};
use crate::univariate::method::{Dynamics, Estimate, Method, Predicts, STATIONARY_BELOW};
use crate::univariate::sample::{Sample, require_variation};
use crate::univariate::zero_adjusted::ZeroAdjusted;

choice! {
    /// The form of [`RealizedGarch`].
    Link {
        /// Linear in the logs of the variance and the measure.
        Log = "log",
        /// Linear in their levels.
        Linear = "linear",
    }
}

choice! {
    /// The starting variance of [`RealizedGarch`].
    Start {
        /// The mean squared return.
        Sample = "sample",
        /// One more parameter.
        Estimated = "estimated",
    }
}

model! {
    /// Realized GARCH: returns and the realized measure modelled together
    RealizedGarch "rgarch" with [params] {
        /// log (log-linear) or linear
        form: Link = Link::Log; with_form(Link)
        /// lags of the variance
        p: usize = 1, in 1 => 10; with_p(usize)
        /// lags of the realized measure
        q: usize = 1, in 1 => 10; with_q(usize)
        /// starting variance: sample or estimated
        init: Start = Start::Sample; with_init(Start)
        /// rows before the likelihood starts; auto is q
        skip: Option<usize> = None, in 1 => 1_000; with_skip(usize)
    }
}

impl Build for RealizedGarch {
    fn build(&self) -> Result<Arc<dyn Method>> {
        check_range("skip", &self.skip, self.q as f64..=1_000.0)?;
        let shape = Shape {
            log: self.form == Link::Log,
            p: self.p,
            q: self.q,
            skip: self.skip.unwrap_or(self.q),
            estimates_start: self.init == Start::Estimated,
        };
        let space = shape.space();
        Ok(Arc::new(ZeroAdjusted(Estimator { shape, given: mle::given(&self.params, &space)?, space })))
    }
}

struct Estimator {
    shape: Shape,
    space: Space,
    given: Option<Estimate>,
}

struct Problem(Shape, Scaled);

impl Problem {
    /// Hands over each row's log-likelihood of the return and of the measure.
    fn walk<T: Real>(&self, x: &[T], mut each: impl FnMut(T, T)) {
        let Self(shape, data) = self;
        let mut lags = shape.presample(x, starting_level(data.returns.iter().map(|ret| ret * ret), 1.0));
        let noise = x[shape.measurement() + 4];
        let constant = noise.ln() * -0.5 - HALF_LN_TAU;
        let precision = noise.recip() * 0.5;
        for (row, (&ret, rv)) in data.returns.iter().zip(&data.rv).enumerate() {
            let measure = shape.link(*rv);
            if row >= shape.skip {
                let log_variance = if shape.log { lags[0] } else { lags[0].ln() };
                let z = (log_variance * -0.5).exp() * ret;
                let error = shape.measure(x, lags[0], z) - measure;
                each((log_variance + z.square()) * -0.5 - HALF_LN_TAU, constant - error.square() * precision);
            }
            shape.step(x, &mut lags, measure, row);
        }
    }
}

impl Likelihood for Problem {
    fn terms<T: Real>(&self, x: &[T], term: &mut impl FnMut(T)) {
        self.walk(x, |of_return, of_measure| term(of_return + of_measure));
    }

    fn in_data_units<T: Real>(&self, x: &[T]) -> Vec<T> {
        let shape = self.0;
        let square = self.1.scale.powi(2);
        let mut x = x.to_vec();
        let m = shape.measurement();
        let (betas, gammas) = shape.sums(&x);
        let start = shape.estimates_start.then_some(m + 5);
        if shape.log {
            x[0] += (-betas - gammas + 1.0) * square.ln();
            x[m] = x[m] + (-x[m + 1] + 1.0) * square.ln();
            if let Some(start) = start {
                x[start] = x[start] + square.ln();
            }
        } else {
            // σᵤ² is listed twice: it is on the scale of a squared variance.
            [0, m, m + 2, m + 3, m + 4, m + 4].into_iter().chain(start).for_each(|i| x[i] = x[i] * square);
        }
        x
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
        let shape = self.shape;
        let problem =
            Problem(shape, Scaled::new("rgarch", sample, shape.skip + 20 + 2 * self.space.len(), self.given.as_ref())?);
        require_variation(sample.returns)?;
        if sample.target() == Target::SquaredReturn {
            return Err(vol_data::Error::Data(
                "rgarch needs a realized measure or highs and lows; on returns alone use `gjr`".into(),
            ));
        }
        let ratio = starting_level(problem.1.returns.iter().map(|ret| ret * ret), 1.0);
        let start = |(gamma, beta): (f64, f64)| {
            let (omega, gamma, xi, phi) = match shape.log {
                true => ((1.0 - beta) * ratio.ln() + 0.15 * gamma, gamma, -ratio.ln() - 0.15, 1.0),
                false => ((1.0 - beta - gamma) * ratio, gamma * ratio, 0.0, 1.0 / ratio),
            };
            let equation = std::iter::once(omega).chain(spread(beta, shape.p)).chain(spread(gamma, shape.q));
            equation.chain([xi, phi, 0.0, 0.05, 0.5]).chain(shape.estimates_start.then(|| shape.link(ratio))).collect()
        };
        let powers = (sample.len() - shape.skip) as f64 * if shape.log { 1.0 } else { 3.0 };
        problem.1.estimate(
            (&problem, &self.space),
            self.given.as_ref(),
            warm,
            [(0.35, 0.6), (0.1, 0.88)].map(start).to_vec(),
            powers,
        )
    }

    fn given(&self) -> Option<Estimate> {
        self.given.clone()
    }

    fn bind(&self, estimate: &Estimate) -> Result<Arc<dyn Dynamics>> {
        Estimate::require(estimate.values.len() == self.space.len())?;
        Ok(Arc::new(Filter {
            shape: self.shape,
            x: estimate.values.clone(),
            scale: estimate.scale,
            floor: estimate.floor,
        }))
    }

    fn describe(&self, estimate: &Estimate, sample: &Sample, summary: &mut Summary) -> Result<()> {
        let shape = self.shape;
        let x = &estimate.values;
        let problem = Problem(shape, Scaled::new("rgarch", sample, shape.skip + 1, Some(estimate))?);
        summary.n -= shape.skip;
        summary.parameters = mle::parameters(&problem, &self.space, estimate);
        let mut of_returns = -(summary.n as f64) * estimate.scale.ln();
        problem.walk(x, |term, _| of_returns += term);
        let (betas, gammas) = shape.sums(x);
        let m = shape.measurement();
        let persistence = betas + x[m + 1] * gammas;
        summary.statistics.extend([("loglik_returns".into(), of_returns), ("persistence".into(), persistence)]);
        if persistence < STATIONARY_BELOW {
            let level = shape.unlink((x[0] + x[m] * gammas) / (1.0 - persistence));
            summary.statistics.push(("long_run_variance".into(), level * estimate.scale.powi(2)));
        }
        Ok(())
    }
}

#[test]
fn the_gradient_matches_finite_differences() {
    for log in [true, false] {
        let problem = Problem(Shape { log, p: 1, q: 2, skip: 3, estimates_start: true }, super::test_data());
        mle::assert_gradient(&problem, &[0.1, 0.5, 0.3, 0.1, -0.1, 0.9, -0.05, 0.06, 0.4, 0.8]);
    }
}
