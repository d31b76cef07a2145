//! What kind of asset a series is, read from years of its own shocks. No label says so.
//!
//! Each statistic is a slow average that is about 0 for a usual asset, starts there, and is of about unit size.

use serde::{Deserialize, Serialize};

use super::averages::ShrunkRate;
use super::names::{Feature, Inputs};
use crate::codec::transforms::asinh;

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
    pub recent_over_year: f32,
    /// The mean return of the assets that trade with it.
    pub market: f32,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct AssetStatistics {
    daily: OnePeriod,
    summed: TenPeriods,
}

/// Statistics of single periods.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct OnePeriod {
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
    /// How far returns go beyond [`LARGE_RETURN`].
    falls: f32,
    rises: f32,
    last_return: f32,
    last_measure: f32,
    trend: f32,
}

/// Moments of one period's return, and of the sum of [`SPAN`] over the volatility at its start.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct TenPeriods {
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
const USUAL_SQUARE_OVER_SIZE: f32 = 1.7;
/// The least of each that a ratio divides by.
const MIN_SQUARE: f32 = 0.01;
const MIN_SIZE: f32 = 0.05;
/// In standard deviations: the most that a return and a sum count for, and from where they are large.
const MAX_RETURN: f32 = 6.0;
const MAX_SUM: f32 = 5.0;
const LARGE_RETURN: f32 = 1.5;
const LARGE_SUM: f32 = 1.0;
/// A crash after a quiet period counts as at most this many times the variance.
const MAX_VARIANCE_RISE: f64 = 6.0;
/// The weight of the newest return in the trend.
const TREND_RATE: f32 = 0.1;

/// Gains that bring each statistic to about unit size.
const MOMENT_GAIN: f32 = 2.0;
const CORRELATION_GAIN: f32 = 8.0;
const TREND_GAIN: f32 = 25.0;
const DRIFT_GAIN: f32 = 10.0;
const TAIL_GAIN: f32 = 8.0;
const SUM_TAIL_GAIN: f32 = 5.0;
/// What is taken off to bring each to about 0.
const USUAL_LOG_SHOCK: f32 = -0.2;
const USUAL_NOISE: f32 = 1.2;
const USUAL_VARIANCE_OF_VARIANCE: f32 = 0.6;
const USUAL_TAIL: f32 = 0.4;
const USUAL_SUM_TAIL: f32 = 0.09;

const ONE_PERIOD_RATE: ShrunkRate = ShrunkRate { prior_periods: 150.0, least: 0.0007 };
const TEN_PERIOD_RATE: ShrunkRate = ShrunkRate { prior_periods: 300.0, least: 0.0005 };
const SUM_WARM_UP: usize = 30;

impl AssetStatistics {
    /// Takes in period number `seen`.
    pub fn update(&mut self, shocks: Shocks, seen: usize) {
        self.daily.update(shocks, seen);
        self.summed.update(shocks, seen);
    }

    pub fn beta(&self) -> f32 {
        self.daily.beta
    }

    /// Large falls, large rises, the trend's leverage, and the variance ratio.
    pub fn tail_features(&self) -> [f32; 4] {
        let variance_ratio = (self.summed.square_of_sum + USUAL_SQUARE) / (self.summed.sum_of_squares + USUAL_SQUARE);
        [self.daily.falls, self.daily.rises, self.daily.trend_leverage, variance_ratio.max(MIN_SQUARE).ln()]
    }

    /// Writes all but the tail's features.
    pub fn write(&self, inputs: &mut Inputs) {
        let Self { daily, summed } = self;
        inputs.set(Feature::Leverage, daily.leverage);
        inputs.set(Feature::Skew, daily.skew);
        inputs.set(Feature::Persistence, daily.persistence);
        inputs.set(Feature::MeasureNoise, daily.noise);
        inputs.set(Feature::VolatilityOfVolatility, daily.variance_of_variance);
        inputs.set(Feature::Autocorrelation, daily.autocorrelation);
        inputs.set(Feature::Momentum, daily.momentum);
        inputs.set(Feature::Beta, daily.beta);
        inputs.set(Feature::Drift, daily.drift);

        let square = (summed.square + USUAL_SQUARE).max(MIN_SQUARE);
        let square_of_sum = (summed.square_of_sum + USUAL_SQUARE).max(MIN_SQUARE);
        let size = (summed.size + USUAL_SIZE).max(MIN_SIZE);
        inputs.set(Feature::Downside, summed.signed_square / square);
        inputs.set(Feature::TenPeriodDownside, summed.signed_square_of_sum / square_of_sum);
        inputs.set(Feature::Kurtosis, (square / (USUAL_SQUARE_OVER_SIZE * size.powi(2))).ln());
        inputs.set(Feature::TenPeriodFalls, SUM_TAIL_GAIN * summed.falls);
        inputs.set(Feature::TenPeriodRises, SUM_TAIL_GAIN * summed.rises);
    }
}

impl OnePeriod {
    fn update(&mut self, shocks: Shocks, seen: usize) {
        let rate = ONE_PERIOD_RATE.after(seen as f32);
        let average = |mean: &mut f32, value: f32| *mean += rate * (value - *mean);
        let ret = asinh(shocks.size);
        let size = shocks.size.clamp(-MAX_RETURN, MAX_RETURN);
        let square = shocks.square - USUAL_LOG_SHOCK;
        let measure = shocks.measure - USUAL_LOG_SHOCK;
        average(&mut self.leverage, CORRELATION_GAIN * self.last_return * measure);
        average(&mut self.trend_leverage, TREND_GAIN * self.trend * square);
        average(&mut self.skew, CORRELATION_GAIN * ret * square);
        average(&mut self.persistence, CORRELATION_GAIN * self.last_measure * shocks.measure);
        average(&mut self.noise, MOMENT_GAIN * shocks.measure.powi(2) - USUAL_NOISE);
        average(&mut self.autocorrelation, CORRELATION_GAIN * self.last_return * ret);
        average(&mut self.momentum, TREND_GAIN * self.trend * ret);
        average(
            &mut self.variance_of_variance,
            MOMENT_GAIN * shocks.recent_over_year.powi(2) - USUAL_VARIANCE_OF_VARIANCE,
        );
        average(&mut self.beta, MOMENT_GAIN * ret * shocks.market);
        average(&mut self.drift, DRIFT_GAIN * ret);
        average(&mut self.falls, TAIL_GAIN * (-size - LARGE_RETURN).max(0.0) - USUAL_TAIL);
        average(&mut self.rises, TAIL_GAIN * (size - LARGE_RETURN).max(0.0) - USUAL_TAIL);
        self.trend += TREND_RATE * (ret - self.trend);
        (self.last_return, self.last_measure) = (ret, shocks.measure);
    }
}

impl TenPeriods {
    fn update(&mut self, shocks: Shocks, seen: usize) {
        self.returns[seen % SPAN] = shocks.ret;
        self.variances[seen % SPAN] = shocks.usual;
        let at_start = self.variances[(seen + 1) % SPAN];
        if seen <= SUM_WARM_UP || !(at_start > 0.0) {
            return;
        }
        let squares: f64 = self.returns.iter().map(|ret| ret * ret).sum();
        let variance = (SPAN as f64 * at_start).max(squares / MAX_VARIANCE_RISE);
        let sum = ((self.returns.iter().sum::<f64>() / variance.sqrt()) as f32).clamp(-MAX_SUM, MAX_SUM);
        let size = shocks.size.clamp(-MAX_RETURN, MAX_RETURN);

        let rate = TEN_PERIOD_RATE.after(seen as f32);
        let average = |mean: &mut f32, value: f32| *mean += rate * (value - *mean);
        average(&mut self.signed_square, -size * size.abs());
        average(&mut self.square, size * size - USUAL_SQUARE);
        average(&mut self.size, size.abs() - USUAL_SIZE);
        average(&mut self.signed_square_of_sum, -sum * sum.abs());
        average(&mut self.square_of_sum, sum * sum - USUAL_SQUARE);
        average(&mut self.sum_of_squares, (squares / variance) as f32 - USUAL_SQUARE);
        average(&mut self.falls, (-sum - LARGE_SUM).max(0.0) - USUAL_SUM_TAIL);
        average(&mut self.rises, (sum - LARGE_SUM).max(0.0) - USUAL_SUM_TAIL);
    }
}
