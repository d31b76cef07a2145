//! The linear map that takes shocks with the past's correlations C to shocks with today's, R.
//!
//! It is A = (R C⁻¹)^½, for which A C Aᵀ = R. Of all such maps it is the one that does not depend on the order of the
//! factors, or on which portfolios of them are taken as the factors. It finds the portfolios that are uncorrelated both
//! in the past and today, and only rescales each to today's variance. So each keeps its own tails, and a hedge its own
//! basis.

use nalgebra::DMatrix;
use ndarray::{Array1, Array2, Axis, s};
use vol_data::{Error, Result};

/// This is added to both diagonals, so that exact duplicates leave them positive definite.
const RIDGE: f64 = 1e-8;
/// The past's correlations are taken as known in one dimension for this many dates.
const DATES_PER_DIMENSION: usize = 5;
/// With fewer dates, this many components are mapped. Further ones would be mostly the noise of those same dates.
const COMPONENTS: usize = 10;
const ITERATIONS: usize = 12;

/// A, where `past` was estimated on `shocks`, which have a row for each date. With too many factors for those dates,
/// it maps only today's leading principal components, and scales the rest together to today's total variance.
pub(super) fn correlation_map(past: &Array2<f64>, today: &Array2<f64>, shocks: &Array2<f64>) -> Result<Array2<f64>> {
    let dates = shocks.nrows();
    if past.nrows() <= dates / DATES_PER_DIMENSION {
        return full_map(past, today);
    }
    // Subspace iteration. Starting from the latest shocks keeps it free of the order of the factors.
    let mut basis = shocks.slice(s![dates.saturating_sub(COMPONENTS).., ..]).to_owned();
    for _ in 0..ITERATIONS {
        basis = orthonormal_rows(basis.dot(today));
    }
    let identity = Array2::<f64>::eye(past.nrows());
    if basis.is_empty() {
        return Ok(identity);
    }
    let within = |matrix: &Array2<f64>| basis.dot(matrix).dot(&basis.t());
    let past_within = within(past);
    let today_within = within(today);
    let left_over = |within: &Array2<f64>| (past.nrows() as f64 - within.diag().sum()).max(RIDGE);
    let rest = (left_over(&today_within) / left_over(&past_within)).sqrt();
    let change = full_map(&past_within, &today_within)? - Array2::<f64>::eye(basis.nrows()) * rest;
    Ok(identity * rest + basis.t().dot(&change).dot(&basis))
}

/// Gram-Schmidt. A row that the earlier ones span is dropped.
fn orthonormal_rows(mut rows: Array2<f64>) -> Array2<f64> {
    let mut kept: Vec<usize> = Vec::new();
    for index in 0..rows.nrows() {
        let mut row = rows.row(index).to_owned();
        let before = row.dot(&row);
        for earlier in kept.iter().map(|earlier| rows.row(*earlier)) {
            let slope = row.dot(&earlier);
            row.scaled_add(-slope, &earlier);
        }
        let left = row.dot(&row);
        if left > f64::EPSILON * before {
            rows.row_mut(index).assign(&(row / left.sqrt()));
            kept.push(index);
        }
    }
    rows.select(Axis(0), &kept)
}

/// With C = L Lᵀ, the map is L (L⁻¹ R L⁻ᵀ)^½ L⁻¹.
fn full_map(past: &Array2<f64>, today: &Array2<f64>) -> Result<Array2<f64>> {
    let size = past.nrows();
    let ridge = Array2::<f64>::eye(size) * RIDGE;
    let singular = || Error::Numerical("the past's correlations are singular; check the prices for duplicates".into());
    let lower = to_array(&to_matrix(&(past + &ridge)).cholesky().ok_or_else(singular)?.unpack());
    let inverse = invert_lower(&lower);
    let (values, vectors) = eigen(&inverse.dot(&(today + &ridge)).dot(&inverse.t()));
    let roots = values.mapv(|value| value.max(0.0).sqrt());
    Ok((lower.dot(&vectors) * &roots).dot(&vectors.t().dot(&inverse)))
}

fn invert_lower(lower: &Array2<f64>) -> Array2<f64> {
    let mut inverse = Array2::<f64>::eye(lower.nrows());
    for row in 0..lower.nrows() {
        let (earlier, mut rest) = inverse.slice_mut(s![.., ..=row]).split_at(Axis(0), row);
        let mut own = rest.row_mut(0);
        for (known, weight) in earlier.rows().into_iter().zip(lower.row(row)) {
            own.scaled_add(-weight, &known);
        }
        own /= lower[(row, row)];
    }
    inverse
}

/// The eigenvalues of a symmetric matrix, in no order, and its eigenvectors as columns.
fn eigen(matrix: &Array2<f64>) -> (Array1<f64>, Array2<f64>) {
    let found = to_matrix(matrix).symmetric_eigen();
    (found.eigenvalues.iter().copied().collect(), to_array(&found.eigenvectors))
}

fn to_matrix(array: &Array2<f64>) -> DMatrix<f64> {
    DMatrix::from_fn(array.nrows(), array.ncols(), |row, column| array[(row, column)])
}

fn to_array(matrix: &DMatrix<f64>) -> Array2<f64> {
    Array2::from_shape_fn(matrix.shape(), |place| matrix[place])
}
