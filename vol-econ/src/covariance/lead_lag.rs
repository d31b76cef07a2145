//! Markets that close at different hours: the earlier one catches up a day late, so their daily correlation is too low.
//!
//! Over h periods, h − 1 of those late moves fall inside the horizon. So the correlation gains (1 − 1/h) times the
//! pair's two lagged cross-correlations. Only a pair in which one clearly follows the other is corrected.

use ndarray::{Array2, ArrayView2, s};
use serde::{Deserialize, Serialize};

use super::algebra::{correlation, from_eigen, root_mean_squares};
use super::standardiser::Standardiser;
use crate::linalg::{cholesky, eigen};

const FEWEST_ROWS: usize = 120;
const CLIP: f64 = 3.0;
/// Standard errors beyond the largest cross-correlation that chance would give.
const MARGIN: f64 = 1.5;
const MOST_CORRELATION: f64 = 0.99;
/// The limits of what the correction may do to the variance of any portfolio.
const LEAST_VARIANCE_RATIO: f64 = 0.1;
const MOST_VARIANCE_RATIO: f64 = 10.0;

/// Each corrected pair, with the sum of its lagged cross-correlations.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct LeadLag(Vec<(usize, usize, f64)>);

impl LeadLag {
    pub fn new(returns: ArrayView2<f64>) -> Self {
        let (rows, assets) = returns.dim();
        if rows < FEWEST_ROWS {
            return Self::default();
        }
        let shocks = (&returns / &Standardiser::run(returns).1).mapv_into(|shock| shock.clamp(-CLIP, CLIP));
        let shocks = &shocks / &root_mean_squares(shocks.view());
        let follows = shocks.slice(s![1.., ..]).t().dot(&shocks.slice(s![..rows - 1, ..])) / rows as f64;
        // Beyond the largest that so many pairs would show by chance.
        let limit = ((4.0 * (assets as f64).ln()).sqrt() + MARGIN) / (rows as f64).sqrt();
        let pairs = (0..assets).flat_map(|i| (0..i).map(move |j| (i, j)));
        let one_way = pairs.filter(|&(i, j)| (follows[(i, j)].abs() - follows[(j, i)].abs()).abs() > limit);
        Self(one_way.map(|(i, j)| (i, j, follows[(i, j)] + follows[(j, i)])).collect())
    }

    /// How many more matrices [`LeadLag::correct`] holds at once.
    pub fn matrices(&self, horizon: usize) -> usize {
        if horizon == 1 || self.0.is_empty() { 0 } else { 9 }
    }

    /// The correlations over `horizon` periods, from those of single periods.
    pub fn correct(&self, mut correlations: Array2<f64>, horizon: usize) -> Array2<f64> {
        if horizon == 1 || self.0.is_empty() {
            return correlations;
        }
        let before = correlations.clone();
        for &(i, j, lagged) in &self.0 {
            let corrected = (correlations[(i, j)] + (1.0 - 1.0 / horizon as f64) * lagged)
                .clamp(-MOST_CORRELATION, MOST_CORRELATION);
            correlations[(i, j)] = corrected;
            correlations[(j, i)] = corrected;
        }
        // No portfolio may lose over nine tenths of its variance to the correction, which keeps the matrix definite.
        let mut floor = before;
        floor.diag_mut().map_inplace(|entry| *entry += 1e-9);
        let Some(factor) = cholesky(&floor) else { return floor };
        let whitener = factor.whitener();
        let (values, vectors) = eigen(&whitener.dot(&correlations).dot(&whitener.t()));
        if values[0] >= LEAST_VARIANCE_RATIO {
            return correlations;
        }
        let values: ndarray::Array1<f64> =
            values.iter().map(|value| value.clamp(LEAST_VARIANCE_RATIO, MOST_VARIANCE_RATIO)).collect();
        correlation(&from_eigen(crate::linalg::invert_lower(&whitener).dot(&vectors).view(), values.view()))
    }
}
