//! Observations to the rows that a network reads.

use serde::{Deserialize, Serialize};
use vol_data::{History, MarketReading, Observation};

use crate::codec::{Coding, Memory};

/// One asset, or all assets of a multivariate network, each in its slot.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Encoder {
    pub memories: Vec<Memory>,
    /// The row being put together. A slot whose asset did not trade keeps its last inputs.
    pub row: Vec<f32>,
}

impl Encoder {
    pub fn new(codec: &dyn Coding, history: &History) -> Self {
        let memories: Vec<Memory> = history.views().iter().map(|view| Memory::new(view.target())).collect();
        Self { row: vec![0.0; memories.len() * codec.inputs()], memories }
    }

    /// Observes all of `history`. After each date, `close` gets each slot that traded with its count of rows.
    pub fn replay(
        &mut self,
        codec: &dyn Coding,
        history: &History,
        readings: &[&[MarketReading]],
        mut close: impl FnMut(&Self, &[(usize, usize)]),
    ) {
        let mut traded = Vec::new();
        let mut take = |period: &[Observation]| {
            traded.clear();
            for observation in period {
                let (slot, row) = (observation.asset(), self.memories[observation.asset()].seen);
                self.observe(codec, slot, observation, readings[slot].get(row).copied().unwrap_or_default());
                traded.push((slot, row + 1));
            }
            close(self, &traded);
        };
        match history.views() {
            [view] => view.observations().for_each(|observation| take(&[observation])),
            _ => history.periods().for_each(|period| take(&period)),
        }
    }

    pub fn observe(&mut self, codec: &dyn Coding, slot: usize, observation: &Observation, market: MarketReading) {
        let width = self.row.len() / self.memories.len();
        codec.encode(slot, &mut self.memories[slot], observation, market, &mut self.row[slot * width..][..width]);
    }
}
