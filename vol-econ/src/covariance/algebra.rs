//! Operations on large symmetric matrices that several models share.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};
use vol_data::Covariance;

pub(super) fn correlation(matrix: &Array2<f64>) -> Array2<f64> {
    Covariance::correlation_of(matrix.view())
}

/// The mean of x xᵀ over the rows x.
pub(super) fn second_moments(rows: ArrayView2<f64>) -> Array2<f64> {
    (rows.t().dot(&rows) / rows.nrows().max(1) as f64).as_standard_layout().into_owned()
}

/// The root mean square of each column, or 1 for a column of zeros.
pub(super) fn root_mean_squares(rows: ArrayView2<f64>) -> Array1<f64> {
    let squares = rows.mapv(|value| value * value).sum_axis(Axis(0));
    squares.mapv(|sum| if sum > 0.0 { (sum / rows.nrows() as f64).sqrt() } else { 1.0 })
}

/// D M D for the diagonal D of `scales`. A symmetric matrix stays so to the last bit.
pub(super) fn scaled(mut matrix: Array2<f64>, scales: ArrayView1<f64>) -> Array2<f64> {
    for (mut row, size) in matrix.rows_mut().into_iter().zip(scales) {
        row.zip_mut_with(&scales, |entry, other| *entry *= size * other);
    }
    matrix
}

/// V diag(values) Vᵀ, for values that are not negative.
pub(super) fn from_eigen(vectors: ArrayView2<f64>, values: ArrayView1<f64>) -> Array2<f64> {
    let half = &vectors * &values.mapv(f64::sqrt);
    half.dot(&half.t()).as_standard_layout().into_owned()
}

pub(super) fn decay_of(half_life: f64) -> f64 {
    0.5_f64.powf(half_life.recip())
}

/// matrix = keep · matrix + weight · x xᵀ.
pub(super) fn rank_one_update(matrix: &mut Array2<f64>, keep: f64, weight: f64, x: ArrayView1<f64>) {
    for (mut row, own) in matrix.rows_mut().into_iter().zip(x) {
        row.zip_mut_with(&x, |entry, other| *entry = keep * *entry + weight * (own * other));
    }
}

/// The sum of x xᵀ over the rows, each weighted by (1 − decay) decayᵃᵍᵉ: what [`rank_one_update`] would make of them.
pub(super) fn decayed_moments(rows: ArrayView2<f64>, decay: f64) -> Array2<f64> {
    // Older rows weigh under 1e-12.
    let count = rows.nrows().min((-28.0 / decay.ln()) as usize + 1);
    let root = |row: usize| ((1.0 - decay) * decay.powi((count - 1 - row) as i32)).sqrt();
    let weighted =
        &rows.slice(s![rows.nrows() - count.., ..]) * &Array2::from_shape_fn((count, 1), |(row, _)| root(row));
    weighted.t().dot(&weighted).as_standard_layout().into_owned()
}
