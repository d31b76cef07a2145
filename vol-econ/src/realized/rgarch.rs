//! Realized GARCH (Hansen, Huang and Shek 2012), with r = √h z and a realized measure v.
//!
//! h = ω + Σ βᵢ h[t−i] + Σ γⱼ v[t−j] and v = ξ + φ h + τ₁ z + τ₂ (z² − 1) + u, with normal z and u.
//! The log-linear form has ln h and ln v in place of h and v. The first `skip` rows only fill the lags of v;
//! h is then the mean squared return, or an estimate.

use std::sync::Arc;

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use vol_data::{Result, Summary, Target};

use super::{Scaled, starting_level};
use crate::method::{Dynamics, Estimate, Makes, Method, Outlook, lag_name, push_lag};
use crate::mle::real::sum;
use crate::mle::{self, HALF_LN_TAU, Likelihood, Real, Space};
use crate::returns::recursion::spread;
use crate::sample::{Input, Sample, require_variation};
use crate::settings::{Build, check_range, choice, model};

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
        Ok(Arc::new(Estimator { shape, given: mle::given(&self.params, &space)?, space }))
    }
}

struct Estimator {
    shape: Shape,
    space: Space,
    given: Option<Estimate>,
}

/// The parameters are ω, the β, the γ, ξ, φ, τ₁, τ₂, σᵤ² and perhaps the start.
/// The lags are those of h from the next period's, then those of v.
#[derive(Clone, Copy)]
struct Shape {
    log: bool,
    p: usize,
    q: usize,
    skip: usize,
    estimates_start: bool,
}

impl Shape {
    fn space(self) -> Space {
        let (mut space, free) = (Space::default(), if self.log { -20.0 } else { 0.0 });
        space.add("omega", if self.log { -20.0 } else { 1e-8 }, 1e3);
        let betas: Vec<_> = (0..self.p).map(|lag| (space.add(lag_name("beta", lag), free, 2.0), 1.0)).collect();
        space.require("sum of beta", &betas, 0.9999);
        (0..self.q).for_each(|lag| _ = space.add(lag_name("gamma", lag), free, 1e3));
        for name in ["xi", "phi", "tau1", "tau2"] {
            space.add(name, -100.0, 100.0);
        }
        space.add("sigma2_u", 1e-8, 1e4);
        if self.estimates_start {
            space.add("start", if self.log { -40.0 } else { 1e-8 }, 1e3);
        }
        space
    }

    /// Where ξ stands.
    fn measurement(self) -> usize {
        1 + self.p + self.q
    }

    fn link(self, variance: f64) -> f64 {
        if self.log { variance.ln() } else { variance }
    }

    #[inline(always)]
    fn unlink<T: Real>(self, level: T) -> T {
        if self.log { level.exp() } else { level }
    }

    fn presample<T: Real>(self, x: &[T], mean_square: f64) -> Vec<T> {
        vec![if self.estimates_start { x[x.len() - 1] } else { T::from(self.link(mean_square)) }; self.p + self.q]
    }

    /// Takes in the linked measure of the row numbered `row`.
    #[inline(always)]
    fn step<T: Real>(self, x: &[T], lags: &mut [T], measure: f64, row: usize) {
        push_lag(&mut lags[self.p..], T::from(measure));
        if row >= self.skip {
            let level = x[0] + sum(x[1..].iter().zip(&*lags).map(|(weight, lag)| *weight * *lag));
            push_lag(&mut lags[..self.p], level);
        }
    }

    /// The linked measure, less its error u.
    #[inline(always)]
    fn measure<T: Real>(self, x: &[T], level: T, z: T) -> T {
        let m = &x[self.measurement()..];
        m[0] + m[1] * level + m[2] * z + m[3] * (z.square() - 1.0)
    }

    fn sums<T: Real>(self, x: &[T]) -> (T, T) {
        (sum(x[1..=self.p].iter().copied()), sum(x[1 + self.p..self.measurement()].iter().copied()))
    }
}

struct Problem(Shape, Scaled);

impl Problem {
    /// Hands over each row's log-likelihood of the return and of the measure.
    fn walk<T: Real>(&self, x: &[T], mut each: impl FnMut(T, T)) {
        let Self(shape, data) = self;
        let mut lags = shape.presample(x, starting_level(data.returns.iter().map(|ret| ret * ret), 1.0));
        let noise = x[shape.measurement() + 4];
        let (constant, precision) = (noise.ln() * -0.5 - HALF_LN_TAU, noise.recip() * 0.5);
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
        let (shape, square, mut x) = (self.0, self.1.scale.powi(2), x.to_vec());
        let (m, (betas, gammas)) = (shape.measurement(), shape.sums(&x));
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
    fn makes(&self, _: Target) -> Makes {
        Makes::Both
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
        let (shape, x) = (self.shape, &estimate.values);
        let problem = Problem(shape, Scaled::new("rgarch", sample, shape.skip + 1, Some(estimate))?);
        summary.n -= shape.skip;
        summary.parameters = mle::parameters(&problem, &self.space, estimate);
        let mut of_returns = -(summary.n as f64) * estimate.scale.ln();
        problem.walk(x, |term, _| of_returns += term);
        let ((betas, gammas), m) = (shape.sums(x), shape.measurement());
        let persistence = betas + x[m + 1] * gammas;
        summary.statistics.extend([("loglik_returns".into(), of_returns), ("persistence".into(), persistence)]);
        if persistence < 1.0 - 1e-6 {
            let level = shape.unlink((x[0] + x[m] * gammas) / (1.0 - persistence));
            summary.statistics.push(("long_run_variance".into(), level * estimate.scale.powi(2)));
        }
        Ok(())
    }
}

/// Its memory is a count of rows, then the lags.
struct Filter {
    shape: Shape,
    x: Vec<f64>,
    scale: f64,
    floor: f64,
}

impl Filter {
    /// ln E exp(c w) for the measure's surprise w = τ₁ z + τ₂ (z² − 1) + u.
    fn log_moment(&self, c: f64) -> f64 {
        let m = &self.x[self.shape.measurement()..];
        let room = (1.0 - 2.0 * c * m[3]).max(0.05);
        0.5 * c * c * (m[4] + m[2] * m[2] / room) - c * m[3] - 0.5 * room.ln()
    }

    /// The forecast from an expected level and the two corrections that logs need.
    fn outlook(&self, level: f64, corrections: [f64; 2]) -> Outlook {
        let (shape, square) = (self.shape, self.scale.powi(2));
        let measure = self.x[shape.measurement()] + self.x[shape.measurement() + 1] * level;
        match shape.log {
            true => Outlook {
                rv: (measure + corrections[1]).exp() * square,
                log_rv: Some(measure + square.ln()),
                ..Outlook::of((level + corrections[0]).exp() * square)
            },
            false => Outlook { rv: (measure * square).max(self.floor), ..Outlook::of(level * square) },
        }
    }
}

impl Dynamics for Filter {
    fn presample(&self, sample: &Sample) -> Vec<f64> {
        [
            vec![0.0],
            self.shape.presample(&self.x, starting_level(sample.returns.iter().map(|ret| ret * ret), self.scale)),
        ]
        .concat()
    }

    fn update(&self, memory: &mut [f64], input: &Input) {
        let row = memory[0];
        self.shape.step(
            &self.x,
            &mut memory[1..],
            self.shape.link(input.rv.max(self.floor) / self.scale.powi(2)),
            row as usize,
        );
        memory[0] = (row + 1.0).min(self.shape.skip as f64);
    }

    fn next(&self, memory: &[f64]) -> Outlook {
        self.outlook(memory[1], [0.0, self.log_moment(1.0)])
    }

    fn ahead(&self, memory: &[f64], horizon: usize, _: &[f64]) -> Result<Option<Outlook>> {
        let (shape, m) = (self.shape, self.shape.measurement());
        // A twin path with one unit of surprise shows how much of a surprise is left at each later period.
        let (mut lags, mut twin) = (memory[1..].to_vec(), memory[1..].to_vec());
        let (mut sum, mut corrections) = (Outlook::default(), [0.0, self.log_moment(1.0)]);
        for period in 0..horizon {
            let outlook = self.outlook(lags[0], corrections);
            (sum.variance, sum.rv) = (sum.variance + outlook.variance, sum.rv + outlook.rv);
            for (path, surprise) in [(&mut lags, 0.0), (&mut twin, f64::from(period == 0))] {
                let measure = self.x[m] + self.x[m + 1] * path[0] + surprise;
                shape.step(&self.x, path, measure, usize::MAX);
            }
            let response = twin[0] - lags[0];
            corrections = [
                corrections[0] + self.log_moment(response),
                corrections[1] + self.log_moment(self.x[m + 1] * response),
            ];
        }
        Ok(Some(sum))
    }

    fn draw_rv(&self, memory: &[f64], z: f64, rng: &mut ChaCha8Rng) -> Option<f64> {
        let noise = self.x[self.shape.measurement() + 4].sqrt() * rng.sample::<f64, _>(rand_distr::StandardNormal);
        Some(
            (self.shape.unlink(self.shape.measure(&self.x, memory[1], z) + noise) * self.scale.powi(2)).max(self.floor),
        )
    }
}

#[test]
fn the_gradient_matches_finite_differences() {
    for log in [true, false] {
        let problem = Problem(Shape { log, p: 1, q: 2, skip: 3, estimates_start: true }, super::test_data());
        mle::assert_gradient(&problem, &[0.1, 0.5, 0.3, 0.1, -0.1, 0.9, -0.05, 0.06, 0.4, 0.8]);
    }
}
