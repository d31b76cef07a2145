//! The jobs that run from a state's file. Each makes the file if there is none, and else advances it.

use std::path::Path;

use serde::{Deserialize, Serialize};
use vol_data::packed::Blob;
use vol_data::{CovarianceModel, CovarianceState, Error, Model, Note, Panel, Request, Result, State, Time};
use vol_eval::book::{BookResults, RiskEngine};
use vol_eval::covariance::CovarianceCandidate;
use vol_eval::{Catalog, Forecasts};

use super::feed::{Feed, describe};
use super::file::StateFile;
use super::live::{Member, StoredMember};
use crate::data::Data;
use crate::jobs::{CovarianceJob, Covariances, ForecastJob, RiskJob, aligned, latest_forecasts};

#[derive(Serialize, Deserialize)]
struct ForecastState {
    feed: Feed,
    members: Vec<StoredMember>,
}

impl ForecastJob {
    /// The forecasts from a state that is kept at `path`. The notes of the reading come first among their notes.
    ///
    /// If there is no state, the models are fitted to `data` and their state is saved. Otherwise `data` need hold only
    /// the new rows, which advance it; no model is fitted again. Running it twice changes nothing.
    ///
    /// # Errors
    /// The job names other models than the state's, or the data do not follow on from it. The file is then as it was.
    pub fn run_with_state(&self, data: &Data, path: impl AsRef<Path>) -> Result<Forecasts> {
        let file = StateFile::open(path.as_ref(), "volcast forecast state")?;
        let (panel, members, notes) = match file.read()? {
            Some(stored) => self.advance(stored, data, &file)?,
            None => self.begin(dated(data.read()?)?, &file)?,
        };
        let labelled: Vec<(&str, &dyn State)> = members.iter().map(|member| (&*member.label, &*member.state)).collect();
        let forecasts = latest_forecasts(&labelled, &panel.history(), &self.request)?;
        Ok(forecasts.with_notes([panel.notes(), &notes].concat()))
    }

    fn begin(&self, panel: Panel, file: &StateFile) -> Result<(Panel, Vec<Member>, Vec<String>)> {
        let history = panel.history();
        let mut members = Vec::new();
        let mut notes = Vec::new();
        for model in self.models()? {
            members.push(Member::start(model.label(), model.fit(&history, &self.request)?.into(), &history)?);
            notes.extend(model.choice(&history, &self.request));
        }
        let stored = members.iter().map(Member::store).collect::<Result<_>>()?;
        file.write(&ForecastState { feed: Feed::at_end_of(&panel)?, members: stored })?;
        notes.push(format!("made the state {}", file.name()));
        Ok((panel, members, notes))
    }

    fn advance(
        &self,
        stored: ForecastState,
        data: &Data,
        file: &StateFile,
    ) -> Result<(Panel, Vec<Member>, Vec<String>)> {
        let labels: Vec<&str> = stored.members.iter().map(|member| member.label.as_str()).collect();
        if !self.models.is_empty() {
            check_models(file, &labels, &self.models.iter().map(|model| model.label()).collect::<Vec<_>>())?;
        }
        let panel = stored.feed.read(data)?;
        let new = stored.feed.new_rows(&panel);
        let mut members = Vec::new();
        for member in &stored.members {
            let mut member = member.resume(&self.catalog, &file.name(), &new)?;
            member.advance(&new)?;
            members.push(member);
        }
        if new.end().is_some() {
            let later = stored.members.into_iter().zip(&members).map(|(stored, member)| stored.with_state(member));
            file.write(&ForecastState { feed: Feed::at_end_of(&panel)?, members: later.collect::<Result<_>>()? })?;
        }
        let notes = vec![describe(&new)];
        Ok((panel, members, notes))
    }
}

fn dated(panel: Panel) -> Result<Panel> {
    if panel.history().end().and_then(Time::seconds).is_none() {
        return Err(Error::Data("the setting `state` needs data with dates, to tell the new rows from the old".into()));
    }
    Ok(panel)
}

fn check_models(file: &StateFile, stored: &[&str], asked: &[&str]) -> Result<()> {
    if stored == asked {
        return Ok(());
    }
    let cause = format!(
        "it is the state of {}, not of {}; name that, or give another path",
        stored.join(" and "),
        asked.join(" and ")
    );
    Err(Error::input(file.name(), None, cause))
}

#[derive(Serialize, Deserialize)]
struct StoredCovariances {
    label: String,
    model: Blob,
    state: Blob,
}

/// The state of many assets together. One for a book also has its past dates.
#[derive(Serialize, Deserialize)]
struct JointState {
    feed: Feed,
    covariances: Option<StoredCovariances>,
    desk: Option<RiskEngine>,
}

/// A [`JointState`] that is up to date.
struct Joint {
    stored: JointState,
    covariances: Option<Box<dyn CovarianceState>>,
    notes: Vec<String>,
}

impl Joint {
    /// `panel` is on one calendar.
    fn begin(
        panel: &Panel,
        model: Option<&CovarianceCandidate>,
        desk: Option<RiskEngine>,
        request: &Request,
        file: &StateFile,
    ) -> Result<Self> {
        let mut joint = Self {
            stored: JointState { feed: Feed::at_end_of(panel)?, covariances: None, desk },
            covariances: None,
            notes: [panel.notes(), &[format!("made the state {}", file.name())]].concat(),
        };
        if let Some(model) = model {
            let fitted = model.fit(&panel.history(), request)?;
            let state = joint.covariances.insert(fitted.start(&panel.history())?);
            let (model, label) = (Blob(fitted.to_bytes()?), model.label().into());
            joint.stored.covariances = Some(StoredCovariances { label, model, state: Blob(state.to_bytes()?) });
        }
        file.write(&joint.stored).map(|()| joint)
    }

    /// `asked` is the model that the job names, if it names one.
    fn advance(
        mut stored: JointState,
        data: &Data,
        catalog: &Catalog,
        asked: Option<&str>,
        file: &StateFile,
    ) -> Result<Self> {
        let panel = aligned(&stored.feed.read(data)?)?.0;
        let unseen = stored.feed.new_rows(&panel);
        let last = stored.feed.last().unwrap_or(Time::row(0));
        let new = unseen.narrow(|view| view.after(last));
        let mut notes = [panel.notes(), &[describe(&new)]].concat();
        if let Some(late) = unseen.views().iter().find(|view| !view.until(last).is_empty()) {
            let symbol = late.symbol();
            let time = late.times()[0];
            notes.push(format!("warning: {symbol}'s row of {time} came after that date was taken in, and is left out; run once all markets have closed"));
        }
        let mut covariances = None;
        if let Some(own) = &mut stored.covariances {
            check_models(file, &[&own.label], &[asked.unwrap_or(&own.label)])?;
            let fitted = catalog.load_covariance_model(&file.name(), &own.model.0)?.fit(&new, &Request::default())?;
            let state = covariances.insert(fitted.resume(&own.state.0)?);
            new.periods().try_for_each(|period| state.update(&period))?;
            own.state = Blob(state.to_bytes()?);
        }
        if let Some(desk) = &mut stored.desk {
            new.periods().for_each(|period| desk.update(&period));
        }
        // Rows that wait for a shared date, such as a coin's weekend, are kept in the feed though no state has moved.
        stored.feed = Feed::at_end_of(&panel)?;
        file.write(&stored)?;
        Ok(Self { stored, covariances, notes })
    }

    fn label(&self) -> &str {
        self.stored.covariances.as_ref().map_or("", |own| &own.label)
    }
}

/// The label of a model that was asked for. `auto` is the default, so it goes on with whichever the state has.
fn asked(model: Option<&CovarianceCandidate>) -> Option<&str> {
    model.map(CovarianceCandidate::label).filter(|label| *label != "auto")
}

impl CovarianceJob {
    /// The forecasts from a state that is kept at `path`, as in [`ForecastJob::run_with_state`].
    ///
    /// `catalog` opens the state's margins.
    pub fn run_with_state(&self, catalog: &Catalog, data: &Data, path: impl AsRef<Path>) -> Result<Covariances> {
        let file = StateFile::open(path.as_ref(), "volcast covariance state")?;
        let joint = match file.read()? {
            Some(stored) => Joint::advance(stored, data, catalog, asked(Some(&self.model)), &file)?,
            None => Joint::begin(&aligned(&dated(data.read()?)?)?.0, Some(&self.model), None, &self.request, &file)?,
        };
        let state = joint
            .covariances
            .as_ref()
            .ok_or_else(|| Error::input(file.name(), None, "it has no model; make it again"))?;
        let origin = joint.stored.feed.last().unwrap_or(Time::row(0));
        let symbols = joint.stored.feed.symbols();
        let symbols = symbols.into_iter().map(String::from).collect();
        let mut covariances = Covariances::new(origin, joint.label(), symbols, state.forecast(&self.request)?);
        covariances.prepend_notes(joint.notes.iter().map(|line| Note::from_line(line)));
        Ok(covariances)
    }
}

impl RiskJob {
    /// The risk from a state that is kept at `path`, as in [`ForecastJob::run_with_state`].
    ///
    /// The state follows the assets of the book that made it. Their positions may change from run to run.
    pub fn run_with_state(&self, catalog: &Catalog, data: &Data, path: impl AsRef<Path>) -> Result<BookResults> {
        let file = StateFile::open(path.as_ref(), "volcast risk state")?;
        let model = self.analysis.model();
        let joint = match file.read::<JointState>()? {
            Some(stored) => {
                let known = stored.feed.symbols();
                let is_new = |held: &&str| !known.iter().any(|symbol| symbol.eq_ignore_ascii_case(held));
                if let Some(symbol) = self.analysis.book().symbols().into_iter().find(is_new) {
                    let cause = format!(
                        "the book holds {symbol}, which the state does not follow; make a new state from the whole history"
                    );
                    return Err(Error::input(file.name(), None, cause));
                }
                Joint::advance(stored, data, catalog, asked(model), &file)?
            }
            None => {
                let panel = self.held(&dated(data.read()?)?)?.0;
                Joint::begin(&panel, model, Some(self.analysis.desk(&panel.history())?), &self.request, &file)?
            }
        };
        let desk = joint
            .stored
            .desk
            .as_ref()
            .ok_or_else(|| Error::input(file.name(), None, "it has no past dates; make it again"))?;
        let mut results = self.analysis.measure(desk, joint.covariances.as_deref(), joint.label(), &self.request)?;
        results.prepend_notes(&joint.notes.iter().map(|line| Note::from_line(line)).collect::<Vec<_>>());
        Ok(results)
    }
}
