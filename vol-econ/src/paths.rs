//! Simulation: the model's own update, fed with drawn shocks.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use vol_data::{Error, Request, Result, Series};

use crate::calibration::Calibration;
use crate::linalg::dot;
use crate::method::{Dynamics, Input, Outlook};

pub(crate) struct Paths {
    /// For each horizon of the request, every path's summed return.
    pub returns: Vec<Vec<f64>>,
    /// For each period, the mean over paths of its two conditional variances.
    variances: Vec<f64>,
    rvs: Vec<f64>,
}

impl Paths {
    pub fn outlook(&self, dynamics: &dyn Dynamics, memory: &[f64], horizon: usize) -> Outlook {
        let (mean, weights) = dynamics.return_path(memory, horizon);
        Outlook { mean, variance: dot(&weights, &self.variances), rv: self.rvs[..horizon].iter().sum(), log_rv: None }
    }
}

/// A fitted model, with the regressors that are held over its paths.
#[derive(Clone, Copy)]
pub(crate) struct Simulator<'a> {
    pub dynamics: &'a dyn Dynamics,
    pub calibration: &'a Calibration,
    pub columns: &'a [f64],
}

struct Walker<'a> {
    asset: Simulator<'a>,
    shocks: Box<dyn Iterator<Item = f64>>,
    rng: ChaCha8Rng,
    /// The deviation of a log-normal error that has the training window's gap between log and level.
    rv_noise: f64,
}

impl<'a> Walker<'a> {
    fn new(asset: Simulator<'a>, seed: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(1);
        let rv_noise = (-2.0 * asset.calibration.log_gap(1)).clamp(0.0, 2.0).sqrt();
        Self { asset, shocks: Box::new(asset.calibration.shock.draws(seed)), rng, rv_noise }
    }

    /// Draws one period, and gives its forecast, its return and its realized measure.
    fn step(&mut self, memory: &mut [f64]) -> (Outlook, f64, f64) {
        let Simulator { dynamics, calibration, columns } = self.asset;
        let outlook = calibration.adjust(dynamics.next(memory));
        let z = match calibration.residuals.len() {
            0 => self.shocks.next().unwrap_or_default(),
            count => calibration.residuals[self.rng.random_range(0..count)],
        };
        let ret = outlook.mean + outlook.variance.sqrt() * z;
        let rv = if calibration.rv_is_squared_return {
            ret * ret
        } else {
            dynamics.draw_rv(memory, z, &mut self.rng).unwrap_or_else(|| {
                let noise: f64 = self.rng.sample(StandardNormal);
                outlook.rv * (self.rv_noise * (noise - 0.5 * self.rv_noise)).exp()
            })
        };
        let damped = ret * dynamics.damping(memory, &outlook);
        dynamics.update(memory, &Input { ret: damped, rv, columns });
        (outlook, ret, rv)
    }
}

impl Simulator<'_> {
    pub fn paths(self, memory: &[f64], request: &Request) -> Paths {
        let horizons = request.horizons();
        let longest = horizons[horizons.len() - 1];
        let mut paths =
            Paths { returns: vec![Vec::new(); horizons.len()], variances: vec![0.0; longest], rvs: vec![0.0; longest] };
        let mut walker = Walker::new(self, request.seed());
        let (mut scratch, share) = (memory.to_vec(), 1.0 / request.paths() as f64);
        for _ in 0..request.paths() {
            scratch.copy_from_slice(memory);
            let (mut sum, mut slot) = (0.0, 0);
            for period in 0..longest {
                let (outlook, ret, _) = walker.step(&mut scratch);
                sum += ret;
                paths.variances[period] += share * outlook.variance;
                paths.rvs[period] += share * outlook.rv;
                if horizons[slot] == period + 1 {
                    paths.returns[slot].push(sum);
                    slot += 1;
                }
            }
        }
        paths
    }

    /// One path, with each period's conditional variance in the column `variance`.
    pub fn series(self, symbol: &str, mut memory: Vec<f64>, burn_in: usize, steps: usize, seed: u64) -> Result<Series> {
        if !(1..=10_000_000).contains(&steps) {
            return Err(Error::Setting("the number of steps goes from 1 to the limit of 10,000,000".into()));
        }
        let mut walker = Walker::new(self, seed);
        let (mut returns, mut rvs, mut variances) = (Vec::new(), Vec::new(), Vec::new());
        for step in 0..burn_in + steps {
            let (outlook, ret, rv) = walker.step(&mut memory);
            if !(ret.abs() < 1e12 && rv.is_finite()) {
                return Err(Error::Data(
                    "the simulated variance explodes or turns negative; use a persistence below 1".into(),
                ));
            }
            if step >= burn_in {
                returns.push(ret);
                rvs.push(rv);
                variances.push(outlook.variance);
            }
        }
        let series = Series::from_returns(symbol, &returns)?.with_column("variance", &variances)?;
        if self.calibration.rv_is_squared_return { Ok(series) } else { series.with_rv(&rvs) }
    }
}
