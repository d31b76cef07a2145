//! What every codec does.

use vol_data::{Forecast, MarketReading, Observation, Request, Result, Target, View};

use super::memory::Memory;
use crate::train::Objective;

/// The sizes are for one asset. A multivariate network has a slot of these sizes for each of its assets.
pub(crate) trait Coding: Objective {
    fn inputs(&self) -> usize;
    fn outputs(&self) -> usize;
    fn targets(&self) -> usize;
    fn longest_horizon(&self) -> usize;
    fn reads_market(&self) -> bool;
    /// Whether it can serve this many slots and networks, which a damaged file may not.
    fn is_valid(&self, slots: usize, members: usize) -> bool;
    /// Fails if the observation lacks something that the inputs need.
    fn check(&self, symbol: &str, observation: &Observation) -> Result<()>;
    /// The memory of an asset of which nothing has been seen.
    fn memory(&self, target: Target, _periods_per_year: f64) -> Memory {
        Memory::new(target)
    }
    /// Writes the inputs for an observation, and takes it into `memory`.
    fn encode(
        &self,
        slot: usize,
        memory: &mut Memory,
        observation: &Observation,
        market: MarketReading,
        inputs: &mut [f32],
    );
    /// As [`Coding::encode`], for a row that no network will read. It may leave the inputs unwritten.
    fn pass(
        &self,
        slot: usize,
        memory: &mut Memory,
        observation: &Observation,
        market: MarketReading,
        inputs: &mut [f32],
    ) {
        self.encode(slot, memory, observation, market, inputs);
    }
    /// Writes the targets that `future`, the rows after the last in `memory`, settles.
    fn target(&self, slot: usize, memory: &Memory, future: &View, targets: &mut [f32]);
    /// The forecasts from each network's outputs for the slot.
    fn decode(&self, slot: usize, memory: &Memory, outputs: &[&[f32]], request: &Request) -> Result<Vec<Forecast>>;
}
