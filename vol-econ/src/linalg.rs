//! The one place that knows the linear algebra back end: nalgebra, or LAPACK with the feature `lapack`.

/// A square matrix, by rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Square {
    size: usize,
    values: Vec<f64>,
}

impl std::ops::Index<(usize, usize)> for Square {
    type Output = f64;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.values[row * self.size + column]
    }
}

impl std::ops::IndexMut<(usize, usize)> for Square {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.values[row * self.size + column]
    }
}

#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// [`dot`] in an order that vectorises.
pub(crate) fn long_dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<8>(), b[..length].as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + dot(a_rest, b_rest)
}

impl Square {
    pub fn zeros(size: usize) -> Self {
        Self { size, values: vec![0.0; size * size] }
    }

    pub fn from_fn(size: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut values = Vec::with_capacity(size * size);
        for row in 0..size {
            values.extend((0..size).map(|column| entry(row, column)));
        }
        Self { size, values }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.size..][..self.size]
    }

    /// Adds `weight` · a bᵀ.
    #[inline]
    pub fn add_outer(&mut self, weight: f64, a: &[f64], b: &[f64]) {
        for (row, a) in self.values.chunks_exact_mut(self.size.max(1)).zip(a) {
            row.iter_mut().zip(b).for_each(|(entry, b)| *entry += weight * a * b);
        }
    }

    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        (0..self.size).map(|row| dot(self.row(row), vector)).collect()
    }

    /// A B Aᵀ for a symmetric B.
    pub fn sandwich(&self, filling: &Self) -> Self {
        let half: Vec<Vec<f64>> = (0..self.size).map(|row| filling.times(self.row(row))).collect();
        Self::from_fn(self.size, |row, column| dot(&half[row], self.row(column)))
    }

    /// The Cholesky factor of a symmetric matrix, or `None` unless it is clearly positive definite.
    pub fn cholesky(&self) -> Option<Cholesky> {
        // With a unit diagonal, a pivot is the share of a variable that the earlier ones leave unexplained.
        let scales: Vec<f64> = (0..self.size).map(|i| self[(i, i)].sqrt().recip()).collect();
        let unit = Self::from_fn(self.size, |row, column| self[(row, column)] * scales[row] * scales[column]);
        if !unit.values.iter().all(|value| value.is_finite()) {
            return None;
        }
        let lower = if self.size == 0 { unit } else { lower_factor(unit)? };
        (0..self.size).all(|i| lower[(i, i)] > 1e-6).then_some(Cholesky { lower, scales })
    }
}

#[cfg(not(feature = "lapack"))]
fn lower_factor(Square { size, values }: Square) -> Option<Square> {
    let mut lower = nalgebra::DMatrix::from_vec(size, size, values).cholesky()?.unpack();
    lower.transpose_mut();
    Some(Square { size, values: lower.data.into() })
}

#[cfg(feature = "lapack")]
fn lower_factor(Square { size, values }: Square) -> Option<Square> {
    use ndarray_linalg::{CholeskyInto, UPLO};
    let lower = ndarray::Array2::from_shape_vec((size, size), values).ok()?.cholesky_into(UPLO::Lower).ok()?;
    Some(Square::from_fn(size, |row, column| lower[(row, column)]))
}

pub(crate) struct Cholesky {
    lower: Square,
    scales: Vec<f64>,
}

impl Cholesky {
    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        let mut x: Vec<f64> = right.iter().zip(&self.scales).map(|(value, scale)| value * scale).collect();
        for i in 0..x.len() {
            x[i] = (x[i] - dot(&self.lower.row(i)[..i], &x)) / self.lower[(i, i)];
        }
        for i in (0..x.len()).rev() {
            x[i] /= self.lower[(i, i)];
            for j in 0..i {
                x[j] -= self.lower[(i, j)] * x[i];
            }
        }
        x.iter_mut().zip(&self.scales).for_each(|(value, scale)| *value *= scale);
        x
    }

    pub fn inverse(&self) -> Square {
        let size = self.scales.len();
        let unit = |axis: usize| (0..size).map(|i| f64::from(i == axis)).collect::<Vec<f64>>();
        Square { size, values: (0..size).flat_map(|axis| self.solve(&unit(axis))).collect() }
    }
}
