//! How forecasts are scored.

use serde::{Deserialize, Serialize};
use vol_data::{Error, Result, Time};
use vol_eval::{Scoring, VolatilityTarget};

use super::conflicts::{apply, require};
use super::context::Context;

/// The loss of a [`Scoring`], which has its default.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args), command(next_help_heading = "Scoring"))]
#[serde(default)]
#[non_exhaustive]
pub struct LossOptions {
    /// The loss function that ranks the models: qlike (the default), qlike_raw, mse, mae, mape, mse_log or nll
    #[cfg_attr(feature = "clap", arg(long))]
    pub loss: Option<String>,
    /// The scale of the errors: variance (the default), volatility, or annual (annualised volatility)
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
    /// The benchmark model (default: har, or else the first)
    #[cfg_attr(feature = "clap", arg(long, value_name = "LABEL"))]
    pub baseline: Option<String>,
    /// Define regimes by the level (the default) or the variance of the realized measure
    #[cfg_attr(feature = "clap", arg(long, value_name = "KIND"))]
    pub regimes: Option<String>,
    /// Also score a range of dates
    #[cfg_attr(feature = "clap", arg(long, value_name = "NAME=FROM..TO", value_parser = super::syntax::range))]
    pub range: Vec<(String, [Time; 2])>,
    /// Also backtest volatility targeting in each asset, at this annual volatility in percent
    #[cfg_attr(feature = "clap", arg(long, value_name = "PERCENT"))]
    pub target_volatility: Option<f64>,
    /// The transaction cost of volatility targeting, in basis points (default: 0)
    #[cfg_attr(feature = "clap", arg(long, value_name = "BPS"))]
    pub cost_bps: Option<f64>,
    /// Do not rebalance while the position is within this fraction of its target, such as 0.1 (default: 0)
    #[cfg_attr(feature = "clap", arg(long, value_name = "SHARE"))]
    pub no_trade_band: Option<f64>,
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
        let of_target = [("cost_bps", self.cost_bps.is_some()), ("no_trade_band", self.no_trade_band.is_some())];
        require(("target_volatility", self.target_volatility.is_some()), &of_target)?;
        if let Some(volatility) = self.target_volatility {
            let rule = VolatilityTarget::new(volatility).map_err(|cause| Error::invalid("target_volatility", cause))?;
            let rule = apply("cost_bps", rule, self.cost_bps, VolatilityTarget::with_cost_bps)?;
            let rule = apply("no_trade_band", rule, self.no_trade_band, VolatilityTarget::with_no_trade_band)?;
            scoring = scoring.with_volatility_target(rule);
        }
        Ok(scoring)
    }
}
