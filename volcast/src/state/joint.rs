//! Covariances and a book's risk from a state's file.

use std::path::Path;

use serde::{Deserialize, Serialize};
use vol_data::{CovarianceState, Error, Note, Observation, Panel, Request, Result, Time};
use vol_eval::Catalog;
use vol_eval::book::{BookResults, MarketState, RiskEngine, StressResult};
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

    /// A book's stored models as they were at the close of `date`, which cannot lie before the checkpoint.
    fn at(&self, date: Time, catalog: &Catalog, file: &StateFile) -> Result<MarketState> {
        let mut engine = self.engine.clone().ok_or_else(|| lacks("past returns", file))?;
        let history = self.step.panel.history();
        history.check_comparable(date)?;
        let date = date.end_of_day();
        let (seen, end) = self.step.last_seen().zip(history.end()).ok_or_else(|| lacks("dates", file))?;
        if date < seen || date > end.end_of_day() {
            return Err(Error::invalid(
                "since",
                format!("the state knows the dates from {seen} to {end}; give one of those, or drop the state"),
            ));
        }
        history.narrow(|view| view.after(seen).until(date)).periods().for_each(|period| engine.update(&period));
        let covariances = self.covariances.as_ref().map(|own| own.at(date, &self.step, catalog, &file.name()));
        Ok(MarketState::new(engine, covariances.transpose()?))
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
        let BookState { step, state, earlier, label } = self.book_state(catalog, data, path.as_ref())?;
        let history = step.panel.history();
        let mut results = self.analysis.measure(&state.engine, state.covariances.as_deref(), &label, &self.request)?;
        self.analysis.add_data_doubts(&mut results, &history);
        self.add_answers(&mut results, &state, earlier, &history)?;
        results.prepend_notes(&step.notes);
        Ok(results)
    }

    /// [`RiskJob::stress`] from such a state, which keeps the dates of its window.
    pub fn stress_with_state(
        &self,
        catalog: &Catalog,
        data: &Data,
        path: impl AsRef<Path>,
    ) -> Result<(Vec<StressResult>, Vec<Note>)> {
        let BookState { step, state, .. } = self.book_state(catalog, data, path.as_ref())?;
        self.stress_from(&state, &step.panel.history(), step.notes.clone())
    }

    fn book_state(&self, catalog: &Catalog, data: &Data, path: &Path) -> Result<BookState> {
        let file = StateFile::open(path, "volcast risk state")?;
        let model = self.analysis.model();
        let (joint, earlier) = match file.read()? {
            Some(stored) => {
                let joint = Joint::resume(stored, data, model, &file)?;
                let earlier = self.since.map(|date| joint.at(date, catalog, &file)).transpose()?;
                (joint, earlier)
            }
            None => {
                let mut joint =
                    Joint::begin(Self::universe_of(&dated(data.read()?)?)?, data, model, &self.request, &file)?;
                joint.engine = Some(self.analysis.desk(&joint.step.seen_history())?);
                let earlier = self.earlier_state(&joint.step.panel.history())?;
                (joint, earlier)
            }
        };
        let UpToDate { step, covariances, engine } = joint.catch_up(catalog, &file)?;
        let (label, covariances) = covariances.unzip();
        let state = MarketState::new(engine.ok_or_else(|| lacks("past returns", &file))?, covariances);
        Ok(BookState { step, state, earlier, label: label.unwrap_or_default() })
    }
}

/// A book's state at the last row, and at the date that its change is measured from.
struct BookState {
    step: Step,
    state: MarketState,
    earlier: Option<MarketState>,
    /// That of the model of covariances.
    label: String,
}

fn lacks(part: &str, file: &StateFile) -> Error {
    Error::input(file.name(), None, format!("it has no {part}; make it again"))
}
