//! Forecasts from running states, checked, and the failures of those that give none.

use rayon::prelude::*;
use vol_data::{Error, Forecast, History, NoteKind, Plausibility, Request, Result, State, Status};

use super::columns::{AssetForecasts, ModelForecasts};
use super::table::Forecasts;

impl Forecasts {
    /// The forecasts from the end of `history`, by labelled states that have taken all of it in.
    ///
    /// # Errors
    /// A model has a forecast for no asset.
    pub fn latest(states: &[(&str, &dyn State)], history: &History, request: &Request) -> Result<Self> {
        let mut forecasts = Self::empty(history, request.levels());
        forecasts.models = states.iter().map(|(label, _)| label.to_string()).collect();
        let views = history.views();
        let horizons = request.horizons();
        let assets: Vec<usize> = (0..views.len()).filter(|asset| !views[*asset].is_empty()).collect();
        for view in assets.iter().map(|asset| &views[*asset]) {
            let coming = view.coming_times(request.longest_horizon());
            let sheet = |horizon: &usize| {
                AssetForecasts::new(view, view.len() - 1, *horizon, &coming, history.of(view).periods_per_year())
            };
            forecasts.sheets.extend(horizons.iter().map(sheet));
        }
        for (label, state) in states {
            let outcomes = forecast_each(*state, &assets, request);
            if let Some(Err(cause)) = outcomes.first().filter(|_| outcomes.iter().all(Result::is_err)) {
                return Err(blame(label, cause));
            }
            for (sheets, outcome) in forecasts.sheets.chunks_mut(horizons.len()).zip(outcomes) {
                for (index, sheet) in sheets.iter_mut().enumerate() {
                    let mut track = ModelForecasts::blank(1, request.levels().len());
                    match &outcome {
                        Ok(made) => track.set(0, &made[index]),
                        Err(cause) => track.add_doubts(0, &failure(cause)),
                    }
                    sheet.tracks.push(track);
                }
            }
        }
        for (sheets, asset) in forecasts.sheets.chunks_mut(horizons.len()).zip(assets) {
            let check = Plausibility::at_end(history, &views[asset]);
            sheets.iter_mut().for_each(|sheet| sheet.check_row(0, &check, request.levels()));
            if let Some(bar_seconds) = views[asset].bar_seconds().filter(|_| views[asset].has_returns()) {
                sheets.iter_mut().for_each(|sheet| sheet.check_closed_hours(bar_seconds));
            }
        }
        Ok(forecasts)
    }
}

/// The forecasts of each asset. Beyond one period they may be simulated, and are worth sharing among the cores.
pub(crate) fn forecast_each(state: &dyn State, assets: &[usize], request: &Request) -> Vec<Result<Vec<Forecast>>> {
    let of = |asset: &usize| checked_forecasts(state, *asset, request);
    if request.horizons() == [1] { assets.iter().map(of).collect() } else { assets.par_iter().map(of).collect() }
}

/// A model's forecasts, checked: it may be a user's own.
pub(crate) fn checked_forecasts(state: &dyn State, asset: usize, request: &Request) -> Result<Vec<Forecast>> {
    let forecasts = state.forecast(asset, request)?;
    let has_levels =
        |made: &Forecast| made.risk.is_empty() || made.risk.iter().map(|risk| &risk.level).eq(request.levels());
    if !(forecasts.iter().map(|made| &made.horizon).eq(request.horizons()) && forecasts.iter().all(has_levels)) {
        return Err(Error::Setting("the model did not give the horizons and the levels of the request".into()));
    }
    forecasts.into_iter().map(Forecast::checked).collect()
}

/// The status of a row for which a model gave no forecast.
pub(crate) fn failure(cause: &Error) -> Status {
    Status::new(NoteKind::Failed, cause.to_string())
}

/// The error for a model that made no forecast at all.
pub(crate) fn blame(label: &str, cause: &Error) -> Error {
    let text = format!("{label} made no forecast: {cause}");
    if cause.is_bad_input() { Error::Data(text) } else { Error::Numerical(text) }
}
