//! The trials of a search, their ranking, and its file.

use std::path::Path;

use serde::{Deserialize, Serialize};
use vol_data::{Error, History, Result, Time, store};

use crate::models::candidate::Candidate;
use crate::models::catalog::Catalog;
use crate::score::Scoring;
use crate::score::losses::Loss;
use crate::walk::Comparison;

const FORMAT: &str = "vol-eval tuning";

/// One point of a search.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trial {
    /// The whole specification.
    pub spec: String,
    /// Its value of each key of the grid.
    pub values: Vec<String>,
    /// The loss on validation.
    pub loss: Option<f64>,
    /// The loss on the test period, where a study reports it. It takes no part in the choice.
    pub test_loss: Option<f64>,
    /// The number of rows scored.
    pub rows: usize,
    /// The epoch at which a network was best.
    pub epochs: Option<usize>,
    /// Why it has no loss.
    pub failure: Option<String>,
}

/// The outcome of a search.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tuning {
    format: String,
    format_version: u64,
    /// The keys of the grid.
    pub keys: Vec<String>,
    /// The loss that was minimised.
    pub loss: Loss,
    /// The last date that took part in the choice.
    pub validation_to: Option<Time>,
    /// The trials: best first, failures last.
    pub trials: Vec<Trial>,
}

impl Trial {
    /// Scores the candidate in `run`, and gives the loss at which its own training stopped, if it is a network.
    pub(crate) fn measure(
        &mut self,
        candidate: Result<Candidate>,
        run: &Comparison,
        scoring: &Scoring,
        history: &History,
    ) -> Option<f64> {
        let outcome = candidate.and_then(|candidate| run.run(&[candidate], history, &|_, _| {}));
        let forecasts = outcome.map_err(|cause| self.failure = Some(cause.to_string())).ok()?;
        (self.loss, self.rows) = scoring.mean_loss(&forecasts);
        self.failure = self.loss.is_none().then(|| "it has no row with a loss".into());
        let record = forecasts.extras.training.first()?.1.iter().find(|record| record.selected)?;
        self.epochs = Some(record.best_epoch);
        let epoch = record.best_epoch.checked_sub(1)?;
        record.validation_loss.get(epoch).or(record.train_loss.get(epoch)).copied()
    }
}

impl Tuning {
    /// Ranks measured trials.
    pub(crate) fn of(
        keys: Vec<String>,
        mut trials: Vec<Trial>,
        loss: Loss,
        validation_to: Option<Time>,
    ) -> Result<Self> {
        let most = trials.iter().map(|trial| trial.rows).max().unwrap_or(0);
        // Losses over different rows cannot be compared.
        for trial in trials.iter_mut().filter(|trial| trial.failure.is_none() && trial.rows < most) {
            (trial.loss, trial.failure) =
                (None, Some(format!("it has forecasts for only {} of {most} rows", trial.rows)));
        }
        trials.sort_by(|a, b| a.loss.unwrap_or(f64::MAX).total_cmp(&b.loss.unwrap_or(f64::MAX)));
        if let Some(cause) = trials.first().and_then(|best| best.failure.as_ref()) {
            return Err(Error::Setting(format!("every trial failed, the first because {cause}")));
        }
        Ok(Self { format: FORMAT.into(), format_version: 1, keys, loss, validation_to, trials })
    }

    /// The winner, ready for a comparison.
    pub fn best(&self, catalog: &Catalog) -> Result<Candidate> {
        let best = self.trials.first().ok_or_else(|| Error::Data("the tuning has no trials; run it again".into()))?;
        Ok(catalog.model(&best.spec)?.chosen_until(self.validation_to))
    }

    /// Saves it as JSON.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        store::write(path.as_ref(), &store::to_json(self)?)
    }

    /// Loads a saved tuning.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_bytes(&path.as_ref().display().to_string(), &store::read(path.as_ref())?)
    }

    /// Reads the contents of a saved tuning. `name` stands for it in messages.
    pub fn from_bytes(name: &str, contents: &[u8]) -> Result<Self> {
        let tuning: Self = store::from_json(name, contents, FORMAT, 1)?;
        if tuning.trials.is_empty() || tuning.trials.iter().any(|trial| trial.values.len() != tuning.keys.len()) {
            return Err(Error::input(name, None, "its trials do not match its keys; run the search again"));
        }
        Ok(tuning)
    }
}
