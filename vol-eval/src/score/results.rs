//! The scores of a comparison: the contents of `summary.json`. A figure that is undefined is `None`.

use std::path::Path;

use serde::{Serialize, Serializer};
use vol_data::{Note, Result, ReturnUnit, Target, TestResult, Time, store};

use crate::forecasts::ForecastRow;
use crate::score::intervals::IntervalScores;
use crate::score::losses::{Errors, Loss, Losses};
use crate::score::risk::{Backtest, Coverage};
use crate::score::significance::DieboldMariano;
use crate::score::targeting::{TargetingScores, VolatilityTarget};
use crate::score::time_of_day::TimeOfDayScores;

/// Every score of a set of forecasts.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Evaluation {
    pub(super) format: &'static str,
    pub(super) format_version: u64,
    pub(super) version: &'static str,
    /// What the realized measure is, if that is known.
    pub target: Option<Target>,
    /// The unit of returns.
    pub unit: ReturnUnit,
    /// How many periods make a year.
    pub periods_per_year: f64,
    /// The model that the others are set against.
    pub baseline: String,
    /// The loss that ranks and tests the models.
    pub loss: Loss,
    /// What errors are measured in: `variance`, `volatility` or `annual`.
    pub scale: &'static str,
    /// The scores at each horizon.
    pub horizons: Vec<HorizonScores>,
    /// The scores of the prediction intervals, if the forecasts have any.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub intervals: Vec<IntervalScores>,
    /// The rule of `targeting`, if one was given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub volatility_target: Option<VolatilityTarget>,
    /// How it did, by asset, horizon and model.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub targeting: Vec<TargetingScores>,
    /// Each model's forecasts from each asset's last origin.
    #[serde(serialize_with = "as_table_rows")]
    pub next: Vec<ForecastRow>,
    /// What failed, what was left out, and cautions.
    pub notes: Vec<String>,
    /// The same, with their kinds.
    pub typed_notes: Vec<Note>,
}

fn as_table_rows<S: Serializer>(rows: &[ForecastRow], serializer: S) -> std::result::Result<S::Ok, S::Error> {
    serializer.collect_seq(rows.iter().map(ForecastRow::to_json))
}

impl Evaluation {
    /// Saves it as JSON.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        store::write(path.as_ref(), &store::to_json(self)?)
    }
}

/// The scores at one horizon, on the rows that every model has.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct HorizonScores {
    /// The periods that each forecast covers.
    pub horizon: usize,
    /// The number of rows scored.
    pub rows: usize,
    /// The rows among them whose actual value is 0, which QLIKE, MAPE and the MSE of logs leave out.
    pub zero_actuals: usize,
    /// The first target date.
    pub from: Time,
    /// The last target date.
    pub to: Time,
    /// The models, best first.
    pub models: Vec<ModelScores>,
    /// The test that no model beats the baseline.
    pub superior_predictive_ability: Option<TestResult>,
    /// The scores in four regimes, from calm to extreme.
    pub regimes: Vec<Subset>,
    /// The scores in each named range of dates.
    pub ranges: Vec<Subset>,
    /// The origins that have a loss.
    #[serde(skip)]
    pub(crate) dates: Vec<Time>,
}

impl HorizonScores {
    /// The scores of the model with this label.
    pub fn model(&self, label: &str) -> Option<&ModelScores> {
        self.models.iter().find(|scores| scores.model == label)
    }

    /// The model whose VaR and ES score best at the lowest level: by FZ0, or failing that by the quantile loss.
    pub fn best_for_risk(&self) -> Option<&ModelScores> {
        let scored = || self.models.iter().filter_map(|model| Some((model, &model.risk.first()?.pooled)));
        let has_fz0 = scored().any(|(_, risk)| risk.fz0.is_some());
        let loss = |risk: &Coverage| if has_fz0 { risk.fz0.unwrap_or(f64::MAX) } else { risk.quantile_loss };
        scored().min_by(|a, b| loss(a.1).total_cmp(&loss(b.1))).map(|(model, _)| model)
    }
}

/// One model's scores at one horizon. Tests take the assets of each date together, and weigh every row alike.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct ModelScores {
    /// The label.
    pub model: String,
    /// The mean of the ranking loss over all rows.
    pub loss: Option<f64>,
    /// The mean over assets of that loss divided by the baseline's.
    pub ratio: Option<f64>,
    /// The mean over assets of that loss less the baseline's.
    pub difference: Option<f64>,
    /// The share of assets on which it is below the baseline's.
    pub share_won: Option<f64>,
    /// Every loss, pooled.
    #[serde(flatten)]
    pub losses: Losses,
    /// Its losses against the baseline's.
    pub diebold_mariano: Option<DieboldMariano>,
    /// The same, given the last known difference.
    pub giacomini_white: Option<TestResult>,
    /// Its p value in the model confidence set: above 0.1, it is in the 90% set.
    pub confidence_set: Option<f64>,
    /// The rows with no forecast.
    pub failed: usize,
    /// The rows whose estimate did not converge. They are scored.
    pub not_converged: usize,
    /// VaR and ES at each level.
    pub risk: Vec<RiskScores>,
    /// The scores on each asset.
    pub assets: Vec<AssetScores>,
    /// On intraday bars, the scores of the opening bar and of each hour.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub by_time_of_day: Vec<TimeOfDayScores>,
    #[serde(skip)]
    pub(crate) by_date: Vec<f64>,
}

/// One model's VaR and ES at one level.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RiskScores {
    /// The tail probability.
    pub level: f64,
    /// The scores over all assets.
    #[serde(flatten)]
    pub pooled: Coverage,
    /// The test that breaches come at the right rate: Kupiec's for one asset, and for a panel the EWC t test on
    /// each date's excess, since assets are breached together.
    pub breach_rate: Option<TestResult>,
    /// On intraday bars, the test that breaches are equally frequent at every time of day.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_of_day: Option<TestResult>,
    /// The backtest of each asset, in the order of [`ModelScores::assets`].
    pub assets: Vec<Option<Backtest>>,
}

/// One model's scores on one asset.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct AssetScores {
    /// The asset.
    pub symbol: String,
    /// The number of rows scored.
    pub rows: usize,
    /// The mean of the ranking loss.
    pub loss: Option<f64>,
    /// That loss divided by the baseline's.
    pub ratio: Option<f64>,
    /// Every loss.
    #[serde(flatten)]
    pub losses: Losses,
    /// Its losses against the baseline's.
    pub diebold_mariano: Option<DieboldMariano>,
}

/// The scores on some of the rows.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Subset {
    /// The regime or the range of dates.
    pub name: String,
    /// The number of rows in it.
    pub rows: usize,
    /// The models, in the order of the ranking.
    pub models: Vec<SubsetScores>,
}

/// One model's scores on a [`Subset`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SubsetScores {
    /// The label.
    pub model: String,
    /// The mean of the ranking loss.
    pub loss: Option<f64>,
    /// The errors, on the scale of the evaluation.
    pub errors: Option<Errors>,
    /// Its losses against the baseline's.
    pub diebold_mariano: Option<DieboldMariano>,
}
