//! Correlation matrices with less noise than the sample's: linear and nonlinear shrinkage, and a few factors.
//!
//! All three would pull apart two funds on one index, and so invent risk in their hedge. So an asset that nearly
//! copies an earlier one is first replaced by what the earlier one leaves unexplained, and restored afterwards.

use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use serde::{Deserialize, Serialize};

use super::algebra::{from_eigen, into_correlation, root_mean_squares, second_moments};
use crate::linalg::eigen;

/// Beyond this correlation, two assets are near duplicates.
const NEAR_DUPLICATE_CORRELATION: f64 = 0.95;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Shrinkage {
    None,
    Linear,
    Nonlinear,
    Factors(usize),
}

struct NearDuplicate {
    asset: usize,
    original: usize,
    correlation: f64,
    /// The standard deviation of the residual on the original.
    rest: f64,
}

impl Shrinkage {
    /// The correlations, about a mean of 0, of `rows`.
    pub fn correlation(self, rows: ArrayView2<f64>) -> Array2<f64> {
        let mut rows = &rows / &root_mean_squares(rows);
        let mut sample = second_moments(rows.view());
        if self == Self::None {
            return into_correlation(sample);
        }
        let duplicates = near_duplicates_in(&sample);
        if !duplicates.is_empty() {
            // From the last, so that each original is still as it was.
            for duplicate in duplicates.iter().rev() {
                let rest = (&rows.column(duplicate.asset) - &rows.column(duplicate.original) * duplicate.correlation)
                    / duplicate.rest;
                rows.column_mut(duplicate.asset).assign(&rest);
            }
            sample = second_moments(rows.view());
        }
        let mut shrunk = into_correlation(match self {
            Self::None => sample,
            Self::Linear => linear(rows.view(), sample),
            Self::Nonlinear => nonlinear(rows.view(), sample),
            Self::Factors(count) => factors(rows.view(), sample, count),
        });
        for duplicate in &duplicates {
            for axis in [Axis(0), Axis(1)] {
                let restored = &shrunk.index_axis(axis, duplicate.original) * duplicate.correlation
                    + &shrunk.index_axis(axis, duplicate.asset) * duplicate.rest;
                shrunk.index_axis_mut(axis, duplicate.asset).assign(&restored);
            }
        }
        into_correlation(shrunk)
    }
}

/// Each asset that has a near duplicate before it, with the closest. Restoring them in order restores a chain of them.
fn near_duplicates_in(sample: &Array2<f64>) -> Vec<NearDuplicate> {
    let mut duplicates: Vec<NearDuplicate> = Vec::new();
    for asset in 0..sample.nrows() {
        let closest = (0..asset).max_by(|a, b| sample[(asset, *a)].abs().total_cmp(&sample[(asset, *b)].abs()));
        if let Some(original) = closest.filter(|original| sample[(asset, *original)].abs() > NEAR_DUPLICATE_CORRELATION)
        {
            let correlation = sample[(asset, original)].clamp(-1.0, 1.0);
            duplicates.push(NearDuplicate {
                asset,
                original,
                correlation,
                rest: (1.0 - correlation * correlation).max(1e-10).sqrt(),
            });
        }
    }
    duplicates
}

/// Ledoit and Wolf (2004): toward a multiple of the identity, by the share of the distance to it that is noise.
fn linear(rows: ArrayView2<f64>, mut sample: Array2<f64>) -> Array2<f64> {
    let count = rows.nrows() as f64;
    let size = rows.ncols() as f64;
    let level = sample.diag().sum() / size;
    let squares = sample.iter().map(|entry| entry * entry).sum::<f64>();
    let fourth = rows.rows().into_iter().map(|row| row.dot(&row).powi(2)).sum::<f64>() / count;
    let noise = (fourth - squares) / count;
    let distance = squares - size * level * level;
    let share = if distance > noise { noise / distance } else { 1.0 };
    sample *= 1.0 - share;
    sample.diag_mut().map_inplace(|entry| *entry += share * level);
    sample
}

/// The eigenvalues of `sample` that are not 0, ascending, with their eigenvectors.
fn principal_components(rows: ArrayView2<f64>, sample: Array2<f64>) -> (Array1<f64>, Array2<f64>) {
    // With more assets than rows, the smaller matrix of the rows' own products has the same eigenvalues.
    let is_wide = rows.ncols() > rows.nrows();
    let (values, vectors) = if is_wide { eigen(&(rows.dot(&rows.t()) / rows.nrows() as f64)) } else { eigen(&sample) };
    let first = values.partition_point(|value| *value < 1e-9);
    let values = Array1::from(values[first..].to_vec());
    let vectors = vectors.slice(s![.., first..]);
    let lengths = values.mapv(|value| (value * rows.nrows() as f64).sqrt());
    (values, if is_wide { rows.t().dot(&vectors) / lengths } else { vectors.to_owned() })
}

/// Ledoit and Wolf's (2022) quadratic-inverse shrinkage of each eigenvalue.
fn nonlinear(rows: ArrayView2<f64>, sample: Array2<f64>) -> Array2<f64> {
    let (values, vectors) = principal_components(rows, sample);
    let is_wide = rows.ncols() > rows.nrows();
    let assets = if is_wide { rows.ncols() } else { values.len() } as f64;
    let ratio = assets / rows.nrows() as f64;
    let bandwidth = ratio.powi(2).min(ratio.powi(-2)).powf(0.35) / assets.powf(0.35);
    let inverses = values.mapv(f64::recip);
    let shrink = |own: f64| {
        let mut theta = 0.0;
        let mut conjugate = 0.0;
        for other in &inverses {
            let weight = other / ((other - own).powi(2) + (other * bandwidth).powi(2)) / inverses.len() as f64;
            theta += weight * (other - own);
            conjugate += weight * other * bandwidth;
        }
        let amplitude = theta * theta + conjugate * conjugate;
        let room = 1.0 - ratio;
        (own * if is_wide { amplitude } else { room * room + 2.0 * ratio * room * theta + ratio * ratio * amplitude })
            .recip()
    };
    let shrunk = inverses.mapv(shrink);
    // The null space of the sample shares one value.
    let unseen = if is_wide { ((ratio - 1.0) * inverses.mean().unwrap_or(1.0)).recip() } else { 0.0 };
    let unseen = shrunk.iter().copied().fold(unseen, f64::min);
    let mut matrix = from_eigen(vectors.view(), (shrunk - unseen).view());
    matrix.diag_mut().map_inplace(|entry| *entry += unseen);
    matrix
}

/// The first principal components, and each asset's idiosyncratic variance.
fn factors(rows: ArrayView2<f64>, sample: Array2<f64>, count: usize) -> Array2<f64> {
    let (values, vectors) = principal_components(rows, sample);
    let first = values.len().saturating_sub(count);
    let mut matrix = from_eigen(vectors.slice(s![.., first..]), values.slice(s![first..]));
    matrix.diag_mut().fill(1.0);
    matrix
}
