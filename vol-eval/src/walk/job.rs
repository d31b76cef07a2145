//! One model's walk through the test period, for one asset or for the whole panel.

use std::sync::Arc;

use vol_data::{Error, Fitted, History, Model, Observation, Request, Result, Schedule, State, Time, Training};

use crate::forecasts::{NOT_CONVERGED, Track, checked_forecasts, forecast_each};

/// The report draws term structures for this many assets.
const FEATURED: usize = 4;

pub(super) struct Job<'a> {
    pub model: &'a dyn Model,
    pub history: History<'a>,
    /// The position in the panel of each asset of `history`, and its first row that is an origin.
    pub assets: Vec<(usize, usize)>,
    pub window: Option<usize>,
    pub refit: usize,
    pub request: &'a Request,
    pub wants_extras: bool,
}

#[derive(Default)]
pub(super) struct Walked {
    /// For each asset and horizon.
    pub tracks: Vec<Vec<Track>>,
    pub first_failure: Option<Error>,
    pub training: Vec<Training>,
    pub notes: Vec<String>,
    pub term_structures: Vec<(usize, Vec<f64>)>,
}

impl Job<'_> {
    pub fn origins(&self) -> usize {
        self.history.views().iter().zip(&self.assets).map(|(view, (_, first))| view.len() - first).sum()
    }

    pub fn run(&self, advance: &(dyn Fn(usize) + Sync)) -> Walked {
        let (views, request) = (self.history.views(), self.request);
        let blank =
            |rows: usize| request.horizons().iter().map(|_| Track::blank(rows, request.levels().len())).collect();
        let mut walked = Walked {
            tracks: views.iter().zip(&self.assets).map(|(view, (_, first))| blank(view.len() - first)).collect(),
            ..Walked::default()
        };
        let Some(start) =
            views.iter().zip(&self.assets).filter_map(|(view, (_, first))| view.times().get(*first)).min()
        else {
            return walked;
        };
        let (window, refit) = match self.model.schedule() {
            Schedule::Once => (None, usize::MAX),
            Schedule::Every(periods) => (None, periods.max(1)),
            _ => (self.window, self.refit),
        };
        let mut rows: Vec<usize> = views.iter().map(|view| view.until(start.just_before()).len()).collect();
        let (mut fitted, mut state, mut is_converged): (_, std::result::Result<Box<dyn State>, Arc<str>>, _) =
            (None, Err("".into()), true);
        for (count, period) in self.history.narrow(|view| view.after(start.just_before())).periods().enumerate() {
            let mut refused: Vec<(usize, Arc<str>)> = Vec::new();
            if count % refit == 0 {
                let outcome = self.estimate(&mut fitted, period[0].time(), window);
                state = outcome.map_err(|cause| walked.fail(cause));
                is_converged = fitted.as_ref().is_none_or(|fitted| fitted.converged());
                if let Some(fitted) = fitted.as_ref().filter(|_| count == 0 && self.model.schedule() != Schedule::Run) {
                    walked.describe(&**fitted, &self.history.until(*start));
                }
            } else if let Ok(state) = &mut state {
                refused = update(&mut **state, &period)
                    .into_iter()
                    .map(|(asset, cause)| (asset, walked.fail(cause)))
                    .collect();
            }
            period.iter().for_each(|observation| rows[observation.asset()] += 1);
            let due: Vec<usize> =
                period.iter().map(Observation::asset).filter(|asset| rows[*asset] > self.assets[*asset].1).collect();
            let outcomes: Vec<_> = match &state {
                Ok(state) => forecast_each(&**state, &due, request)
                    .into_iter()
                    .map(|made| made.map_err(|cause| walked.fail(cause)))
                    .collect(),
                Err(cause) => due.iter().map(|_| Err(cause.clone())).collect(),
            };
            for (&asset, outcome) in due.iter().zip(outcomes) {
                let row = rows[asset] - 1 - self.assets[asset].1;
                let outcome = match refused.iter().find(|(other, _)| *other == asset) {
                    Some((_, cause)) => Err(cause.clone()),
                    None => outcome,
                };
                for (index, track) in walked.tracks[asset].iter_mut().enumerate() {
                    outcome.iter().for_each(|forecasts| track.set(row, &forecasts[index]));
                    let fault =
                        outcome.as_ref().err().cloned().or_else(|| (!is_converged).then(|| NOT_CONVERGED.into()));
                    track.faults.extend(fault.map(|fault| (row, fault)));
                }
            }
            advance(due.len());
        }
        if let Some(state) = state.ok().filter(|_| self.wants_extras) {
            walked.term_structures = self.term_structures(&*state, window).unwrap_or_default();
        }
        walked
    }

    /// Fits on what is known at `origin`, and starts a state there.
    fn estimate(
        &self,
        fitted: &mut Option<Box<dyn Fitted>>,
        origin: Time,
        window: Option<usize>,
    ) -> Result<Box<dyn State>> {
        let until = |end: Time| self.history.narrow(|view| view.until(end).last(window.unwrap_or(usize::MAX)));
        // Another market may close hours after this one, so shared estimates stop the day before.
        let training = until(if self.history.views().len() > 1 { origin.just_before() } else { origin });
        let updated =
            fitted.take().and_then(|mut earlier| earlier.refit(&training, self.request).ok()?.then_some(earlier));
        let fit = updated.map_or_else(|| self.model.fit(&training, self.request), Ok).map_err(|cause| match cause {
            Error::TooShort { what, needed, found, .. } if Some(found) == window => {
                Error::Setting(format!("{what} needs at least {needed} observations; give it a longer --window"))
            }
            other => other,
        });
        fitted.insert(fit?).start(&until(origin))
    }

    fn term_structures(&self, state: &dyn State, window: Option<usize>) -> Result<Vec<(usize, Vec<f64>)>> {
        let request = self.request.clone().with_levels(&[])?.with_horizons(&(1..=22).collect::<Vec<_>>())?;
        let featured = self.assets.iter().take_while(|(position, _)| *position < FEATURED).count();
        let from = |state: &dyn State| {
            let curve = |asset: usize| {
                Ok((
                    self.assets[asset].0,
                    checked_forecasts(state, asset, &request)?.iter().map(|made| made.variance).collect(),
                ))
            };
            (0..featured).map(curve).collect::<Result<Vec<_>>>()
        };
        // A model that forecasts each horizon directly has only learned those of the comparison.
        from(state).or_else(|cause| {
            let history = self.history.narrow(|view| view.last(window.unwrap_or(usize::MAX)));
            if self.model.schedule() == Schedule::Run {
                from(&*self.model.fit(&history, &request)?.start(&history)?)
            } else {
                Err(cause)
            }
        })
    }
}

/// Takes in a period. If the state refuses it, the assets that are not at fault still go in.
fn update(state: &mut dyn State, period: &[Observation]) -> Vec<(usize, Error)> {
    if state.update(period).is_ok() {
        return Vec::new();
    }
    period.iter().filter_map(|observation| Some((observation.asset(), state.update(&[*observation]).err()?))).collect()
}

impl Walked {
    fn fail(&mut self, cause: Error) -> Arc<str> {
        let status = cause.to_string().into();
        self.first_failure.get_or_insert(cause);
        status
    }

    fn describe(&mut self, fitted: &dyn Fitted, history: &History) {
        for summary in
            fitted.summaries(history).unwrap_or_default().into_iter().filter(|summary| !summary.training.is_empty())
        {
            self.training.extend(summary.training);
            self.notes.extend(summary.notes);
        }
    }
}
