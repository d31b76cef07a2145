//! A stress scenario from a few shocks. The other factors move as the covariances imply (Kupiec 1998).

use nalgebra::{DMatrix, DVector};
use ndarray::Array2;
use vol_data::{Covariance, Error, Result};

use super::set::Scenarios;

/// The share of each shock's variance that is taken as its own, so that two near copies do not blow up the rest.
const RIDGE: f64 = 1e-4;

/// A move of one risk factor, or of a sum of several, such as a cross rate.
///
/// ```
/// use vol_risk::vol_data::Covariance;
/// use vol_risk::vol_data::ndarray::array;
/// use vol_risk::{FactorShock, Scenarios};
///
/// // Factor 1 has a beta of 0.5 to factor 0, so it makes half of that factor's move.
/// let covariance = Covariance::new(1, vec![0, 1], array![[4e-4, 2e-4], [2e-4, 4e-4]])?;
/// let crash = Scenarios::of_shocks(&[FactorShock::new(0, -0.2)], &covariance, 2)?;
/// assert!((crash.moves_of(1).unwrap()[0] + 0.1).abs() < 1e-4);
/// # Ok::<(), vol_risk::vol_data::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct FactorShock {
    legs: Vec<(usize, f64)>,
    size: f64,
}

impl FactorShock {
    /// `factor` moves by `size`.
    pub fn new(factor: usize, size: f64) -> Self {
        Self::of_sum(&[(factor, 1.0)], size)
    }

    /// The sum of these factors' moves, each times its weight, is `size`.
    pub fn of_sum(legs: &[(usize, f64)], size: f64) -> Self {
        Self { legs: legs.to_vec(), size }
    }
}

impl Scenarios {
    /// One scenario of `count` factors in which no time passes: each shock holds exactly, and each other factor makes its
    /// expected move given them. A factor that `covariance` does not cover moves only if it is shocked.
    ///
    /// # Errors
    /// A shock is not finite or names no factor among those, or the shocks contradict each other.
    pub fn of_shocks(shocks: &[FactorShock], covariance: &Covariance, count: usize) -> Result<Self> {
        let factors = shocks.iter().flat_map(|shock| &shock.legs).map(|(factor, _)| factor).chain(&covariance.assets);
        if let Some(unknown) = factors.into_iter().find(|factor| **factor >= count) {
            return Err(Error::no_asset(*unknown, count));
        }
        let mut weights = DMatrix::zeros(shocks.len(), count);
        let mut covariances = DMatrix::zeros(count, shocks.len());
        for (row, shock) in shocks.iter().enumerate() {
            for &(factor, weight) in &shock.legs {
                weights[(row, factor)] += weight;
                let Ok(own) = covariance.assets.binary_search(&factor) else { continue };
                for (asset, entry) in covariance.assets.iter().zip(covariance.matrix.row(own)) {
                    covariances[(*asset, row)] += weight * entry;
                }
            }
        }
        let sizes = DVector::from_iterator(shocks.len(), shocks.iter().map(|shock| shock.size));
        let mut among_shocks = &weights * &covariances;
        for row in 0..shocks.len() {
            let variance = among_shocks[(row, row)];
            among_shocks[(row, row)] = if variance > 0.0 { variance * (1.0 + RIDGE) } else { 1.0 };
        }
        let contradiction =
            || Error::Data("the shocks name one factor twice or contradict each other; drop one".into());
        let mut moves = covariances * among_shocks.lu().solve(&sizes).ok_or_else(contradiction)?;
        // What the ridge held back goes to the named factors alone.
        let rest = (&weights * weights.transpose()).lu().solve(&(&sizes - &weights * &moves));
        moves += weights.transpose() * rest.ok_or_else(contradiction)?;
        if !((&weights * &moves - sizes).amax() < 1e-9) {
            return Err(contradiction());
        }
        Ok(Self::of_moves(0, Array2::from_shape_fn((count, 1), |(factor, _)| moves[factor])))
    }
}
