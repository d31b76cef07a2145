//! From losses to a ranking by each criterion, with the usual tests.

use std::collections::BTreeSet;
use std::path::Path;

use serde::Serialize;
use vol_data::{Error, Note, NoteKind, NoteList, Result, TestResult, Time, statistics, store};

use super::losses::{CovarianceLosses, Criterion, LossRow};
use crate::score::Scoring;
use crate::score::significance::{DieboldMariano, confidence_set, diebold_mariano, superior_predictive_ability};

/// Every score of a comparison of covariances: the contents of its `summary.json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CovarianceEvaluation {
    format: &'static str,
    format_version: u64,
    version: &'static str,
    /// The model that the others are set against.
    pub baseline: String,
    /// One for each horizon and each criterion that the data allow.
    pub rankings: Vec<Ranking>,
    /// What failed, what was left out, and cautions.
    pub notes: Vec<String>,
    /// The same, with their kinds.
    pub typed_notes: Vec<Note>,
}

/// The models by one criterion at one horizon, on the origins that all have.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Ranking {
    /// The periods that each forecast covers.
    pub horizon: usize,
    /// The loss.
    pub criterion: Criterion,
    /// The number of origins scored.
    pub rows: usize,
    /// The models, best first.
    pub models: Vec<Ranked>,
    /// The test that no model beats the baseline.
    pub superior_predictive_ability: Option<TestResult>,
    #[serde(skip)]
    #[cfg_attr(not(feature = "report"), expect(dead_code))]
    pub(crate) targets: Vec<Time>,
}

/// One model's place in a [`Ranking`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Ranked {
    /// The label.
    pub model: String,
    /// The mean loss; for the minimum-variance portfolio, its annualised volatility in percent.
    pub score: f64,
    /// That score less the baseline's.
    pub difference: f64,
    /// Its losses against the baseline's.
    pub diebold_mariano: Option<DieboldMariano>,
    /// Its p value in the model confidence set: above 0.1, it is in the 90% set.
    pub confidence_set: Option<f64>,
    #[serde(skip)]
    #[cfg_attr(not(feature = "report"), expect(dead_code))]
    pub(crate) by_date: Vec<f64>,
}

impl CovarianceEvaluation {
    /// Saves it as JSON.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        store::write(path.as_ref(), &store::to_json(self)?)
    }
}

impl Scoring {
    /// Ranks models of covariances. The baseline is the one named, or else `ewma`, or else the first.
    pub fn score_covariances(&self, losses: &CovarianceLosses) -> Result<CovarianceEvaluation> {
        let position = |name: &str| losses.models.iter().position(|label| label == name);
        let baseline = match &self.baseline {
            Some(name) => position(name).ok_or_else(|| Error::unknown("baseline", name, &losses.models))?,
            None => position("ewma").unwrap_or(0),
        };
        let mut rankings = Vec::new();
        for horizon in losses.rows.iter().map(|row| row.horizon).collect::<BTreeSet<_>>() {
            rankings.extend(
                Criterion::ALL.into_iter().filter_map(|criterion| self.rank(losses, horizon, criterion, baseline)),
            );
        }
        let mut notes = faults(losses);
        notes.prepend(losses.typed_notes.iter().cloned());
        if rankings.is_empty() {
            return Err(Error::Data(format!(
                "there is nothing to score: {}; lengthen the test period or drop a model",
                notes.lines().join("; ")
            )));
        }
        Ok(CovarianceEvaluation {
            format: "vol-eval covariance summary",
            format_version: 1,
            version: env!("CARGO_PKG_VERSION"),
            baseline: losses.models[baseline].clone(),
            rankings,
            notes: notes.lines().to_vec(),
            typed_notes: notes.to_vec(),
        })
    }

    fn rank(
        &self,
        losses: &CovarianceLosses,
        horizon: usize,
        criterion: Criterion,
        baseline: usize,
    ) -> Option<Ranking> {
        let is_complete =
            |rows: &&[LossRow]| rows.iter().all(|row| row.horizon == horizon && row.loss(criterion).is_some());
        let origins: Vec<&[LossRow]> = losses.rows.chunks_exact(losses.models.len()).filter(is_complete).collect();
        origins.first()?;
        let of_model = |model: usize| origins.iter().filter_map(|rows| rows[model].loss(criterion)).collect();
        let by_date: Vec<Vec<f64>> = (0..losses.models.len()).map(of_model).collect();
        let score = |model: usize| match (criterion, statistics::mean(&by_date[model])) {
            (Criterion::MinimumVariance, mean) => (mean / horizon as f64).sqrt() * losses.annualising,
            (_, mean) => mean,
        };
        let p_values = confidence_set(&by_date, horizon, self.seed).unwrap_or_default();
        let ranked = |(model, label): (usize, &String)| Ranked {
            model: label.clone(),
            score: score(model),
            difference: score(model) - score(baseline),
            diebold_mariano: diebold_mariano(&by_date[model], &by_date[baseline], horizon),
            confidence_set: p_values.get(model).copied(),
            by_date: by_date[model].clone(),
        };
        let mut models: Vec<Ranked> = losses.models.iter().enumerate().map(ranked).collect();
        models.sort_by(|a, b| a.score.total_cmp(&b.score));
        let rivals: Vec<&Vec<f64>> =
            by_date.iter().enumerate().filter(|(model, _)| *model != baseline).map(|(_, own)| own).collect();
        Some(Ranking {
            horizon,
            criterion,
            rows: origins.len(),
            models,
            superior_predictive_ability: superior_predictive_ability(&by_date[baseline], &rivals, horizon, self.seed),
            targets: origins.iter().map(|rows| rows[0].target).collect(),
        })
    }
}

/// A note for each model that has faults: how many, and the first cause.
fn faults(losses: &CovarianceLosses) -> NoteList {
    let mut notes = NoteList::default();
    for (model, label) in losses.models.iter().enumerate() {
        for (is_scored, effect) in
            [(false, "failed, and are left out for every model"), (true, "are scored though marked")]
        {
            let is_faulty = |row: &&LossRow| {
                row.model == model
                    && !row.typed_status.is_ok()
                    && row.loss(Criterion::MinimumVariance).is_some() == is_scored
            };
            if let Some(first) = losses.rows.iter().find(is_faulty) {
                notes.add(
                    NoteKind::Info,
                    format!(
                        "{label}: {} rows {effect}: {}",
                        losses.rows.iter().filter(is_faulty).count(),
                        first.status
                    ),
                );
            }
        }
    }
    notes
}
