//! Long-memory ARCH on a realized measure v, with trend terms, after Zumbach's multiscale processes.
//!
//! m' = ω + Σ αₖ Eₖ + Σ γⱼ min(Tⱼ, 0)². Eₖ is the EWMA of v at a half-life of 1, 4, 16 or 64 periods, and starts at the
//! sample mean. Tⱼ is the EWMA of returns at 4 or 32, scaled so that its term has the mean of v. The weights maximise a
//! Gamma quasi-likelihood under a normal prior. The return summed over each horizon has a skewed t of its own, so VaR
//! needs no simulation.

use std::sync::Arc;

use vol_data::{Error, Parameter, Result, Shock, Summary, Target, statistics};

use crate::linalg::{dot, square};
use crate::mle::{self, Expansion, Objective, Space};
use crate::settings::{Build, Dist, model};
use crate::univariate::method::{Dynamics, Estimate, Method, Moments, Predicts};
use crate::univariate::regressors::Regressors;
use crate::univariate::sample::{Input, Sample, constant_series, has_many_zeros};

const HALF_LIVES: [f64; 4] = [1.0, 4.0, 16.0, 64.0];
const TREND_HALF_LIVES: [f64; 2] = [4.0, 32.0];
/// The memory holds the averages and then the trends. The terms are those, and then the constant.
const MEMORY: usize = HALF_LIVES.len() + TREND_HALF_LIVES.len();
const TERMS: usize = MEMORY + 1;
const NAMES: [&str; TERMS] = ["alpha_1", "alpha_4", "alpha_16", "alpha_64", "gamma_4", "gamma_32", "omega"];
const PRIOR: [f64; TERMS] = [0.1875, 0.1875, 0.1875, 0.1875, 0.02, 0.02, 0.21];
const PRIOR_PRECISION: f64 = 250.0;
/// Twice the Gamma shape that the likelihood takes a range or a realized variance to have. A squared return has 1.
const MEASURE_WORTH: f64 = 5.0;
/// No period enters an average as more than so many times the recent ones.
const LARGEST_SHOCK: f64 = 30.0;
/// Nor the scale or the likelihood as more than so many times the mean.
const LARGEST_OUTCOME: f64 = 300.0;
/// The horizons at which the summed return's distribution is estimated, each from at most so many sums.
const SHAPE_HORIZONS: [usize; 3] = [1, 8, 64];
const MOST_SUMS: usize = 8_000;
/// One that rests on so many sums counts as much as that of the horizon before it, or at first as [`USUAL_SHAPE`].
const SHAPE_PRIOR_WEIGHT: f64 = 300.0;
/// One over the degrees of freedom, and the skew.
const USUAL_SHAPE: [f64; 2] = [0.17, 0.0];
/// With fewer than 4 degrees of freedom, a t of unit variance has a 1% quantile that shrinks as its tails grow.
const HEAVIEST_TAILS: f64 = 0.25;
const FEWEST_ROWS: usize = 10;

model! {
    /// long-memory ARCH: the realized measure's moving averages over several time scales
    Lmarch "lmarch" with [] {
        /// whether a falling trend adds the terms gamma; false needs no returns
        leverage: bool = true; with_leverage(bool)
    }
}

impl Build for Lmarch {
    fn build(&self) -> Result<Arc<dyn Method>> {
        Ok(Arc::new(self.clone()))
    }
}

#[derive(Clone)]
struct Filter {
    weights: [f64; TERMS],
    decays: [f64; MEMORY],
    /// What takes a trend to the scale of a return, given that half of its values count.
    trend_scales: [f64; 2],
    /// The size of the measure, and that of a return.
    variance: f64,
    return_scale: f64,
    shapes: Vec<[f64; 2]>,
}

impl Filter {
    fn new(variance: f64, return_scale: f64) -> Self {
        let half_life = |at: usize| HALF_LIVES.iter().chain(&TREND_HALF_LIVES).nth(at).copied().unwrap_or(1.0);
        let decays: [f64; MEMORY] = std::array::from_fn(|at| (-1.0 / half_life(at)).exp2());
        let trend_scale = |decay: f64| (2.0 * (1.0 + decay) / (1.0 - decay)).sqrt();
        let trend_scales = std::array::from_fn(|trend| trend_scale(decays[HALF_LIVES.len() + trend]));
        Self { weights: PRIOR, decays, trend_scales, variance, return_scale, shapes: Vec::new() }
    }

    fn terms(&self, memory: &[f64]) -> [f64; TERMS] {
        std::array::from_fn(|at| match at.checked_sub(HALF_LIVES.len()) {
            None => memory[at],
            Some(trend) => self.trend_scales.get(trend).map_or(1.0, |scale| (scale * memory[at].min(0.0)).powi(2)),
        })
    }

    /// The terms before each row of `sample`.
    fn trace(&self, sample: &Sample) -> Vec<[f64; TERMS]> {
        let mut memory = self.presample(sample);
        let of_row = |row: usize| {
            let terms = self.terms(&memory);
            self.update(&mut memory, &sample.input(row, &mut []));
            terms
        };
        (0..sample.len()).map(of_row).collect()
    }

    /// The expected measure over `horizon` periods, on a scale of 1.
    fn sum_ahead(&self, mut terms: [f64; TERMS], horizon: usize) -> f64 {
        let mut sum = 0.0;
        for _ in 0..horizon {
            let next = dot(&self.weights, &terms);
            sum += next;
            for (at, decay) in self.decays.iter().enumerate() {
                // A squared trend forgets twice as fast as the trend.
                let decay = if at < HALF_LIVES.len() { *decay } else { decay * decay };
                terms[at] = decay * terms[at] + (1.0 - decay) * next;
            }
        }
        sum
    }

    /// The shape of the summed return at each of [`SHAPE_HORIZONS`].
    fn estimate_shapes(&self, trace: &[[f64; TERMS]], returns: &[f64]) -> [[f64; 2]; 3] {
        let mut shape = USUAL_SHAPE;
        SHAPE_HORIZONS.map(|horizon| {
            let starts = (0..(returns.len() + 1).saturating_sub(horizon)).rev().step_by(horizon).take(MOST_SUMS);
            let sum = |start: usize| returns[start..start + horizon].iter().sum::<f64>();
            let mut sums: Vec<f64> =
                starts.map(|start| sum(start) / self.sum_ahead(trace[start], horizon).sqrt()).collect();
            if has_many_zeros(&sums) {
                // A heavy-tailed density would collapse onto the zeros.
                sums.retain(|sum| *sum != 0.0);
            }
            let size = (dot(&sums, &sums) / sums.len() as f64).sqrt();
            sums.iter_mut().for_each(|sum| *sum /= size);
            if let Some(Ok(own)) = (sums.len() >= FEWEST_ROWS).then(|| Dist::SkewT.estimate_shape(&sums)) {
                let weight = sums.len() as f64 / (sums.len() as f64 + SHAPE_PRIOR_WEIGHT);
                let own = [own[0].min(HEAVIEST_TAILS), own[1]];
                shape = [0, 1].map(|part| shape[part] + weight * (own[part] - shape[part]));
            }
            shape
        })
    }
}

impl Dynamics for Filter {
    fn presample(&self, _: &Sample) -> Vec<f64> {
        (0..MEMORY).map(|at| f64::from(at < HALF_LIVES.len())).collect()
    }

    fn update(&self, memory: &mut [f64], input: &Input) {
        let limit = LARGEST_SHOCK * memory[1].max(1.0);
        let rv = (input.rv / self.variance).min(limit);
        let ret = (input.ret / self.return_scale).clamp(-limit.sqrt(), limit.sqrt());
        for (at, decay) in self.decays.iter().enumerate() {
            memory[at] = decay * memory[at] + (1.0 - decay) * if at < HALF_LIVES.len() { rv } else { ret };
        }
    }

    fn next(&self, memory: &[f64]) -> Moments {
        Moments::of(dot(&self.weights, &self.terms(memory)) * self.variance)
    }

    fn ahead(&self, memory: &[f64], horizon: usize, _: Regressors) -> Result<Option<Moments>> {
        Ok(Some(Moments::of(self.sum_ahead(self.terms(memory), horizon) * self.variance)))
    }

    fn shock(&self) -> Option<Shock> {
        self.summed_shock(1)
    }

    fn summed_shock(&self, horizon: usize) -> Option<Shock> {
        let [tails, skew] =
            [0, 1].map(|part| statistics::at_horizon(&SHAPE_HORIZONS, horizon, |at| self.shapes[at][part]));
        Shock::skewed_t(tails.recip(), skew).ok()
    }
}

/// The log of the posterior density, up to a constant.
struct Posterior<'a> {
    trace: &'a [[f64; TERMS]],
    outcomes: Vec<f64>,
    shape: f64,
    prior: [f64; TERMS],
}

impl Objective for Posterior<'_> {
    fn loglik(&self, x: &[f64]) -> f64 {
        let loss = |(terms, outcome): (&[f64; TERMS], &f64)| {
            let mean = dot(x, terms);
            mean.ln() + outcome / mean
        };
        let distance: f64 = x.iter().zip(self.prior).map(|(weight, prior)| (weight - prior).powi(2)).sum();
        -self.shape * self.trace.iter().zip(&self.outcomes).map(loss).sum::<f64>() - 0.5 * PRIOR_PRECISION * distance
    }

    fn expand(&self, x: &[f64], with_curvature: bool) -> Expansion {
        let mut gradient: [f64; TERMS] = std::array::from_fn(|at| PRIOR_PRECISION * (self.prior[at] - x[at]));
        let mut information = [[0.0; TERMS]; TERMS];
        for (terms, outcome) in self.trace.iter().zip(&self.outcomes) {
            let mean = dot(x, terms);
            let shares = terms.map(|term| term / mean);
            for at in 0..TERMS {
                gradient[at] += self.shape * (outcome / mean - 1.0) * shares[at];
                if with_curvature {
                    information[at] = std::array::from_fn(|other| information[at][other] + shares[at] * shares[other]);
                }
            }
        }
        let curvature = square(TERMS, |i, j| self.shape * information[i][j] + PRIOR_PRECISION * f64::from(i == j));
        Expansion { loglik: self.loglik(x), gradient: gradient.to_vec(), curvature }
    }
}

/// The mean of values of which none counts as more than [`LARGEST_OUTCOME`] times it.
fn winsorised_mean(values: impl ExactSizeIterator<Item = f64> + Clone) -> f64 {
    let count = values.len() as f64;
    let mean_below = |limit: f64| values.clone().map(|value| value.min(limit)).sum::<f64>() / count;
    (0..3).fold(mean_below(f64::INFINITY), |mean, _| mean_below(LARGEST_OUTCOME * mean))
}

impl Lmarch {
    fn space(&self) -> Space {
        let mut space = Space::default();
        for (at, name) in NAMES.into_iter().enumerate().take(MEMORY) {
            space.add(name, 0.0, f64::from(self.leverage || at < HALF_LIVES.len()));
        }
        space.add(NAMES[MEMORY], 1e-3, 10.0);
        space.require("persistence", &(0..MEMORY).map(|at| (at, 1.0)).collect::<Vec<_>>(), 1.0);
        space
    }
}

impl Method for Lmarch {
    fn predicts(&self, _: Target) -> Predicts {
        Predicts::Rv
    }

    fn needs_returns(&self) -> bool {
        self.leverage
    }

    fn estimate(&self, sample: &Sample, _: &[usize], _: Option<Estimate>) -> Result<Estimate> {
        Error::require_length("lmarch", FEWEST_ROWS, sample.len())?;
        crate::univariate::sample::require_variation(sample.rv)?;
        let variance = winsorised_mean(sample.rv.iter().copied());
        if !(variance > 0.0) {
            return Err(constant_series());
        }
        let return_variance =
            Some(winsorised_mean(sample.returns.iter().map(|ret| ret * ret))).filter(|mean| *mean > 0.0);
        let mut filter = Filter::new(variance, return_variance.unwrap_or(variance).sqrt());
        let trace = filter.trace(sample);
        let space = self.space();
        let mut prior = PRIOR;
        space.clamp(&mut prior);
        let posterior = Posterior {
            trace: &trace,
            outcomes: sample.rv.iter().map(|rv| (rv / variance).min(LARGEST_OUTCOME)).collect(),
            shape: 0.5 * if sample.target() == Target::SquaredReturn { 1.0 } else { MEASURE_WORTH },
            prior,
        };
        let mut estimate = mle::maximize(&posterior, &space, None, vec![prior.to_vec()]).finish(sample.len(), 0.0)?;
        filter.weights = estimate.exactly()?;
        estimate.values.extend(filter.estimate_shapes(&trace, sample.returns).as_flattened());
        // A posterior density is no likelihood, and must not enter an information criterion.
        Ok(Estimate { scale: variance.sqrt(), column_scales: vec![filter.return_scale], loglik: None, ..estimate })
    }

    fn bind(&self, estimate: &Estimate) -> Result<Arc<dyn Dynamics>> {
        let values: [f64; TERMS + 2 * SHAPE_HORIZONS.len()] = estimate.exactly()?;
        Estimate::require(estimate.column_scales.len() == 1)?;
        Ok(Arc::new(Filter {
            weights: std::array::from_fn(|at| values[at]),
            shapes: values[TERMS..].as_chunks().0.to_vec(),
            ..Filter::new(estimate.scale.powi(2), estimate.column_scales[0])
        }))
    }

    fn describe(&self, estimate: &Estimate, _: &Sample, summary: &mut Summary) -> Result<()> {
        let values = &estimate.values;
        summary.parameters.push(Parameter::new(NAMES[MEMORY], values[MEMORY] * estimate.scale.powi(2)));
        let count = if self.leverage { MEMORY } else { HALF_LIVES.len() };
        summary.parameters.extend((0..count).map(|at| Parameter::new(NAMES[at], values[at])));
        summary.parameters.push(Parameter::new("nu", values[TERMS].recip()));
        summary.parameters.push(Parameter::new("lambda", values[TERMS + 1]));
        summary.statistics.push(("persistence".into(), values[..MEMORY].iter().sum()));
        Ok(())
    }
}

#[test]
fn the_gradient_matches_finite_differences() {
    let data = super::test_data();
    let sample = Sample { returns: &data.returns, rv: &data.rv, ..Sample::EMPTY };
    let trace = Filter::new(1.0, 1.0).trace(&sample);
    let posterior = Posterior { trace: &trace, outcomes: data.rv.clone(), shape: 2.5, prior: PRIOR };
    mle::assert_gradient(&posterior, &[0.1, 0.2, 0.1, 0.3, 0.05, 0.04, 0.3]);
}
