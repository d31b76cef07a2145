//! Many paths from one origin, summed over each horizon.

use super::path::Simulator;
use super::strata::{BLOCK, Sampler, Strata};
use super::{first_order, log_har};
use crate::linalg::dot;
use crate::univariate::method::{Dynamics, FirstOrderPaths, LogHarPaths, Moments};
use crate::univariate::regressors::Regressors;

pub(crate) struct Paths {
    /// For each horizon, every path's summed return.
    pub returns: Vec<Vec<f64>>,
    /// For each period, the mean over paths of its two conditional variances. First-order paths leave them empty.
    variances: Vec<f64>,
    rvs: Vec<f64>,
    /// For each period that ends a horizon, what the conditional means have come to.
    feedbacks: Vec<MeanFeedback>,
}

/// Means over the paths of M, the sum of a path's conditional means, with E, the sum of its residuals.
#[derive(Clone, Copy, Default)]
struct MeanFeedback {
    m: f64,
    e: f64,
    /// M (M + 2 E).
    product: f64,
}

impl MeanFeedback {
    /// Var M + 2 Cov(M, E): what a mean that moves with the path adds to the variance of the summed return.
    fn spread(&self) -> f64 {
        self.product - self.m * (self.m + 2.0 * self.e)
    }
}

/// The number of paths in each block.
fn blocks(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).step_by(BLOCK).map(move |first| BLOCK.min(count - first)).enumerate()
}

impl Paths {
    /// `count` paths of any model.
    pub fn of(model: Simulator, memory: &[f64], strata: &Strata, horizons: &[usize], count: usize, seed: u64) -> Self {
        match model.dynamics.log_har(memory).filter(|_| model.regressors.are_held()) {
            Some(har) => Self::of_log_har(model, &har, model.next(memory), strata, horizons, count, seed),
            None => Self::one_by_one(model, memory, strata, horizons, count, seed),
        }
    }

    fn of_log_har(
        model: Simulator,
        har: &LogHarPaths,
        first: Moments,
        strata: &Strata,
        horizons: &[usize],
        count: usize,
        seed: u64,
    ) -> Self {
        let mut paths = Self::empty(horizons, count, horizons[horizons.len() - 1]);
        let har = &model.log_har(har, first, strata);
        // With the seed of the shocks, each path's error comes from the stratum of its shock.
        let error_seed = if model.squares_returns() { seed } else { !seed };
        for (block, size) in blocks(count) {
            pulp::Arch::new().dispatch(log_har::Block {
                har,
                shocks: strata.sampler(seed, block),
                errors: har.errors.sampler(error_seed, block),
                count: size,
                horizons,
                sums: &mut paths.returns,
                variances: &mut paths.variances,
            });
        }
        for (variance, rv) in paths.variances.iter_mut().zip(&mut paths.rvs) {
            let growth = *variance / count as f64;
            *variance = growth * first.variance;
            *rv = growth * first.rv;
        }
        paths
    }

    fn one_by_one(
        model: Simulator,
        memory: &[f64],
        strata: &Strata,
        horizons: &[usize],
        count: usize,
        seed: u64,
    ) -> Self {
        let mut paths = Self::empty(horizons, count, horizons[horizons.len() - 1]);
        for (block, size) in blocks(count) {
            paths.run_block(model, memory.repeat(size), strata.sampler(seed, block), size, horizons);
        }
        paths.variances.iter_mut().chain(&mut paths.rvs).for_each(|sum| *sum /= count as f64);
        for MeanFeedback { m, e, product } in &mut paths.feedbacks {
            [m, e, product].into_iter().for_each(|sum| *sum /= count as f64);
        }
        paths
    }

    /// The same paths, many times as fast, for a model of the first order.
    pub fn of_first_order(
        model: &FirstOrderPaths,
        strata: &Strata,
        horizons: &[usize],
        count: usize,
        seed: u64,
    ) -> Self {
        let mut paths = Self::empty(horizons, count, 0);
        for (block, size) in blocks(count) {
            let sampler = strata.sampler(seed, block);
            pulp::Arch::new().dispatch(first_order::Block {
                model,
                sampler,
                count: size,
                horizons,
                sums: &mut paths.returns,
            });
        }
        paths
    }

    /// The forecast that the paths themselves make, if they kept their variances.
    pub fn moments(
        &self,
        dynamics: &dyn Dynamics,
        memory: &[f64],
        horizon: usize,
        regressors: Regressors,
    ) -> Option<Moments> {
        let rv = self.rvs.get(..horizon)?.iter().sum();
        let feedback = self.feedbacks[horizon - 1];
        let (mean, variance) = match dynamics.return_path(memory, horizon, regressors) {
            Some((mean, weights)) => (mean, dot(&weights, &self.variances)),
            None => (feedback.m, self.variances[..horizon].iter().sum::<f64>() + feedback.spread()),
        };
        Some(Moments { mean, variance, rv, log_rv: None })
    }

    fn empty(horizons: &[usize], count: usize, periods: usize) -> Self {
        let returns = horizons.iter().map(|_| Vec::with_capacity(count)).collect();
        Self {
            returns,
            variances: vec![0.0; periods],
            rvs: vec![0.0; periods],
            feedbacks: vec![MeanFeedback::default(); periods],
        }
    }

    /// `memories` holds each path's memory, end to end.
    fn run_block(
        &mut self,
        model: Simulator,
        mut memories: Vec<f64>,
        mut sampler: Sampler,
        size: usize,
        horizons: &[usize],
    ) {
        let width = memories.len() / size;
        let mut shocks = vec![0.0; size];
        let mut totals = vec![0.0; size];
        let mut means = vec![0.0; size];
        for period in 0..self.variances.len() {
            sampler.draw(&mut shocks);
            let columns = model.regressors.expected(period);
            for (path, memory) in memories.chunks_exact_mut(width).enumerate() {
                let step = model.step(memory, f64::from(shocks[path]), &columns, &mut sampler.rng);
                totals[path] += step.ret;
                means[path] += step.moments.mean;
                self.variances[period] += step.moments.variance;
                self.rvs[period] += step.moments.rv;
            }
            if let Ok(slot) = horizons.binary_search(&(period + 1)) {
                self.returns[slot].extend(&totals);
                let feedback = &mut self.feedbacks[period];
                for (total, m) in totals.iter().zip(&means) {
                    feedback.m += m;
                    feedback.e = feedback.e + total - m;
                    feedback.product += m * (2.0 * total - m);
                }
            }
        }
    }
}

#[test]
fn first_order_paths_match_the_plain_ones() -> vol_data::Result<()> {
    for text in ["gjr:dist=t,params=0.05/0.03/0.02/0.15/0.88/6", "garch:mean=zero,params=0.02/0.08/0.9"] {
        let spec = crate::univariate::spec::Spec::parse(text)?;
        let fit = crate::univariate::asset::AssetFit::uncalibrated(&spec, spec.method.given().unwrap())?;
        let memory = [0.0, 2.5];
        let strata = Strata::of_shock(&fit.calibration.shock);
        let plain = Paths::of(fit.simulator(&[]), &memory, &strata, &[3, 22], 1_500, 7);
        let fast = Paths::of_first_order(&fit.dynamics.first_order(&memory, &[]).unwrap(), &strata, &[3, 22], 1_500, 7);
        approx::assert_relative_eq!(fast.returns.concat()[..], plain.returns.concat()[..], epsilon = 1e-4);
    }
    Ok(())
}

#[test]
fn paths_of_a_har_in_logs_match_the_plain_ones() -> vol_data::Result<()> {
    use crate::univariate::{asset::AssetFit, sample::Sample, spec::Spec};
    use approx::assert_relative_eq;

    let squared = Spec::parse("garch:mean=zero,params=0.02/0.1/0.88")?.simulate(1_500, 1)?;
    let noisy = squared.view().column("variance")?.iter().zip(vol_data::Shock::NORMAL.draws(2));
    let measured = squared.clone().with_rv(&Vec::from_iter(noisy.map(|(variance, z)| variance * (0.5 * z).exp())))?;
    // Beyond the longest lag, simulated values leave every average.
    let horizons = [3, 40];
    for (series, count) in [(squared, 1_500), (measured, 60_000)] {
        let spec = Spec::parse("har")?;
        let sample = Sample::new(&series.view(), true, &[])?;
        let fit = AssetFit::new(&spec, &spec.method.estimate(&sample, &[1], None)?, &sample)?;
        let memory = fit.dynamics.run(&sample, None);
        let first = fit.simulator(&[]).next(&memory);
        let model = fit.simulator(&[]).with_ceiling(1.5 * first.variance);
        let har = fit.dynamics.log_har(&memory).unwrap();
        let plain = Paths::one_by_one(model, &memory, Strata::normal(), &horizons, count, 7);
        let fast = Paths::of_log_har(model, &har, first, Strata::normal(), &horizons, count, 7);
        assert_relative_eq!(fast.variances[..], plain.variances[..], max_relative = 0.01);
        assert_relative_eq!(fast.rvs[..], plain.rvs[..], max_relative = 0.01);
        if model.squares_returns() {
            assert_relative_eq!(fast.returns.concat()[..], plain.returns.concat()[..], epsilon = 1e-3);
        }
        // A measure has draws of its own, which differ between the two.
        for (fast, plain) in fast.returns.iter().zip(&plain.returns) {
            let [fast, plain] = [fast, plain].map(|returns| vol_data::statistics::quantile(returns, 0.025).unwrap());
            assert_relative_eq!(fast, plain, max_relative = 0.03);
        }
    }
    Ok(())
}
