//! Covariances and a book's risk from a state's file.

use std::path::Path;

use serde::{Deserialize, Serialize};
use vol_data::{CovarianceState, Error, Observation, Panel, Request, Result};
use vol_eval::Catalog;
use vol_eval::book::{BookResults, RiskEngine};
use vol_eval::covariance::CovarianceCandidate;

use super::covariances::StoredCovariances;
use super::feed::{Feed, Step, dated};
use super::file::StateFile;
use crate::data::Data;
use crate::jobs::{CovarianceJob, Covariances, RiskJob};

/// The state of many assets together, at the checkpoint. One for a book also has its risk engine.
#[derive(Serialize, Deserialize)]
struct Stored {
    feed: Feed,
    covariances: Option<StoredCovariances>,
    #[serde(rename = "desk")]
    engine: Option<RiskEngine>,
}

/// A run's data, with the stored models.
struct Joint {
    step: Step,
    covariances: Option<StoredCovariances>,
    engine: Option<RiskEngine>,
}

/// The same at the last row. The model of covariances has its label.
struct UpToDate {
    step: Step,
    covariances: Option<(String, Box<dyn CovarianceState>)>,
    engine: Option<RiskEngine>,
}

impl Joint {
    /// A new state. `panel` is on one calendar.
    fn begin(
        panel: Panel,
        data: &Data,
        model: Option<&CovarianceCandidate>,
        request: &Request,
        file: &StateFile,
    ) -> Result<Self> {
        let mut step = Feed::begin(panel, Some(data))?;
        step.notes.push(file.made());
        let covariances = model.map(|model| StoredCovariances::fit(model, &mut step, request)).transpose()?;
        Ok(Self { step, covariances, engine: None })
    }

    /// A stored state. `auto` is the default `model`, so it goes on with whichever the state has.
    fn resume(stored: Stored, data: &Data, model: Option<&CovarianceCandidate>, file: &StateFile) -> Result<Self> {
        let asked = model.map(CovarianceCandidate::label).filter(|label| *label != "auto");
        if let Some((own, asked)) = stored.covariances.as_ref().zip(asked) {
            file.check_models(&[&own.member.label], &[asked])?;
        }
        let step = stored.feed.advance(data, Panel::on_one_calendar)?;
        Ok(Self { step, covariances: stored.covariances, engine: stored.engine })
    }

    /// Runs its models to the last row, and saves them as they were at the new checkpoint.
    fn catch_up(self, catalog: &Catalog, file: &StateFile) -> Result<UpToDate> {
        let Self { step, covariances, mut engine } = self;
        let mut stored = Stored { feed: step.feed.clone(), covariances, engine: None };
        let mut covariances = None;
        if let Some(own) = &mut stored.covariances {
            covariances = Some((own.member.label.clone(), own.catch_up(&step, catalog, &file.name())?));
        }
        if let Some(engine) = &mut engine {
            let update = |engine: &mut RiskEngine, period: &[Observation]| {
                engine.update(period);
                Ok(())
            };
            stored.engine = Some(step.replay_after(step.last_seen(), engine, update, |engine| Ok(engine.clone()))?);
        }
        file.write(&stored)?;
        Ok(UpToDate { step, covariances, engine })
    }
}

impl CovarianceJob {
    /// The forecasts from a state that is kept at `path`, as in [`run_with_state`](crate::ForecastJob::run_with_state).
    ///
    /// `catalog` opens the state's margins.
    pub fn run_with_state(&self, catalog: &Catalog, data: &Data, path: impl AsRef<Path>) -> Result<Covariances> {
        let file = StateFile::open(path.as_ref(), "volcast covariance state")?;
        let model = Some(&self.model);
        let joint = match file.read()? {
            Some(stored) => Joint::resume(stored, data, model, &file)?,
            None => Joint::begin(dated(data.read()?)?.on_one_calendar()?, data, model, &self.request, &file)?,
        };
        let joint = joint.catch_up(catalog, &file)?;
        let (label, state) = joint.covariances.as_ref().ok_or_else(|| lacks("model", &file))?;
        let mut covariances = Covariances::new(&joint.step.panel.history(), label, state.forecast(&self.request)?);
        covariances.prepend_notes(joint.step.notes);
        Ok(covariances)
    }
}

impl RiskJob {
    /// The risk from a state that is kept at `path`, as in [`run_with_state`](crate::ForecastJob::run_with_state).
    ///
    /// The state follows every asset of the data that made it, so the book may hold any of them from run to run.
    pub fn run_with_state(&self, catalog: &Catalog, data: &Data, path: impl AsRef<Path>) -> Result<BookResults> {
        let file = StateFile::open(path.as_ref(), "volcast risk state")?;
        let model = self.analysis.model();
        let joint = match file.read()? {
            Some(stored) => Joint::resume(stored, data, model, &file)?,
            None => {
                let mut joint =
                    Joint::begin(Self::universe_of(&dated(data.read()?)?)?, data, model, &self.request, &file)?;
                joint.engine = Some(self.analysis.desk(&joint.step.seen_history())?);
                joint
            }
        };
        let joint = joint.catch_up(catalog, &file)?;
        let engine = joint.engine.as_ref().ok_or_else(|| lacks("past returns", &file))?;
        let (label, state) = joint.covariances.as_ref().map(|(label, state)| (&**label, &**state)).unzip();
        let mut results = self.analysis.measure(engine, state, label.unwrap_or(""), &self.request)?;
        self.analysis.add_data_doubts(&mut results, &joint.step.panel.history());
        results.prepend_notes(&joint.step.notes);
        Ok(results)
    }
}

fn lacks(part: &str, file: &StateFile) -> Error {
    Error::input(file.name(), None, format!("it has no {part}; make it again"))
}
