//! The settings of scoring.

use vol_data::{Error, Result, Time};

use crate::score::losses::Loss;
use crate::score::targeting::VolatilityTarget;

pub(super) const SCALES: [&str; 3] = ["variance", "volatility", "annual"];

/// How forecasts are scored. By default: QLIKE against `har` or else the first model, with errors in variance.
///
/// ```
/// use vol_eval::Scoring;
/// use vol_eval::losses::Loss;
///
/// # let series = vol_eval::vol_econ::Spec::parse("garch:mean=zero,params=0.02/0.08/0.9")?.simulate(1_000, 1)?;
/// # let panel = vol_eval::vol_data::Panel::new(vec![series])?;
/// # let models = [vol_eval::Catalog::new().model("ewma")?, vol_eval::Catalog::new().model("naive")?];
/// # let forecasts = vol_eval::Comparison::new().run(&models, &panel.history(), &|_, _| {})?;
/// // `forecasts` has the models `ewma` and `naive`, from `Comparison::run`.
/// let evaluation = Scoring::new().with_loss(Loss::Mse).with_baseline("naive").score(&forecasts)?;
/// let ewma = evaluation.horizons[0].model("ewma").unwrap();
/// assert!(ewma.ratio.unwrap() < 1.0);
/// println!("Diebold-Mariano: {:?}", ewma.diebold_mariano);
/// # Ok::<(), vol_eval::vol_data::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Scoring {
    pub(crate) baseline: Option<String>,
    pub(crate) loss: Loss,
    pub(super) scale: usize,
    pub(super) regimes_by_variance: bool,
    pub(super) ranges: Vec<(String, Time, Time)>,
    pub(crate) seed: u64,
    pub(super) volatility_target: Option<VolatilityTarget>,
}

impl Scoring {
    /// The default scoring.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names the model that the others are set against.
    pub fn with_baseline(self, label: &str) -> Self {
        Self { baseline: Some(label.into()), ..self }
    }

    /// Sets the loss that ranks and tests.
    pub fn with_loss(self, loss: Loss) -> Self {
        Self { loss, ..self }
    }

    /// Sets what errors are measured in: `variance`, `volatility`, or `annual` for annualised volatility.
    ///
    /// QLIKE, the MSE of logs and the likelihood are always of variances.
    pub fn with_scale(self, scale: &str) -> Result<Self> {
        let scale =
            SCALES.iter().position(|known| *known == scale).ok_or_else(|| Error::unknown("scale", scale, &SCALES))?;
        Ok(Self { scale, ..self })
    }

    /// Sets what sorts rows into regimes: the `level` or the `variance` of the eleven actual values around each.
    pub fn with_regimes(self, by: &str) -> Result<Self> {
        match by {
            "level" | "variance" => Ok(Self { regimes_by_variance: by == "variance", ..self }),
            _ => Err(Error::unknown("kind of regime", by, &["level", "variance"])),
        }
    }

    /// Adds a range of target dates, both included, to score apart.
    pub fn with_range(mut self, name: &str, from: Time, to: Time) -> Self {
        self.ranges.push((name.into(), from, to.end_of_day()));
        self
    }

    /// Also scores a position in each asset that follows this rule.
    pub fn with_volatility_target(self, rule: VolatilityTarget) -> Self {
        Self { volatility_target: Some(rule), ..self }
    }

    /// Sets the seed of the bootstrap.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Fails if the baseline is not among these labels, so that a long run need not end in that error.
    pub fn check<S: AsRef<str>>(&self, labels: &[S]) -> Result<()> {
        self.baseline_in(labels).map(drop)
    }

    pub(super) fn baseline_in<S: AsRef<str>>(&self, labels: &[S]) -> Result<usize> {
        let position = |name: &str| labels.iter().position(|label| label.as_ref() == name);
        match &self.baseline {
            Some(name) => position(name).ok_or_else(|| Error::unknown("baseline", name, labels)),
            None => Ok(position("har").unwrap_or(0)),
        }
    }
}
