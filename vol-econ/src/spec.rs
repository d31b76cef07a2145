//! The registry of models, and a checked specification.

use std::str::FromStr;
use std::sync::{Arc, LazyLock};

use vol_data::{Error, Fitted, History, Model, ModelInfo, Panel, Request, Result, Series, Settings};

use crate::asset::AssetFit;
use crate::calibration::{self, RiskSettings};
use crate::method::{Entry, Method, Sample};
use crate::{Fit, realized, returns};

const REGISTRY: &[Entry] = &[
    realized::naive::ENTRY,
    returns::moving::HIST,
    returns::moving::EWMA,
    returns::power::ARCH,
    returns::power::GARCH,
    returns::power::GJR,
    returns::power::TARCH,
    returns::egarch::ENTRY,
    returns::power::APARCH,
    returns::figarch::ENTRY,
    returns::cgarch::ENTRY,
    realized::har::ENTRY,
    realized::rgarch::ENTRY,
    realized::mem::ENTRY,
    realized::heavy::ENTRY,
    realized::arima::ENTRY,
    realized::smooth::ENTRY,
    realized::rough::ENTRY,
    realized::pdv::ENTRY,
];

/// Every classical model, with its settings.
pub fn models() -> &'static [ModelInfo] {
    static MODELS: LazyLock<Vec<ModelInfo>> = LazyLock::new(|| {
        let info = |entry: &Entry| {
            ModelInfo::new(entry.name, entry.about, &[entry.settings, &[calibration::SETTINGS]].concat())
        };
        REGISTRY.iter().map(info).collect()
    });
    &MODELS
}

/// A classical model and its settings, such as `gjr:dist=t,mean=zero`.
#[derive(Clone)]
pub struct Spec {
    pub(crate) text: Arc<str>,
    pub(crate) method: Arc<dyn Method>,
    pub(crate) risk: RiskSettings,
}

impl Spec {
    /// Reads and checks a specification. [`models`] lists the names and settings.
    pub fn parse(text: &str) -> Result<Self> {
        let settings = Settings::parse(text, models())?;
        let entry = REGISTRY
            .iter()
            .find(|entry| entry.name == settings.name())
            .ok_or_else(|| settings.invalid("unknown model"))?;
        Ok(Self { text: text.into(), method: (entry.build)(&settings)?, risk: RiskSettings::parse(&settings)? })
    }

    /// Estimates the model for each asset of `history`.
    ///
    /// # Errors
    /// No asset could be fitted. If only some fail, their summaries and forecasts say why.
    pub fn fit(&self, history: &History, request: &Request) -> Result<Fit> {
        Fit::new(self, history, request)
    }

    /// Estimates the model on a slice of log returns.
    pub fn fit_returns(&self, returns: &[f64]) -> Result<Fit> {
        self.fit(&Panel::new(vec![Series::from_returns("returns", returns)?])?.history(), &Request::default())
    }

    /// Simulates `steps` periods from the parameters in the setting `params`, after a burn-in.
    pub fn simulate(&self, steps: usize, seed: u64) -> Result<Series> {
        const BURN_IN: usize = 3_000;
        let estimate = self.method.given().filter(|_| self.method.columns().is_empty()).ok_or_else(|| {
            Error::Setting(format!(
                "{}: to simulate, give data to fit, or the parameters, as in garch:mean=zero,params=0.02/0.08/0.9",
                self.text
            ))
        })?;
        let asset = AssetFit::uncalibrated(self, estimate)?;
        asset.simulate("simulated", asset.dynamics.presample(&Sample::EMPTY), &[], BURN_IN, steps, seed)
    }
}

impl FromStr for Spec {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}

impl std::fmt::Debug for Spec {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}

impl Model for Spec {
    fn fit(&self, history: &History, request: &Request) -> Result<Box<dyn Fitted>> {
        Ok(Box::new(Spec::fit(self, history, request)?))
    }

    fn is_pooled(&self) -> bool {
        self.method.is_pooled() || self.method.reads_market()
    }
}
