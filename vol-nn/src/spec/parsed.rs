//! A checked specification.

use std::str::FromStr;
use std::sync::Arc;

use vol_data::{Error, Fitted, History, Model, Request, Result, Schedule, Settings, Time};

use super::registry::models;
use super::sharing::Sharing;
use crate::codec::{Coding, CustomLoss, Scaled};
use crate::layer::Cell;
use crate::model::{Design, FineTuning, Fit};
use crate::rows::Cut;
use crate::train::Recipe;
use crate::universal::{self, Vintage};

/// A network and its settings, such as `lastm:units=3,window=40,seeds=20,select=better`.
#[derive(Clone)]
pub struct Spec {
    text: String,
    /// `None` for the pre-trained model.
    pub(crate) design: Option<Design>,
    /// The pre-trained model's weights, if they are pinned.
    vintage: Option<Vintage>,
    recipe: Recipe,
    sharing: Sharing,
    refit: Option<usize>,
    fine_tuning: Option<FineTuning>,
}

impl Spec {
    /// Reads and checks a specification. [`models`] lists the names and settings.
    pub fn parse(text: &str) -> Result<Self> {
        let settings = Settings::parse(text, models())?;
        let (recipe, epochs) = (Recipe::parse(&settings)?, settings.number("finetune", 0..=10_000)?);
        if settings.name() == "universal" {
            let recipe = Recipe { epochs, ..recipe };
            return Ok(Self {
                text: text.into(),
                design: None,
                vintage: Vintage::parse(&settings)?,
                recipe,
                sharing: Sharing::Pooled,
                refit: None,
                fine_tuning: None,
            });
        }
        let (cell, window) = (Cell::parse(&settings)?, settings.number_or("window", "all", 1..=100_000)?);
        let cut = match (settings.choice("mode", &[("window", false), ("sequence", true)])?, window) {
            (true, _) if matches!(cell, Cell::Dense(_)) => {
                return Err(settings.invalid("it has no memory for a sequence; use mode=window"));
            }
            (true, _) if !settings.is_given("window") && settings.name() != "deepvol" => Cut::Stretches(256),
            (true, length) => length.map_or(Cut::Whole, Cut::Stretches),
            (false, length) => Cut::Windows(length.ok_or_else(|| settings.invalid("window=all needs mode=sequence"))?),
        };
        let units = settings.numbers("units", 1..=2_048)?;
        if !(1..=8).contains(&units.len()) {
            return Err(settings.invalid("give the units of 1 to 8 layers, as in units=58/29"));
        }
        let design = Design { cell, bias: settings.flag("bias")?, units, cut, codec: Scaled::parse(&settings)? };
        if design.network(design.codec.inputs(), 1)?.weight_count() * recipe.seeds > 100_000_000 {
            return Err(settings.invalid("the limit is 100 million weights over all seeds; use fewer units or seeds"));
        }
        let refit = settings.number_or("refit", "never", 1..=1_000_000)?.or((epochs > 0).then_some(1));
        let newest = settings.number("newest", 1..=1_000_000)?.max(refit.unwrap_or(1));
        // At the rate of training, a network chases the noise of its newest days.
        let follows_lr = settings.is_given("lr") && !settings.is_given("finetune_lr");
        let rate = if follows_lr { recipe.rate } else { settings.number("finetune_lr", 1e-8..=1e6)? };
        let fine_tuning =
            (epochs > 0).then(|| FineTuning { recipe: Recipe { epochs, rate, ..recipe.clone() }, cut, newest });
        Ok(Self {
            text: text.into(),
            design: Some(design),
            vintage: None,
            recipe,
            sharing: settings.choice(
                "panel",
                &[("pooled", Sharing::Pooled), ("asset", Sharing::Asset), ("multivariate", Sharing::Multivariate)],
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
        let design = self.design.as_mut().filter(|design| design.codec.loss.is_relative());
        let design = design.ok_or_else(|| {
            Error::Setting("a loss of your own replaces qlike or mse_log; specify a network with one of those".into())
        })?;
        design.codec.custom = Some(CustomLoss(Arc::new(loss)));
        Ok(self)
    }

    /// Trains on `history`, for the horizons and with the seed of `request`.
    ///
    /// # Errors
    /// No network could be trained. If only some assets' networks fail, their summaries and forecasts say why.
    pub fn fit(&self, history: &History, request: &Request) -> Result<Fit> {
        match &self.design {
            Some(design) => Ok(Fit {
                trained: self.sharing.train(&self.text, design, &self.recipe, history, request)?,
                fine_tuning: self.fine_tuning.clone(),
            }),
            None => {
                let vintage = self.vintage.or(history.end().map(Vintage::as_of)).unwrap_or(Vintage::LATEST);
                universal::fit(&self.text, vintage, &self.recipe, history, request)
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
        self.sharing != Sharing::Asset || self.design.as_ref().is_some_and(|design| design.codec.reads_market())
    }

    fn schedule(&self) -> Schedule {
        self.refit.map_or(Schedule::Once, Schedule::Every)
    }

    fn pretrained_until(&self) -> Option<Time> {
        if self.design.is_some() { None } else { self.vintage.unwrap_or(Vintage::LATEST).trained_until() }
    }

    fn as_of(&self, origin: Time) -> Option<Box<dyn Model>> {
        if self.design.is_some() {
            return None;
        }
        Some(Box::new(Self { vintage: self.vintage.or(Some(Vintage::as_of(origin))), ..self.clone() }))
    }
}
