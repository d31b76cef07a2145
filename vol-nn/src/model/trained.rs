//! Everything that training leaves, and its file.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use vol_data::store::Provenance;
use vol_data::{Error, History, Result};

use super::group::{Group, Member};
use crate::codec::{Codec, first, second};
use crate::file;
use crate::network::Network;

const FORMAT: &str = "vol-nn model";

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Trained {
    #[serde(flatten)]
    pub provenance: Provenance,
    pub groups: Vec<Arc<Group>>,
    /// The assets whose networks could not be trained, and why.
    pub failures: Vec<(String, String)>,
}

/// A stream of a history: its group, and the positions of its assets.
pub(crate) type Placement = (usize, Vec<usize>);

impl Trained {
    pub fn from_bytes(name: &str, contents: &[u8]) -> Result<Self> {
        let (mut trained, vectors): (Trained, _) = file::read(name, contents, FORMAT)?;
        let damaged =
            || Error::input(name, None, "its layers, scaling and weights do not fit each other; save the model again");
        for (index, group) in trained.groups.iter_mut().enumerate() {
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
        Ok(trained)
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut vectors = Vec::new();
        for (index, group) in self.groups.iter().enumerate() {
            for (number, member) in group.members.iter().enumerate() {
                let layers = 0..group.network.layers.len();
                vectors.extend(
                    layers
                        .map(|layer| (vector_name(index, number, layer), &member.weights[group.network.place(layer)])),
                );
            }
        }
        // A file that the first release can read keeps its version.
        let is_newer = self.groups.iter().any(|group| matches!(group.codec, Codec::Second(_)));
        file::write(FORMAT, if is_newer { 2 } else { 1 }, self, vectors)
    }

    /// The streams for assets of these names. A model of one asset serves any single series.
    pub fn placements(&self, symbols: &[&str]) -> Vec<Placement> {
        let mut placements = Vec::new();
        let position = |symbol: &String| symbols.iter().position(|other| other == symbol);
        for (index, group) in self.groups.iter().enumerate() {
            if group.symbols.is_empty()
                || [symbols.len(), self.groups.len(), group.slots()] == [1; 3] && self.failures.is_empty()
            {
                placements.extend((0..symbols.len()).map(|asset| (index, vec![asset])));
            } else if let Some(assets) = group.symbols.iter().map(position).collect() {
                placements.push((index, assets));
            }
        }
        placements
    }

    pub fn reads_market(&self) -> bool {
        self.groups.iter().any(|group| group.codec.reads_market())
    }

    pub fn check(&self, history: &History) -> Result<()> {
        match self.groups.first().map(|group| &group.codec) {
            Some(Codec::First(_)) => first::require_daily(history),
            Some(Codec::Second(_)) => second::require_period(history.periods_per_year()),
            _ => self.provenance.check(history),
        }
    }
}

fn vector_name(group: usize, member: usize, layer: usize) -> String {
    format!("group{group}.network{member}.layer{layer}")
}
