//! A fitted model that is kept up to date in memory.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use vol_data::packed::{self, Blob};
use vol_data::{Fitted, Note, Panel, Request, Result, State};
use vol_eval::{Catalog, Forecasts};

use super::feed::Feed;
use super::member::{Member, catch_up};
use crate::data::Data;
use crate::jobs::{ForecastJob, Running};

const FORMAT: &str = "volcast live model";
/// Version 1 had no checkpoint.
const FORMAT_VERSION: u64 = 2;

/// A fitted model at the end of its data, which new rows move on. It is never fitted again.
///
/// [`ForecastJob::run_with_state`](crate::ForecastJob::run_with_state) does the same from a file.
///
/// ```
/// use std::sync::Arc;
///
/// use volcast::vol_data::Column;
/// use volcast::{Data, FitJob, LiveModel, Request};
///
/// let panel = Arc::new(Data::demo().with_symbols(&["SP500"]).read()?);
/// let mut live = LiveModel::start("gjr", FitJob::new("gjr")?.fit(&panel)?, panel)?;
/// let before = live.forecast(&Request::default())?.find("SP500", "gjr", 1).unwrap();
///
/// // A new bar arrives, with a fall of 8%.
/// let mut bar = vec![Column::texts("date", vec!["2019-01-02".into()])];
/// let prices = [("open", 2500.0), ("high", 2500.0), ("low", 2300.0), ("close", 2306.0)];
/// bar.extend(prices.map(|(name, price)| Column::numbers(name, vec![price])));
/// live.push(&Data::columns("SP500", bar))?;
///
/// let after = live.forecast(&Request::default())?.find("SP500", "gjr", 1).unwrap();
/// assert!(after.annual_volatility > before.annual_volatility);
/// # Ok::<(), volcast::Error>(())
/// ```
pub struct LiveModel {
    label: String,
    fitted: Arc<dyn Fitted>,
    state: Box<dyn State>,
    /// It ends with the rows that the state took in last.
    latest: Arc<Panel>,
    checkpoint: Checkpoint,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Checkpoint {
    /// The latest rows are the whole history, from which the first update makes one.
    NotYet,
    /// The model is where the latest rows end, as is one that cannot be saved.
    #[default]
    AtTheEnd,
    Earlier(Box<Feed>, Blob),
}

#[derive(Serialize, Deserialize)]
struct Stored(Member, Blob, #[serde(default)] Checkpoint);

impl LiveModel {
    /// Runs a fitted model to the end of a panel.
    pub fn start(label: &str, fitted: Arc<dyn Fitted>, panel: Arc<Panel>) -> Result<Self> {
        let state = fitted.start(&panel.history())?;
        Ok(Self { label: label.into(), fitted, state, latest: panel, checkpoint: Checkpoint::NotYet })
    }

    /// Takes in the rows of `data` that are new or that correct recent ones, and gives the notes on them.
    ///
    /// # Errors
    /// The data do not follow on from its own. It is then as it was.
    pub fn update(&mut self, data: &Data) -> Result<Vec<String>> {
        Ok(self.update_with_notes(data)?.iter().map(Note::to_string).collect())
    }

    /// [`LiveModel::update`], whose notes have their kinds.
    pub fn update_with_notes(&mut self, data: &Data) -> Result<Vec<Note>> {
        let (feed, mut state) = match &self.checkpoint {
            Checkpoint::Earlier(feed, state) => (Feed::clone(feed), self.fitted.resume(&state.0)?),
            checkpoint => match (checkpoint, self.state.to_bytes()) {
                // A state that cannot be saved cannot go back.
                (_, Err(_)) => return self.push(data),
                (Checkpoint::AtTheEnd, Ok(state)) => (Feed::at_end_of(&self.latest)?, self.fitted.resume(&state)?),
                (_, Ok(_)) => {
                    let first = Feed::begin(Panel::clone(&self.latest), Some(data))?;
                    let state = self.fitted.start(&first.seen_history())?;
                    (first.feed, state)
                }
            },
        };
        let step = feed.advance(data, Ok)?;
        let at_checkpoint = catch_up(&mut *state, &step)?;
        self.checkpoint = Checkpoint::Earlier(step.feed.into(), at_checkpoint);
        self.state = state;
        self.latest = step.panel.into();
        Ok(step.notes)
    }

    /// Takes in the new rows of `data` for good, which is many times as fast as [`LiveModel::update`].
    ///
    /// It is for a live feed of finished bars. A later correction of them gets a warning and is not replayed.
    ///
    /// # Errors
    /// The data do not follow on from its own. It is then as it was.
    pub fn push(&mut self, data: &Data) -> Result<Vec<Note>> {
        let step = Feed::at_end_of(&self.latest)?.advance(data, Ok)?;
        step.replay(&mut *self.state, |state, period| state.update(period), |_| Ok(()))?;
        self.checkpoint = Checkpoint::AtTheEnd;
        self.latest = step.panel.into();
        Ok(step.notes)
    }

    /// The forecasts from the last row of each asset.
    pub fn forecast(&self, request: &Request) -> Result<Forecasts> {
        self.forecast_as(&ForecastJob::new().with_request(request.clone()))
    }

    /// The same as `job` would make them, with its request and its date. Its models are not used.
    pub fn forecast_as(&self, job: &ForecastJob) -> Result<Forecasts> {
        let running = Running { label: &self.label, fitted: &*self.fitted, state: &*self.state };
        job.conclude(&[running], &self.latest.history(), Vec::new())
    }

    /// Everything that it needs, for [`LiveModel::from_bytes`].
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let member = Member {
            label: self.label.clone(),
            model: Blob(self.fitted.to_bytes()?),
            state: Blob(self.state.to_bytes()?),
        };
        packed::seal(FORMAT, FORMAT_VERSION, &Stored(member, Blob(self.latest.to_bytes()?), self.checkpoint.clone()))
    }

    /// The model that [`LiveModel::to_bytes`] wrote.
    ///
    /// # Errors
    /// The contents are damaged or of a newer format, or the catalog lacks the model.
    pub fn from_bytes(catalog: &Catalog, contents: &[u8]) -> Result<Self> {
        let Stored(member, Blob(panel), checkpoint) = packed::unseal("the model", contents, FORMAT, FORMAT_VERSION)?;
        let latest = Arc::new(Panel::from_bytes(&panel)?);
        let fitted: Arc<dyn Fitted> = member.fitted(catalog, "the model", &latest.history())?.into();
        Ok(Self { state: fitted.resume(&member.state.0)?, label: member.label, fitted, latest, checkpoint })
    }
}

impl std::fmt::Debug for LiveModel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "LiveModel({}, {:?})", self.label, self.latest.history().end())
    }
}
