//! Gathers rows of forecasts, in any order and from any number of files, into sheets.

use std::collections::HashMap;

use vol_data::{Error, NoteKind, Panel, Result, Series, Status, Table, Time};

use super::columns::{AssetForecasts, ModelForecasts};
use super::table::{Forecasts, MAX_MODELS};

/// It gets each sheet in turn when the next one starts, with the levels, and says whether it dropped columns of it.
pub(super) type Close<'a> = &'a mut dyn FnMut(&mut AssetForecasts, &[f64]) -> bool;

#[derive(Default)]
pub(super) struct Collector<'a> {
    close: Option<Close<'a>>,
    /// Whether `close` dropped columns of each sheet.
    are_closed: Vec<bool>,
    /// How many models and levels there were when it first did.
    closed_shape: Option<(usize, usize)>,
    /// Whether a row came too late for a closed sheet, so that the files must be read again.
    pub was_closed_early: bool,
    models: Vec<String>,
    pub levels: Vec<f64>,
    /// Each sheet with its rows by origin, which are only listed once the origins are out of order.
    sheets: Vec<(AssetForecasts, HashMap<Time, usize>)>,
    positions: HashMap<(String, usize), usize>,
    /// The sheet and the model of the last row.
    current: usize,
    model: usize,
    next_row: usize,
}

pub(super) struct Entry<'a> {
    pub symbol: &'a str,
    pub model: &'a str,
    pub horizon: usize,
    pub origin: Time,
    pub target: Time,
    /// The return and the realized measure.
    pub actual: [f64; 2],
    /// In the order of a track's columns.
    pub values: &'a [f64],
    pub status: &'a Status,
    pub pretrained_until: Option<Time>,
}

/// The current row's number in a column that the table may lack; NaN if there is none.
#[inline(always)]
pub(super) fn value(table: &Table, column: Option<usize>) -> Result<f64> {
    match column {
        Some(column) => Ok(table.number(column)?.unwrap_or(f64::NAN)),
        None => Ok(f64::NAN),
    }
}

impl<'a> Collector<'a> {
    pub fn closing(close: Close<'a>) -> Self {
        Self { close: Some(close), ..Self::default() }
    }

    /// Whether there is now a model or a level that the closed sheets lack.
    fn has_grown(&self) -> bool {
        self.closed_shape.is_some_and(|shape| shape != (self.models.len(), self.levels.len()))
    }

    pub fn add(&mut self, entry: &Entry) -> std::result::Result<(), String> {
        if entry.actual[1] < 0.0 {
            return Err("the actual variance is negative; give variances or volatilities, not logs".into());
        }
        if self
            .sheets
            .get(self.current)
            .is_none_or(|(sheet, _)| sheet.symbol != entry.symbol || sheet.horizon != entry.horizon)
        {
            self.current = *self.positions.entry((entry.symbol.into(), entry.horizon)).or_insert(self.sheets.len());
            if self.current == self.sheets.len() {
                self.end_sheet();
                self.sheets.push((
                    AssetForecasts { symbol: entry.symbol.into(), horizon: entry.horizon, ..AssetForecasts::default() },
                    HashMap::new(),
                ));
            }
        }
        if self.models.get(self.model).is_none_or(|model| model != entry.model) {
            self.model = self.models.iter().position(|model| model == entry.model).unwrap_or(self.models.len());
        }
        let model = self.model;
        if model == self.models.len() {
            if model == MAX_MODELS {
                return Err(format!("the limit is {model} models; score fewer at a time"));
            }
            self.models.push(entry.model.into());
        }
        if self.has_grown() || self.are_closed.get(self.current) == Some(&true) {
            self.was_closed_early = true;
            return Err("the rows of an asset do not come together".into());
        }
        let (sheet, rows) = &mut self.sheets[self.current];
        // Rows nearly always follow on from the last one, which saves a search.
        let follows = sheet.origins.get(self.next_row) == Some(&entry.origin);
        let row = if follows { self.next_row } else { row_of(&sheet.origins, rows, entry.origin) };
        self.next_row = row + 1;
        if row == sheet.origins.len() {
            sheet.origins.push(entry.origin);
            sheet.targets.push(entry.target);
            sheet.actual_return.push(f64::NAN);
            sheet.actual_rv.push(f64::NAN);
        }
        let differ = |a: f64, b: f64| (a - b).abs() > 1e-6 * a.abs();
        for (known, actual) in [&mut sheet.actual_return[row], &mut sheet.actual_rv[row]].into_iter().zip(entry.actual)
        {
            if differ(*known, actual) {
                return Err(format!(
                    "{} on {} has another actual value in an earlier row; score forecasts of the same data",
                    entry.symbol, entry.origin
                ));
            } else if known.is_nan() && !actual.is_nan() {
                (*known, sheet.targets[row]) = (actual, entry.target);
            }
        }
        sheet.tracks.resize_with(sheet.tracks.len().max(model + 1), ModelForecasts::default);
        let track = &mut sheet.tracks[model];
        if track.rv.len() <= row || track.risk.len() < 2 * self.levels.len() {
            track.resize(sheet.origins.len(), self.levels.len());
        }
        let variance = entry.values[0];
        let rv = entry.values[1];
        if differ(track.rv[row], rv) {
            return Err(format!(
                "{} has two forecasts of {} from {}; give each run's models their own labels",
                entry.model, entry.symbol, entry.origin
            ));
        }
        let is_negative = rv <= 0.0 || variance <= 0.0;
        if !is_negative && !rv.is_nan() {
            track.columns_mut().zip(entry.values).for_each(|(column, value)| column[row] = *value);
            track.log_rv[row] = if entry.values[2].is_nan() { rv.ln() } else { entry.values[2] };
        }
        track.add_doubts(row, entry.status);
        track.pretrained_until = track.pretrained_until.max(entry.pretrained_until);
        if entry.status.is_ok() && (is_negative || rv.is_nan()) {
            let cause = if is_negative { "the forecast is not positive" } else { "no forecast" };
            track.add_doubts(row, &Status::new(NoteKind::Failed, cause));
        }
        Ok(())
    }

    /// A file of ours has one sheet after another, so the last one is complete when a new one starts.
    fn end_sheet(&mut self) {
        let Some((sheet, rows)) = self.sheets.last_mut() else { return };
        if let Some(close) = &mut self.close {
            let shape = (self.models.len(), self.levels.len());
            if complete(sheet, shape) {
                rows.clear();
            }
            let is_closed = close(sheet, &self.levels);
            self.are_closed.push(is_closed);
            self.closed_shape = self.closed_shape.or(is_closed.then_some(shape));
        }
        [&mut sheet.origins, &mut sheet.targets].into_iter().for_each(Vec::shrink_to_fit);
        let forecasts = sheet.tracks.iter_mut().flat_map(ModelForecasts::columns_mut);
        forecasts.chain([&mut sheet.actual_return, &mut sheet.actual_rv]).for_each(Vec::shrink_to_fit);
    }

    pub fn finish(&mut self) -> Result<Forecasts> {
        self.was_closed_early |= self.has_grown();
        let mut sheets: Vec<AssetForecasts> = self.sheets.drain(..).map(|(sheet, _)| sheet).collect();
        for (position, sheet) in sheets.iter_mut().enumerate() {
            if self.are_closed.get(position) != Some(&true) {
                complete(sheet, (self.models.len(), self.levels.len()));
            }
        }
        // The unit and each asset's periods in a year are inferred as they are for any data.
        if sheets.is_empty() {
            return Err(Error::Data("there are no forecasts; give a file that has some".into()));
        }
        let panel = Panel::new(sheets.iter().enumerate().map(series_of).collect::<Result<_>>()?)?;
        let history = panel.history();
        for (sheet, view) in sheets.iter_mut().zip(history.views()) {
            sheet.periods_per_year = Some(history.of(view).periods_per_year());
        }
        Ok(Forecasts { models: self.models.clone(), sheets, target: None, ..Forecasts::empty(&history, &self.levels) })
    }
}

/// Gives a sheet every column of so many models and levels, and its rows in order. It says whether they moved.
fn complete(sheet: &mut AssetForecasts, (models, levels): (usize, usize)) -> bool {
    sheet.tracks.resize_with(models, ModelForecasts::default);
    sheet.tracks.iter_mut().for_each(|track| track.resize(sheet.origins.len(), levels));
    let is_unsorted = !sheet.origins.is_sorted();
    if is_unsorted {
        sort(sheet);
    }
    is_unsorted
}

/// A sheet's variance of one period at each origin. An asset has a sheet for each horizon, so its position names it.
fn series_of((position, sheet): (usize, &AssetForecasts)) -> Result<Series> {
    let known = |(actual, forecast): (&f64, &f64)| if actual.is_nan() { *forecast } else { *actual };
    let each = sheet.actual_rv.iter().zip(&sheet.tracks[0].rv).map(known);
    let each: Vec<f64> = each.map(|rv| rv.max(0.0) / sheet.horizon as f64).collect();
    Series::from_rv(&position.to_string(), &each)?.with_times(&sheet.origins)
}

/// The row of `origin`, or the next row if it is new.
fn row_of(origins: &[Time], listed: &mut HashMap<Time, usize>, origin: Time) -> usize {
    if listed.is_empty() {
        match origins.binary_search(&origin) {
            Ok(row) => return row,
            Err(row) if row == origins.len() => return row,
            Err(_) => listed.extend(origins.iter().copied().zip(0..)),
        }
    }
    *listed.entry(origin).or_insert(origins.len())
}

fn sort(sheet: &mut AssetForecasts) {
    fn reorder<T: Copy>(values: &mut Vec<T>, order: &[usize]) {
        *values = order.iter().map(|row| values[*row]).collect();
    }
    let mut order: Vec<usize> = (0..sheet.origins.len()).collect();
    order.sort_by_key(|row| sheet.origins[*row]);
    [&mut sheet.origins, &mut sheet.targets].into_iter().for_each(|times| reorder(times, &order));
    [&mut sheet.actual_return, &mut sheet.actual_rv].into_iter().for_each(|values| reorder(values, &order));
    for track in &mut sheet.tracks {
        track.columns_mut().for_each(|values| reorder(values, &order));
        track.statuses =
            order.iter().enumerate().filter_map(|(row, old)| Some((row, track.statuses.get(old)?.clone()))).collect();
    }
}
