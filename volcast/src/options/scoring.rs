//! How forecasts are scored.

use serde::{Deserialize, Serialize};
use vol_data::{Result, Time};
use vol_eval::Scoring;

use super::conflicts::apply;
use super::context::Context;

/// The loss of a [`Scoring`], which has its default.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(next_help_heading = "Scoring"))]
#[serde(default)]
#[non_exhaustive]
pub struct LossOptions {
    /// The loss that ranks: qlike (the default), qlike_raw, mse, mae, mape, mse_log or nll
    #[cfg_attr(feature = "clap", arg(long))]
    pub loss: Option<String>,
    /// What errors are measured in: variance (the default), volatility, or annual (annualised volatility)
    #[cfg_attr(feature = "clap", arg(long))]
    pub scale: Option<String>,
}

impl LossOptions {
    pub(super) fn scoring(&self, context: &Context) -> Result<Scoring> {
        let with_loss = |scoring: Scoring, loss: &str| loss.parse().map(|loss| scoring.with_loss(loss));
        let scoring = apply("loss", Scoring::new().with_seed(context.seed()), self.loss.as_deref(), with_loss)?;
        apply("scale", scoring, self.scale.as_deref(), Scoring::with_scale)
    }
}

/// A whole [`Scoring`].
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(next_help_heading = "Scoring"))]
#[serde(default)]
#[non_exhaustive]
pub struct ScoringOptions {
    /// The model that the others are set against (default: har, or else the first)
    #[cfg_attr(feature = "clap", arg(long, value_name = "LABEL"))]
    pub baseline: Option<String>,
    /// What sorts rows into regimes: the level (the default) or the variance of the realized measure
    #[cfg_attr(feature = "clap", arg(long, value_name = "KIND"))]
    pub regimes: Option<String>,
    /// Also score a range of dates
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME=FROM..TO", value_parser = super::syntax::range))]
    pub range: Vec<(String, [Time; 2])>,
    /// The loss that ranks.
    #[cfg_attr(feature = "clap", command(flatten))]
    #[serde(flatten)]
    pub ranking: LossOptions,
}

impl ScoringOptions {
    pub(super) fn scoring(&self, context: &Context) -> Result<Scoring> {
        let mut scoring =
            apply("regimes", self.ranking.scoring(context)?, self.regimes.as_deref(), Scoring::with_regimes)?;
        for (name, [from, to]) in &self.range {
            scoring = scoring.with_range(name, *from, *to);
        }
        if let Some(label) = &self.baseline {
            scoring = scoring.with_baseline(label);
        }
        Ok(scoring)
    }
}
