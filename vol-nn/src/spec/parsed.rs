//! A checked specification.

use std::str::FromStr;
use std::sync::Arc;

use vol_data::{Error, Fitted, History, Model, Request, Result, Schedule, Settings, Time};

use super::pooling::Pooling;
use super::registry::models;
use crate::codec::coding::Coding;
use crate::codec::scaled::{CustomLoss, Scaled};
use crate::layer::Cell;
use crate::model::{Architecture, FineTuning, Fit};
use crate::train::{TrainingConfig, Windowing};
use crate::universal::{self, Vintage};

const DEFAULT_SEQUENCE_LENGTH: usize = 256;
const MAX_ENSEMBLE_WEIGHTS: usize = 100_000_000;

/// A network and its settings, such as `lastm:units=3,window=40,seeds=20,select=better`.
#[derive(Clone)]
pub struct Spec {
    text: String,
    /// `None` for the pre-trained model.
    pub(crate) architecture: Option<Architecture>,
    /// The pre-trained model's weights, if they are pinned.
    vintage: Option<Vintage>,
    pub(crate) config: TrainingConfig,
    pooling: Pooling,
    refit: Option<usize>,
    fine_tuning: Option<FineTuning>,
}

impl Spec {
    /// Reads and checks a specification. [`models`] lists the names and settings.
    pub fn parse(text: &str) -> Result<Self> {
        let settings = Settings::parse(text, models())?;
        let config = TrainingConfig::parse(&settings)?;
        let epochs = settings.number("finetune", 0..=10_000)?;
        if settings.name() == "universal" {
            let config = TrainingConfig { epochs, ..config };
            return Ok(Self {
                text: text.into(),
                architecture: None,
                vintage: Vintage::parse(&settings)?,
                config,
                pooling: Pooling::Pooled,
                refit: None,
                fine_tuning: None,
            });
        }
        let cell = Cell::parse(&settings)?;
        let window = settings.number_or("window", "all", 1..=100_000)?;
        let windowing = match (settings.choice("mode", &[("window", false), ("sequence", true)])?, window) {
            (true, _) if matches!(cell, Cell::Dense(_)) => {
                return Err(settings.invalid("it has no memory for a sequence; use mode=window"));
            }
            (true, _) if !settings.is_given("window") && settings.name() != "deepvol" => {
                Windowing::Sequences(DEFAULT_SEQUENCE_LENGTH)
            }
            (true, length) => length.map_or(Windowing::Whole, Windowing::Sequences),
            (false, length) => {
                Windowing::Windows(length.ok_or_else(|| settings.invalid("window=all needs mode=sequence"))?)
            }
        };
        let units = settings.numbers("units", 1..=2_048)?;
        if !(1..=8).contains(&units.len()) {
            return Err(settings.invalid("give the units of 1 to 8 layers, as in units=58/29"));
        }
        let architecture =
            Architecture { cell, bias: settings.flag("bias")?, units, windowing, codec: Scaled::parse(&settings)? };
        if architecture.network(architecture.codec.inputs(), 1)?.weight_count() * config.seeds > MAX_ENSEMBLE_WEIGHTS {
            return Err(settings.invalid("the limit is 100 million weights over all seeds; use fewer units or seeds"));
        }
        let refit = settings.number_or("refit", "never", 1..=1_000_000)?.or((epochs > 0).then_some(1));
        let newest = settings.number("newest", 1..=1_000_000)?.max(refit.unwrap_or(1));
        // At the rate of training, a network chases the noise of its newest days.
        let follows_lr = settings.is_given("lr") && !settings.is_given("finetune_lr");
        let rate = if follows_lr { config.rate } else { settings.number("finetune_lr", 1e-8..=1e6)? };
        let fine_tuning = (epochs > 0).then(|| FineTuning {
            config: TrainingConfig { epochs, rate, ..config.clone() },
            windowing,
            newest,
        });
        Ok(Self {
            text: text.into(),
            architecture: Some(architecture),
            vintage: None,
            config,
            pooling: settings.choice(
                "panel",
                &[("pooled", Pooling::Pooled), ("asset", Pooling::Asset), ("multivariate", Pooling::Multivariate)],
            )?,
            refit,
            fine_tuning,
        })
    }

    /// Trains on a loss of your own: from ln(forecast / actual), the loss and its slope.
    ///
    /// ```
    /// use vol_nn::vol_data::{Panel, Request, Series, Shock};
    ///
    /// // Too low a forecast costs four times as much as too high a one.
    /// let spec = vol_nn::Spec::parse("gru:units=2,window=5,epochs=5")?.with_loss(|error| {
    ///     let cost = if error < 0.0 { 4.0 } else { 1.0 };
    ///     (cost * error * error, 2.0 * cost * error)
    /// })?;
    /// let returns: Vec<f64> = Shock::NORMAL.draws(1).take(300).collect();
    /// let panel = Panel::new(vec![Series::from_returns("ABC", &returns)?])?;
    /// spec.fit(&panel.history(), &Request::default())?;
    /// # Ok::<(), vol_nn::vol_data::Error>(())
    /// ```
    ///
    /// # Errors
    /// The specification's own loss, which this replaces, is not `qlike` or `mse_log`.
    pub fn with_loss(mut self, loss: impl Fn(f64) -> (f64, f64) + Send + Sync + 'static) -> Result<Self> {
        let architecture = self.architecture.as_mut().filter(|architecture| architecture.codec.loss.is_relative());
        let architecture = architecture.ok_or_else(|| {
            Error::Setting("a loss of your own replaces qlike or mse_log; specify a network with one of those".into())
        })?;
        architecture.codec.custom = Some(CustomLoss(Arc::new(loss)));
        Ok(self)
    }

    /// Trains on `history`, for the horizons and with the seed of `request`.
    ///
    /// # Errors
    /// No network could be trained. If only some assets' networks fail, their summaries and forecasts say why.
    pub fn fit(&self, history: &History, request: &Request) -> Result<Fit> {
        match &self.architecture {
            Some(architecture) => Ok(Fit {
                trained: self.pooling.train(&self.text, architecture, &self.config, history, request)?,
                fine_tuning: self.fine_tuning.clone(),
            }),
            None => {
                let vintage = self.vintage.or(history.end().map(Vintage::as_of)).unwrap_or(Vintage::LATEST);
                universal::fit(&self.text, vintage, &self.config, history, request)
            }
        }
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
        self.pooling != Pooling::Asset
            || self.architecture.as_ref().is_some_and(|architecture| architecture.codec.reads_market())
    }

    fn schedule(&self) -> Schedule {
        self.refit.map_or(Schedule::Once, Schedule::Every)
    }

    fn pretrained_until(&self) -> Option<Time> {
        if self.architecture.is_some() { None } else { self.vintage.unwrap_or(Vintage::LATEST).trained_until() }
    }

    fn as_of(&self, origin: Time) -> Option<Box<dyn Model>> {
        if self.architecture.is_some() {
            return None;
        }
        Some(Box::new(Self { vintage: self.vintage.or(Some(Vintage::as_of(origin))), ..self.clone() }))
    }
}
