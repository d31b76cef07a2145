//! A view of a series that ends at an origin.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::panel::series::{Series, Target};
use crate::time::Time;

/// A run of a series' rows. It can only be narrowed, so nothing after its end can be reached.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub(crate) series: &'a Series,
    pub(crate) start: usize,
    pub(crate) end: usize,
}

impl std::fmt::Debug for View<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "View({}, {} rows)", self.symbol(), self.len())
    }
}

impl<'a> View<'a> {
    /// The asset's name.
    pub fn symbol(&self) -> &'a str {
        &self.series.symbol
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.end - self.start
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.end == self.start
    }

    /// The end of each period.
    pub fn times(&self) -> &'a [Time] {
        &self.series.times[self.start..self.end]
    }

    /// The log returns; an error if the series has none.
    pub fn returns(&self) -> Result<&'a [f64]> {
        let returns = self.series.returns.as_ref().ok_or_else(|| {
            Error::Data(format!(
                "{} has no returns or prices; add a column of them, or use a model of the realized measure such as `har`, with leverage=false",
                self.symbol()
            ))
        })?;
        Ok(&returns[self.start..self.end])
    }

    /// Whether the series has returns.
    pub fn has_returns(&self) -> bool {
        self.series.returns.is_some()
    }

    /// The realized measure, as a variance. [`View::target`] says what it is.
    pub fn rv(&self) -> &'a [f64] {
        &self.series.rv[self.start..self.end]
    }

    /// What [`View::rv`] holds. Up to a series' first usable high and low, that is the squared return.
    pub fn target(&self) -> Target {
        let ranges =
            self.series.columns.iter().find(|(name, _)| name == "range" && self.series.target == Target::Range);
        // A view with no rows yet is that of an asset which is listed later.
        let has_no_range_yet =
            |(_, ranges): &(String, Vec<f64>)| self.end > 0 && ranges[..self.end].iter().all(|range| range.is_nan());
        if ranges.is_some_and(has_no_range_yet) { Target::SquaredReturn } else { self.series.target }
    }

    /// The names of the other columns.
    pub fn column_names(&self) -> Vec<&'a str> {
        self.series.columns.iter().map(|(name, _)| name.as_str()).collect()
    }

    /// Another column, with NaN where a value is missing.
    pub fn column(&self, name: &str) -> Result<&'a [f64]> {
        let found = self.series.columns.iter().find(|(other, _)| other.eq_ignore_ascii_case(name));
        let (_, values) = found.ok_or_else(|| Error::unknown("column", name, &self.column_names()))?;
        Ok(&values[self.start..self.end])
    }

    /// The rows of `range` that this view has.
    pub fn rows(&self, range: Range<usize>) -> Self {
        let end = self.start + range.end.min(self.len());
        Self { start: self.start.saturating_add(range.start).min(end), end, ..*self }
    }

    /// Its rows and all those before them.
    pub(crate) fn with_earlier_rows(&self) -> Self {
        Self { start: 0, ..*self }
    }

    /// The rows dated `origin` or earlier.
    pub fn until(&self, origin: Time) -> Self {
        self.rows(0..self.times().partition_point(|time| *time <= origin))
    }

    /// The rows dated later than `time`.
    pub fn after(&self, time: Time) -> Self {
        self.rows(self.times().partition_point(|other| *other <= time)..self.len())
    }

    /// The last `count` rows, or all if there are fewer.
    pub fn last(&self, count: usize) -> Self {
        self.rows(self.len().saturating_sub(count)..self.len())
    }

    /// The mean realized measure over the mean squared return, which turns a forecast of one into the other.
    ///
    /// It is 1 if there are no returns.
    pub fn rv_per_variance(&self) -> f64 {
        let Ok(returns) = self.returns() else { return 1.0 };
        self.rv().iter().sum::<f64>() / returns.iter().map(|ret| ret * ret).sum::<f64>()
    }

    /// A copy of these rows.
    pub fn to_series(&self) -> Series {
        let cut = |values: &Vec<f64>| values[self.start..self.end].to_vec();
        Series {
            symbol: self.symbol().into(),
            times: self.times().to_vec(),
            returns: self.series.returns.as_ref().map(cut),
            rv: self.rv().to_vec(),
            target: self.target(),
            columns: self.series.columns.iter().map(|(name, values)| (name.clone(), cut(values))).collect(),
            periods_per_year: self.series.periods_per_year,
            doubts: self.series.doubts.clone(),
            is_cut: self.series.is_cut,
            events: self.series.events.clone(),
            is_implied_given: self.series.is_implied_given,
            trading_hours: self.series.trading_hours.clone(),
        }
    }
}

impl Series {
    /// The whole series.
    pub fn view(&self) -> View<'_> {
        View { series: self, start: 0, end: self.times.len() }
    }
}
