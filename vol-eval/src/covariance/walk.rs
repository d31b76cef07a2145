//! A test period as refit intervals, each of which starts with a fit. They do not depend on each other.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use vol_data::{
    Covariance, CovarianceModel, CovarianceState, Error, History, Interrupt, Note, NoteKind, Observation, Request,
    Result, Time,
};
use vol_econ::covariance::Refitted;

use super::candidate::CovarianceCandidate;
use crate::walk::{Comparison, Progress};

/// Unless told otherwise, models of covariances are fitted again each month.
const USUAL_REFIT: usize = 22;

pub(crate) struct Schedule<'a> {
    /// It ends with the test period.
    pub history: History<'a>,
    /// From the date before the test to its last.
    pub origins: Vec<Time>,
    refit: usize,
}

impl<'a> Schedule<'a> {
    pub fn new(comparison: &Comparison, history: &History<'a>) -> Result<Self> {
        let (history, from) = comparison.split(history)?;
        let mut origins = history.calendar();
        origins.drain(..origins.partition_point(|time| *time < from) - 1);
        Ok(Self { history, origins, refit: if comparison.is_refit_given { comparison.refit } else { USUAL_REFIT } })
    }

    pub fn intervals(&self) -> impl Iterator<Item = RefitInterval<'a>> {
        self.origins.chunks(self.refit).map(|origins| RefitInterval {
            known: self.history.until(origins[0]),
            later: self.history.narrow(|view| view.after(origins[0]).until(origins[origins.len() - 1])),
            first: origins[0],
        })
    }

    /// The results of `work` on every interval, in order, from all the threads.
    ///
    /// Each run of so many intervals is worked in order, and hands a value from one to the next.
    pub fn map_runs<Carried: Default, T: Send>(
        &self,
        run_length: usize,
        progress: Progress,
        work: impl Fn(&mut Carried, &RefitInterval<'a>) -> Result<Vec<T>> + Sync,
    ) -> Result<Vec<T>> {
        let intervals = self.intervals().collect::<Vec<_>>();
        let done = AtomicUsize::new(0);
        let of_run = |run: &[RefitInterval<'a>]| {
            let mut carried = Carried::default();
            let mut results = Vec::new();
            for interval in run {
                Interrupt::check()?;
                results.extend(work(&mut carried, interval)?);
                progress(done.fetch_add(1, Ordering::Relaxed) + 1, intervals.len());
            }
            Ok(results)
        };
        let results: Vec<Result<Vec<T>>> = intervals.par_chunks(run_length).with_max_len(1).map(of_run).collect();
        Ok(results.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }

    /// The last date that a forecast from `origin` covers, if the data reach it.
    pub fn target(&self, origin: Time, horizon: usize) -> Option<Time> {
        self.origins.get(self.origins.binary_search(&origin).ok()? + horizon).copied()
    }

    pub fn overlap_warning(&self, label: &str, model: &dyn CovarianceModel) -> Option<Note> {
        let first = self.origins[0];
        let until = model.pretrained_until(&self.history.until(first))?;
        let text = format!(
            "{label} learned from data up to {until} and the test starts after {first}, so that period is in-sample, which may flatter it"
        );
        (until > first.after(1, 252.0) && first.seconds().is_some()).then(|| Note::new(NoteKind::InSample, text))
    }
}

pub(crate) struct RefitInterval<'a> {
    /// Everything up to its first origin.
    pub known: History<'a>,
    later: History<'a>,
    first: Time,
}

impl<'a> RefitInterval<'a> {
    /// Each origin, with the period that leads to it. The first has none, being part of what is known.
    pub fn origins(&self) -> impl Iterator<Item = (Time, Vec<Observation<'a>>)> + use<'a> {
        [(self.first, Vec::new())].into_iter().chain(self.later.periods().map(|period| (period[0].time(), period)))
    }
}

/// A model's state over one interval, or why it has none.
pub(crate) enum CovarianceWalk {
    Started(Box<dyn CovarianceState>),
    Refitted(Box<Refitted>),
    Failed(String),
}

impl CovarianceWalk {
    pub fn start(model: &dyn CovarianceModel, known: &History, request: &Request) -> Self {
        model.fit(known, request).and_then(|fitted| fitted.start(known)).map_or_else(Self::failed, Self::Started)
    }

    /// The same, in less time if `earlier` is this model's walk over the interval before.
    pub fn start_after(earlier: Option<Self>, model: &CovarianceCandidate, known: &History, request: &Request) -> Self {
        let earlier = earlier.and_then(|walk| if let Self::Refitted(state) = walk { Some(*state) } else { None });
        match &model.spec {
            Some(spec) => spec.refit(earlier, known, request).map(Box::new).map_or_else(Self::failed, Self::Refitted),
            None => Self::start(model, known, request),
        }
    }

    fn failed(cause: Error) -> Self {
        Self::Failed(cause.to_string())
    }

    pub fn update(&mut self, period: &[Observation]) {
        let outcome = match self {
            Self::Started(state) if !period.is_empty() => state.update(period),
            Self::Refitted(refitted) => refitted.state_mut().update(period),
            _ => Ok(()),
        };
        if let Err(cause) = outcome {
            *self = Self::failed(cause);
        }
    }

    pub fn forecast(&self, request: &Request) -> Result<Vec<Covariance>> {
        match self {
            Self::Started(state) => checked_forecasts(&**state, request),
            Self::Refitted(refitted) => checked_forecasts(refitted.state(), request),
            Self::Failed(cause) => Err(Error::Data(cause.clone())),
        }
    }
}

/// A model's forecasts, checked: it may be a user's own.
pub(crate) fn checked_forecasts(state: &dyn CovarianceState, request: &Request) -> Result<Vec<Covariance>> {
    let forecasts = state.forecast(request)?;
    let is_whole =
        |made: &Covariance| made.matrix.dim() == (made.assets.len(), made.rv.len()) && made.matrix.is_square();
    if !(forecasts.iter().map(|made| &made.horizon).eq(request.horizons()) && forecasts.iter().all(is_whole)) {
        return Err(Error::Setting("the model did not give a matrix for each horizon of the request".into()));
    }
    Ok(forecasts)
}

impl Comparison {
    /// How many origins [`Comparison::walk_covariances`] passes.
    #[doc(hidden)]
    pub fn count_origins(&self, history: &History) -> Result<usize> {
        Ok(Schedule::new(self, history)?.origins.len())
    }

    /// Walks a model of covariances forward, and hands `each` its forecasts from every `every`-th origin.
    ///
    /// The first origin is the date before the test period. The model is fitted again every 22 periods, unless
    /// [`Comparison::with_refit`] says otherwise. Gives a warning if the model has learned from the test period.
    pub fn walk_covariances(
        &self,
        model: &dyn CovarianceModel,
        history: &History,
        every: usize,
        each: &mut dyn FnMut(Time, Vec<Covariance>) -> Result<()>,
    ) -> Result<Option<String>> {
        if every == 0 {
            return Err(Error::Setting("the setting `every` must be 1 or more".into()));
        }
        let schedule = Schedule::new(self, history)?;
        let mut count = 0;
        for interval in schedule.intervals() {
            let mut walk = CovarianceWalk::start(model, &interval.known, &self.request);
            for (origin, period) in interval.origins() {
                Interrupt::check()?;
                walk.update(&period);
                if count % every == 0 {
                    each(origin, walk.forecast(&self.request).map_err(|cause| cause.of(&origin.to_string()))?)?;
                }
                count += 1;
            }
        }
        Ok(schedule.overlap_warning("the model", model).map(|note| note.to_string()))
    }
}
