//! Many paths from one origin, summed over each horizon.

use super::first_order;
use super::path::Simulator;
use super::strata::{BLOCK, Dealer, Strata};
use crate::linalg::dot;
use crate::method::{Dynamics, FirstOrderPaths, Outlook};

pub(crate) struct Paths {
    /// For each horizon, every path's summed return.
    pub returns: Vec<Vec<f64>>,
    /// For each period, the mean over paths of its two conditional variances. First-order paths leave them empty.
    variances: Vec<f64>,
    rvs: Vec<f64>,
}

/// The number of paths in each block.
fn blocks(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).step_by(BLOCK).map(move |first| BLOCK.min(count - first)).enumerate()
}

impl Paths {
    /// `count` paths of any model.
    pub fn of(model: Simulator, memory: &[f64], strata: &Strata, horizons: &[usize], count: usize, seed: u64) -> Self {
        let mut paths = Self::empty(horizons, count, horizons[horizons.len() - 1]);
        for (block, size) in blocks(count) {
            paths.run_block(model, memory.repeat(size), strata.dealer(seed, block), size, horizons);
        }
        paths.variances.iter_mut().chain(&mut paths.rvs).for_each(|sum| *sum /= count as f64);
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
            first_order::run_block(model, strata.dealer(seed, block), size, horizons, &mut paths.returns);
        }
        paths
    }

    /// The forecast that the paths themselves make, if they kept their variances.
    pub fn outlook(&self, dynamics: &dyn Dynamics, memory: &[f64], horizon: usize) -> Option<Outlook> {
        let rv = self.rvs.get(..horizon)?.iter().sum();
        let (mean, weights) = dynamics.return_path(memory, horizon);
        Some(Outlook { mean, variance: dot(&weights, &self.variances), rv, log_rv: None })
    }

    fn empty(horizons: &[usize], count: usize, periods: usize) -> Self {
        let returns = horizons.iter().map(|_| Vec::with_capacity(count)).collect();
        Self { returns, variances: vec![0.0; periods], rvs: vec![0.0; periods] }
    }

    /// `memories` holds each path's memory, end to end.
    fn run_block(
        &mut self,
        model: Simulator,
        mut memories: Vec<f64>,
        mut dealer: Dealer,
        size: usize,
        horizons: &[usize],
    ) {
        let (width, reads_rv) = (memories.len() / size, model.dynamics.reads_rv());
        let (mut shocks, mut totals) = (vec![0.0; size], vec![0.0; size]);
        for period in 0..self.variances.len() {
            dealer.deal(&mut shocks);
            for ((memory, total), z) in memories.chunks_exact_mut(width).zip(&mut totals).zip(&shocks) {
                let step = model.step(memory, f64::from(*z), reads_rv.then_some(&mut dealer.rng));
                *total += step.ret;
                self.variances[period] += step.outlook.variance;
                self.rvs[period] += step.outlook.rv;
            }
            if let Ok(slot) = horizons.binary_search(&(period + 1)) {
                self.returns[slot].extend(&totals);
            }
        }
    }
}

#[test]
fn first_order_paths_match_the_plain_ones() -> vol_data::Result<()> {
    for text in ["gjr:dist=t,params=0.05/0.03/0.02/0.15/0.88/6", "garch:mean=zero,params=0.02/0.08/0.9"] {
        let spec = crate::Spec::parse(text)?;
        let fit = crate::asset::AssetFit::uncalibrated(&spec, spec.method.given().unwrap())?;
        let (memory, strata) = ([0.0, 2.5], Strata::of_shock(&fit.calibration.shock));
        let plain = Paths::of(fit.simulator(&[]), &memory, &strata, &[3, 22], 1_500, 7);
        let fast = Paths::of_first_order(&fit.dynamics.first_order(&memory, &[]).unwrap(), &strata, &[3, 22], 1_500, 7);
        approx::assert_relative_eq!(fast.returns.concat()[..], plain.returns.concat()[..], epsilon = 1e-4);
    }
    Ok(())
}
