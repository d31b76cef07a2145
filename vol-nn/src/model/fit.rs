//! Trained networks, as a user holds them.

use std::path::Path;
use std::sync::Arc;

use vol_data::store::{self, Provenance};
use vol_data::{Fitted, Forecast, History, Request, Result, State, Summary};

use super::ensemble::Ensemble;
use super::state::NetworkState;
use super::trained::Trained;
use crate::train::{Source, TrainingConfig, Windowing, market_readings};

/// Trained networks with their scaling. [`Fitted`] gives their summaries and running state.
///
/// ```
/// use vol_nn::vol_data::{Fitted, Panel, Request, Series, Shock};
/// use vol_nn::{Fit, Spec};
///
/// let returns: Vec<f64> = Shock::NORMAL.draws(1).take(400).map(|z| 0.01 * z).collect();
/// let panel = Panel::new(vec![Series::from_returns("ABC", &returns)?])?;
/// let (history, request) = (panel.history(), Request::default());
/// let fit = Spec::parse("lstm:units=4,window=10,epochs=5")?.fit(&history, &request)?;
///
/// // `save` and `load` do the same with a file.
/// let loaded = Fit::from_bytes("the model", &fit.to_bytes()?)?;
/// assert_eq!(loaded.forecast(&history, &request)?[0][0].variance, fit.forecast(&history, &request)?[0][0].variance);
/// # Ok::<(), vol_nn::vol_data::Error>(())
/// ```
#[derive(Clone)]
pub struct Fit {
    pub(crate) trained: Trained,
    /// Only a model that was trained here knows how to train on.
    pub(crate) fine_tuning: Option<FineTuning>,
}

/// How a model trains on as a comparison walks forward.
#[derive(Clone)]
pub(crate) struct FineTuning {
    pub config: TrainingConfig,
    pub windowing: Windowing,
    /// How many of the newest windows it uses.
    pub newest: usize,
}

impl Fit {
    pub(crate) fn of(trained: Trained) -> Self {
        Self { trained, fine_tuning: None }
    }

    /// The forecasts of each asset from the end of `history`.
    pub fn forecast(&self, history: &History, request: &Request) -> Result<Vec<Vec<Forecast>>> {
        let state = self.start(history)?;
        (0..history.views().len()).map(|asset| state.forecast(asset, request)).collect()
    }

    /// What the model is, and what it was trained on.
    pub fn provenance(&self) -> &Provenance {
        &self.trained.provenance
    }

    /// Saves the model as safetensors.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        store::write(path.as_ref(), &self.to_bytes()?)
    }

    /// Loads a saved model.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_bytes(&path.as_ref().display().to_string(), &store::read(path.as_ref())?)
    }

    /// Reads the contents of a model file. `name` stands for it in messages.
    pub fn from_bytes(name: &str, contents: &[u8]) -> Result<Self> {
        Ok(Self::of(Trained::from_bytes(name, contents)?))
    }
}

impl std::fmt::Debug for Fit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Fit({})", self.trained.provenance.spec)
    }
}

impl Fitted for Fit {
    fn start(&self, history: &History) -> Result<Box<dyn State>> {
        Ok(Box::new(NetworkState::start(&self.trained, history)?))
    }

    fn refit(&mut self, history: &History, request: &Request) -> Result<bool> {
        let Some(FineTuning { config, windowing, newest }) = &self.fine_tuning else { return Ok(false) };
        let symbols: Vec<&str> = history.views().iter().map(|view| view.symbol()).collect();
        let placements = self.trained.placements(&symbols);
        let (_, readings) = market_readings(history, self.trained.reads_market());
        for (index, ensemble) in self.trained.ensembles.iter_mut().enumerate() {
            let streams: Vec<_> = placements
                .iter()
                .filter(|(ensemble, _)| *ensemble == index)
                .map(|(_, assets)| assets.clone())
                .collect();
            let source = Source { history, readings: &readings, streams: &streams };
            Arc::make_mut(ensemble).fine_tune(config, source, *windowing, *newest, request.seed())?;
        }
        self.trained.provenance.trained_until = history.end();
        Ok(true)
    }

    fn summaries(&self, history: &History) -> Result<Vec<Summary>> {
        let of_ensemble = |ensemble: &Arc<Ensemble>| {
            let mut summary = Summary::default();
            let served = history.views().iter().filter(|view| {
                ensemble.symbols.is_empty() || ensemble.symbols.iter().any(|symbol| symbol == view.symbol())
            });
            summary.symbol = if ensemble.symbols.is_empty() { "all".into() } else { ensemble.symbols.join("+") };
            summary.n = served.map(|view| view.len()).sum();
            summary.training = ensemble.training.clone();
            let mut present = vec![1.0; ensemble.network.weight_count()];
            ensemble
                .network
                .layers
                .iter()
                .enumerate()
                .for_each(|(index, layer)| layer.zero_absent(&mut present[ensemble.network.place(index)]));
            summary.statistics = vec![
                ("weights".into(), present.iter().sum::<f32>().into()),
                ("networks".into(), ensemble.members.len() as f64),
            ];
            let dropped = ensemble
                .training
                .iter()
                .filter_map(|record| Some(format!("seed {} was dropped: {}", record.seed, record.failure.as_ref()?)));
            summary.notes = dropped.collect();
            summary
        };
        let of_failure = |(symbol, cause): &(String, String)| {
            let mut summary = Summary::default();
            (summary.symbol, summary.failure) = (symbol.clone(), Some(cause.clone()));
            summary
        };
        Ok(self.trained.ensembles.iter().map(of_ensemble).chain(self.trained.failures.iter().map(of_failure)).collect())
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        self.trained.to_bytes()
    }

    fn resume(&self, state: &[u8]) -> Result<Box<dyn State>> {
        Ok(Box::new(NetworkState::resume(&self.trained, state)?))
    }
}
