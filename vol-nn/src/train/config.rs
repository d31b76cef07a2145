//! The settings of training.

use std::path::PathBuf;

use vol_data::{Error, History, ModelInfo, Result, Setting, Settings, Time};

use super::optimiser::Method;

pub(crate) const SETTINGS: &[Setting] = &[
    Setting::new("optimizer", "adam", "adam, rmsprop or sgd"),
    Setting::new("lr", "0.003", "the learning rate"),
    Setting::new("schedule", "constant", "the rate over the epochs: constant, or cosine to fall to 0"),
    Setting::new("batch", "128", "windows in a step"),
    Setting::new("batches", "300", "the most steps in an epoch, or all"),
    Setting::new("epochs", "100", "the most epochs"),
    Setting::new("patience", "8", "stop after this many epochs with no gain on validation"),
    Setting::new("validation", "0.2", "the last share of the dates, or the date from which on, held out; 0 for none"),
    Setting::new("shuffle", "true", "draw the windows in a new order each epoch"),
    Setting::new("dropout", "0", "the share of each layer's outputs dropped in training"),
    Setting::new("clip", "1", "the largest norm of a gradient, or none"),
    Setting::new("decay", "0", "weight decay, apart from the gradient"),
    Setting::new("seed", "0", "the first network's number, which is combined with the run's seed"),
    Setting::new("seeds", "1", "how many networks to train"),
    Setting::new("select", "average", "which to keep: average (all), best, or better (those below the largest gap)"),
    Setting::new("checkpoint", "", "a folder in which each epoch is saved, and from which training resumes"),
    Setting::new("device", "cpu", "where to train: cpu or cuda"),
];

/// A model with defaults of its own for some settings.
pub(crate) fn with_defaults(mut info: ModelInfo, defaults: &[(&str, &'static str)]) -> ModelInfo {
    for setting in &mut info.settings {
        setting.default =
            defaults.iter().find(|(key, _)| *key == setting.key).map_or(setting.default, |(_, default)| default);
    }
    info
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Selection {
    Average,
    Best,
    Better,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Validation {
    None,
    Share(f64),
    From(Time),
}

impl Validation {
    /// The first date that is held out.
    pub fn start(self, history: &History) -> Result<Option<Time>> {
        Ok(match self {
            Self::None => None,
            Self::From(time) => history.check_comparable(time).map(|()| Some(time))?,
            Self::Share(share) => {
                let calendar = history.calendar();
                calendar.get(((1.0 - share) * calendar.len() as f64).round() as usize).or(calendar.last()).copied()
            }
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct TrainingConfig {
    pub method: Method,
    pub rate: f32,
    pub cosine: bool,
    pub batch: usize,
    pub batches: Option<usize>,
    pub epochs: usize,
    pub patience: usize,
    pub validation: Validation,
    pub shuffle: bool,
    pub dropout: f32,
    pub clip: f32,
    pub decay: f32,
    pub first_seed: usize,
    pub seeds: usize,
    pub selection: Selection,
    pub checkpoint: Option<PathBuf>,
    pub cuda: bool,
}

impl TrainingConfig {
    pub fn parse(settings: &Settings) -> Result<Self> {
        let validation = match settings.text("validation") {
            "0" => Validation::None,
            "" if !settings.is_given("validation") => Validation::None,
            date if date.parse::<f64>().is_err() => Validation::From(date.parse()?),
            _ => Validation::Share(settings.number("validation", 0.01..=0.9)?),
        };
        // The pre-trained model has its networks already, and so lacks the settings of an ensemble.
        let has_ensemble = !settings.text("seeds").is_empty() || settings.is_given("seeds");
        let count = |key, range| if has_ensemble { settings.number(key, range) } else { Ok(0) };
        let selections = [("average", Selection::Average), ("best", Selection::Best), ("better", Selection::Better)];
        let selection = if has_ensemble { settings.choice("select", &selections)? } else { Selection::Average };
        if selection != Selection::Average && validation == Validation::None {
            return Err(settings.invalid("networks are selected on validation; give it a share, or use select=average"));
        }
        let cuda = settings.choice("device", &[("cpu", false), ("cuda", true)])?;
        if cuda && !cfg!(feature = "cuda") {
            return Err(Error::Setting(
                "this build has no CUDA; install the CUDA toolkit and build again with `--features cuda`, or give the setting `device=cpu`".into(),
            ));
        }
        Ok(Self {
            method: settings
                .choice("optimizer", &[("adam", Method::Adam), ("rmsprop", Method::RmsProp), ("sgd", Method::Sgd)])?,
            rate: settings.number("lr", 1e-8..=1e6)?,
            cosine: settings.choice("schedule", &[("constant", false), ("cosine", true)])?,
            batch: settings.number("batch", 1..=65_536)?,
            batches: settings.number_or("batches", "all", 1..=1_000_000)?,
            epochs: count("epochs", 0..=100_000)?,
            patience: settings.number("patience", 1..=100_000)?,
            validation,
            shuffle: settings.flag("shuffle")?,
            dropout: settings.number("dropout", 0.0..=0.9)?,
            clip: settings.number_or("clip", "none", 1e-6..=1e6)?.unwrap_or(f32::MAX),
            decay: settings.number("decay", 0.0..=10.0)?,
            first_seed: count("seed", 0..=1_000_000_000)?,
            seeds: count("seeds", 1..=1_000)?,
            selection,
            checkpoint: Some(settings.text("checkpoint")).filter(|folder| !folder.is_empty()).map(PathBuf::from),
            cuda,
        })
    }
}
