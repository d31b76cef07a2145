//! An asset's bars as the wrapped model sees them.

use std::sync::Arc;

use super::expected::{Divisors, Seasonality};
use crate::calendar::events::AssetEvents;
use crate::calendar::trading_hours::TradingHours;
use crate::panel::series::{Series, VARIANCE_COLUMNS};
use crate::panel::view::View;

/// Divides a row by its expected variance, and gives it the size of `reference`.
pub(super) fn adjust_row(series: &mut Series, row: usize, divisors: Divisors, reference: f64) {
    let of_return = |value: f64| value / divisors.variance.sqrt() * reference.sqrt();
    let of_measure = |value: f64| value / divisors.measure * reference;
    series.rv[row] = of_measure(series.rv[row]);
    if let Some(returns) = &mut series.returns {
        returns[row] = of_return(returns[row]);
    }
    for (name, values) in &mut series.columns {
        values[row] = match name.as_str() {
            "overnight" => of_return(values[row]),
            "rq" => of_measure(of_measure(values[row])),
            name if name == "range" || VARIANCE_COLUMNS.contains(&name) => of_measure(values[row]),
            _ => values[row],
        };
    }
}

/// The adjusted rows from the start of a series, and the seasonality at their end. A refit only adds the new rows.
#[derive(Clone)]
pub(super) struct AdjustedSeries {
    pub seasonality: Seasonality,
    pub series: Series,
    /// Of the rows as they were.
    checksum: u64,
}

fn checksum(view: &View) -> u64 {
    let values = view.rv().iter().chain(view.returns().unwrap_or_default());
    let of_values = values.fold(0_u64, |sum, value| sum.wrapping_add(value.to_bits()));
    view.times().iter().fold(of_values, |sum, time| sum.wrapping_add(time.seconds().unwrap_or_default() as u64))
}

impl AdjustedSeries {
    /// With none of the rows of `view` yet.
    pub fn new(view: &View, step: i64, uses_events: bool) -> Self {
        let hours = TradingHours::new(step, view.series.periods_per_year);
        Self {
            seasonality: Seasonality::new(hours, view.series.target, view.has_returns(), uses_events),
            series: Series { target: view.series.target, ..view.rows(0..0).to_series() },
            checksum: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.series.times.len()
    }

    /// Whether it was made from the first rows of `view`.
    pub fn is_start_of(&self, view: &View) -> bool {
        let own = &self.series;
        let events = |series: &Series| series.events.as_ref().map(Arc::as_ptr);
        let is_alike =
            own.symbol == view.symbol() && own.target == view.series.target && events(own) == events(view.series);
        let has_same_columns = own.view().column_names() == view.column_names();
        is_alike && has_same_columns && self.len() <= view.len() && self.checksum == checksum(&view.rows(0..self.len()))
    }

    /// Takes in the rest of `view`.
    pub fn extend(&mut self, view: &View, reference: f64) {
        let first = self.len();
        let new = view.rows(first..view.len());
        self.series.append(&new.to_series());
        self.checksum = self.checksum.wrapping_add(checksum(&new));
        let schedule = AssetEvents::of(view.series.events.as_deref(), view.symbol());
        for (row, observation) in (first..).zip(new.observations()) {
            let expected = self.seasonality.prepare(observation.time().seconds().unwrap_or_default(), schedule);
            adjust_row(&mut self.series, row, self.seasonality.divisors(&expected, &observation), reference);
            self.seasonality.record(&expected, &observation, schedule);
        }
    }
}
