//! The walk-forward engine. A model is only ever handed a view that ends at its origin.

mod job;

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use job::{Job, Walked};
use rayon::prelude::*;
use vol_data::{Error, History, Model, Request, Result, Time};

use crate::catalog::Kind;
use crate::catalog::combination::no_members;
use crate::forecasts::{Sheet, Track, blame};
use crate::{Candidate, Forecasts};

pub(crate) const MAX_MODELS: usize = 200;
/// An asset that starts late joins the test once it has this many rows.
const WARM_UP: usize = 250;

/// Called with the work done so far and the work in all, from any thread.
pub type Progress<'a> = &'a (dyn Fn(usize, usize) + Sync);

/// A walk-forward run: from each origin of the test period, every model forecasts with what was known then.
///
/// By default it tests on the last 30% of the dates, at most 1,000, and refits each period on the last 1,000 rows.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub(crate) test_from: Option<Time>,
    pub(crate) test_to: Option<Time>,
    pub(crate) window: Option<usize>,
    pub(crate) refit: usize,
    pub(crate) request: Request,
    /// The assets that models of one asset forecast.
    pub(crate) only: Range<usize>,
    pub(crate) wants_extras: bool,
}

impl Default for Comparison {
    fn default() -> Self {
        Self {
            test_from: None,
            test_to: None,
            window: Some(1_000),
            refit: 1,
            request: Request::default(),
            only: 0..usize::MAX,
            wants_extras: true,
        }
    }
}

impl Comparison {
    /// The default run.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the first and the last date that are forecast. Later rows are not read.
    pub fn with_test_period(self, from: Option<Time>, to: Option<Time>) -> Self {
        Self { test_from: from, test_to: to, ..self }
    }

    /// Sets the rows that classical models are fitted on; `None` for all so far.
    pub fn with_window(self, window: Option<usize>) -> Result<Self> {
        match window {
            Some(..2) => {
                Err(Error::Setting("a window needs at least 2 rows; give a longer one, or `expanding`".into()))
            }
            _ => Ok(Self { window, ..self }),
        }
    }

    /// Sets the number of periods after which classical models are fitted again.
    pub fn with_refit(self, periods: usize) -> Result<Self> {
        match periods {
            0 => Err(Error::Setting("models cannot be refitted every 0 periods; give 1 or more".into())),
            _ => Ok(Self { refit: periods, ..self }),
        }
    }

    /// Sets the horizons, the risk levels and the seed.
    pub fn with_request(self, request: Request) -> Self {
        Self { request, ..self }
    }

    /// The history up to the end of the test, and the test's first date.
    pub(crate) fn split<'a>(&self, history: &History<'a>) -> Result<(History<'a>, Time)> {
        [self.test_from, self.test_to].into_iter().flatten().try_for_each(|time| history.check_comparable(time))?;
        let cut = self.test_to.map_or(history.clone(), |to| history.until(to.end_of_day()));
        let calendar = cut.calendar();
        if self.test_to.is_none() {
            Error::require_length("a comparison", 10, calendar.len())?;
        }
        let usual = calendar.len() - (calendar.len() * 3 / 10).min(1_000);
        let first = self.test_from.map_or(usual, |from| calendar.partition_point(|time| *time < from));
        match calendar.get(first).filter(|_| first > 1) {
            Some(from) => Ok((cut, *from)),
            None => Err(Error::Setting(format!(
                "the test period needs rows of its own and rows before it; the data run from {} to {}, so choose --test-from and --test-to between those",
                history.start().unwrap_or(Time::row(0)),
                history.end().unwrap_or(Time::row(0)),
            ))),
        }
    }

    /// Each asset's first row that is an origin, or its length if it has none.
    fn first_origins(&self, history: &History, from: Time) -> Vec<usize> {
        let before = history.until(from.just_before());
        let calendar = before.calendar();
        let recent = calendar[calendar.len().saturating_sub(10)];
        let needed = before
            .views()
            .iter()
            .map(|view| view.len())
            .max()
            .unwrap_or(1)
            .min(WARM_UP)
            .min(self.window.unwrap_or(WARM_UP));
        let first = |(view, before): (&vol_data::View, &vol_data::View)| {
            // An asset that has long been closed must not pull the start of the test back to its last day.
            let is_open = before.times().last().is_some_and(|last| *last >= recent);
            Some((before.len() - usize::from(is_open)).max(needed - 1))
                .filter(|first| first + 1 < view.len())
                .unwrap_or(view.len())
        };
        history.views().iter().zip(before.views()).map(first).collect()
    }

    /// Runs the models, in parallel over models and assets. The last origin of each asset gives its next forecast.
    ///
    /// # Errors
    /// The test period is empty, or a model that is not optional makes no forecast at all. Other failures are
    /// marked in the rows' status.
    pub fn run(&self, candidates: &[Candidate], history: &History, progress: Progress) -> Result<Forecasts> {
        let (history, from) = self.split(history)?;
        let (all, shown) = self.expand(candidates, &history.until(from.just_before()))?;
        let firsts = self.first_origins(&history, from);
        let tested: Vec<usize> = (0..firsts.len())
            .filter(|asset| firsts[*asset] < history.views()[*asset].len() && self.only.contains(asset))
            .collect();

        let mut jobs: Vec<(usize, Job)> = Vec::new();
        for (index, (candidate, _)) in all.iter().enumerate() {
            let Kind::Single(model) = &candidate.kind else { continue };
            let groups = if model.is_pooled() {
                vec![(0..firsts.len()).collect()]
            } else {
                tested.iter().map(|asset| vec![*asset]).collect::<Vec<Vec<_>>>()
            };
            let (window, refit) = (candidate.window.unwrap_or(self.window), candidate.refit.unwrap_or(self.refit));
            for assets in groups {
                let (history, assets) =
                    (history.assets(&assets), assets.iter().map(|asset| (*asset, firsts[*asset])).collect());
                jobs.push((
                    index,
                    Job {
                        model: &**model,
                        history,
                        assets,
                        window,
                        refit,
                        request: &self.request,
                        wants_extras: self.wants_extras,
                    },
                ));
            }
        }
        // The long jobs go first, so that the short ones fill the gaps.
        jobs.sort_by_key(|(_, job)| !job.model.is_pooled());
        let (done, total) = (AtomicUsize::new(0), jobs.iter().map(|(_, job)| job.origins()).sum());
        let advance = |count: usize| progress(done.fetch_add(count, Ordering::Relaxed) + count, total);
        let mut results: Vec<(usize, Walked)> =
            jobs.iter().enumerate().par_bridge().map(|(order, (_, job))| (order, job.run(&advance))).collect();
        results.sort_by_key(|(order, _)| *order);

        let (mut forecasts, horizons) = (Forecasts::empty(&history, self.request.levels()), self.request.horizons());
        forecasts.models = all.iter().map(|(candidate, _)| candidate.label.clone()).collect();
        for &asset in &tested {
            let sheet = |horizon: &usize| {
                Sheet::new(&history.views()[asset], firsts[asset], *horizon, history.periods_per_year())
            };
            forecasts.sheets.extend(
                horizons.iter().map(sheet).map(|sheet| Sheet { tracks: vec![Track::default(); all.len()], ..sheet }),
            );
        }
        let mut failures: Vec<Option<Error>> = all.iter().map(|_| None).collect();
        for ((model, job), (_, walked)) in jobs.iter().zip(results) {
            for ((asset, _), tracks) in job.assets.iter().zip(walked.tracks) {
                let Ok(position) = tested.binary_search(asset) else { continue };
                forecasts.sheets[position * horizons.len()..]
                    .iter_mut()
                    .zip(tracks)
                    .for_each(|(sheet, track)| sheet.tracks[*model] = track);
            }
            let (label, extras) = (&all[*model].0.label, &mut forecasts.extras);
            extras.notes.extend(walked.notes.iter().map(|note| format!("{label}: {note}")));
            if !walked.training.is_empty()
                && shown.contains(model)
                && extras.training.iter().all(|(other, _)| other != label)
            {
                extras.training.push((label.clone(), walked.training));
            }
            let named =
                |(asset, curve): (usize, Vec<f64>)| (label.clone(), history.views()[asset].symbol().into(), curve);
            extras.term_structures.extend(walked.term_structures.into_iter().map(named));
            failures[*model] = failures[*model].take().or(walked.first_failure);
        }
        for (model, (candidate, members)) in all.iter().enumerate() {
            let Kind::Combined(rule, _) = &candidate.kind else { continue };
            forecasts
                .sheets
                .par_iter_mut()
                .for_each(|sheet| sheet.tracks[model] = rule.track(sheet, members, self.request.levels()).0);
            let curves = rule.term_structures(
                &forecasts.extras.term_structures,
                &members.iter().map(|member| &all[*member].0.label[..]).collect::<Vec<_>>(),
            );
            forecasts
                .extras
                .term_structures
                .extend(curves.into_iter().map(|(symbol, curve)| (candidate.label.clone(), symbol, curve)));
        }
        let left_out = (0..firsts.len())
            .filter(|asset| self.only.contains(asset) && !tested.contains(asset))
            .map(|asset| history.views()[asset].symbol());
        let left_out: Vec<&str> = left_out.collect();
        if !left_out.is_empty() {
            forecasts.extras.notes.push(format!(
                "not tested, for too short a history or no rows in the test period: {}",
                crate::text::some_of(&left_out)
            ));
        }
        conclude(forecasts, &all, shown, failures, from)
    }

    /// Every model to run, members before their combinations, each with its members' positions; and those to show.
    #[allow(clippy::type_complexity)]
    fn expand(&self, candidates: &[Candidate], before: &History) -> Result<(Vec<(Candidate, Vec<usize>)>, Vec<usize>)> {
        fn add(all: &mut Vec<(Candidate, Vec<usize>)>, candidate: &Candidate, others: &[Candidate]) -> Result<usize> {
            let key = |candidate: &Candidate| (candidate.label.clone(), candidate.window, candidate.refit);
            if let Some(position) = all.iter().position(|(other, _)| key(other) == key(candidate)) {
                return Ok(position);
            }
            let members = match &candidate.kind {
                Kind::Combined(_, members) if members.is_empty() && others.is_empty() => {
                    return Err(no_members(&candidate.label));
                }
                Kind::Combined(_, members) if members.is_empty() => others,
                Kind::Combined(_, members) => members,
                _ => &[],
            };
            let members = members.iter().map(|member| add(all, member, &[])).collect::<Result<_>>()?;
            all.push((candidate.clone(), members));
            Ok(all.len() - 1)
        }
        if !(1..=MAX_MODELS).contains(&candidates.len()) {
            return Err(Error::Setting(format!("give from 1 to the limit of {MAX_MODELS} models")));
        }
        let resolved: Vec<Candidate> =
            candidates.iter().map(|candidate| candidate.resolve(before, &self.request)).collect::<Result<_>>()?;
        let singles: Vec<Candidate> =
            resolved.iter().filter(|candidate| matches!(candidate.kind, Kind::Single(_))).cloned().collect();
        let (mut all, mut shown) = (Vec::new(), Vec::new());
        for (index, candidate) in resolved.iter().enumerate() {
            if resolved[..index].iter().any(|other| other.label == candidate.label) {
                return Err(Error::Setting(format!("two models are labelled {}; drop one", candidate.label)));
            }
            shown.push(add(&mut all, candidate, &singles)?);
        }
        Ok((all, shown))
    }
}

/// Keeps the models that were asked for, with their notes.
fn conclude(
    mut forecasts: Forecasts,
    all: &[(Candidate, Vec<usize>)],
    shown: Vec<usize>,
    mut failures: Vec<Option<Error>>,
    from: Time,
) -> Result<Forecasts> {
    let mut kept = Vec::new();
    for (index, &model) in shown.iter().enumerate() {
        let (candidate, members) = &all[model];
        let is_scored = |sheet: &Sheet| (0..sheet.origins.len()).any(|row| sheet.tracks[model].has(row));
        if forecasts.sheets.is_empty() || forecasts.sheets.iter().any(is_scored) {
            let overlap = candidate
                .pretrained_until()
                .filter(|until| *until >= from && from.seconds().is_some() == until.seconds().is_some());
            let warning = overlap.map(|until| format!("warning: {} learned from data up to {until} and the test starts on {from}, so its scores may flatter it", candidate.label));
            forecasts.extras.notes.extend(candidate.note.clone().into_iter().chain(warning));
            kept.push(model);
            continue;
        }
        let cause = [model].iter().chain(members).find_map(|model| failures[*model].take());
        let cause = cause.unwrap_or_else(|| Error::Data("its members have no row in common".into()));
        let error = blame(&candidate.label, &cause);
        if !candidate.is_optional || kept.is_empty() && index + 1 == shown.len() {
            return Err(error);
        }
        forecasts.extras.notes.push(error.to_string());
    }
    forecasts.keep(&kept);
    Ok(forecasts)
}
