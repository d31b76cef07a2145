//! What is asked of a model, and what it answers.

use serde::{Deserialize, Serialize};

use crate::{Error, Result, Risk, Shock};

/// The horizons and risk levels to forecast, and the seed of anything random.
///
/// The default is one period ahead, VaR and ES at 1% and 2.5%, 10,000 simulated paths and seed 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    horizons: Vec<usize>,
    levels: Vec<f64>,
    paths: usize,
    seed: u64,
}

impl Default for Request {
    fn default() -> Self {
        Self { horizons: vec![1], levels: vec![0.01, 0.025], paths: 10_000, seed: 0 }
    }
}

impl Request {
    /// The longest horizon.
    pub const MAX_HORIZON: usize = 1_000;

    /// Sets the horizons, in periods.
    pub fn with_horizons(self, horizons: &[usize]) -> Result<Self> {
        let mut horizons = horizons.to_vec();
        horizons.sort_unstable();
        horizons.dedup();
        if !(1..=64).contains(&horizons.len()) || horizons.iter().any(|h| !(1..=Self::MAX_HORIZON).contains(h)) {
            return Err(Error::Setting(format!(
                "give 1 to 64 horizons, each from 1 to the limit of {}",
                Self::MAX_HORIZON
            )));
        }
        Ok(Self { horizons, ..self })
    }

    /// Sets the tail probabilities of VaR and ES. With none, no paths are simulated for them.
    pub fn with_levels(self, levels: &[f64]) -> Result<Self> {
        let mut levels = levels.to_vec();
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        if levels.len() > 16 || levels.iter().any(|level| !(1e-6..=0.5).contains(level)) {
            return Err(Error::Setting(
                "give at most 16 risk levels, each a tail probability from 0.000001 to 0.5: 0.01 for 99% VaR".into(),
            ));
        }
        Ok(Self { levels, ..self })
    }

    /// Sets the number of simulated paths, where a forecast needs them.
    pub fn with_paths(self, paths: usize) -> Result<Self> {
        if !(100..=10_000_000).contains(&paths) {
            return Err(Error::Setting("the number of paths goes from 100 to the limit of 10,000,000".into()));
        }
        Ok(Self { paths, ..self })
    }

    /// Sets the seed.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The horizons, ascending.
    pub fn horizons(&self) -> &[usize] {
        &self.horizons
    }

    /// The risk levels, ascending.
    pub fn levels(&self) -> &[f64] {
        &self.levels
    }

    /// The number of simulated paths.
    pub fn paths(&self) -> usize {
        self.paths
    }

    /// The seed.
    pub fn seed(&self) -> u64 {
        self.seed
    }
}

/// A forecast for the `horizon` periods after an origin. Its values are sums over those periods.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Forecast {
    /// How many periods it covers.
    pub horizon: usize,
    /// The variance of the return: what VaR, ES and likelihood use.
    pub variance: f64,
    /// The expected realized measure: what MSE and QLIKE score.
    pub rv: f64,
    /// The expected log of the realized measure, which is below the log of `rv`.
    pub log_rv: f64,
    /// VaR and ES at each level of the request.
    pub risk: Vec<Risk>,
    /// Why it may be doubted, such as an estimate that did not converge. It becomes the row's `status`.
    pub caution: Option<String>,
}

impl Forecast {
    /// A forecast with no risk figures, and with `ln(rv)` for `log_rv`.
    pub fn new(horizon: usize, variance: f64, rv: f64) -> Self {
        Self { horizon, variance, rv, log_rv: rv.ln(), risk: Vec::new(), caution: None }
    }

    /// Sets VaR and ES for a return of this `mean`, the forecast's variance and the shape of `shock`.
    pub fn with_risk(self, mean: f64, shock: &Shock, levels: &[f64]) -> Self {
        let deviation = self.variance.sqrt();
        let scaled = |level: &f64| {
            let unit = shock.risk(*level);
            Risk::new(*level, mean + deviation * unit.var, mean + deviation * unit.es)
        };
        Self { risk: levels.iter().map(scaled).collect(), ..self }
    }

    /// VaR and ES at a level of the request.
    pub fn risk_at(&self, level: f64) -> Option<Risk> {
        self.risk.iter().find(|risk| risk.level == level).copied()
    }

    /// The forecast itself if its variances are positive and every figure finite.
    pub fn checked(self) -> Result<Self> {
        let positive = |value: f64| value.is_finite() && value > 0.0;
        let finite = self.log_rv.is_finite() && self.risk.iter().all(|risk| (risk.var + risk.es).is_finite());
        if positive(self.variance) && positive(self.rv) && finite {
            return Ok(self);
        }
        Err(Error::Numerical(
            "the forecast is not a positive finite variance; check the data for outliers or try another model".into(),
        ))
    }
}
