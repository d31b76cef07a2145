//! The covariances of the latest rows, as they are or shrunk: `sample`, `linear`, `nonlinear` and `factor`.

use ndarray::Array2;
use serde::{Deserialize, Serialize};
use vol_data::packed::Packed;

use super::algebra::{scaled, sizes};
use super::shrinkage::Shrinkage;
use super::tracker::{Row, Tracker};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Window {
    shrinkage: Shrinkage,
    /// In no order: a new row takes the place of the oldest.
    rows: Packed,
    oldest: usize,
}

impl Window {
    pub fn new(returns: Array2<f64>, shrinkage: Shrinkage) -> Self {
        Self { shrinkage, rows: Packed(returns), oldest: 0 }
    }
}

impl Tracker for Window {
    fn update(&mut self, row: &Row) {
        self.rows.row_mut(self.oldest).assign(&row.returns);
        self.oldest = (self.oldest + 1) % self.rows.nrows();
    }

    fn matrix(&self, _: usize) -> Array2<f64> {
        scaled(self.shrinkage.correlation(self.rows.view()), sizes(self.rows.view()).view())
    }

    fn caution(&self) -> Option<String> {
        (self.shrinkage == Shrinkage::None && self.rows.ncols() >= self.rows.nrows())
            .then(|| "there are more assets than rows, so some portfolios look free of risk; use auto".into())
    }
}
