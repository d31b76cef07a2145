//! What a model answers.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::model::risk::Risk;
use crate::notes::{NoteKind, Status};
use crate::stats::shock::Shock;
use crate::time::Time;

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
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    caution_kinds: Vec<NoteKind>,
    /// If pre-trained weights made it, the last date that they were trained on, which names them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pretrained_until: Option<Time>,
    /// The part of `variance` that scheduled events added, if it was adjusted for them. It may be negative.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub added_by_events: Option<f64>,
    /// The same for implied volatility.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub added_by_implied: Option<f64>,
    /// The part of `variance` that comes from the asset's own events, which no other asset shares.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub specific_variance: f64,
    /// If it was seasonally adjusted, the usual variance of its bars, with any night, over that of the latest 250.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seasonal_factor: Option<f64>,
}

fn is_zero(value: &f64) -> bool {
    *value == 0.0
}

impl Forecast {
    /// A forecast with no risk figures, and with `ln(rv)` for `log_rv`.
    pub fn new(horizon: usize, variance: f64, rv: f64) -> Self {
        Self {
            horizon,
            variance,
            rv,
            log_rv: rv.ln(),
            risk: Vec::new(),
            caution: None,
            caution_kinds: Vec::new(),
            pretrained_until: None,
            added_by_events: None,
            added_by_implied: None,
            specific_variance: 0.0,
            seasonal_factor: None,
        }
    }

    /// Multiplies the variance and the realized measure, each by its factor. VaR and ES follow the volatility.
    pub(crate) fn scale(&mut self, of_variance: f64, of_rv: f64) {
        self.variance *= of_variance;
        self.rv *= of_rv;
        self.log_rv += of_rv.ln();
        for risk in &mut self.risk {
            risk.var *= of_variance.sqrt();
            risk.es *= of_variance.sqrt();
        }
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

    /// Its `caution`, with the kinds of its doubts.
    pub fn status(&self) -> Status {
        Status::of_caution(self.caution.as_deref(), &self.caution_kinds)
    }

    /// Adds doubts to its `caution`.
    pub fn add_doubts(&mut self, doubts: &Status) {
        doubts.add_to_caution(&mut self.caution, &mut self.caution_kinds);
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
