//! What kind of asset a series is, read from years of its own shocks. No label says so.
//!
//! Each trait is a slow average that is about 0 for a usual asset, starts there, and is of about unit size.

use serde::{Deserialize, Serialize};

use super::inputs::{Inputs, drawn_in};

/// The periods whose return is summed, to see how shocks add up.
const SPAN: usize = 10;

/// One period, against the weeks before it.
#[derive(Clone, Copy)]
pub(super) struct Shocks {
    pub ret: f64,
    /// The variance of those weeks.
    pub usual: f64,
    /// The return in standard deviations.
    pub size: f32,
    /// The logs of the squared return and of the measure, over their usual values.
    pub square: f32,
    pub measure: f32,
    /// The log of recent variance over the year's.
    pub swing: f32,
    /// The mean return of the assets that trade with it.
    pub market: f32,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Character {
    daily: Daily,
    summed: Summed,
}

/// Traits of single periods.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Daily {
    /// How variance follows the last return, and the trend.
    leverage: f32,
    trend_leverage: f32,
    skew: f32,
    persistence: f32,
    noise: f32,
    /// How the return follows the last return, and the trend.
    autocorrelation: f32,
    momentum: f32,
    variance_of_variance: f32,
    beta: f32,
    drift: f32,
    /// How far returns go beyond 1.5 standard deviations.
    falls: f32,
    rises: f32,
    last_return: f32,
    last_measure: f32,
    trend: f32,
}

/// Moments of one period's return, and of the sum of [`SPAN`] over the volatility at its start.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Summed {
    /// The last returns and the variance before each, in rings.
    returns: [f64; SPAN],
    variances: [f64; SPAN],
    /// Squares count as positive for falls and negative for rises.
    signed_square: f32,
    square: f32,
    size: f32,
    signed_square_of_sum: f32,
    square_of_sum: f32,
    sum_of_squares: f32,
    falls: f32,
    rises: f32,
}

/// The usual mean square and mean size of a standardised return.
const USUAL_SQUARE: f32 = 1.1;
const USUAL_SIZE: f32 = 0.8;

impl Character {
    /// Takes in period number `seen`.
    pub fn update(&mut self, shocks: Shocks, seen: usize) {
        self.daily.update(shocks, seen);
        self.summed.update(shocks, seen);
    }

    pub fn beta(&self) -> f32 {
        self.daily.beta
    }

    /// The traits that shape the tail: falls, rises, leverage, and the variance ratio.
    pub fn tail_traits(&self) -> [f32; 4] {
        let variance_ratio = (self.summed.square_of_sum + USUAL_SQUARE) / (self.summed.sum_of_squares + USUAL_SQUARE);
        [self.daily.falls, self.daily.rises, self.daily.trend_leverage, variance_ratio.max(0.01).ln()]
    }

    /// Writes the traits but for those of the tail.
    pub fn write(&self, inputs: &mut Inputs) {
        let Self { daily, summed } = self;
        inputs.put([daily.leverage, daily.skew, daily.persistence, daily.noise, daily.variance_of_variance]);
        inputs.put([daily.autocorrelation, daily.momentum, daily.beta, daily.drift]);
        let square = (summed.square + USUAL_SQUARE).max(0.01);
        let downside = summed.signed_square / square;
        let downside_of_sum = summed.signed_square_of_sum / (summed.square_of_sum + USUAL_SQUARE).max(0.01);
        let peakedness = (square / (1.7 * (summed.size + USUAL_SIZE).max(0.05).powi(2))).ln();
        inputs.put([downside, downside_of_sum, peakedness, 5.0 * summed.falls, 5.0 * summed.rises]);
    }
}

impl Daily {
    fn update(&mut self, shocks: Shocks, seen: usize) {
        let rate = (seen as f32 + 150.0).recip().max(0.0007);
        let follow = |average: &mut f32, value: f32| *average += rate * (value - *average);
        let (ret, size) = (drawn_in(shocks.size), shocks.size.clamp(-6.0, 6.0));
        // A shock's log is about −0.2 on average.
        let (square, measure) = (shocks.square + 0.2, shocks.measure + 0.2);
        follow(&mut self.leverage, 8.0 * self.last_return * measure);
        follow(&mut self.trend_leverage, 25.0 * self.trend * square);
        follow(&mut self.skew, 8.0 * ret * square);
        follow(&mut self.persistence, 8.0 * self.last_measure * shocks.measure);
        follow(&mut self.noise, 2.0 * shocks.measure.powi(2) - 1.2);
        follow(&mut self.autocorrelation, 8.0 * self.last_return * ret);
        follow(&mut self.momentum, 25.0 * self.trend * ret);
        follow(&mut self.variance_of_variance, 2.0 * shocks.swing.powi(2) - 0.6);
        follow(&mut self.beta, 2.0 * ret * shocks.market);
        follow(&mut self.drift, 10.0 * ret);
        follow(&mut self.falls, 8.0 * (-size - 1.5).max(0.0) - 0.4);
        follow(&mut self.rises, 8.0 * (size - 1.5).max(0.0) - 0.4);
        self.trend += 0.1 * (ret - self.trend);
        (self.last_return, self.last_measure) = (ret, shocks.measure);
    }
}

impl Summed {
    fn update(&mut self, shocks: Shocks, seen: usize) {
        self.returns[seen % SPAN] = shocks.ret;
        self.variances[seen % SPAN] = shocks.usual;
        let at_start = self.variances[(seen + 1) % SPAN];
        if seen <= 30 || !(at_start > 0.0) {
            return;
        }
        let squares: f64 = self.returns.iter().map(|ret| ret * ret).sum();
        // A crash out of calm counts as at most six times the variance.
        let variance = (SPAN as f64 * at_start).max(squares / 6.0);
        let sum = ((self.returns.iter().sum::<f64>() / variance.sqrt()) as f32).clamp(-5.0, 5.0);
        let size = shocks.size.clamp(-6.0, 6.0);

        let rate = (seen as f32 + 300.0).recip().max(0.0005);
        let follow = |average: &mut f32, value: f32| *average += rate * (value - *average);
        follow(&mut self.signed_square, -size * size.abs());
        follow(&mut self.square, size * size - USUAL_SQUARE);
        follow(&mut self.size, size.abs() - USUAL_SIZE);
        follow(&mut self.signed_square_of_sum, -sum * sum.abs());
        follow(&mut self.square_of_sum, sum * sum - USUAL_SQUARE);
        follow(&mut self.sum_of_squares, (squares / variance) as f32 - USUAL_SQUARE);
        follow(&mut self.falls, (-sum - 1.0).max(0.0) - 0.09);
        follow(&mut self.rises, (sum - 1.0).max(0.0) - 0.09);
    }
}
