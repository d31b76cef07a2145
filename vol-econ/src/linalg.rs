//! The one place that knows the linear algebra back end: nalgebra, or LAPACK with the feature `lapack`.

use ndarray::Array2;

/// Below this, a variable is a linear combination of the others but for rounding.
const LEAST_PIVOT: f64 = 1e-6;
/// Up to this size, which is that of most Newton steps, calling the back end takes longer than the factorisation.
const SMALL: usize = 6;

/// Always laid out by rows.
pub(crate) type Matrix = Array2<f64>;

#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// [`dot`] in an order that vectorises.
#[inline(always)]
pub(crate) fn long_dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let (a, a_rest) = a[..length].as_chunks::<8>();
    let (b, b_rest) = b[..length].as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f64>() + dot(a_rest, b_rest)
}

/// A sum in an order that vectorises.
pub(crate) fn long_sum(values: &[f64]) -> f64 {
    let (blocks, rest) = values.as_chunks::<8>();
    let add = |sums: [f64; 8], block: &[f64; 8]| std::array::from_fn(|lane| sums[lane] + block[lane]);
    blocks.iter().fold([0.0; 8], add).iter().chain(rest).sum()
}

pub(crate) fn zeros(size: usize) -> Matrix {
    Matrix::zeros((size, size))
}

pub(crate) fn square(size: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Matrix {
    let mut entries = Vec::with_capacity(size * size);
    (0..size).for_each(|row| entries.extend((0..size).map(|column| entry(row, column))));
    Matrix::from_shape_vec((size, size), entries).expect("there is an entry for each row and column")
}

#[inline]
pub(crate) fn row(matrix: &Matrix, row: usize) -> &[f64] {
    matrix.row(row).to_slice().expect("a Matrix is laid out by rows")
}

/// Adds `weight` · a bᵀ to the top left of `matrix`.
#[inline]
pub(crate) fn add_outer(matrix: &mut Matrix, weight: f64, a: &[f64], b: &[f64]) {
    let width = matrix.ncols().max(1);
    let entries = matrix.as_slice_mut().expect("a Matrix is laid out by rows");
    for (row, a) in entries.chunks_exact_mut(width).zip(a) {
        row.iter_mut().zip(b).for_each(|(entry, b)| *entry += weight * a * b);
    }
}

pub(crate) fn times(matrix: &Matrix, vector: &[f64]) -> Vec<f64> {
    (0..matrix.nrows()).map(|index| dot(row(matrix, index), vector)).collect()
}

/// [`square`] for an `entry` that is the same either way round, and so is asked for once.
pub(crate) fn symmetric(size: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Matrix {
    let lower = square(size, |row, column| if column <= row { entry(row, column) } else { 0.0 });
    square(size, |row, column| lower[(row.max(column), row.min(column))])
}

/// A B Aᵀ.
pub(crate) fn sandwich(bread: &Matrix, filling: &Matrix) -> Matrix {
    bread.dot(filling).dot(&bread.t()).as_standard_layout().into_owned()
}

/// The Cholesky factor of a symmetric matrix, or `None` unless it is clearly positive definite.
pub(crate) fn cholesky(matrix: &Matrix) -> Option<Cholesky> {
    // With a unit diagonal, a pivot is the share of a variable that the earlier ones leave unexplained.
    let scales: Vec<f64> = matrix.diag().iter().map(|variance| variance.sqrt().recip()).collect();
    if scales.len() <= SMALL {
        return Some(Cholesky { lower: small_factor(matrix, &scales)?, scales });
    }
    let unit = square(scales.len(), |row, column| matrix[(row, column)] * scales[row] * scales[column]);
    if !unit.iter().all(|value| value.is_finite()) {
        return None;
    }
    let lower = lower_factor(unit)?;
    lower.diag().iter().all(|pivot| *pivot > LEAST_PIVOT).then_some(Cholesky { lower, scales })
}

/// The factor of `matrix` with each row and column times its scale, row by row.
fn small_factor(matrix: &Matrix, scales: &[f64]) -> Option<Matrix> {
    let size = scales.len();
    let mut lower = [[0.0; SMALL]; SMALL];
    let mut over_pivots = [0.0; SMALL];
    for i in 0..size {
        let mut unexplained = matrix[(i, i)] * scales[i] * scales[i];
        for j in 0..i {
            let entry = matrix[(j, i)] * scales[j] * scales[i] - dot(&lower[i][..j], &lower[j][..j]);
            lower[i][j] = entry * over_pivots[j];
            unexplained -= lower[i][j] * lower[i][j];
        }
        lower[i][i] = unexplained.sqrt();
        if !(lower[i][i] > LEAST_PIVOT) {
            return None;
        }
        over_pivots[i] = lower[i][i].recip();
    }
    Some(square(size, |row, column| lower[row][column]))
}

#[cfg(not(feature = "lapack"))]
fn lower_factor(matrix: Matrix) -> Option<Matrix> {
    let size = matrix.nrows();
    if size > 2 * CHOLESKY_BLOCK {
        return lower_factor_in_blocks(matrix);
    }
    let mut lower = nalgebra::DMatrix::from_vec(size, size, matrix.into_raw_vec_and_offset().0).cholesky()?.unpack();
    lower.transpose_mut();
    Matrix::from_shape_vec((size, size), lower.data.into()).ok()
}

#[cfg(not(feature = "lapack"))]
const CHOLESKY_BLOCK: usize = 24;

/// A block of columns at a time, so that nearly all the work is in matrix products.
#[cfg(not(feature = "lapack"))]
fn lower_factor_in_blocks(mut matrix: Matrix) -> Option<Matrix> {
    use ndarray::linalg::general_mat_mul;
    use ndarray::s;

    let size = matrix.nrows();
    for start in (0..size).step_by(CHOLESKY_BLOCK) {
        let end = size.min(start + CHOLESKY_BLOCK);
        let width = end - start;
        let mut left_over = matrix.slice(s![start.., start..end]).to_owned();
        let known = matrix.slice(s![start.., ..start]);
        general_mat_mul(-1.0, &known, &known.slice(s![..width, ..]).t(), 1.0, &mut left_over);
        let corner = lower_factor(square(width, |row, column| left_over[(row, column)]))?;
        let mut below = matrix.slice_mut(s![end.., start..end]);
        general_mat_mul(1.0, &left_over.slice(s![width.., ..]), &invert_lower(&corner).t(), 0.0, &mut below);
        matrix.slice_mut(s![start..end, start..end]).assign(&corner);
        matrix.slice_mut(s![start..end, end..]).fill(0.0);
    }
    Some(matrix)
}

#[cfg(feature = "lapack")]
fn lower_factor(matrix: Matrix) -> Option<Matrix> {
    use ndarray_linalg::{CholeskyInto, UPLO};
    Some(matrix.cholesky_into(UPLO::Lower).ok()?.as_standard_layout().into_owned())
}

/// The eigenvalues of a symmetric matrix, ascending, and its eigenvectors as columns.
pub(crate) fn eigen(matrix: &Matrix) -> (Vec<f64>, Matrix) {
    #[cfg(feature = "lapack")]
    if let Some(found) = lapack_eigen(matrix) {
        return found;
    }
    let size = matrix.nrows();
    let found = nalgebra::DMatrix::from_iterator(size, size, matrix.iter().copied()).symmetric_eigen();
    let mut order: Vec<usize> = (0..size).collect();
    order.sort_by(|a, b| found.eigenvalues[*a].total_cmp(&found.eigenvalues[*b]));
    let values = order.iter().map(|index| found.eigenvalues[*index]).collect();
    (values, square(size, |row, column| found.eigenvectors[(row, order[column])]))
}

/// `None` for an empty matrix, which LAPACK refuses, or if it does not converge.
#[cfg(feature = "lapack")]
fn lapack_eigen(matrix: &Matrix) -> Option<(Vec<f64>, Matrix)> {
    use ndarray_linalg::{Eigh, UPLO};
    let (values, vectors) = (!matrix.is_empty()).then(|| matrix.eigh(UPLO::Lower))?.ok()?;
    Some((values.to_vec(), vectors.as_standard_layout().into_owned()))
}

/// The inverse of a lower triangular matrix.
pub(crate) fn invert_lower(lower: &Matrix) -> Matrix {
    let mut inverse = zeros(lower.nrows());
    let mut next = Vec::with_capacity(lower.nrows());
    for i in 0..lower.nrows() {
        next.clear();
        next.resize(i, 0.0);
        next.push(1.0);
        for (j, weight) in row(lower, i)[..i].iter().enumerate() {
            next.iter_mut().zip(&row(&inverse, j)[..=j]).for_each(|(entry, known)| *entry -= weight * known);
        }
        inverse.row_mut(i).iter_mut().zip(&next).for_each(|(entry, value)| *entry = value / lower[(i, i)]);
    }
    inverse
}

/// The Cholesky factor C of a positive definite matrix, C Cᵀ.
#[derive(Clone, Debug)]
pub struct Cholesky {
    lower: Matrix,
    scales: Vec<f64>,
}

impl Cholesky {
    /// Factors a symmetric matrix; `None` unless it is clearly positive definite.
    pub fn of(matrix: &Array2<f64>) -> Option<Self> {
        matrix.is_square().then(|| cholesky(matrix))?
    }

    /// The log of the matrix's determinant.
    pub fn log_determinant(&self) -> f64 {
        2.0 * self.lower.diag().iter().zip(&self.scales).map(|(pivot, scale)| (pivot / scale).ln()).sum::<f64>()
    }

    /// C⁻¹, which takes returns of this covariance to independent ones of variance 1.
    pub(crate) fn whitener(&self) -> Matrix {
        invert_lower(&self.lower) * ndarray::aview1(&self.scales)
    }

    /// The matrix's inverse times a vector, which must have a value for each row.
    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        let mut x: Vec<f64> = right.iter().zip(&self.scales).map(|(value, scale)| value * scale).collect();
        for i in 0..x.len() {
            let lower = row(&self.lower, i);
            x[i] = (x[i] - dot(&lower[..i], &x)) / lower[i];
        }
        for i in (0..x.len()).rev() {
            let lower = row(&self.lower, i);
            x[i] /= lower[i];
            let known = x[i];
            x[..i].iter_mut().zip(lower).for_each(|(value, weight)| *value -= weight * known);
        }
        x.iter_mut().zip(&self.scales).for_each(|(value, scale)| *value *= scale);
        x
    }

    /// The matrix's inverse.
    pub fn inverse(&self) -> Array2<f64> {
        let size = self.scales.len();
        let unit = |axis: usize| (0..size).map(|i| f64::from(i == axis)).collect::<Vec<f64>>();
        let rows: Vec<Vec<f64>> = (0..size).map(|axis| self.solve(&unit(axis))).collect();
        square(size, |row, column| rows[row][column])
    }
}

#[test]
fn the_eigenvectors_are_columns_and_the_eigenvalues_ascend() {
    let matrix = ndarray::array![[4.0, 1.0, -2.0], [1.0, 2.0, 0.5], [-2.0, 0.5, 3.0]];
    let (values, vectors) = eigen(&matrix);
    assert!(values.is_sorted());
    let rebuilt = (&vectors * &ndarray::aview1(&values)).dot(&vectors.t());
    assert!((rebuilt - matrix).iter().all(|error| error.abs() < 1e-12));
}

#[test]
fn a_large_factor_rebuilds_its_matrix_even_if_that_is_nearly_singular() {
    let mut draws = vol_data::Shock::NORMAL.draws(1);
    for count in [200, 60] {
        let rows = Matrix::from_shape_simple_fn((count, 101), || draws.next().unwrap());
        let products = rows.t().dot(&rows) / count as f64;
        let matrix = &products + Matrix::eye(101) * 1e-8;
        let lower = lower_factor(square(101, |row, column| matrix[(row, column)])).unwrap();
        assert!(lower.indexed_iter().all(|((row, column), entry)| column <= row || *entry == 0.0));
        assert!((lower.dot(&lower.t()) - &matrix).iter().all(|error| error.abs() < 1e-11));
        assert_eq!(cholesky(&(products - Matrix::eye(101) * 1e-3)).is_some(), count > 101);
    }
}
