//! Covariances and a book's risk from a state's file.

use std::path::Path;

use serde::{Deserialize, Serialize};
use vol_data::packed::Blob;
use vol_data::{CovarianceModel, CovarianceState, Error, History, Observation, Panel, Request, Result};
use vol_eval::Catalog;
use vol_eval::book::{BookResults, RiskEngine};
use vol_eval::covariance::CovarianceCandidate;

use super::feed::{Feed, Step, dated};
use super::file::StateFile;
use super::member::Member;
use crate::data::Data;
use crate::jobs::{CovarianceJob, Covariances, RiskJob};

/// The state of many assets together, at the checkpoint. One for a book also has its risk engine.
#[derive(Serialize, Deserialize)]
struct Stored {
    feed: Feed,
    covariances: Option<Member>,
    #[serde(rename = "desk")]
    engine: Option<RiskEngine>,
}

/// The same with its models running.
struct Joint {
    step: Step,
    covariances: Option<(Member, Box<dyn CovarianceState>)>,
    engine: Option<RiskEngine>,
}

impl Joint {
    /// A new state, at its checkpoint. `panel` is on one calendar.
    fn begin(
        panel: Panel,
        data: &Data,
        model: Option<&CovarianceCandidate>,
        request: &Request,
        file: &StateFile,
    ) -> Result<Self> {
        let mut step = Feed::begin(panel, Some(data))?.jointly();
        step.notes.push(file.made());
        let start = |model: &CovarianceCandidate| -> Result<_> {
            let fitted = model.fit(&step.panel.history(), request)?;
            let member =
                Member { label: model.label().into(), model: Blob(fitted.to_bytes()?), state: Blob(Vec::new()) };
            Ok((member, fitted.start(&step.seen_history())?))
        };
        Ok(Self { covariances: model.map(start).transpose()?, step, engine: None })
    }

    /// A stored state, at its checkpoint. `auto` is the default `model`, so it goes on with whichever the state has.
    fn resume(
        stored: Stored,
        data: &Data,
        model: Option<&CovarianceCandidate>,
        catalog: &Catalog,
        file: &StateFile,
    ) -> Result<Self> {
        let step = stored.feed.advance(data, Panel::on_one_calendar)?.jointly();
        let asked = model.map(CovarianceCandidate::label).filter(|label| *label != "auto");
        let resume = |mut member: Member| -> Result<_> {
            file.check_models(&[&member.label], &[asked.unwrap_or(&member.label)])?;
            let model = catalog.load_covariance_model(&file.name(), &member.model.0)?;
            let state =
                model.fit(&step.panel.history(), &Request::default())?.resume(&std::mem::take(&mut member.state.0))?;
            Ok((member, state))
        };
        Ok(Self { covariances: stored.covariances.map(resume).transpose()?, step, engine: stored.engine })
    }

    /// Runs its models to the last row, and saves them as they were at the new checkpoint.
    fn catch_up(&mut self, file: &StateFile) -> Result<()> {
        let step = &self.step;
        let mut stored = Stored { feed: step.feed.clone(), covariances: None, engine: None };
        if let Some((member, state)) = &mut self.covariances {
            let state =
                step.replay(&mut **state, |state, period| state.update(period), |state| state.to_bytes().map(Blob))?;
            let model = Blob(std::mem::take(&mut member.model.0));
            stored.covariances = Some(Member { label: member.label.clone(), model, state });
        }
        if let Some(engine) = &mut self.engine {
            let update = |engine: &mut RiskEngine, period: &[Observation]| {
                engine.update(period);
                Ok(())
            };
            stored.engine = Some(step.replay(engine, update, |engine| Ok(engine.clone()))?);
        }
        file.write(&stored)
    }

    fn history(&self) -> History<'_> {
        self.step.panel.history()
    }
}

impl CovarianceJob {
    /// The forecasts from a state that is kept at `path`, as in [`run_with_state`](crate::ForecastJob::run_with_state).
    ///
    /// `catalog` opens the state's margins.
    pub fn run_with_state(&self, catalog: &Catalog, data: &Data, path: impl AsRef<Path>) -> Result<Covariances> {
        let file = StateFile::open(path.as_ref(), "volcast covariance state")?;
        let model = Some(&self.model);
        let mut joint = match file.read()? {
            Some(stored) => Joint::resume(stored, data, model, catalog, &file)?,
            None => Joint::begin(dated(data.read()?)?.on_one_calendar()?, data, model, &self.request, &file)?,
        };
        joint.catch_up(&file)?;
        let (member, state) = joint.covariances.as_ref().ok_or_else(|| lacks("model", &file))?;
        let mut covariances = Covariances::new(&joint.history(), &member.label, state.forecast(&self.request)?);
        covariances.prepend_notes(joint.step.notes);
        Ok(covariances)
    }
}

impl RiskJob {
    /// The risk from a state that is kept at `path`, as in [`run_with_state`](crate::ForecastJob::run_with_state).
    ///
    /// The positions may change from run to run, among the assets that the state follows.
    pub fn run_with_state(&self, catalog: &Catalog, data: &Data, path: impl AsRef<Path>) -> Result<BookResults> {
        let file = StateFile::open(path.as_ref(), "volcast risk state")?;
        let model = self.analysis.model();
        let mut joint = match file.read()? {
            Some(stored) => Joint::resume(stored, data, model, catalog, &file)?,
            None => {
                let mut joint = Joint::begin(self.held(&dated(data.read()?)?)?.0, data, model, &self.request, &file)?;
                joint.engine = Some(self.analysis.desk(&joint.step.seen_history())?);
                joint
            }
        };
        joint.catch_up(&file)?;
        let engine = joint.engine.as_ref().ok_or_else(|| lacks("past returns", &file))?;
        let (label, state) = joint.covariances.as_ref().map(|(member, state)| (&*member.label, &**state)).unzip();
        let mut results = self.analysis.measure(engine, state, label.unwrap_or(""), &self.request)?;
        self.analysis.add_data_doubts(&mut results, &joint.history());
        results.prepend_notes(&joint.step.notes);
        Ok(results)
    }
}

fn lacks(part: &str, file: &StateFile) -> Error {
    Error::input(file.name(), None, format!("it has no {part}; make it again"))
}
