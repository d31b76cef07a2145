//! Trained networks, and their file.

use std::path::Path;
use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use vol_data::store::{self, Provenance};
use vol_data::{Error, Fitted, Forecast, History, Request, Result, State, Summary};

use crate::codec::{Codec, Coding};
use crate::dataset::{self, Source};
use crate::group::{Design, Group, Member};
use crate::network::Network;
use crate::spec::Sharing;
use crate::state::Running;
use crate::train::Recipe;
use crate::{Spec, file, universal};

const FORMAT: &str = "vol-nn model";

/// Trained networks with their scaling. [`Fitted`] gives their summaries and running state.
#[derive(Clone)]
pub struct Fit {
    pub(crate) stored: Stored,
    /// Only a model that was trained here knows how to train on.
    pub(crate) spec: Option<Spec>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Stored {
    #[serde(flatten)]
    pub provenance: Provenance,
    pub groups: Vec<Arc<Group>>,
    /// The assets whose networks could not be trained, and why.
    pub failures: Vec<(String, String)>,
}

/// A stream of a history: its group, and the positions of its assets.
pub(crate) type Placement = (usize, Vec<usize>);

impl Fit {
    pub(crate) fn train(spec: &Spec, design: &Design, history: &History, request: &Request) -> Result<Self> {
        let (views, readings) = (history.views(), dataset::readings(history, design.codec.reads_market()).1);
        let singles: Vec<Vec<usize>> = (0..views.len()).map(|asset| vec![asset]).collect();
        let populations: Vec<Vec<Vec<usize>>> = match spec.sharing {
            Sharing::Pooled => vec![singles],
            Sharing::Asset => singles.into_iter().map(|single| vec![single]).collect(),
            // Markets that close at other hours must not read each other's values of the same date.
            Sharing::Multivariate => {
                let training = spec
                    .recipe
                    .validation
                    .start(history)?
                    .map_or(history.clone(), |start| history.until(start.just_before()));
                let sessions = training.sessions();
                let members =
                    |session| (0..views.len()).filter(|asset| sessions[*asset] == session).collect::<Vec<_>>();
                (0..views.len()).map(members).filter(|assets| !assets.is_empty()).map(|assets| vec![assets]).collect()
            }
        };
        let symbols =
            |streams: &[Vec<usize>]| streams.concat().into_iter().map(|asset| views[asset].symbol().to_string());
        let train = |streams: &Vec<Vec<usize>>| {
            let named = symbols(streams).filter(|_| spec.sharing != Sharing::Pooled).collect();
            design.train(&spec.text, &spec.recipe, Source { history, readings: &readings, streams }, named, request)
        };
        let mut stored =
            Stored { provenance: Provenance::new(&spec.text, history), groups: Vec::new(), failures: Vec::new() };
        let mut first_failure = None;
        for (streams, outcome) in populations.iter().zip(populations.par_iter().map(train).collect::<Vec<_>>()) {
            match outcome {
                Ok(group) => stored.groups.push(Arc::new(group)),
                Err(cause) => {
                    stored.failures.extend(symbols(streams).map(|symbol| (symbol, cause.to_string())));
                    first_failure.get_or_insert(cause);
                }
            }
        }
        match first_failure.filter(|_| stored.groups.is_empty()) {
            Some(cause) => Err(cause),
            None => Ok(Self { stored, spec: Some(spec.clone()) }),
        }
    }

    /// The forecasts of each asset from the end of `history`.
    pub fn forecast(&self, history: &History, request: &Request) -> Result<Vec<Vec<Forecast>>> {
        let state = self.start(history)?;
        (0..history.views().len()).map(|asset| state.forecast(asset, request)).collect()
    }

    /// What the model is, and what it was trained on.
    pub fn provenance(&self) -> &Provenance {
        &self.stored.provenance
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
        let (mut stored, vectors): (Stored, _) = file::read(name, contents, FORMAT)?;
        let damaged =
            || Error::input(name, None, "its layers, scaling and weights do not fit each other; save the model again");
        for (index, group) in stored.groups.iter_mut().enumerate() {
            let group = Arc::make_mut(group);
            let members = group.training.iter().filter(|record| record.selected).count();
            let network: Network =
                group.network.clone().checked().ok().filter(|_| group.is_sound(members)).ok_or_else(damaged)?;
            for member in 0..members {
                let layers = network.layers.iter().enumerate();
                let layers =
                    layers.map(|(at, layer)| vectors.vector(&vector_name(index, member, at), layer.weight_count()));
                group.members.push(Member::new(&network, layers.collect::<Result<Vec<_>>>()?.concat()));
            }
        }
        Ok(Self { stored, spec: None })
    }

    /// The streams for assets of these names. A model of one asset serves any single series.
    pub(crate) fn placements(&self, symbols: &[&str]) -> Vec<Placement> {
        let mut placements = Vec::new();
        let position = |symbol: &String| symbols.iter().position(|other| other == symbol);
        for (index, group) in self.stored.groups.iter().enumerate() {
            if group.symbols.is_empty()
                || [symbols.len(), self.stored.groups.len(), group.slots()] == [1; 3] && self.stored.failures.is_empty()
            {
                placements.extend((0..symbols.len()).map(|asset| (index, vec![asset])));
            } else if let Some(assets) = group.symbols.iter().map(position).collect() {
                placements.push((index, assets));
            }
        }
        placements
    }

    pub(crate) fn check(&self, history: &History) -> Result<()> {
        match self.stored.groups.first().map(|group| &group.codec) {
            Some(Codec::Universal(_)) => universal::require_daily(history),
            _ => self.stored.provenance.check(history),
        }
    }
}

fn vector_name(group: usize, member: usize, layer: usize) -> String {
    format!("group{group}.network{member}.layer{layer}")
}

impl std::fmt::Debug for Fit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Fit({})", self.stored.provenance.spec)
    }
}

impl Fitted for Fit {
    fn start(&self, history: &History) -> Result<Box<dyn State>> {
        Ok(Box::new(Running::start(self, history)?))
    }

    fn refit(&mut self, history: &History, request: &Request) -> Result<bool> {
        let Some(Spec { design: Some(design), recipe, fine_tuning: (epochs @ 1.., newest), .. }) = &self.spec else {
            return Ok(false);
        };
        let placements = self.placements(&history.views().iter().map(|view| view.symbol()).collect::<Vec<_>>());
        let (recipe, readings) =
            (Recipe { epochs: *epochs, ..recipe.clone() }, dataset::readings(history, design.codec.reads_market()).1);
        for (index, group) in self.stored.groups.iter_mut().enumerate() {
            let streams: Vec<_> =
                placements.iter().filter(|(group, _)| *group == index).map(|(_, assets)| assets.clone()).collect();
            let source = Source { history, readings: &readings, streams: &streams };
            Arc::make_mut(group).fine_tune(&recipe, source, design.cut, *newest, request.seed())?;
        }
        self.stored.provenance.trained_until = history.end();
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
        Ok(self.stored.groups.iter().map(of_group).chain(self.stored.failures.iter().map(of_failure)).collect())
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut vectors = Vec::new();
        for (index, group) in self.stored.groups.iter().enumerate() {
            for (number, member) in group.members.iter().enumerate() {
                let layers = 0..group.network.layers.len();
                vectors.extend(
                    layers
                        .map(|layer| (vector_name(index, number, layer), &member.weights[group.network.place(layer)])),
                );
            }
        }
        file::write(FORMAT, &self.stored, vectors)
    }

    fn resume(&self, state: &[u8]) -> Result<Box<dyn State>> {
        Ok(Box::new(Running::resume(self, state)?))
    }
}
