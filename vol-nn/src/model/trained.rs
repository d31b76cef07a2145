//! Everything that training leaves, and its file.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use vol_data::store::Provenance;
use vol_data::{Error, History, Result};

use super::ensemble::{Ensemble, Member};
use crate::codec::kinds::Codec;
use crate::file;
use crate::layer::Network;
use crate::universal::{v1, v2};

const FORMAT: &str = "vol-nn model";

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Trained {
    #[serde(flatten)]
    pub provenance: Provenance,
    #[serde(rename = "groups")]
    pub ensembles: Vec<Arc<Ensemble>>,
    /// The assets whose networks could not be trained, and why.
    pub failures: Vec<(String, String)>,
}

/// A stream of a history: its ensemble, and the positions of its assets.
pub(crate) type Placement = (usize, Vec<usize>);

impl Trained {
    pub fn from_bytes(name: &str, contents: &[u8]) -> Result<Self> {
        let (mut trained, vectors): (Trained, _) = file::read(name, contents, FORMAT)?;
        let damaged =
            || Error::input(name, None, "its layers, scaling and weights do not fit each other; save the model again");
        for (index, ensemble) in trained.ensembles.iter_mut().enumerate() {
            let ensemble = Arc::make_mut(ensemble);
            let members = ensemble.training.iter().filter(|record| record.selected).count();
            let network: Network =
                ensemble.network.clone().checked().ok().filter(|_| ensemble.is_valid(members)).ok_or_else(damaged)?;
            for member in 0..members {
                let layers = network.layers.iter().enumerate();
                let layers =
                    layers.map(|(at, layer)| vectors.vector(&vector_name(index, member, at), layer.weight_count()));
                ensemble.members.push(Member::new(&network, layers.collect::<Result<Vec<_>>>()?.concat()));
            }
        }
        Ok(trained)
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut vectors = Vec::new();
        for (index, ensemble) in self.ensembles.iter().enumerate() {
            for (number, member) in ensemble.members.iter().enumerate() {
                let layers = 0..ensemble.network.layers.len();
                vectors.extend(
                    layers.map(|layer| {
                        (vector_name(index, number, layer), &member.weights[ensemble.network.place(layer)])
                    }),
                );
            }
        }
        // A file that the first release can read keeps its version.
        let is_newer = self.ensembles.iter().any(|ensemble| matches!(ensemble.codec, Codec::V2(_)));
        file::write(FORMAT, if is_newer { 2 } else { 1 }, self, vectors)
    }

    /// The streams for assets of these names. A model of one asset serves any single series.
    pub fn placements(&self, symbols: &[&str]) -> Vec<Placement> {
        let mut placements = Vec::new();
        let position = |symbol: &String| symbols.iter().position(|other| other == symbol);
        for (index, ensemble) in self.ensembles.iter().enumerate() {
            if ensemble.symbols.is_empty()
                || [symbols.len(), self.ensembles.len(), ensemble.slots()] == [1; 3] && self.failures.is_empty()
            {
                placements.extend((0..symbols.len()).map(|asset| (index, vec![asset])));
            } else if let Some(assets) = ensemble.symbols.iter().map(position).collect() {
                placements.push((index, assets));
            }
        }
        placements
    }

    pub fn reads_market(&self) -> bool {
        self.ensembles.iter().any(|ensemble| ensemble.codec.reads_market())
    }

    pub fn check(&self, history: &History) -> Result<()> {
        match self.ensembles.first().map(|ensemble| &ensemble.codec) {
            Some(Codec::V1(_)) => v1::codec::require_daily(history),
            Some(Codec::V2(_)) => v2::codec::require_period(history.periods_per_year()),
            _ => self.provenance.check(history),
        }
    }
}

fn vector_name(ensemble: usize, member: usize, layer: usize) -> String {
    format!("group{ensemble}.network{member}.layer{layer}")
}
