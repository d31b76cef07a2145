//! What is asked of a model.

use crate::error::{Error, Result};
use crate::time::Time;

/// The horizons and risk levels to forecast, and the seed of anything random.
///
/// The default is one period ahead, VaR and ES at 1% and 2.5%, as many simulated paths as those need, and seed 0.
///
/// ```
/// let request = vol_data::Request::default().with_horizons(&[22, 1])?.with_levels(&[0.05])?;
/// assert_eq!(request.horizons(), [1, 22]);
/// # Ok::<(), vol_data::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    horizons: Vec<usize>,
    levels: Vec<f64>,
    paths: Option<usize>,
    interval: Option<f64>,
    is_backtest: bool,
    seed: u64,
}

impl Default for Request {
    fn default() -> Self {
        Self { horizons: vec![1], levels: vec![0.01, 0.025], paths: None, interval: None, is_backtest: false, seed: 0 }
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
        Ok(Self { paths: Some(paths), ..self })
    }

    /// Asks a job or a comparison for prediction intervals of this coverage. Models do not read it.
    pub fn with_interval(self, coverage: f64) -> Result<Self> {
        if !(0.5..=0.99).contains(&coverage) {
            return Err(Error::Setting("an interval's coverage goes from 0.5 to 0.99: 0.9 for a 90% band".into()));
        }
        Ok(Self { interval: Some(coverage), ..self })
    }

    /// The coverage of the prediction intervals, if they are asked for.
    pub fn interval(&self) -> Option<f64> {
        self.interval
    }

    /// Says that the forecast is one of a backtest's many. Their errors average out, so each gets fewer paths.
    pub fn in_backtest(self) -> Self {
        Self { is_backtest: true, ..self }
    }

    /// Sets the seed.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The horizons, ascending.
    pub fn horizons(&self) -> &[usize] {
        &self.horizons
    }

    /// The last of them.
    pub fn longest_horizon(&self) -> usize {
        self.horizons[self.horizons.len() - 1]
    }

    /// The risk levels, ascending.
    pub fn levels(&self) -> &[f64] {
        &self.levels
    }

    /// The number of simulated paths for a mean: as given, or else 10,000, and 1,000 in a backtest.
    pub fn paths(&self) -> usize {
        self.paths.unwrap_or(if self.is_backtest { 1_000 } else { 10_000 })
    }

    /// The number of simulated paths for VaR and ES: as given, or else enough that `beyond` of them fall below the
    /// lowest level, and ten in a backtest.
    pub fn paths_for_tails(&self, beyond: usize) -> usize {
        let (beyond, most) = if self.is_backtest { (10, 100_000) } else { (beyond, 2_000_000) };
        match (self.paths, self.levels.first()) {
            (None, Some(level)) => ((beyond as f64 / level).round() as usize).clamp(self.paths(), most),
            _ => self.paths(),
        }
    }

    /// A seed that differs with the asset and the origin, so that no two forecasts share their simulation error.
    pub fn seed_for(&self, symbol: &str, origin: Option<Time>) -> u64 {
        let origin = origin.and_then(|time| time.seconds().or(time.row_number())).unwrap_or(0);
        // FNV-1a, which unlike the standard library's hashers is the same in every release.
        let bytes = self.seed.to_le_bytes().into_iter().chain(origin.to_le_bytes()).chain(symbol.bytes());
        bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3))
    }

    /// The seed.
    pub fn seed(&self) -> u64 {
        self.seed
    }
}
