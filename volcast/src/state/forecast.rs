//! Forecasts from a state's file.

use std::path::Path;

use serde::{Deserialize, Serialize};
use vol_data::packed::Blob;
use vol_data::{Fitted, Model, Result, State};
use vol_eval::Forecasts;

use super::feed::{Feed, Step, dated};
use super::file::StateFile;
use super::member::{Member, catch_up};
use crate::data::Data;
use crate::jobs::{ForecastJob, Running};

#[derive(Serialize, Deserialize)]
struct Stored {
    feed: Feed,
    members: Vec<Member>,
}

/// Each model at the checkpoint, and at the last row.
type Advanced = Vec<(Member, (Box<dyn Fitted>, Box<dyn State>))>;

impl ForecastJob {
    /// The forecasts from a state that is kept at `path`. The notes of the reading come first among their notes.
    ///
    /// If there is no state, the models are fitted to `data` and their state is saved. Otherwise `data` need hold only
    /// the new rows, which are read as the first ones were; no model is fitted again. Rows of the last month may be
    /// corrected. Running it twice changes nothing.
    ///
    /// ```
    /// use volcast::{Data, ForecastJob};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let state = folder.path().join("nightly.state");
    /// let job = ForecastJob::new().with_model("gjr")?;
    /// job.run_with_state(&Data::demo().with_dates(None, Some("2018-12-28".parse()?)), &state)?;
    ///
    /// // The next night.
    /// let forecasts = job.run_with_state(&Data::demo(), &state)?;
    /// assert_eq!(forecasts.find("SP500", "gjr", 1).unwrap().origin.to_string(), "2018-12-31");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// The job contradicts the state, or the data do not follow on from it. The file is then as it was.
    pub fn run_with_state(&self, data: &Data, path: impl AsRef<Path>) -> Result<Forecasts> {
        let file = StateFile::open(path.as_ref(), "volcast forecast state")?;
        let (step, advanced) = match file.read()? {
            Some(stored) => self.advance(stored, data, &file)?,
            None => self.begin(data, &file)?,
        };
        let (members, started): (Vec<Member>, Vec<_>) = advanced.into_iter().unzip();
        let stored = Stored { feed: step.feed, members };
        // A date `until` that cannot be forecast must leave the file as it was.
        self.request_for(&step.panel.history())?;
        file.write(&stored)?;
        let running: Vec<Running> = (stored.members.iter().zip(&started))
            .map(|(member, (fitted, state))| Running { label: &member.label, fitted: &**fitted, state: &**state })
            .collect();
        self.conclude(&running, &step.panel.history(), step.notes)
    }

    fn begin(&self, data: &Data, file: &StateFile) -> Result<(Step, Advanced)> {
        let mut step = Feed::begin(dated(data.read()?)?, Some(data))?;
        let mut advanced = Vec::new();
        let request = self.request_for(&step.panel.history())?;
        for model in self.models()? {
            let fitted = model.fit(&step.panel.history(), &request)?;
            let mut state = fitted.start(&step.seen_history())?;
            let at_checkpoint = catch_up(&mut *state, &step)?;
            advanced.push((
                Member { label: model.label().into(), model: Blob(fitted.to_bytes()?), state: at_checkpoint },
                (fitted, state),
            ));
            step.notes.extend(model.choice_note(&step.panel.history(), &request));
        }
        step.notes.push(file.made());
        Ok((step, advanced))
    }

    fn advance(&self, stored: Stored, data: &Data, file: &StateFile) -> Result<(Step, Advanced)> {
        let labels: Vec<&str> = stored.members.iter().map(|member| member.label.as_str()).collect();
        if !self.models.is_empty() {
            file.check_models(&labels, &self.models.iter().map(|model| model.label()).collect::<Vec<_>>())?;
        }
        let step = stored.feed.advance(data, Ok)?;
        let mut advanced = Vec::new();
        for member in stored.members {
            let fitted = member.fitted(&self.catalog, &file.name(), &step.panel.history())?;
            let mut state = fitted.resume(&member.state.0)?;
            advanced.push((Member { state: catch_up(&mut *state, &step)?, ..member }, (fitted, state)));
        }
        Ok((step, advanced))
    }
}
