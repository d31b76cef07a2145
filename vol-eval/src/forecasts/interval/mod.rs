//! Prediction intervals for the squared returns and the realized measure that will come.
//!
//! They start from the shipped `calibration`, which is the pre-trained network's, and are moved and widened toward the
//! model's own errors that were known at the origin.

mod calibration;

use calibration::{Past, Quantile};
use rayon::prelude::*;
use vol_data::{Fitted, History, Request, Result, Target, View, statistics};

use super::columns::{AssetForecasts, Extra, ModelForecasts};
use super::latest::checked_forecasts;
use super::table::Forecasts;

/// A model's own errors are its last so many.
const ERRORS: usize = 250;
/// The shipped calibration counts as so many errors that do not overlap.
const PRIOR_WEIGHT: f64 = 10.0;
/// The share of a past bias that is taken to last.
const BIAS_SHARE: f64 = 0.5;
/// A single forecast has its errors from a replay of so many rows, which a running state also has.
const REPLAYED: usize = 380;
/// The first of those only start the model.
const START: usize = 100;
/// The least interquartile range of errors, which keeps the quantiles in order at any features.
const LEAST_SPREAD: f64 = 0.05;

/// The limits of a model's own spread over the shipped one. Overlapping errors understate it, and outcomes of 0 overstate it.
const STRETCH: [f64; 2] = [1.0, 2.5];
/// The calibration is from years that the weights were trained on, whose errors are too small for a noisy outcome.
const WIDENING: f64 = 1.05;

/// The intervals of one kind of outcome, at one horizon.
struct Band {
    target: Target,
    horizon: usize,
    /// The lower end, the quartiles and the upper end.
    quantiles: [Quantile; 4],
}

impl Band {
    fn new(target: Target, horizon: usize, coverage: f64) -> Self {
        let probabilities = [0.5 - coverage / 2.0, 0.25, 0.75, 0.5 + coverage / 2.0];
        Self {
            target,
            horizon,
            quantiles: probabilities.map(|probability| Quantile::new(target, horizon, probability)),
        }
    }

    /// The centre and the spread of the error of a forecast, and the ends in spreads from the centre.
    fn shape(&self, past: Past, forecast: f64) -> (f64, f64, [f64; 2]) {
        let [low, first, third, high] =
            self.quantiles.map(|quantile| quantile.at(past, forecast / self.horizon as f64));
        let centre = (first + third) / 2.0;
        let spread = (third - first).max(LEAST_SPREAD);
        (centre, spread, [((low - centre) / spread).min(-0.5), ((high - centre) / spread).max(0.5)])
    }

    /// The error in spreads from the centre, or NaN if there is none.
    fn error(&self, past: Past, forecast: f64, outcome: f64) -> f64 {
        let (centre, spread, _) = self.shape(past, forecast);
        // An outcome of 0 is only known to be low.
        (0.5 * (outcome / forecast + 1e-12).ln() - centre) / spread
    }

    /// The ends of the interval, given the latest of [`Band::error`].
    fn ends(&self, past: Past, forecast: f64, errors: &[f64]) -> [f64; 2] {
        let known: Vec<f64> = errors.iter().rev().take(ERRORS).copied().filter(|error| error.is_finite()).collect();
        let [first, third] = [(0.25, -0.5), (0.75, 0.5)].map(|(probability, shipped)| {
            let independent = known.len() as f64 / self.horizon as f64;
            let own = statistics::quantile(&known, probability).unwrap_or(shipped);
            shipped + (own - shipped) * independent / (independent + PRIOR_WEIGHT)
        });
        let (centre, spread, ends) = self.shape(past, forecast);
        let stretch = (third - first).clamp(STRETCH[0], STRETCH[1]);
        let widening = if self.target == Target::Realized { 1.0 } else { WIDENING };
        let errors = ends.map(|end| centre + spread * (BIAS_SHARE * (first + third) / 2.0 + widening * stretch * end));
        errors.map(|error| forecast * (2.0 * error).exp())
    }
}

/// One of the two things that get an interval.
struct Outcome {
    target: Target,
    /// Of each row of the view.
    values: Vec<f64>,
    forecasts: fn(&ModelForecasts) -> &Vec<f64>,
    columns: [Extra; 2],
}

impl Outcome {
    fn all_of(view: &View) -> Vec<Self> {
        let squares = view.returns().ok().map(|returns| Self {
            target: Target::SquaredReturn,
            values: returns.iter().map(|ret| ret * ret).collect(),
            forecasts: |track| &track.variance,
            columns: [Extra::VarianceLow, Extra::VarianceHigh],
        });
        let measure = Self {
            target: view.target(),
            values: view.rv().to_vec(),
            forecasts: |track| &track.rv,
            columns: [Extra::RvLow, Extra::RvHigh],
        };
        squares.into_iter().chain([measure]).collect()
    }
}

/// Adds the intervals from row `from` on to the sheets of one asset, whose origins are the last rows of `view`.
pub(crate) fn add_intervals(sheets: &mut [AssetForecasts], view: &View, coverage: f64, from: usize) {
    let Some(first) = sheets.first().map(|sheet| view.len() - sheet.origins.len()) else { return };
    for outcome in Outcome::all_of(view) {
        let pasts: Vec<Past> = (first..view.len()).map(|origin| Past::new(&outcome.values[..=origin])).collect();
        for sheet in sheets.iter_mut() {
            let horizon = sheet.horizon;
            let band = Band::new(outcome.target, horizon, coverage);
            for model in 0..sheet.tracks.len() {
                let forecasts = (outcome.forecasts)(&sheet.tracks[model]).clone();
                // The time of day moves a forecast far from the trailing mean, and is no sign of an error.
                let is_seasonal = sheet.tracks[model].extras.contains_key(&Extra::SeasonalFactor);
                let past = |row: usize| if is_seasonal { Past::UNKNOWN } else { pasts[row] };
                let error = |row: usize| {
                    let values = outcome.values.get(first + row + 1..=first + row + horizon)?;
                    Some(band.error(past(row), forecasts[row], values.iter().sum()))
                };
                // The network's errors in a realized measure are alike in every market, so its own only add noise.
                let is_calibrated = outcome.target == Target::Realized
                    && sheet.tracks[model].pretrained_until.is_some()
                    && sheet.periods_per_year > Some(200.0);
                let count = if is_calibrated { 0 } else { forecasts.len() };
                let errors: Vec<f64> = (0..count).map_while(error).collect();
                for row in (from..forecasts.len()).filter(|row| !forecasts[*row].is_nan()) {
                    let known = &errors[..(row + 1).saturating_sub(horizon).min(errors.len())];
                    for (column, end) in outcome.columns.into_iter().zip(band.ends(past(row), forecasts[row], known)) {
                        sheet.tracks[model].set_extra(column, row, Some(end));
                    }
                }
            }
        }
    }
}

/// The forecasts of one asset's model from each row after the first [`START`], by horizon.
fn replay(fitted: &dyn Fitted, history: &History, request: &Request) -> Result<Vec<ModelForecasts>> {
    let view = history.views()[0];
    let request = request.clone().with_levels(&[])?.with_paths(200)?;
    let mut tracks = vec![ModelForecasts::blank(view.len(), 0); request.horizons().len()];
    let mut state = fitted.start(&history.narrow(|view| view.rows(0..START)))?;
    for (row, observation) in view.observations().enumerate().skip(START) {
        state.update(&[observation])?;
        for (track, forecast) in tracks.iter_mut().zip(checked_forecasts(&*state, 0, &request).unwrap_or_default()) {
            track.set(row, &forecast);
        }
    }
    Ok(tracks)
}

impl Forecasts {
    /// Adds the intervals that `request` asks for to [`Forecasts::latest`]. `models` made its states, in order.
    #[doc(hidden)]
    pub fn with_intervals(mut self, models: &[&dyn Fitted], history: &History, request: &Request) -> Self {
        let Some(coverage) = request.interval() else { return self };
        self.interval = Some(coverage);
        let assets: Vec<usize> =
            (0..history.views().len()).filter(|asset| !history.views()[*asset].is_empty()).collect();
        self.sheets.par_chunks_mut(request.horizons().len()).zip(assets).for_each(|(sheets, asset)| {
            // A copy, since a seasonal model would read the rows before a view, which a running state lacks.
            let latest = history.views()[asset].last(REPLAYED).to_series();
            let own = history.assets(&[asset]).narrow(|_| latest.view());
            let view = &own.views()[0];
            let last = view.len() - 1;
            for (model, fitted) in models.iter().enumerate().take(sheets[0].tracks.len()) {
                // A model that cannot be replayed keeps the shipped calibration.
                let replayed = replay(*fitted, &own, request).ok();
                let past = |(index, sheet): (usize, &AssetForecasts)| {
                    let mut track =
                        replayed.as_ref().map_or(ModelForecasts::blank(last + 1, 0), |all| all[index].clone());
                    sheet.tracks[model].get(0, sheet.horizon, &[]).inspect(|forecast| track.set(last, forecast));
                    AssetForecasts { origins: view.times().to_vec(), tracks: vec![track], ..sheet.clone() }
                };
                let mut pasts: Vec<AssetForecasts> = sheets.iter().enumerate().map(past).collect();
                add_intervals(&mut pasts, view, coverage, last);
                for (sheet, past) in sheets.iter_mut().zip(&pasts).filter(|(sheet, _)| sheet.tracks[model].has(0)) {
                    for column in Extra::INTERVALS {
                        sheet.tracks[model].set_extra(column, 0, past.tracks[0].extra(column, last));
                    }
                }
            }
        });
        self
    }
}
