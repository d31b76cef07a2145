//! The forecasts of one asset and horizon, held by column.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use vol_data::{Forecast, NoteKind, Plausibility, Risk, Status, Time, View};

/// A pause of so many seconds between intraday bars is a night.
pub(crate) const SHORTEST_NIGHT: i64 = 3 * 3_600;

/// A column that only some forecasts have. Each is a variance over the horizon.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Extra {
    VarianceLow,
    VarianceHigh,
    RvLow,
    RvHigh,
    AddedByEvents,
    AddedByImplied,
    /// No variance, and not in files: [`Forecast::seasonal_factor`].
    SeasonalFactor,
}

impl Extra {
    pub const INTERVALS: [Self; 4] = [Self::VarianceLow, Self::VarianceHigh, Self::RvLow, Self::RvHigh];

    /// Its name in files, where the first two are annualised volatilities.
    pub fn name(self) -> &'static str {
        match self {
            Self::VarianceLow => "annual_volatility_low",
            Self::VarianceHigh => "annual_volatility_high",
            Self::RvLow => "rv_low",
            Self::RvHigh => "rv_high",
            Self::AddedByEvents => "added_by_events",
            Self::AddedByImplied => "added_by_implied",
            Self::SeasonalFactor => "seasonal_factor",
        }
    }
}

/// One model's forecasts for one asset and horizon. NaN marks a value that there is not.
#[derive(Clone, Debug, Default)]
pub(crate) struct ModelForecasts {
    pub variance: Vec<f64>,
    pub rv: Vec<f64>,
    pub log_rv: Vec<f64>,
    /// For each level, the VaR and then the ES.
    pub risk: Vec<Vec<f64>>,
    pub extras: BTreeMap<Extra, Vec<f64>>,
    /// The status of each row that is not `ok`.
    pub statuses: BTreeMap<usize, Status>,
    /// That of its forecasts. A run keeps one set of pre-trained weights.
    pub pretrained_until: Option<Time>,
}

impl ModelForecasts {
    pub fn blank(rows: usize, levels: usize) -> Self {
        let mut track = Self::default();
        track.resize(rows, levels);
        track
    }

    pub fn resize(&mut self, rows: usize, levels: usize) {
        self.risk.resize_with(2 * levels, Vec::new);
        self.columns_mut().for_each(|column| column.resize(rows, f64::NAN));
    }

    pub fn columns(&self) -> impl Iterator<Item = &Vec<f64>> {
        [&self.variance, &self.rv, &self.log_rv].into_iter().chain(&self.risk)
    }

    pub fn columns_mut(&mut self) -> impl Iterator<Item = &mut Vec<f64>> {
        [&mut self.variance, &mut self.rv, &mut self.log_rv].into_iter().chain(&mut self.risk)
    }

    pub fn has(&self, row: usize) -> bool {
        !self.rv[row].is_nan()
    }

    pub fn set(&mut self, row: usize, forecast: &Forecast) {
        let risk = forecast.risk.iter().flat_map(|risk| [risk.var, risk.es]);
        let values = [forecast.variance, forecast.rv, forecast.log_rv].into_iter().chain(risk);
        self.columns_mut().zip(values).for_each(|(column, value)| column[row] = value);
        self.set_extra(Extra::AddedByEvents, row, forecast.added_by_events);
        self.set_extra(Extra::AddedByImplied, row, forecast.added_by_implied);
        self.set_extra(Extra::SeasonalFactor, row, forecast.seasonal_factor);
        self.add_doubts(row, &forecast.status());
        self.pretrained_until = self.pretrained_until.max(forecast.pretrained_until);
    }

    pub fn set_extra(&mut self, column: Extra, row: usize, value: Option<f64>) {
        if let Some(value) = value {
            self.extras.entry(column).or_insert_with(|| vec![f64::NAN; self.rv.len()])[row] = value;
        }
    }

    pub fn extra(&self, column: Extra, row: usize) -> Option<f64> {
        self.extras.get(&column)?.get(row).copied().filter(|value| !value.is_nan())
    }

    pub fn add_doubts(&mut self, row: usize, doubts: &Status) {
        if !doubts.is_ok() {
            self.statuses.entry(row).or_default().merge(doubts);
        }
    }

    /// `None` where the model has neither a forecast nor a failure.
    pub fn status(&self, row: usize) -> Option<Status> {
        self.statuses.get(&row).cloned().or(self.has(row).then(Status::default))
    }

    pub fn get(&self, row: usize, horizon: usize, levels: &[f64]) -> Option<Forecast> {
        let mut forecast = self.has(row).then(|| Forecast::new(horizon, self.variance[row], self.rv[row]))?;
        let risk = levels
            .iter()
            .zip(self.risk.chunks_exact(2))
            .map(|(level, pair)| Risk::new(*level, pair[0][row], pair[1][row]));
        forecast.log_rv = self.log_rv[row];
        forecast.pretrained_until = self.pretrained_until;
        forecast.added_by_events = self.extra(Extra::AddedByEvents, row);
        forecast.added_by_implied = self.extra(Extra::AddedByImplied, row);
        forecast.seasonal_factor = self.extra(Extra::SeasonalFactor, row);
        forecast.risk = risk.filter(|risk| !risk.var.is_nan()).collect();
        forecast.add_doubts(&self.status(row)?);
        Some(forecast)
    }
}

/// The rows of one asset and horizon, with a track for each model.
#[derive(Clone, Debug, Default)]
pub(crate) struct AssetForecasts {
    pub symbol: String,
    pub horizon: usize,
    pub origins: Vec<Time>,
    pub targets: Vec<Time>,
    pub actual_return: Vec<f64>,
    pub actual_rv: Vec<f64>,
    /// The return of the one period after each origin. It is empty if they were read from a file.
    pub next_return: Vec<f64>,
    pub tracks: Vec<ModelForecasts>,
    /// The asset's own, unless one was declared for all.
    pub periods_per_year: Option<f64>,
}

impl AssetForecasts {
    /// The rows whose origins are those of `view` from row `first` on, with no tracks yet.
    ///
    /// `coming` are the times of at least `horizon` periods after the view.
    pub fn new(view: &View, first: usize, horizon: usize, coming: &[Time], periods_per_year: f64) -> Self {
        let times = view.times();
        let rows = first..view.len();
        let sums = |values: &[f64]| {
            rows.clone()
                .map(|row| values.get(row + 1..=row + horizon).map_or(f64::NAN, |span| span.iter().sum()))
                .collect()
        };
        let target =
            |row: usize| times.get(row + horizon).copied().unwrap_or_else(|| coming[row + horizon - times.len()]);
        Self {
            symbol: view.symbol().into(),
            horizon,
            origins: times[first..].to_vec(),
            targets: rows.clone().map(target).collect(),
            actual_return: sums(view.returns().unwrap_or_default()),
            actual_rv: sums(view.rv()),
            next_return: view.returns().map(|returns| returns[first + 1..].to_vec()).unwrap_or_default(),
            tracks: Vec::new(),
            periods_per_year: Some(periods_per_year),
        }
    }

    /// Doubts each forecast of the first row that runs past a close, unless its model knows of closed hours.
    pub fn check_closed_hours(&mut self, bar_seconds: i64) {
        let seconds = self.origins[0].seconds().zip(self.targets[0].seconds()).map_or(0, |(from, to)| to - from);
        if seconds - self.horizon as i64 * bar_seconds < SHORTEST_NIGHT {
            return;
        }
        let text =
            "the horizon runs past the close, and the model has no variance for the night; add seasonal=true to it";
        for track in
            self.tracks.iter_mut().filter(|track| track.has(0) && track.extra(Extra::SeasonalFactor, 0).is_none())
        {
            track.add_doubts(0, &Status::new(NoteKind::ClosedHours, text));
        }
    }

    /// Adds what `check` finds to the status of each model's forecast in a row.
    pub fn check_row(&mut self, row: usize, check: &Plausibility, levels: &[f64]) {
        for track in self.tracks.iter_mut().filter(|track| row < track.rv.len()) {
            if let Some(forecast) = track.get(row, self.horizon, levels) {
                track.add_doubts(row, &check.status(&forecast));
            }
        }
    }
}
