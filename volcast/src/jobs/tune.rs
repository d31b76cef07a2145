//! Searching a model's settings.

use vol_data::{Panel, Result};
use vol_eval::{Catalog, Comparison, Progress, Scoring, Search, Tuning};

/// Runs a [`Search`] on a validation period that ends before the test period.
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
        Self::using(crate::catalog(), search)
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
    pub fn run(&self, panel: &Panel, progress: Progress) -> Result<Tuning> {
        self.search.run(&self.catalog, &self.comparison, &self.scoring, &panel.history(), progress)
    }
}
