//! What the rest of the panel has been doing. Only assets of the same session are read on the same date.

use serde::{Deserialize, Serialize};
use vol_data::MarketReading;

use super::names::{Feature, Inputs};

/// How far a fast and a slow average move each period.
const RATES: [f32; 2] = [0.25, 0.06];
/// About the mean of a shock.
const USUAL_SHOCK: f32 = -0.4;
/// Gains that bring the fast and the slow averages to about unit size.
const GAINS: [f32; 2] = [2.0, 4.0];
/// With this many assets, a session's shock is the market's and not one asset's.
pub(crate) const BROAD_MARKET: usize = 10;

/// The log of the number of assets in a session, as an input.
pub(crate) fn breadth_input(breadth: usize) -> f32 {
    const GAIN: f32 = 0.3;
    const MAX_BREADTH: usize = 30;
    GAIN * (breadth.clamp(1, MAX_BREADTH) as f32).ln()
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct CrossSection {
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

impl CrossSection {
    pub fn update(&mut self, market: MarketReading) {
        // One asset alone is no market.
        let is_panel = market.breadth > 1;
        (self.shock, self.ret) =
            if is_panel { (market.session as f32, market.session_return as f32) } else { (0.0, 0.0) };
        self.breadth = market.breadth;
        self.world = market.world as f32;
        let excess = if is_panel { self.shock - USUAL_SHOCK } else { 0.0 };
        for (speed, rate) in RATES.into_iter().enumerate() {
            self.shocks[speed] += rate * (excess - self.shocks[speed]);
            self.returns[speed] += rate * (self.ret - self.returns[speed]);
            self.worlds[speed] += rate * (self.world - USUAL_SHOCK - self.worlds[speed]);
        }
    }

    /// The shock that a broad market shared, which is no news of the asset's own.
    pub fn common_shock(&self) -> f32 {
        if self.breadth >= BROAD_MARKET { self.shock } else { 0.0 }
    }

    /// `beta` is how the asset moves with its session.
    pub fn write(&self, beta: f32, inputs: &mut Inputs) {
        inputs.set(Feature::SessionShock, self.shock);
        inputs.set(Feature::SessionReturn, self.ret);
        inputs.set(Feature::WorldShock, self.world);
        inputs.set(Feature::Breadth, breadth_input(self.breadth));
        inputs.set(Feature::BetaTimesSessionReturn, GAINS[0] * beta * self.returns[0]);
        let scaled = |[fast, slow]: [f32; 2]| [GAINS[0] * fast, GAINS[1] * slow];
        inputs.set_each([Feature::SessionShockFast, Feature::SessionShockSlow], scaled(self.shocks));
        inputs.set_each([Feature::SessionReturnFast, Feature::SessionReturnSlow], scaled(self.returns));
        inputs.set_each([Feature::WorldShockFast, Feature::WorldShockSlow], scaled(self.worlds));
    }
}
