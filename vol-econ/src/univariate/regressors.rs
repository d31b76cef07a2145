//! The values that exogenous regressors are expected to take over a horizon.
//!
//! A continuous one is held at its latest value. An indicator, such as an event dummy, reverts to its mean at the rate
//! of its autocorrelation, as a two-state Markov chain does: at once for events, and slowly for a regime.

use serde::{Deserialize, Serialize};
use vol_data::statistics;

/// A regressor that takes two values, or is 0 on most rows.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Indicator {
    column: usize,
    mean: f64,
    autocorrelation: f64,
}

impl Indicator {
    /// The indicators among `columns`.
    pub fn among(columns: &[&[f64]]) -> Vec<Self> {
        columns.iter().enumerate().filter_map(|(column, values)| Self::of(column, values)).collect()
    }

    fn of(column: usize, values: &[f64]) -> Option<Self> {
        let first = values.first()?;
        let second = values.iter().find(|value| *value != first)?;
        let is_binary = values.iter().all(|value| value == first || value == second);
        let is_sparse = 2 * values.iter().filter(|value| **value == 0.0).count() > values.len();
        if !(is_binary || is_sparse) {
            return None;
        }
        let autocorrelation = statistics::autocorrelations(values, 1)?[0].clamp(0.0, 1.0);
        Some(Self { column, mean: statistics::mean(values), autocorrelation })
    }
}

/// The regressors from an origin on.
#[derive(Clone, Copy)]
pub(crate) struct Regressors<'a> {
    pub latest: &'a [f64],
    pub indicators: &'a [Indicator],
}

impl Regressors<'_> {
    pub fn are_held(&self) -> bool {
        self.indicators.is_empty()
    }

    /// Their expected values in the period numbered `period` after the origin, from 0.
    pub fn expected(&self, period: usize) -> Vec<f64> {
        let mut values = self.latest.to_vec();
        for Indicator { column, mean, autocorrelation } in self.indicators {
            if let Some(value) = values.get_mut(*column) {
                *value = mean + (*value - mean) * autocorrelation.powf(period as f64 + 1.0);
            }
        }
        values
    }
}
