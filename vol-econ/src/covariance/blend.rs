//! The correlations of `auto`: a blend of five forecasts from clipped standardised returns.
//!
//! They are the window's nonlinearly shrunk correlations, three exponential averages, and the shrunk matrix's
//! eigenvectors with quickly moving eigenvalues. The last follows the strength of the market factor with little noise.
//! The weights depend only on the number of assets. They are rounded maximum-likelihood estimates on 2008 to 2015, and
//! extrapolated beyond 190 assets. Its [loadings](super::loadings) are then adjusted to the margins.

use ndarray::{Array1, Array2, ArrayView2, s};
use serde::{Deserialize, Serialize};
use vol_data::packed::Packed;

use super::algebra::{add_correlation, decay_of, from_eigen};
use super::ewma::Ewma;
use super::filter::{CovarianceFilter, CrossSection};
use super::loadings::{Volatilities, adjust_loadings};
use super::shrinkage::Shrinkage;
use super::standardiser::Standardiser;
use crate::linalg::eigen;

const CLIP: f64 = 3.0;
/// The window for which the weights were estimated.
const FULL_WINDOW: usize = 1_250;
const HALF_LIVES: [f64; 3] = [250.0, 63.0, 15.0];
const EIGENVALUE_HALF_LIFE: f64 = 20.0;
/// Older rows weigh under 1e-12 in those eigenvalues.
const EIGENVALUE_ROWS: usize = 800;
/// With more assets, the eigenvectors take too long and their share goes to the shrunk matrix.
const MOST_FOR_EIGENVECTORS: usize = 600;

/// The weights of the shrunk matrix, of the three averages and of the moving eigenvalues, by the number of assets.
const WEIGHTS: [(usize, [f64; 5]); 4] = [
    (8, [0.02, 0.25, 0.38, 0.04, 0.31]),
    (35, [0.03, 0.52, 0.20, 0.04, 0.21]),
    (190, [0.60, 0.18, 0.04, 0.02, 0.16]),
    (1_000, [0.76, 0.07, 0.01, 0.01, 0.15]),
];

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Blend {
    standardiser: Standardiser,
    weights: [f64; 5],
    shrunk: Packed,
    averages: Vec<Ewma>,
    eigenvectors: Packed,
    eigenvalues: Vec<f64>,
}

impl Blend {
    pub fn new(returns: ArrayView2<f64>) -> Self {
        let (standardiser, volatilities) = Standardiser::run(returns);
        let shocks = (&returns / &volatilities).mapv_into(|shock| shock.clamp(-CLIP, CLIP));
        let shrunk = Shrinkage::Nonlinear.correlation(shocks.view());
        let (rows, assets) = returns.dim();
        // A short history is as noisy as a long one of more assets.
        let effective_assets = assets * FULL_WINDOW / rows.min(FULL_WINDOW);
        let panel_sizes = WEIGHTS.map(|(assets, _)| assets);
        let mut weights: [f64; 5] = std::array::from_fn(|part| {
            vol_data::statistics::at_horizon(&panel_sizes, effective_assets, |size| WEIGHTS[size].1[part])
        });
        let mut eigenvalues = Vec::new();
        let mut eigenvectors = Array2::zeros((assets, 0));
        if assets <= MOST_FOR_EIGENVECTORS {
            (eigenvalues, eigenvectors) = eigen(&shrunk);
        } else {
            weights[0] += std::mem::take(&mut weights[4]);
        }
        let recent = shocks.slice(s![rows.saturating_sub(EIGENVALUE_ROWS).., ..]);
        for projections in recent.dot(&eigenvectors).rows() {
            move_eigenvalues(&mut eigenvalues, projections.iter());
        }
        let averages = HALF_LIVES.iter().map(|half_life| Ewma::of_returns(shocks.view(), *half_life)).collect();
        Self {
            standardiser,
            weights,
            shrunk: Packed(shrunk),
            averages,
            eigenvectors: Packed(eigenvectors),
            eigenvalues,
        }
    }
}

fn move_eigenvalues<'a>(eigenvalues: &mut [f64], projections: impl Iterator<Item = &'a f64>) {
    let decay = decay_of(EIGENVALUE_HALF_LIFE);
    for (value, projection) in eigenvalues.iter_mut().zip(projections) {
        *value = decay * value.max(0.0) + (1.0 - decay) * projection * projection;
    }
}

impl CovarianceFilter for Blend {
    fn update(&mut self, row: &CrossSection) {
        let shocks =
            (&row.returns / &self.standardiser.take(row.returns.view())).mapv_into(|shock| shock.clamp(-CLIP, CLIP));
        self.averages.iter_mut().for_each(|average| average.take(&shocks));
        move_eigenvalues(&mut self.eigenvalues, shocks.dot(&*self.eigenvectors).iter());
    }

    fn given_volatilities(&self, correlations: Array2<f64>, forecast: &Array1<f64>) -> Array2<f64> {
        let recent = self.standardiser.volatilities();
        let usual = self.standardiser.slow_volatilities();
        adjust_loadings(correlations, &Volatilities { forecast, recent, usual })
    }

    fn matrix(&self, horizon: usize) -> Array2<f64> {
        // Further ahead, each fast component decays at its own rate into the slowest average.
        let left = |half_life: f64| {
            (0..horizon).map(|ahead| decay_of(2.0 * half_life).powi(ahead as i32)).sum::<f64>() / horizon as f64
        };
        let [shrunk, _, medium, fast, moving] = self.weights;
        let [medium, fast, moving] =
            [medium * left(HALF_LIVES[1]), fast * left(HALF_LIVES[2]), moving * left(EIGENVALUE_HALF_LIFE)];
        let shrunk = shrunk + self.weights[4] - moving;
        let mut matrix = &*self.shrunk * shrunk;
        for (average, weight) in self.averages.iter().zip([1.0 - shrunk - medium - fast - moving, medium, fast]) {
            average.add_correlation_to(&mut matrix, weight);
        }
        if moving > 0.0 {
            let values = Array1::from(self.eigenvalues.clone());
            add_correlation(&mut matrix, moving, &from_eigen(self.eigenvectors.view(), values.view()));
        }
        matrix
    }
}
