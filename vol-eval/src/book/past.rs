//! The latest dates of every asset's returns, as they were observed.
//!
//! Nothing is estimated until a book is measured, so taking in dates one by one gives the same as taking them at once.

use std::collections::VecDeque;

use ndarray::{Array2, ArrayView1, Axis};
use serde::{Deserialize, Serialize};
use vol_data::packed::Packed;
use vol_data::{Error, History, LevelKind, Observation, Result, Time, View};

use super::cash;

#[derive(Clone, Serialize, Deserialize)]
struct Day {
    time: Time,
    /// Its first row is the log returns as decimals, with NaN for an asset that has none. A second row, which an earlier
    /// release stored, is not read.
    values: Packed,
}

impl Day {
    fn new(time: Time, returns: ArrayView1<f64>) -> Self {
        Self { time, values: Packed(returns.insert_axis(Axis(0)).to_owned()) }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Past {
    /// Oldest first.
    days: VecDeque<Day>,
    /// The most days that are kept.
    #[serde(rename = "reach")]
    pub window: usize,
    /// What takes a return to a decimal.
    pub to_decimal: f64,
    /// For each asset, the dates since its last row.
    #[serde(rename = "idle")]
    pub missing_dates: Vec<usize>,
    /// For each asset whose returns have all been accruals, how many they were.
    #[serde(default)]
    accruals: Vec<Option<usize>>,
    /// Each factor's last level, and what that is. A state of an earlier release has none.
    #[serde(default)]
    levels: Vec<Option<f64>>,
    #[serde(default)]
    kinds: Vec<LevelKind>,
}

impl Past {
    pub fn new(history: &History, window: usize) -> Result<Self> {
        let calendar = history.calendar();
        let kept = &calendar[calendar.len().saturating_sub(window)..];
        let to_decimal = history.unit().in_percent() / 100.0;
        let returns = history.narrow(|view| view.after(kept[0].just_before())).returns()? * to_decimal;
        let missing_dates =
            |view: &View| calendar.len() - calendar.partition_point(|time| Some(time) <= view.times().last());
        Ok(Self {
            days: kept.iter().zip(returns.rows()).map(|(time, row)| Day::new(*time, row)).collect(),
            window,
            to_decimal,
            missing_dates: history.views().iter().map(missing_dates).collect(),
            accruals: history.views().iter().map(|view| cash::accruals(view, to_decimal)).collect(),
            levels: history
                .views()
                .iter()
                .map(|view| view.levels()?.iter().copied().rfind(|level| level.is_finite()))
                .collect(),
            kinds: history.views().iter().map(View::level_kind).collect(),
        })
    }

    pub fn update(&mut self, period: &[Observation]) {
        let Some(first) = period.first() else { return };
        let mut returns = vec![f64::NAN; self.missing_dates.len()];
        self.missing_dates.iter_mut().for_each(|dates| *dates += 1);
        self.levels.resize(returns.len(), None);
        for row in period {
            if let Some((slot, level)) =
                self.levels.get_mut(row.asset()).zip(row.level().filter(|level| level.is_finite()))
            {
                *slot = Some(level);
            }
            if let Some((slot, ret)) = returns.get_mut(row.asset()).zip(row.ret()) {
                *slot = ret * self.to_decimal;
                self.missing_dates[row.asset()] = 0;
                if let Some(count) = self.accruals.get_mut(row.asset()) {
                    *count = count.filter(|_| cash::is_accrual(*slot)).map(|count| count + 1);
                }
            }
        }
        self.days.push_back(Day::new(first.time(), ArrayView1::from(&returns)));
        if self.days.len() > self.window {
            self.days.pop_front();
        }
    }

    pub fn dates(&self) -> Vec<Time> {
        self.days.iter().map(|day| day.time).collect()
    }

    pub fn end(&self) -> Option<Time> {
        self.days.back().map(|day| day.time)
    }

    /// A row for each date, with NaN where an asset has no return.
    pub fn returns(&self) -> Result<Array2<f64>> {
        let shape = (self.days.len(), self.missing_dates.len());
        let mut returns = Vec::with_capacity(shape.0 * shape.1);
        self.days.iter().for_each(|day| returns.extend(day.values.iter().take(shape.1)));
        let damaged = |_| Error::Data("the state's past returns do not match its assets; make it again".into());
        Array2::from_shape_vec(shape, returns).map_err(damaged)
    }

    /// An asset's returns on the latest dates, with NaN where it has none.
    pub fn latest_returns(&self, asset: usize, dates: usize) -> Vec<f64> {
        self.days.iter().rev().take(dates).map(|day| day.values[(0, asset)]).collect()
    }

    pub fn level(&self, factor: usize) -> Option<f64> {
        self.levels.get(factor).copied().flatten()
    }

    pub fn kind(&self, factor: usize) -> LevelKind {
        self.kinds.get(factor).copied().unwrap_or_default()
    }

    /// Whether it has rates or implied volatilities.
    pub fn has_other_factors(&self) -> bool {
        self.kinds.iter().any(|kind| *kind != LevelKind::Price)
    }

    pub fn is_cash(&self, asset: usize) -> bool {
        self.kind(asset) == LevelKind::Price && cash::is_cash(self.accruals.get(asset).copied().flatten())
    }

    /// Whether an asset has at least so many returns.
    pub fn has_returns(&self, asset: usize, count: usize) -> bool {
        self.days.iter().rev().filter(|day| !day.values[(0, asset)].is_nan()).take(count).count() == count
    }
}
