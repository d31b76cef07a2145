//! The registry of networks, and a checked specification.

use std::str::FromStr;
use std::sync::{Arc, LazyLock};

use vol_data::{Error, Fitted, History, Model, ModelInfo, Request, Result, Schedule, Setting, Settings, Time};

use crate::codec::{self, Coding, CustomLoss, Scaled};
use crate::dataset::Cut;
use crate::group::Design;
use crate::layer::Cell;
use crate::train::{self, Recipe};
use crate::{Fit, universal};

const LAYERS: &[Setting] = &[
    Setting::new("units", "16", "the units of each layer: 58/29"),
    Setting::new("bias", "true", "whether the cells have biases"),
    Setting::new("window", "22", "the periods that it reads for a forecast; for a sequence, a stretch's length or all"),
    Setting::new("mode", "window", "window (to one value) or sequence (a forecast from each step)"),
    Setting::new("panel", "pooled", "pooled (one network), asset (one each) or multivariate (reads and forecasts all)"),
    Setting::new("refit", "never", "in a comparison, train again after this many periods"),
    Setting::new("finetune", "0", "refit by this many epochs on the newest windows, daily unless refit is set"),
    Setting::new("newest", "1", "the least number of windows that fine-tuning uses"),
];
const GATE: Setting = Setting::new("gate", "sigmoid", "the gates' function: sigmoid or hard");
const PEEPHOLES: Setting = Setting::new("peepholes", "false", "let the gates see the memory");
const ACTIVATION: Setting = Setting::new("activation", "tanh", "tanh, sigmoid or relu");

/// Every network, with its settings.
pub fn models() -> &'static [ModelInfo] {
    static MODELS: LazyLock<Vec<ModelInfo>> = LazyLock::new(|| {
        let model = |name, about, own: &[Setting]| {
            ModelInfo::new(name, about, &[own, LAYERS, codec::SETTINGS, train::SETTINGS])
        };
        let timescales =
            |default| Setting::new("timescales", default, "memories in each unit, mixed by learned shares");
        let form =
            Setting::new("form", "paper", "paper (an input gate for each timescale) or program (a candidate for each)");
        let deepvol = [
            ("units", "100"),
            ("window", "all"),
            ("mode", "sequence"),
            ("inputs", "ret"),
            ("scaler", "percent"),
            ("head", "gaussian"),
            ("loss", "nll"),
            ("batch", "32"),
            ("patience", "15"),
        ];
        vec![
            model("lstm", "Long short-term memory", &[PEEPHOLES, GATE]),
            model("lastm", "LSTM with several timescales in each unit", &[timescales("2"), form, GATE]),
            model("gru", "Gated recurrent unit", &[timescales("1")]),
            model("rnn", "Elman's recurrent network", &[ACTIVATION]),
            model("mlp", "Feed-forward network on a window", &[ACTIVATION]),
            with_defaults(
                model("deepvol", "DeepVol: one LSTM for the variance of many assets' returns", &[]),
                &deepvol,
            ),
            universal::info(),
        ]
    });
    &MODELS
}

pub(crate) fn with_defaults(mut info: ModelInfo, defaults: &[(&str, &'static str)]) -> ModelInfo {
    for setting in &mut info.settings {
        setting.default =
            defaults.iter().find(|(key, _)| *key == setting.key).map_or(setting.default, |(_, default)| default);
    }
    info
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sharing {
    Asset,
    Pooled,
    Multivariate,
}

/// A network and its settings, such as `lastm:units=3,window=40,seeds=20,select=better`.
#[derive(Clone)]
pub struct Spec {
    pub(crate) text: String,
    /// `None` for the pre-trained model.
    pub(crate) design: Option<Design>,
    pub(crate) recipe: Recipe,
    pub(crate) sharing: Sharing,
    pub(crate) refit: Option<usize>,
    /// The epochs of fine-tuning, and the number of windows.
    pub(crate) fine_tuning: (usize, usize),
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
                recipe,
                sharing: Sharing::Pooled,
                refit: None,
                fine_tuning: (0, 0),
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
        Ok(Self {
            text: text.into(),
            design: Some(design),
            recipe,
            sharing: settings.choice(
                "panel",
                &[("pooled", Sharing::Pooled), ("asset", Sharing::Asset), ("multivariate", Sharing::Multivariate)],
            )?,
            refit,
            fine_tuning: (epochs, settings.number("newest", 1..=1_000_000)?.max(refit.unwrap_or(1))),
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
            Some(design) => Fit::train(self, design, history, request),
            None => universal::fit(self, history, request),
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
        self.design.is_none().then(universal::trained_until).flatten()
    }
}
