//! Searching a model's settings on a validation period that ends before the test period.

use std::sync::atomic::{AtomicUsize, Ordering};

use rand::SeedableRng;
use rayon::prelude::*;
use vol_data::{Error, History, Interrupt, Result, Settings, Time, packed};

use crate::experiment::trials::{Trial, Tuning};
use crate::models::catalog::Catalog;
use crate::score::Scoring;
use crate::score::losses::Loss;
use crate::walk::{Comparison, Progress};

const MAX_TRIALS: usize = 100_000;
const TRIAL_FORMAT: &str = "vol-eval trial";

/// A grid of settings for one model, and how its points are validated.
///
/// By default every point is fitted once and scored on the last quarter of the dates before the test period.
/// Of several horizons, the shortest is scored.
///
/// ```
/// use vol_eval::{Catalog, Comparison, Scoring, Search};
///
/// # let series = vol_eval::vol_econ::Spec::parse("garch:mean=zero,params=0.02/0.08/0.9")?.simulate(1_000, 1)?;
/// # let panel = vol_eval::vol_data::Panel::new(vec![series])?;
/// let search = Search::new("ewma").with_grid("lambda", &["0.2", "0.94"])?;
/// let tuning = search.run(&Catalog::new(), &Comparison::new(), &Scoring::new(), &panel.history(), &|_, _| {})?;
/// assert_eq!(tuning.trials[0].spec, "ewma:lambda=0.94");
/// # Ok::<(), vol_eval::vol_data::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Search {
    spec: String,
    grid: Vec<(String, Vec<String>)>,
    random: Option<usize>,
    validation_from: Option<Time>,
    walks_forward: bool,
}

impl Search {
    /// A search around `spec`, with no grid yet.
    pub fn new(spec: &str) -> Self {
        Self { spec: spec.into(), grid: Vec::new(), random: None, validation_from: None, walks_forward: false }
    }

    /// Adds a key with its values, where `1..5` stands for whole numbers.
    ///
    /// The key is a setting, or fills a place such as `{week}` in `har:lags=1/{week}/22` or in an earlier key's value.
    pub fn with_grid<S: AsRef<str>>(mut self, key: &str, values: &[S]) -> Result<Self> {
        let mut all = Vec::new();
        for value in values.iter().map(|value| value.as_ref().trim()) {
            match value
                .split_once("..")
                .and_then(|(first, last)| first.parse::<u64>().ok().zip(last.parse::<u64>().ok()))
            {
                Some((first, last)) => all.extend((first..=last).take(MAX_TRIALS + 1).map(|number| number.to_string())),
                None => all.extend((!value.is_empty()).then(|| value.to_string())),
            }
            if all.len() > MAX_TRIALS {
                return Err(too_many());
            }
        }
        if all.is_empty() || self.grid.iter().any(|(other, _)| other == key) {
            return Err(Error::Setting(format!(
                "give `{key}` once, with its values, as in units=4,8,16 or window=1..50"
            )));
        }
        self.grid.push((key.into(), all));
        Ok(self)
    }

    /// Tries only this many points of the grid, drawn at random.
    pub fn with_random_trials(self, trials: usize) -> Self {
        Self { random: Some(trials.max(1)), ..self }
    }

    /// Sets the first date of validation.
    pub fn with_validation_from(self, from: Time) -> Self {
        Self { validation_from: Some(from), ..self }
    }

    /// Refits during validation as the comparison does, in place of fitting once.
    pub fn with_walk_forward(self, walks_forward: bool) -> Self {
        Self { walks_forward, ..self }
    }

    /// The points, with nothing measured yet.
    pub(crate) fn trials(&self, seed: u64) -> Result<Vec<Trial>> {
        let size = self
            .grid
            .iter()
            .try_fold(1_usize, |size, (_, values)| size.checked_mul(values.len()))
            .ok_or_else(too_many)?;
        let count = Some(self.random.map_or(size, |count| count.min(size)))
            .filter(|count| *count <= MAX_TRIALS)
            .ok_or_else(too_many)?;
        let mut points =
            rand::seq::index::sample(&mut rand_chacha::ChaCha8Rng::seed_from_u64(seed), size, count).into_vec();
        points.sort_unstable();
        let trial = |mut point: usize| {
            let mut trial = Trial { spec: self.spec.clone(), ..Trial::default() };
            for (_, values) in self.grid.iter().rev() {
                trial.values.insert(0, values[point % values.len()].clone());
                point /= values.len();
            }
            for ((key, _), value) in self.grid.iter().zip(&trial.values) {
                let place = format!("{{{key}}}");
                trial.spec = if trial.spec.contains(&place) {
                    trial.spec.replace(&place, value)
                } else {
                    Settings::assign(&trial.spec, key, value)
                };
            }
            trial
        };
        Ok(points.into_iter().map(trial).collect())
    }

    /// The run that validates, given the one that will test.
    pub(crate) fn validation(&self, test: &Comparison, history: &History) -> Result<Comparison> {
        let (history, test_from) = test.split(history)?;
        let calendar = history.until(test_from.just_before()).calendar();
        let from = self.validation_from.unwrap_or(calendar[calendar.len() * 3 / 4]);
        if from >= test_from {
            return Err(Error::Setting(format!(
                "validation must start before the test period does, on {test_from}; give it an earlier date"
            )));
        }
        let request = test.request.clone().with_levels(&[])?;
        let refit = if self.walks_forward { test.refit } else { usize::MAX };
        let run = Comparison {
            test_from: Some(from),
            test_to: Some(test_from.just_before()),
            refit,
            request,
            wants_extras: false,
            ..test.clone()
        };
        run.split(&history).map(|_| run)
    }

    /// Validates every point. `test` is the comparison that the winner is meant for; its period is never read.
    ///
    /// # Errors
    /// The grid is too large, or every trial fails.
    pub fn run(
        &self,
        catalog: &Catalog,
        test: &Comparison,
        scoring: &Scoring,
        history: &History,
        progress: Progress,
    ) -> Result<Tuning> {
        let mut trials = self.trials(test.request.seed())?;
        let validation = self.validation(test, history)?;
        let done = AtomicUsize::new(0);
        let total = trials.len();
        trials.par_iter_mut().with_max_len(1).for_each(|trial| {
            trial.measure(catalog.model(&trial.spec), &validation, scoring, history);
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
        });
        Interrupt::check()?;
        self.conclude(trials, scoring.loss, validation.split(history)?.0.end())
    }

    /// The number of tasks into which [`Search::run`] splits for other machines: as in a study, one for each point.
    pub fn count_tasks(&self, test: &Comparison, history: &History) -> Result<usize> {
        self.validation(test, history)?;
        Ok(self.trials(test.request.seed())?.len())
    }

    /// Does one task, numbered from 0, and gives its result for [`Search::gather`].
    pub fn run_task(
        &self,
        catalog: &Catalog,
        test: &Comparison,
        scoring: &Scoring,
        history: &History,
        task: usize,
    ) -> Result<Vec<u8>> {
        let trial = self.trials(test.request.seed())?.into_iter().nth(task);
        let mut trial = trial.ok_or_else(|| Error::Setting(format!("there is no task {task}")))?;
        trial.measure(catalog.model(&trial.spec), &self.validation(test, history)?, scoring, history);
        Interrupt::check()?;
        packed::seal(TRIAL_FORMAT, 1, &trial)
    }

    /// What [`Search::run`] would give, from the result of every task in order.
    pub fn gather<B: AsRef<[u8]>>(
        &self,
        test: &Comparison,
        scoring: &Scoring,
        history: &History,
        results: &[B],
    ) -> Result<Tuning> {
        let trial = |result: &B| packed::unseal("a task's result", result.as_ref(), TRIAL_FORMAT, 1);
        let trials: Vec<Trial> = results.iter().map(trial).collect::<Result<_>>()?;
        if !trials.iter().map(|trial| &trial.spec).eq(self.trials(test.request.seed())?.iter().map(|trial| &trial.spec))
        {
            return Err(Error::Data(
                "the results are not those of this search's tasks; give each one, in order".into(),
            ));
        }
        self.conclude(trials, scoring.loss, self.validation(test, history)?.split(history)?.0.end())
    }

    pub(crate) fn conclude(&self, trials: Vec<Trial>, loss: Loss, validation_to: Option<Time>) -> Result<Tuning> {
        Tuning::of(self.grid.iter().map(|(key, _)| key.clone()).collect(), trials, loss, validation_to)
    }
}

fn too_many() -> Error {
    Error::Setting(
        "the grid has more than the limit of 100,000 trials; give fewer values, or draw some with the setting `random`"
            .into(),
    )
}
