//! Fitted models that are kept up to date.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use vol_data::packed::{self, Blob};
use vol_data::{Fitted, History, Model, Panel, Request, Result, State};
use vol_eval::{Catalog, Forecasts};

use super::feed::{Feed, describe};
use crate::data::Data;
use crate::jobs::latest_forecasts;

const FORMAT: &str = "volcast live model";

/// A model with its running state.
pub(super) struct Member {
    pub label: String,
    fitted: Arc<dyn Fitted>,
    pub state: Box<dyn State>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct StoredMember {
    pub label: String,
    model: Blob,
    state: Blob,
}

impl Member {
    pub fn start(label: &str, fitted: Arc<dyn Fitted>, history: &History) -> Result<Self> {
        Ok(Self { label: label.into(), state: fitted.start(history)?, fitted })
    }

    pub fn advance(&mut self, new: &History) -> Result<()> {
        new.periods().try_for_each(|period| self.state.update(&period))
    }

    pub fn store(&self) -> Result<StoredMember> {
        Ok(StoredMember {
            label: self.label.clone(),
            model: Blob(self.fitted.to_bytes()?),
            state: Blob(self.state.to_bytes()?),
        })
    }
}

impl StoredMember {
    pub fn resume(&self, catalog: &Catalog, name: &str, history: &History) -> Result<Member> {
        let fitted: Arc<dyn Fitted> =
            catalog.load_bytes(name, &self.model.0)?.fit(history, &Request::default())?.into();
        Ok(Member { label: self.label.clone(), state: fitted.resume(&self.state.0)?, fitted })
    }

    /// The same model with a later state.
    pub fn with_state(self, member: &Member) -> Result<Self> {
        Ok(Self { state: Blob(member.state.to_bytes()?), ..self })
    }
}

/// A fitted model at the end of its data, which new rows move on. It is never fitted again.
///
/// [`ForecastJob::run_with_state`](crate::ForecastJob::run_with_state) does the same from a file.
pub struct LiveModel {
    member: Member,
    /// It ends with the rows that the state took in last.
    latest: Arc<Panel>,
}

impl LiveModel {
    /// Runs a fitted model to the end of a panel.
    pub fn start(label: &str, fitted: Arc<dyn Fitted>, panel: Arc<Panel>) -> Result<Self> {
        Ok(Self { member: Member::start(label, fitted, &panel.history())?, latest: panel })
    }

    /// Takes in the rows of `data` that it has not seen, and gives the notes on them.
    ///
    /// # Errors
    /// The data do not follow on from its own. It is then as it was.
    pub fn update(&mut self, data: &Data) -> Result<Vec<String>> {
        let feed = Feed::at_end_of(&self.latest)?;
        let panel = feed.read(data)?;
        let new = feed.new_rows(&panel);
        let before = self.member.state.to_bytes();
        if let Err(cause) = self.member.advance(&new) {
            self.member.state = self.member.fitted.resume(&before?)?;
            return Err(cause);
        }
        let notes = [panel.notes(), &[describe(&new)]].concat();
        self.latest = panel.into();
        Ok(notes)
    }

    /// The forecasts from the last row of each asset.
    pub fn forecast(&self, request: &Request) -> Result<Forecasts> {
        latest_forecasts(&[(&self.member.label, &*self.member.state)], &self.latest.history(), request)
    }

    /// Everything that it needs, for [`LiveModel::from_bytes`].
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        packed::seal(FORMAT, 1, &(self.member.store()?, Blob(self.latest.to_bytes()?)))
    }

    /// The model that [`LiveModel::to_bytes`] wrote.
    pub fn from_bytes(catalog: &Catalog, contents: &[u8]) -> Result<Self> {
        let (member, Blob(panel)): (StoredMember, Blob) = packed::unseal("the model", contents, FORMAT, 1)?;
        let latest = Arc::new(Panel::from_bytes(&panel)?);
        Ok(Self { member: member.resume(catalog, "the model", &latest.history())?, latest })
    }
}

impl std::fmt::Debug for LiveModel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "LiveModel({}, {:?})", self.member.label, self.latest.history().end())
    }
}
