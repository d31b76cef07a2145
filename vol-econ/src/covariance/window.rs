//! The covariances of the latest rows, as they are or shrunk: `sample`, `linear`, `nonlinear` and `factor`.

use ndarray::Array2;
use serde::{Deserialize, Serialize};
use vol_data::packed::Packed;
use vol_data::{NoteKind, Status};

use super::algebra::{root_mean_squares, scaled, second_moments};
use super::filter::{CovarianceFilter, CrossSection};
use super::shrinkage::Shrinkage;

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

    pub fn len(&self) -> usize {
        self.rows.nrows()
    }
}

impl CovarianceFilter for Window {
    fn update(&mut self, row: &CrossSection) {
        self.rows.row_mut(self.oldest).assign(&row.returns);
        self.oldest = (self.oldest + 1) % self.rows.nrows();
    }

    fn matrix(&self, _: usize) -> Array2<f64> {
        if self.shrinkage == Shrinkage::None {
            let mut sample = second_moments(self.rows.view());
            // As in `root_mean_squares`, so that an asset which never moved does not fail the others.
            sample.diag_mut().mapv_inplace(|variance| if variance > 0.0 { variance } else { 1.0 });
            return sample;
        }
        scaled(self.shrinkage.correlation(self.rows.view()), root_mean_squares(self.rows.view()).view())
    }

    fn doubt(&self) -> Option<Status> {
        (self.shrinkage == Shrinkage::None && self.rows.ncols() >= self.rows.nrows()).then(|| {
            Status::new(
                NoteKind::ShortHistory,
                "there are more assets than rows, so some portfolios look free of risk; use auto",
            )
        })
    }
}
