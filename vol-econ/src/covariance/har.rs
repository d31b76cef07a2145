//! HAR on realized correlations (Oh and Patton 2016). The margins forecast the realized variances.
//!
//! R = R̄ + θ₁ (R_day − R̄) + θ₂ (R_week − R̄) + θ₃ (R_month − R̄), by least squares over all pairs together. The θ are
//! not negative and sum to under 1, so R is a mix of correlation matrices and stays one.

use ndarray::Array2;
use serde::{Deserialize, Serialize};
use vol_data::packed::Packed;
use vol_data::{Error, Parameter, Result};

use super::algebra::correlation;
use super::filter::{CovarianceFilter, CrossSection};
use crate::linalg::{add_outer, dot, square, times, zeros};
use crate::mle::{self, Expansion, Objective, Space};

const LAGS: [usize; 3] = [1, 5, 22];
const REACH: usize = 22;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct CorrelationHar {
    slopes: Vec<f64>,
    mean: Packed,
    /// The latest realized correlations less their mean, oldest first.
    latest: Vec<Packed>,
}

/// The cross products of the three averages and, last, the next value.
struct Squares(Array2<f64>);

impl Objective for Squares {
    fn loglik(&self, x: &[f64]) -> f64 {
        let weights = [x, &[-1.0]].concat();
        -0.5 * dot(&weights, &times(&self.0, &weights))
    }

    fn expand(&self, x: &[f64], _: bool) -> Expansion {
        let gradient = times(&self.0, &[x, &[-1.0]].concat())[..x.len()].iter().map(|slope| -slope).collect();
        Expansion { loglik: self.loglik(x), gradient, curvature: square(x.len(), |i, j| self.0[(i, j)]) }
    }

    fn has_hessian(&self) -> bool {
        true
    }
}

impl CorrelationHar {
    pub fn fit(realized: &[Array2<f64>]) -> Result<Self> {
        Error::require_length("har, in dates with every realized covariance,", 3 * REACH, realized.len())?;
        let mut gaps: Vec<Array2<f64>> = realized.iter().map(correlation).collect();
        let mean = gaps.iter().fold(zeros(gaps[0].nrows()), |sum, matrix| sum + matrix) / gaps.len() as f64;
        gaps.iter_mut().for_each(|gap| *gap -= &mean);

        let mut products = zeros(LAGS.len() + 1);
        for pair in (0..mean.nrows()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let path: Vec<f64> = gaps.iter().map(|gap| gap[pair]).collect();
            for span in path.windows(REACH + 1) {
                let [day, week, month] = LAGS.map(|lag| span[REACH - lag..REACH].iter().sum::<f64>() / lag as f64);
                add_outer(&mut products, 1.0, &[day, week, month, span[REACH]], &[day, week, month, span[REACH]]);
            }
        }
        let mut space = Space::default();
        let slopes = LAGS.map(|_| (space.add("theta", 0.0, 1.0), 1.0));
        space.require("persistence", &slopes, 0.99);
        let slopes =
            mle::maximize(&Squares(products), &space, None, vec![vec![0.25; 3]]).finish(gaps.len(), 0.0)?.values;
        Ok(Self {
            slopes,
            mean: Packed(mean),
            latest: gaps.split_off(gaps.len() - REACH).into_iter().map(Packed).collect(),
        })
    }
}

impl CovarianceFilter for CorrelationHar {
    fn update(&mut self, row: &CrossSection) {
        if let Some(realized) = &row.realized {
            self.latest.remove(0);
            self.latest.push(Packed(correlation(realized) - &*self.mean));
        }
    }

    fn matrix(&self, horizon: usize) -> Array2<f64> {
        // Each period, past or forecast, as its weights on the latest matrices.
        let mut periods: Vec<Vec<f64>> = Array2::eye(REACH).rows().into_iter().map(|row| row.to_vec()).collect();
        for _ in 0..horizon {
            let mut next = vec![0.0; REACH];
            for (lag, slope) in LAGS.into_iter().zip(&self.slopes) {
                for earlier in &periods[periods.len() - lag..] {
                    next.iter_mut().zip(earlier).for_each(|(weight, earlier)| *weight += slope / lag as f64 * earlier);
                }
            }
            periods.push(next);
        }
        let mut matrix = self.mean.0.clone();
        for (index, gap) in self.latest.iter().enumerate() {
            matrix.scaled_add(periods[REACH..].iter().map(|weights| weights[index]).sum::<f64>() / horizon as f64, gap);
        }
        matrix
    }

    fn parameters(&self) -> Vec<Parameter> {
        LAGS.iter()
            .zip(&self.slopes)
            .map(|(lag, slope)| Parameter::new(&format!("correlation_{lag}"), *slope))
            .collect()
    }
}
