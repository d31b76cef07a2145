//! A comparison's settings, its test period, and the steps of its run.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use vol_data::{Error, History, Interrupt, Request, Result, Time, View};

use super::assembly::Assembly;
use super::job::{Job, Tested, Walked};
use super::model_set::ModelSet;
use super::transfer;
use crate::forecasts::Forecasts;
use crate::models::candidate::{Candidate, Kind};

/// A model of one asset at a time is split into tasks of this many assets.
pub(crate) const ASSETS_IN_A_TASK: usize = 25;
/// An asset that starts late joins the test once it has this many rows.
const WARM_UP: usize = 250;

/// Called with the work done so far and the work in all, from any thread.
pub type Progress<'a> = &'a (dyn Fn(usize, usize) + Sync);

/// A walk-forward run: from each origin of the test period, every model forecasts with what was known then.
///
/// By default it tests on the last 30% of the dates, at most 1,000, and refits each period on the last 1,000 rows.
///
/// ```
/// use vol_eval::vol_data::{Panel, Request};
/// use vol_eval::vol_econ::Spec;
/// use vol_eval::{Catalog, Comparison};
///
/// let panel = Panel::new(vec![Spec::parse("garch:mean=zero,params=0.02/0.08/0.9")?.simulate(1_000, 1)?])?;
/// let models = [Catalog::new().model("garch")?, Catalog::new().model("ewma")?];
/// let comparison = Comparison::new()
///     .with_window(Some(500))?
///     .with_refit(22)?
///     .with_request(Request::default().with_horizons(&[1, 5])?);
/// let forecasts = comparison.run(&models, &panel.history(), &|done, total| eprintln!("{done} of {total}"))?;
/// assert!(forecasts.rows().all(|row| row.origin < row.target));
/// # Ok::<(), vol_eval::vol_data::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Comparison {
    pub(crate) test_from: Option<Time>,
    pub(crate) test_to: Option<Time>,
    pub(crate) window: Option<usize>,
    pub(crate) refit: usize,
    /// Models of covariances have a default of their own.
    pub(crate) is_refit_given: bool,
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
            is_refit_given: false,
            request: Request::default().in_backtest(),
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
            _ => Ok(Self { refit: periods, is_refit_given: true, ..self }),
        }
    }

    /// Sets the horizons, the risk levels and the seed.
    pub fn with_request(self, request: Request) -> Self {
        Self { request: request.in_backtest(), ..self }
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
                "the test period needs rows of its own and rows before it; the data run from {} to {}, so choose the setting `test_from` and the setting `test_to` between those",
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
        let first = |(view, before): (&View, &View)| {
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
        let plan = self.plan(candidates, history)?;
        let jobs = self.jobs(&plan);
        self.assemble(&plan, &jobs, run_all(&jobs, progress)?)
    }

    /// The number of tasks into which [`Comparison::run`] splits for other machines.
    ///
    /// As in a study, a task is one model on 25 assets, or on all of them if it is pooled.
    pub fn count_tasks(&self, candidates: &[Candidate], history: &History) -> Result<usize> {
        Ok(tasks(&self.jobs(&self.plan(candidates, history)?)).count())
    }

    /// Does one task, numbered from 0, and gives its result for [`Comparison::gather`].
    pub fn run_task(&self, candidates: &[Candidate], history: &History, task: usize) -> Result<Vec<u8>> {
        let plan = self.plan(candidates, history)?;
        let jobs = self.jobs(&plan);
        let own = tasks(&jobs).nth(task).ok_or_else(|| Error::Setting(format!("there is no task {task}")))?;
        transfer::to_bytes(run_all(own, &|_, _| {})?)
    }

    /// What [`Comparison::run`] would give, from the result of every task in order.
    pub fn gather<B: AsRef<[u8]>>(
        &self,
        candidates: &[Candidate],
        history: &History,
        results: &[B],
    ) -> Result<Forecasts> {
        let plan = self.plan(candidates, history)?;
        let jobs = self.jobs(&plan);
        let mut walks = Vec::new();
        for result in results {
            walks.extend(transfer::from_bytes(result.as_ref(), self.request.levels().len())?);
        }
        if walks.len() != jobs.len() || !jobs.iter().zip(&walks).all(|(job, walked)| job.fits(walked)) {
            return Err(Error::Data(
                "the results are not those of this comparison's tasks; give each one, in order".into(),
            ));
        }
        self.assemble(&plan, &jobs, walks)
    }

    fn plan<'a>(&self, candidates: &[Candidate], history: &History<'a>) -> Result<Plan<'a>> {
        let (history, from) = self.split(history)?;
        let model_set = ModelSet::new(candidates, &history.until(from.just_before()), &self.request)?;
        let assets: Vec<Tested> = (self.first_origins(&history, from).into_iter().enumerate())
            .map(|(position, first_origin)| Tested { position, first_origin })
            .collect();
        let (tested, left_out) = (assets.iter())
            .filter(|asset| self.only.contains(&asset.position))
            .partition(|asset| asset.first_origin < history.views()[asset.position].len());
        Ok(Plan { history, from, model_set, assets, tested, left_out })
    }

    fn assemble(&self, plan: &Plan, jobs: &[Job], walks: Vec<Walked>) -> Result<Forecasts> {
        let mut assembly = Assembly::new(&plan.model_set, &plan.history, &plan.tested, &self.request);
        for (job, walked) in jobs.iter().zip(walks) {
            assembly.add(job, walked);
        }
        assembly.combine();
        assembly.note_left_out(&plan.left_out);
        assembly.conclude(plan.from)
    }

    /// A job for each pooled model, which reads all the assets, and one for each other model and tested asset.
    fn jobs<'a>(&'a self, plan: &'a Plan<'a>) -> Vec<Job<'a>> {
        let Plan { model_set, history, assets: all, tested, .. } = plan;
        let mut jobs = Vec::new();
        for (runner, candidate) in model_set.runners.iter().map(|runner| &runner.candidate).enumerate() {
            let Kind::Single(model) = &candidate.kind else { continue };
            let groups: Vec<&[Tested]> = if model.is_pooled() { vec![all] } else { tested.chunks(1).collect() };
            for assets in groups {
                let positions: Vec<usize> = assets.iter().map(|asset| asset.position).collect();
                jobs.push(Job {
                    runner,
                    model: &**model,
                    history: history.assets(&positions),
                    assets: assets.to_vec(),
                    window: candidate.window.unwrap_or(self.window),
                    refit: candidate.refit.unwrap_or(self.refit),
                    request: &self.request,
                    wants_extras: self.wants_extras,
                });
            }
        }
        // The long jobs go first, so that the short ones fill the gaps.
        jobs.sort_by_key(|job| !job.model.is_pooled());
        jobs
    }
}

/// The models and the assets of a run.
struct Plan<'a> {
    /// It ends with the test period.
    history: History<'a>,
    /// The test's first date.
    from: Time,
    model_set: ModelSet,
    assets: Vec<Tested>,
    /// The assets that were asked for, by whether they have an origin.
    tested: Vec<Tested>,
    left_out: Vec<Tested>,
}

fn tasks<'a, 'b>(jobs: &'b [Job<'a>]) -> impl Iterator<Item = &'b [Job<'a>]> {
    jobs.chunk_by(|a, b| a.runner == b.runner).flat_map(|of_model| of_model.chunks(ASSETS_IN_A_TASK))
}

/// Starts the jobs in order on whichever thread is free, and gives their results in that order.
fn run_all(jobs: &[Job], progress: Progress) -> Result<Vec<Walked>> {
    let done = AtomicUsize::new(0);
    let total = jobs.iter().map(Job::origins).sum();
    let advance = |count: usize| progress(done.fetch_add(count, Ordering::Relaxed) + count, total);
    let mut results: Vec<(usize, Walked)> =
        jobs.iter().enumerate().par_bridge().map(|(order, job)| (order, job.run(&advance))).collect();
    results.sort_by_key(|(order, _)| *order);
    Interrupt::check()?;
    Ok(results.into_iter().map(|(_, walked)| walked).collect())
}
