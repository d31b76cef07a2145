//! Observations to the rows that a network reads.

use serde::{Deserialize, Serialize};
use vol_data::{History, MarketReading, Observation};

use super::coding::Coding;
use super::memory::Memory;

/// One asset, or all assets of a multivariate network, each in its slot.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Encoder {
    pub memories: Vec<Memory>,
    /// The row being put together. A slot whose asset did not trade keeps its last inputs.
    pub row: Vec<f32>,
}

impl Encoder {
    pub fn new(codec: &dyn Coding, history: &History) -> Self {
        let memories: Vec<Memory> =
            history.views().iter().map(|view| codec.memory(view.target(), history.periods_per_year())).collect();
        Self { row: vec![0.0; memories.len() * codec.inputs()], memories }
    }

    /// Observes all of `history`. After each date but the `unread` first, `close` gets each slot that traded with its
    /// count of rows.
    pub fn replay(
        &mut self,
        codec: &dyn Coding,
        history: &History,
        readings: &[&[MarketReading]],
        unread: usize,
        mut close: impl FnMut(&Self, &[(usize, usize)]),
    ) {
        let mut traded = Vec::new();
        let width = codec.inputs();
        let mut take = |date: usize, period: &[Observation]| {
            traded.clear();
            for observation in period {
                let slot = observation.asset();
                let row = self.memories[observation.asset()].seen;
                // A codec that reads no market is given no readings.
                let reading = if readings[slot].is_empty() { MarketReading::default() } else { readings[slot][row] };
                if date < unread {
                    codec.pass(
                        slot,
                        &mut self.memories[slot],
                        observation,
                        reading,
                        &mut self.row[slot * width..][..width],
                    );
                } else {
                    self.observe(codec, slot, observation, reading);
                }
                traded.push((slot, row + 1));
            }
            if date >= unread {
                close(self, &traded);
            }
        };
        match history.views() {
            [view] => view.observations().enumerate().for_each(|(date, observation)| take(date, &[observation])),
            _ => history.periods().enumerate().for_each(|(date, period)| take(date, &period)),
        }
    }

    pub fn observe(&mut self, codec: &dyn Coding, slot: usize, observation: &Observation, market: MarketReading) {
        let width = codec.inputs();
        codec.encode(slot, &mut self.memories[slot], observation, market, &mut self.row[slot * width..][..width]);
    }
}
