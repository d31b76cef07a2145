//! One model's walk through the test period, for one asset or for the whole panel.

use vol_data::{
    Error, Fitted, Forecast, History, Interrupt, Model, NoteKind, Observation, Request, Result, Schedule, State,
    Status, Time, Training,
};

use crate::forecasts::{ModelForecasts, checked_forecasts, failure, forecast_each};

/// The report draws term structures for this many assets.
const FEATURED: usize = 4;

/// A value, or the status that says why there is none.
type Outcome<T> = std::result::Result<T, Status>;

#[derive(Clone, Copy)]
pub(super) struct Tested {
    /// The asset's position in the panel.
    pub position: usize,
    /// Its first row that is an origin, or its length if it has none.
    pub first_origin: usize,
}

pub(super) struct Job<'a> {
    /// The model's position in the set of models.
    pub runner: usize,
    pub model: &'a dyn Model,
    pub history: History<'a>,
    /// One for each view of `history`.
    pub assets: Vec<Tested>,
    pub window: Option<usize>,
    pub refit: usize,
    pub request: &'a Request,
    pub wants_extras: bool,
}

#[derive(Default)]
pub(super) struct Walked {
    /// For each asset and horizon.
    pub tracks: Vec<Vec<ModelForecasts>>,
    pub first_failure: Option<Error>,
    pub training: Vec<Training>,
    pub notes: Vec<String>,
    pub term_structures: Vec<(usize, Vec<f64>)>,
}

/// A job under way.
struct Walk<'a> {
    job: &'a Job<'a>,
    fitted: Option<Box<dyn Fitted>>,
    is_converged: bool,
    state: Outcome<Box<dyn State>>,
    /// How many rows of each asset have gone by.
    rows_seen: Vec<usize>,
    walked: Walked,
}

impl Job<'_> {
    pub fn origins(&self) -> usize {
        (0..self.assets.len()).map(|asset| self.origins_of(asset)).sum()
    }

    /// `advance` hears how many forecasts each period added.
    pub fn run(&self, advance: &(dyn Fn(usize) + Sync)) -> Walked {
        let first_origins = self.history.views().iter().zip(&self.assets);
        let Some(start) = first_origins.filter_map(|(view, asset)| view.times().get(asset.first_origin)).min() else {
            return self.blank();
        };
        let before = start.just_before();
        let mut walk = Walk {
            job: self,
            fitted: None,
            is_converged: true,
            state: Err(Status::default()),
            rows_seen: self.history.views().iter().map(|view| view.until(before).len()).collect(),
            walked: self.blank(),
        };
        for (count, period) in self.history.narrow(|view| view.after(before)).periods().enumerate() {
            if Interrupt::check().is_err() {
                return walk.walked;
            }
            let mut refused = Vec::new();
            if count % self.periods_between_fits() == 0 {
                walk.estimate(period[0].time());
            } else {
                refused = walk.update(&period);
            }
            if count == 0 && self.model.schedule() != Schedule::Run {
                walk.record_training(*start);
            }
            advance(walk.forecast(&period, &refused));
        }
        if let Ok(state) = &walk.state
            && self.wants_extras
        {
            walk.walked.term_structures = self.term_structures(&**state).unwrap_or_default();
        }
        walk.walked
    }

    /// Whether a result from elsewhere has the shape of this job's.
    pub fn fits(&self, walked: &Walked) -> bool {
        let lengths = |walked: &Walked| -> Vec<Vec<usize>> {
            walked
                .tracks
                .iter()
                .map(|tracks| tracks.iter().flat_map(ModelForecasts::columns).map(Vec::len).collect())
                .collect()
        };
        lengths(walked) == lengths(&self.blank())
    }

    fn origins_of(&self, asset: usize) -> usize {
        self.history.views()[asset].len() - self.assets[asset].first_origin
    }

    fn blank(&self) -> Walked {
        let horizons = self.request.horizons().len();
        let levels = self.request.levels().len();
        let tracks = |asset: usize| vec![ModelForecasts::blank(self.origins_of(asset), levels); horizons];
        Walked { tracks: (0..self.assets.len()).map(tracks).collect(), ..Walked::default() }
    }

    fn periods_between_fits(&self) -> usize {
        match self.model.schedule() {
            Schedule::Once => usize::MAX,
            Schedule::Every(periods) => periods.max(1),
            _ => self.refit,
        }
    }

    /// The most rows that a fit reads.
    fn reach(&self) -> usize {
        self.window.filter(|_| self.model.schedule() == Schedule::Run).unwrap_or(usize::MAX)
    }

    fn window_until(&self, end: Time) -> History<'_> {
        self.history.narrow(|view| view.until(end).last(self.reach()))
    }

    /// Fits on what is known at `origin`, from an `earlier` fit if the model can use one.
    fn fit(&self, origin: Time, earlier: Option<Box<dyn Fitted>>) -> Result<Box<dyn Fitted>> {
        // Another market may close hours after this one, so shared estimates stop the day before.
        let training = self.window_until(if self.assets.len() > 1 { origin.just_before() } else { origin });
        if let Some(mut fitted) = earlier
            && fitted.refit(&training, self.request).unwrap_or(false)
        {
            return Ok(fitted);
        }
        self.model.fit(&training, self.request).map_err(|cause| match cause {
            Error::TooShort { what, needed, found, .. } if found == self.reach() => {
                Error::Setting(format!("{what} needs at least {needed} observations; raise the setting `window`"))
            }
            other => other,
        })
    }

    /// The last forecast's variance over 1 to 22 periods, for the first few assets.
    fn term_structures(&self, state: &dyn State) -> Result<Vec<(usize, Vec<f64>)>> {
        let request = self.request.clone().with_levels(&[])?.with_horizons(&(1..=22).collect::<Vec<_>>())?;
        let curves_of = |state: &dyn State| {
            let mut curves = Vec::new();
            for (asset, tested) in self.assets.iter().enumerate().filter(|(_, tested)| tested.position < FEATURED) {
                let forecasts = checked_forecasts(state, asset, &request)?;
                curves.push((tested.position, forecasts.iter().map(|forecast| forecast.variance).collect()));
            }
            Ok(curves)
        };
        match curves_of(state) {
            // A model that forecasts each horizon directly has only learned those of the comparison.
            Err(_) if self.model.schedule() == Schedule::Run => {
                let history = self.history.narrow(|view| view.last(self.reach()));
                curves_of(&*self.model.fit(&history, &request)?.start(&history)?)
            }
            outcome => outcome,
        }
    }
}

impl Walk<'_> {
    /// Fits anew, and starts a state that has taken in the period of `origin`.
    fn estimate(&mut self, origin: Time) {
        let started = match self.job.fit(origin, self.fitted.take()) {
            Ok(fitted) => self.fitted.insert(fitted).start(&self.job.window_until(origin)),
            Err(cause) => Err(cause),
        };
        self.is_converged = self.fitted.as_ref().is_none_or(|fitted| fitted.converged());
        self.state = started.map_err(|cause| self.walked.fail(cause));
    }

    /// Takes in a period. If the state refuses it, the assets that are not at fault still go in.
    ///
    /// Gives the assets that are at fault, each with its status.
    fn update(&mut self, period: &[Observation]) -> Vec<(usize, Status)> {
        let mut refused = Vec::new();
        if let Ok(state) = &mut self.state
            && state.update(period).is_err()
        {
            for observation in period {
                if let Err(cause) = state.update(&[*observation]) {
                    refused.push((observation.asset(), self.walked.fail(cause)));
                }
            }
        }
        refused
    }

    /// Records a forecast for each asset of `period` whose test has begun, and counts them.
    fn forecast(&mut self, period: &[Observation], refused: &[(usize, Status)]) -> usize {
        let mut due = Vec::new();
        for asset in period.iter().map(Observation::asset) {
            self.rows_seen[asset] += 1;
            if self.rows_seen[asset] > self.job.assets[asset].first_origin {
                due.push(asset);
            }
        }
        let outcomes: Vec<Outcome<Vec<Forecast>>> = match &self.state {
            Ok(state) => (forecast_each(&**state, &due, self.job.request).into_iter())
                .map(|made| made.map_err(|cause| self.walked.fail(cause)))
                .collect(),
            Err(status) => vec![Err(status.clone()); due.len()],
        };
        for (&asset, outcome) in due.iter().zip(outcomes) {
            match refused.iter().find(|(other, _)| *other == asset) {
                Some((_, status)) => self.record(asset, Err(status.clone())),
                None => self.record(asset, outcome),
            }
        }
        due.len()
    }

    fn record(&mut self, asset: usize, outcome: Outcome<Vec<Forecast>>) {
        let row = self.rows_seen[asset] - 1 - self.job.assets[asset].first_origin;
        for (horizon, track) in self.walked.tracks[asset].iter_mut().enumerate() {
            match &outcome {
                Ok(forecasts) => {
                    track.set(row, &forecasts[horizon]);
                    if !self.is_converged {
                        track.add_doubts(row, &Status::new(NoteKind::NotConverged, Status::NOT_CONVERGED));
                    }
                }
                Err(status) => track.add_doubts(row, status),
            }
        }
    }

    fn record_training(&mut self, origin: Time) {
        let Some(fitted) = &self.fitted else { return };
        for summary in fitted.summaries(&self.job.history.until(origin)).unwrap_or_default() {
            if !summary.training.is_empty() {
                self.walked.training.extend(summary.training);
                self.walked.notes.extend(summary.notes);
            }
        }
    }
}

impl Walked {
    /// Remembers the first failure, and words this one as a status.
    fn fail(&mut self, cause: Error) -> Status {
        let status = failure(&cause);
        self.first_failure.get_or_insert(cause);
        status
    }
}
