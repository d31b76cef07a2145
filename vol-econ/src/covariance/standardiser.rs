//! An EWMA estimate of each asset's volatility, by which its returns are standardised.
//!
//! It mixes three exponential averages of squared returns. It has no parameters to fit, so it cannot fail.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, s};
use serde::{Deserialize, Serialize};
use vol_data::packed::Packed;

use super::algebra::{decay_of, root_mean_squares};

/// Each average's half-life and weight.
const AVERAGES: [(f64, f64); 3] = [(8.0, 0.45), (40.0, 0.35), (250.0, 0.2)];
const STARTING_ROWS: usize = 60;
/// The highest starting volatility and the floor, as multiples of the window's volatility.
const MOST_STARTING_RATIO: f64 = 5.0;
const FLOOR_RATIO: f64 = 0.02;

/// Tracks the volatility of each of several assets.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Standardiser {
    /// A row for each average, and last the floor that keeps a peg or a halt from a variance of 0.
    averages: Packed,
}

impl Standardiser {
    /// Runs over `returns`, which have a row for each period, and gives the volatility before each of them.
    pub fn run(returns: ArrayView2<f64>) -> (Self, Array2<f64>) {
        let first = root_mean_squares(returns.slice(s![..returns.nrows().min(STARTING_ROWS), ..]));
        let overall = root_mean_squares(returns);
        let start = |(row, asset): (usize, usize)| match row < AVERAGES.len() {
            true => first[asset].min(MOST_STARTING_RATIO * overall[asset]).powi(2),
            false => (FLOOR_RATIO * overall[asset]).powi(2),
        };
        let mut this = Self { averages: Packed(Array2::from_shape_fn((AVERAGES.len() + 1, returns.ncols()), start)) };
        let mut volatilities = Array2::zeros(returns.dim());
        for (row, mut before) in returns.rows().into_iter().zip(volatilities.rows_mut()) {
            before.assign(&this.take(row));
        }
        (this, volatilities)
    }

    /// Takes in a return for each asset, and gives the volatilities before them.
    pub fn take(&mut self, returns: ArrayView1<f64>) -> Array1<f64> {
        let before = self.volatilities();
        for (mut average, (half_life, _)) in self.averages.rows_mut().into_iter().zip(AVERAGES) {
            let rate = 1.0 - decay_of(half_life);
            average.zip_mut_with(&returns, |average, ret| *average += rate * (ret * ret - *average));
        }
        before
    }

    pub(super) fn volatilities(&self) -> Array1<f64> {
        let mut variances = self.averages.row(AVERAGES.len()).to_owned();
        for (average, (_, weight)) in self.averages.rows().into_iter().zip(AVERAGES) {
            variances.scaled_add(weight, &average);
        }
        variances.mapv_into(f64::sqrt)
    }

    /// Those of the slowest average alone.
    pub(super) fn slow_volatilities(&self) -> Array1<f64> {
        (&self.averages.row(AVERAGES.len() - 1) + &self.averages.row(AVERAGES.len())).mapv_into(f64::sqrt)
    }
}
