//! Walking forward, and ranking the models.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use vol_data::{Panel, Result};
use vol_eval::{Candidate, Catalog, Comparison, Evaluation, Forecasts, Progress, Scoring, Tuning};

const USUAL_MODELS: [&str; 3] = ["har", "auto", "lstm"];
const USUAL_MODELS_OF_RETURNS: [&str; 3] = ["garch", "gjr:dist=t", "ewma"];
const USUAL_MODELS_OF_BARS: [&str; 1] = ["gjr:dist=t,seasonal=true"];

/// Walks models forward and scores them. By default: `har`, `auto`, `lstm`, `garch`, `gjr:dist=t` and `ewma`.
///
/// Intraday bars also get `gjr:dist=t,seasonal=true`.
///
/// ```
/// use volcast::{CompareJob, Comparison, Data};
///
/// let panel = Data::demo().with_symbols(&["SP500"]).read()?;
/// let test = Comparison::new().with_test_period(Some("2018-01-01".parse()?), None).with_refit(22)?;
/// let compared = CompareJob::new().with_model("har")?.with_model("ewma")?.with_comparison(test).run(&panel)?;
///
/// // The best model comes first.
/// for scores in &compared.evaluation.horizons[0].models {
///     println!("{}: QLIKE {:?}, MCS p value {:?}", scores.model, scores.loss, scores.confidence_set);
/// }
/// assert_eq!(compared.evaluation.baseline, "har");
/// # Ok::<(), volcast::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct CompareJob {
    catalog: Catalog,
    models: Vec<Candidate>,
    /// Saved and tuned models, which join the usual ones and do not replace them.
    added: Vec<Candidate>,
    comparison: Comparison,
    scoring: Scoring,
}

/// Forecasts with their scores.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compared {
    /// Every forecast, beside what happened.
    pub forecasts: Forecasts,
    /// The scores, the tests and the verdict.
    pub evaluation: Evaluation,
    /// What the data were, and how they were read.
    pub data_notes: Vec<String>,
}

impl Default for CompareJob {
    fn default() -> Self {
        Self::using(crate::catalog::catalog())
    }
}

impl CompareJob {
    /// The default job.
    pub fn new() -> Self {
        Self::default()
    }

    /// The default job, with the models of this catalog.
    pub fn using(catalog: Catalog) -> Self {
        Self { catalog, models: Vec::new(), added: Vec::new(), comparison: Comparison::new(), scoring: Scoring::new() }
    }

    /// Adds a model: a specification such as `"gjr:dist=t"`, or a typed one such as `Gjr::new()`.
    ///
    /// # Errors
    /// The model or one of its settings is unknown, or a value is out of range.
    pub fn with_model(self, model: impl Display) -> Result<Self> {
        let candidate = self.catalog.model(&model.to_string())?;
        Ok(self.with_candidate(candidate))
    }

    /// Adds any model, such as one of your own.
    pub fn with_candidate(mut self, candidate: Candidate) -> Self {
        self.models.push(candidate);
        self
    }

    /// Adds a saved model, which is used as it is and labelled by its path. The default models stay.
    pub fn with_saved_model(self, path: impl AsRef<Path>) -> Result<Self> {
        let candidate = self.catalog.load(&path)?.with_label(&path.as_ref().display().to_string());
        Ok(self.with_added_candidate(candidate))
    }

    /// Adds any model. The default models stay.
    pub fn with_added_candidate(mut self, candidate: Candidate) -> Self {
        self.added.push(candidate);
        self
    }

    /// Adds the winner of a search. The default models stay.
    pub fn with_tuned_model(mut self, tuning: &Tuning) -> Result<Self> {
        self.added.push(tuning.best(&self.catalog)?);
        Ok(self)
    }

    /// Sets the test period, the window, the refits and the request.
    pub fn with_comparison(self, comparison: Comparison) -> Self {
        Self { comparison, ..self }
    }

    /// Sets the loss, the baseline and the rest of the scoring.
    pub fn with_scoring(self, scoring: Scoring) -> Self {
        Self { scoring, ..self }
    }

    /// Runs the comparison.
    ///
    /// # Errors
    /// The test period is empty, the baseline is not among the models, or a model that was named makes no forecast at
    /// all. Other failures are in the status of their rows.
    pub fn run(&self, panel: &Panel) -> Result<Compared> {
        self.score(self.walk(panel, &|_, _| {})?, panel)
    }

    /// The first half of [`CompareJob::run`], and the long one.
    pub fn walk(&self, panel: &Panel, progress: Progress) -> Result<Forecasts> {
        self.comparison.run(&self.models_for(panel)?, &panel.history(), progress)
    }

    /// The number of tasks into which [`CompareJob::walk`] splits for other machines.
    pub fn count_tasks(&self, panel: &Panel) -> Result<usize> {
        self.comparison.count_tasks(&self.models_for(panel)?, &panel.history())
    }

    /// Does one task, numbered from 0.
    pub fn run_task(&self, panel: &Panel, task: usize) -> Result<Vec<u8>> {
        self.comparison.run_task(&self.models_for(panel)?, &panel.history(), task)
    }

    /// What [`CompareJob::walk`] would give, from the result of every task in order.
    pub fn gather(&self, panel: &Panel, results: &[Vec<u8>]) -> Result<Forecasts> {
        self.comparison.gather(&self.models_for(panel)?, &panel.history(), results)
    }

    /// The second half of [`CompareJob::run`].
    pub fn score(&self, forecasts: Forecasts, panel: &Panel) -> Result<Compared> {
        Ok(Compared { evaluation: self.scoring.score(&forecasts)?, forecasts, data_notes: panel.describe() })
    }

    fn models_for(&self, panel: &Panel) -> Result<Vec<Candidate>> {
        let mut models = self.models.clone();
        if models.is_empty() {
            let has_returns = panel.series().iter().all(|series| series.view().has_returns());
            let of_returns: &[&str] = if has_returns { &USUAL_MODELS_OF_RETURNS } else { &[] };
            let has_bars = panel.series().iter().any(|series| series.view().bar_seconds().is_some());
            let of_bars: &[&str] = if has_returns && has_bars { &USUAL_MODELS_OF_BARS } else { &[] };
            for spec in USUAL_MODELS.iter().chain(of_returns).chain(of_bars) {
                if *spec != "lstm" || cfg!(feature = "networks") {
                    models.push(self.catalog.model(spec)?.optional());
                }
            }
        }
        models.extend(self.added.iter().cloned());
        self.scoring.check(&models.iter().map(Candidate::label).collect::<Vec<_>>())?;
        Ok(models)
    }
}

impl Compared {
    /// Where a comparison is kept in `folder`: its forecasts, its summary and its report.
    pub fn paths(folder: impl AsRef<Path>) -> [PathBuf; 3] {
        ["forecasts.csv", "summary.json", "report.html"].map(|name| folder.as_ref().join(name))
    }

    /// The page of tables and charts.
    #[cfg(feature = "report")]
    pub fn report(&self) -> vol_eval::Report {
        vol_eval::Report::of_comparison(&self.forecasts, &self.evaluation).with_lines("Data", &self.data_notes)
    }
}
