//! Operations on large symmetric matrices that several models share.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Zip, s};

/// A symmetric product is made in strips of this many rows, each up to the diagonal.
const STRIP: usize = 64;

/// 1 over each standard deviation, or 0 where there is no variance.
fn inverse_deviations(matrix: &Array2<f64>) -> Array1<f64> {
    matrix.diag().mapv(|variance| if variance > 0.0 { variance.sqrt().recip() } else { 0.0 })
}

pub(super) fn correlation(matrix: &Array2<f64>) -> Array2<f64> {
    into_correlation(matrix.clone())
}

pub(super) fn into_correlation(matrix: Array2<f64>) -> Array2<f64> {
    let scales = inverse_deviations(&matrix);
    let mut matrix = scaled(matrix, scales.view());
    matrix.diag_mut().fill(1.0);
    matrix
}

/// Adds `weight` times the correlations of `matrix` to `sum`.
pub(super) fn add_correlation(sum: &mut Array2<f64>, weight: f64, matrix: &Array2<f64>) {
    let scales = inverse_deviations(matrix);
    let diagonal = &sum.diag() + weight;
    Zip::from(sum.rows_mut()).and(matrix.rows()).and(&scales).for_each(|sum, row, own| {
        Zip::from(sum).and(row).and(&scales).for_each(|sum, entry, other| *sum += weight * (entry * (own * other)));
    });
    sum.diag_mut().assign(&diagonal);
}

/// Sets each entry off the diagonal, and its mirror image, to `merge` of the lower and the upper one.
pub(super) fn symmetrise(matrix: &mut Array2<f64>, merge: impl Fn(f64, f64) -> f64) {
    for i in 1..matrix.nrows() {
        let (lower, upper) = matrix.multi_slice_mut((s![i, ..i], s![..i, i]));
        Zip::from(lower).and(upper).for_each(|lower, upper| {
            *lower = merge(*lower, *upper);
            *upper = *lower;
        });
    }
}

/// The rows and columns at these positions.
pub(super) fn submatrix(matrix: &Array2<f64>, kept: &[usize]) -> Array2<f64> {
    Array2::from_shape_fn((kept.len(), kept.len()), |(i, j)| matrix[(kept[i], kept[j])])
}

/// The sum of x xᵀ over the rows x.
fn gram(rows: ArrayView2<f64>) -> Array2<f64> {
    let size = rows.ncols();
    let mut sums = Array2::zeros((size, size));
    for start in (0..size).step_by(STRIP) {
        let end = size.min(start + STRIP);
        let (left, right) = (rows.slice(s![.., start..end]), rows.slice(s![.., ..end]));
        general_mat_mul(1.0, &left.t(), &right, 0.0, &mut sums.slice_mut(s![start..end, ..end]));
    }
    symmetrise(&mut sums, |lower, _| lower);
    sums
}

/// The mean of x xᵀ over the rows x.
pub(super) fn second_moments(rows: ArrayView2<f64>) -> Array2<f64> {
    gram(rows) / rows.nrows().max(1) as f64
}

/// The root mean square of each column, or 1 for a column of zeros.
pub(super) fn root_mean_squares(rows: ArrayView2<f64>) -> Array1<f64> {
    let mut squares = Array1::<f64>::zeros(rows.ncols());
    rows.rows().into_iter().for_each(|row| squares.zip_mut_with(&row, |sum, value| *sum += value * value));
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
    gram((&vectors * &values.mapv(f64::sqrt)).t())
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
    gram(weighted.view())
}

#[test]
fn the_quick_products_and_correlations_are_the_plain_ones() {
    let mut draws = vol_data::Shock::NORMAL.draws(1);
    let mut rows = Array2::from_shape_simple_fn((40, 2 * STRIP + 5), || draws.next().unwrap());
    rows.column_mut(3).fill(0.0);
    let is_close = |a: &Array2<f64>, b: &Array2<f64>| (a - b).iter().all(|error| error.abs() < 1e-12);
    let products = rows.t().dot(&rows);
    assert!(is_close(&gram(rows.view()), &products));
    let plain = vol_data::Covariance::correlation_of(products.view());
    assert!(is_close(&correlation(&products), &plain));
    let mut sum = products.clone();
    add_correlation(&mut sum, 0.3, &products);
    assert!(is_close(&sum, &(products + plain * 0.3)));
}
