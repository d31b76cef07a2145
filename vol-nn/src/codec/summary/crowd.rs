//! What the rest of the panel has been doing. Only assets of the same session are read on the same date.

use serde::{Deserialize, Serialize};
use vol_data::MarketReading;

use super::inputs::Inputs;

/// How far a fast and a slow average move each period.
const RATES: [f32; 2] = [0.25, 0.06];
/// About the mean of a shock.
const USUAL_SHOCK: f32 = -0.4;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Crowd {
    breadth: usize,
    /// The latest mean shock and return of its session, and the mean shock of all assets a date earlier.
    shock: f32,
    pub ret: f32,
    world: f32,
    /// Their fast and slow averages.
    shocks: [f32; 2],
    returns: [f32; 2],
    worlds: [f32; 2],
}

impl Crowd {
    pub fn update(&mut self, market: MarketReading) {
        // One asset alone is no market.
        let is_panel = market.breadth > 1;
        (self.shock, self.ret) =
            if is_panel { (market.session as f32, market.session_return as f32) } else { (0.0, 0.0) };
        (self.breadth, self.world) = (market.breadth, market.world as f32);
        let excess = if is_panel { self.shock - USUAL_SHOCK } else { 0.0 };
        for (speed, rate) in RATES.into_iter().enumerate() {
            self.shocks[speed] += rate * (excess - self.shocks[speed]);
            self.returns[speed] += rate * (self.ret - self.returns[speed]);
            self.worlds[speed] += rate * (self.world - USUAL_SHOCK - self.worlds[speed]);
        }
    }

    /// The shock that a broad market shared, which is no news of the asset's own.
    pub fn common_shock(&self) -> f32 {
        if self.breadth >= 10 { self.shock } else { 0.0 }
    }

    /// `beta` is how the asset moves with its session.
    pub fn write(&self, beta: f32, inputs: &mut Inputs) {
        let breadth = 0.3 * (self.breadth.clamp(1, 30) as f32).ln();
        inputs.put([self.shock, self.ret, self.world, breadth, 2.0 * beta * self.returns[0]]);
        for [fast, slow] in [self.shocks, self.returns, self.worlds] {
            inputs.put([2.0 * fast, 4.0 * slow]);
        }
    }
}
