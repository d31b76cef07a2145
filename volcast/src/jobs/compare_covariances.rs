//! Walking models of covariances forward, and ranking them.

use vol_data::{Note, Panel, Result};
use vol_eval::covariance::{CovarianceCandidate, CovarianceEvaluation, CovarianceLosses};
use vol_eval::{Catalog, Comparison, Progress, Scoring};

use super::covariance::aligned;

/// Compares models of covariances.
///
/// By default: `auto`, `dcc`, `iewma`, `ewma` and `sample` on returns, and `har` where there are realized covariances.
///
/// ```
/// use volcast::{CompareCovariancesJob, Comparison, Data};
///
/// let test = Comparison::new().with_test_period(Some("2018-07-01".parse()?), None);
/// let job = CompareCovariancesJob::new().with_model("ewma")?.with_model("sample")?.with_comparison(test);
/// let compared = job.run(&Data::demo().read()?, &|_, _| {})?;
/// for ranking in &compared.evaluation.rankings {
///     println!("by {:?}, {} is best", ranking.criterion, ranking.models[0].model);
/// }
/// # Ok::<(), volcast::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct CompareCovariancesJob {
    catalog: Catalog,
    models: Vec<CovarianceCandidate>,
    comparison: Comparison,
    scoring: Scoring,
}

/// The losses of models of covariances, with their scores.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ComparedCovariances {
    /// Each model's losses from each origin.
    pub losses: CovarianceLosses,
    /// The rankings, the tests and the verdict.
    pub evaluation: CovarianceEvaluation,
    /// What the data were, and how they were read.
    pub data_notes: Vec<String>,
}

impl Default for CompareCovariancesJob {
    fn default() -> Self {
        Self::using(crate::catalog::catalog())
    }
}

impl CompareCovariancesJob {
    /// The default job.
    pub fn new() -> Self {
        Self::default()
    }

    /// The default job, with margins from this catalog.
    pub fn using(catalog: Catalog) -> Self {
        Self { catalog, models: Vec::new(), comparison: Comparison::new(), scoring: Scoring::new() }
    }

    /// Adds a model by its specification, such as `dcc:dist=t`.
    ///
    /// # Errors
    /// The model or one of its settings is unknown, or a value is out of range.
    pub fn with_model(self, spec: &str) -> Result<Self> {
        let candidate = self.catalog.covariance_model(spec)?;
        Ok(self.with_candidate(candidate))
    }

    /// Adds any model, such as one of your own.
    pub fn with_candidate(mut self, candidate: CovarianceCandidate) -> Self {
        self.models.push(candidate);
        self
    }

    /// Sets the test period, the refits and the horizons. Each model has a window of its own.
    pub fn with_comparison(self, comparison: Comparison) -> Self {
        Self { comparison, ..self }
    }

    /// Sets the baseline and the seed of the tests.
    pub fn with_scoring(self, scoring: Scoring) -> Self {
        Self { scoring, ..self }
    }

    /// Runs the comparison.
    ///
    /// # Errors
    /// The test period is empty, or the baseline is not among the models.
    pub fn run(&self, panel: &Panel, progress: Progress) -> Result<ComparedCovariances> {
        let (panel, notes) = aligned(panel)?;
        let models = self.models_for(&panel)?;
        self.scoring.check(&models.iter().map(CovarianceCandidate::label).collect::<Vec<_>>())?;
        let mut losses = self.comparison.run_covariances(&models, &panel.history(), progress)?;
        losses.notes.splice(..0, notes.iter().map(Note::to_string));
        losses.typed_notes.splice(..0, notes);
        Ok(ComparedCovariances {
            evaluation: self.scoring.score_covariances(&losses)?,
            losses,
            data_notes: panel.describe(),
        })
    }

    fn models_for(&self, panel: &Panel) -> Result<Vec<CovarianceCandidate>> {
        if !self.models.is_empty() {
            return Ok(self.models.clone());
        }
        let history = panel.history();
        let has_returns = history.views().iter().all(|view| view.has_returns());
        let has_realized = history
            .views()
            .iter()
            .all(|view| view.observations().any(|row| row.realized_covariance(view.symbol()).is_some()));
        let mut specs = if has_returns { vec!["auto", "dcc", "iewma", "ewma", "sample"] } else { vec!["ewma"] };
        if has_realized {
            specs.push("har");
        }
        specs.into_iter().map(|spec| self.catalog.covariance_model(spec)).collect()
    }
}

impl ComparedCovariances {
    /// The page of tables and charts.
    #[cfg(feature = "report")]
    pub fn report(&self) -> vol_eval::Report {
        vol_eval::Report::of_covariances(&self.evaluation).with_lines("Data", &self.data_notes)
    }
}
