//! The past dates that scenarios are made of: every asset's return, and its volatility just before.

use std::collections::VecDeque;

use ndarray::{Array1, Array2};
use serde::{Deserialize, Serialize};
use vol_data::packed::Packed;
use vol_data::{History, Observation, Result, Time};
use vol_econ::covariance::{Standardiser, complete_returns};

/// A return after more missing dates than this ends a gap, and belongs to no one date.
const LONGEST_HOLIDAY: usize = 5;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Day {
    pub time: Time,
    /// The log returns as decimals, and below them one over each volatility.
    values: Packed,
}

impl Day {
    fn new(time: Time, returns: ndarray::ArrayView1<f64>, volatilities: ndarray::ArrayView1<f64>) -> Self {
        let value = |(row, asset): (usize, usize)| if row == 0 { returns[asset] } else { volatilities[asset].recip() };
        Self { time, values: Packed(Array2::from_shape_fn((2, returns.len()), value)) }
    }

    pub fn returns(&self) -> &[f64] {
        &self.values.as_slice().unwrap_or_default()[..self.values.ncols()]
    }

    pub fn over_volatilities(&self) -> &[f64] {
        &self.values.as_slice().unwrap_or_default()[self.values.ncols()..]
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Past {
    /// Oldest first.
    pub days: VecDeque<Day>,
    /// The most days that are kept.
    pub reach: usize,
    standardiser: Standardiser,
    /// What takes a return to a decimal.
    pub to_decimal: f64,
    /// Each asset's rows so far, and the dates since its last.
    pub rows: Vec<usize>,
    pub idle: Vec<usize>,
}

impl Past {
    pub fn new(history: &History, reach: usize) -> Result<Self> {
        let calendar = history.calendar();
        let before = calendar[calendar.len().saturating_sub(reach)].just_before();
        let (times, returns) = complete_returns(&history.narrow(|view| view.after(before)))?;
        let to_decimal = history.unit().in_percent() / 100.0;
        let returns = returns * to_decimal;
        let (standardiser, volatilities) = Standardiser::run(returns.view());
        let days =
            (times.iter().enumerate()).map(|(row, time)| Day::new(*time, returns.row(row), volatilities.row(row)));
        let idle =
            |view: &vol_data::View| calendar.len() - calendar.partition_point(|time| Some(time) <= view.times().last());
        Ok(Self {
            days: days.collect(),
            reach,
            standardiser,
            to_decimal,
            rows: history.views().iter().map(|view| view.after(before).len()).collect(),
            idle: history.views().iter().map(idle).collect(),
        })
    }

    pub fn update(&mut self, period: &[Observation]) {
        let Some(first) = period.first() else { return };
        let mut returns = Array1::zeros(self.rows.len());
        self.idle.iter_mut().for_each(|idle| *idle += 1);
        let assets = self.rows.len();
        for row in period.iter().filter(|row| row.asset() < assets) {
            let dates = std::mem::take(&mut self.idle[row.asset()]);
            let spread = if dates > LONGEST_HOLIDAY + 1 { (dates as f64).sqrt() } else { 1.0 };
            returns[row.asset()] = row.ret().unwrap_or(0.0) * self.to_decimal / spread;
            self.rows[row.asset()] += 1;
        }
        let volatilities = self.standardiser.take(returns.view());
        self.days.push_back(Day::new(first.time(), returns.view(), volatilities.view()));
        if self.days.len() > self.reach {
            self.days.pop_front();
        }
    }
}
