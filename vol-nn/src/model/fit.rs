//! Trained networks, as a user holds them.

use std::path::Path;
use std::sync::Arc;

use vol_data::store::{self, Provenance};
use vol_data::{Fitted, Forecast, History, Request, Result, State, Summary};

use super::group::Group;
use super::state::Running;
use super::trained::Trained;
use crate::rows::{self, Cut, Source};
use crate::train::Recipe;

/// Trained networks with their scaling. [`Fitted`] gives their summaries and running state.
#[derive(Clone)]
pub struct Fit {
    pub(crate) trained: Trained,
    /// Only a model that was trained here knows how to train on.
    pub(crate) fine_tuning: Option<FineTuning>,
}

/// How a model trains on as a comparison walks forward.
#[derive(Clone)]
pub(crate) struct FineTuning {
    pub recipe: Recipe,
    pub cut: Cut,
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
        Ok(Box::new(Running::start(&self.trained, history)?))
    }

    fn refit(&mut self, history: &History, request: &Request) -> Result<bool> {
        let Some(FineTuning { recipe, cut, newest }) = &self.fine_tuning else { return Ok(false) };
        let symbols: Vec<&str> = history.views().iter().map(|view| view.symbol()).collect();
        let placements = self.trained.placements(&symbols);
        let (_, readings) = rows::readings(history, self.trained.reads_market());
        for (index, group) in self.trained.groups.iter_mut().enumerate() {
            let streams: Vec<_> =
                placements.iter().filter(|(group, _)| *group == index).map(|(_, assets)| assets.clone()).collect();
            let source = Source { history, readings: &readings, streams: &streams };
            Arc::make_mut(group).fine_tune(recipe, source, *cut, *newest, request.seed())?;
        }
        self.trained.provenance.trained_until = history.end();
        Ok(true)
    }

    fn summaries(&self, history: &History) -> Result<Vec<Summary>> {
        let of_group =
            |group: &Arc<Group>| {
                let mut summary = Summary::default();
                let served = history.views().iter().filter(|view| {
                    group.symbols.is_empty() || group.symbols.iter().any(|symbol| symbol == view.symbol())
                });
                summary.symbol = if group.symbols.is_empty() { "all".into() } else { group.symbols.join("+") };
                summary.n = served.map(|view| view.len()).sum();
                summary.training = group.training.clone();
                let mut present = vec![1.0; group.network.weight_count()];
                group
                    .network
                    .layers
                    .iter()
                    .enumerate()
                    .for_each(|(index, layer)| layer.zero_absent(&mut present[group.network.place(index)]));
                summary.statistics = vec![
                    ("weights".into(), present.iter().sum::<f32>().into()),
                    ("networks".into(), group.members.len() as f64),
                ];
                let dropped = group.training.iter().filter_map(|record| {
                    Some(format!("seed {} was dropped: {}", record.seed, record.failure.as_ref()?))
                });
                summary.notes = dropped.collect();
                summary
            };
        let of_failure = |(symbol, cause): &(String, String)| {
            let mut summary = Summary::default();
            (summary.symbol, summary.failure) = (symbol.clone(), Some(cause.clone()));
            summary
        };
        Ok(self.trained.groups.iter().map(of_group).chain(self.trained.failures.iter().map(of_failure)).collect())
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        self.trained.to_bytes()
    }

    fn resume(&self, state: &[u8]) -> Result<Box<dyn State>> {
        Ok(Box::new(Running::resume(&self.trained, state)?))
    }
}
