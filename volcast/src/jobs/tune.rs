//! Searching a model's settings.

use vol_data::{Panel, Result};
use vol_eval::{Catalog, Comparison, Progress, Scoring, Search, Tuning};

/// Runs a [`Search`] on a validation period that ends before the test period.
///
/// ```
/// use volcast::{CompareJob, Data, Search, TuneJob};
///
/// let panel = Data::demo().with_symbols(&["SP500"]).read()?;
/// let search = Search::new("ewma").with_grid("lambda", &["0.9", "0.94", "0.97"])?;
/// let tuning = TuneJob::new(search).run(&panel, &|_, _| {})?;
/// assert_eq!(tuning.trials.len(), 3);
///
/// // The best trial comes first, and can now be tested on the later dates.
/// println!("{}", tuning.trials[0].spec);
/// let compared = CompareJob::new().with_model("har")?.with_tuned_model(&tuning)?.run(&panel)?;
/// assert_eq!(compared.forecasts.models().len(), 2);
/// # Ok::<(), volcast::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct TuneJob {
    catalog: Catalog,
    search: Search,
    comparison: Comparison,
    scoring: Scoring,
}

impl TuneJob {
    /// The job for the default comparison and scoring.
    pub fn new(search: Search) -> Self {
        Self::using(crate::catalog::catalog(), search)
    }

    /// The same, with the models of this catalog.
    pub fn using(catalog: Catalog, search: Search) -> Self {
        Self { catalog, search, comparison: Comparison::new(), scoring: Scoring::new() }
    }

    /// Sets the comparison that the winner is meant for. Its test period is never read.
    pub fn with_comparison(self, comparison: Comparison) -> Self {
        Self { comparison, ..self }
    }

    /// Sets the loss that is minimised.
    pub fn with_scoring(self, scoring: Scoring) -> Self {
        Self { scoring, ..self }
    }

    /// Validates every point of the grid.
    ///
    /// # Errors
    /// The grid is too large, or every trial fails.
    pub fn run(&self, panel: &Panel, progress: Progress) -> Result<Tuning> {
        self.search.run(&self.catalog, &self.comparison, &self.scoring, &panel.history(), progress)
    }

    /// The number of tasks into which [`TuneJob::run`] splits for other machines.
    pub fn count_tasks(&self, panel: &Panel) -> Result<usize> {
        self.search.count_tasks(&self.comparison, &panel.history())
    }

    /// Does one task, numbered from 0.
    pub fn run_task(&self, panel: &Panel, task: usize) -> Result<Vec<u8>> {
        self.search.run_task(&self.catalog, &self.comparison, &self.scoring, &panel.history(), task)
    }

    /// What [`TuneJob::run`] would give, from the result of every task in order.
    pub fn gather(&self, panel: &Panel, results: &[Vec<u8>]) -> Result<Tuning> {
        self.search.gather(&self.comparison, &self.scoring, &panel.history(), results)
    }
}
