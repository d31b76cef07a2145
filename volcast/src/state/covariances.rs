//! A model of covariances in a state.
//!
//! Such a model has taken in every row that it was fitted to, so a new state cannot put it at an earlier checkpoint.
//! Until the checkpoint has passed those rows, the state therefore keeps a reserve: the model as fitted without them.
//! If one of them is corrected, the reserve takes over.

use serde::{Deserialize, Serialize};
use vol_data::packed::Blob;
use vol_data::{CovarianceModel, CovarianceState, History, Request, Result, Time};
use vol_eval::Catalog;
use vol_eval::covariance::CovarianceCandidate;

use super::feed::Step;
use super::member::Member;

/// Beyond this, a second model would double a file of hundreds of megabytes.
const MOST_ASSETS_FOR_A_RESERVE: usize = 1_000;

#[derive(Serialize, Deserialize)]
pub(super) struct StoredCovariances {
    #[serde(flatten)]
    pub member: Member,
    #[serde(default)]
    reserve: Option<Reserve>,
}

#[derive(Serialize, Deserialize)]
struct Reserve {
    member: Member,
    /// The rows after the first of these, up to the second, are those that only the main model was fitted to.
    span: [Time; 2],
    checksum: u64,
}

impl StoredCovariances {
    /// Fits the model to the whole history of a first step. With no reserve, the step's checkpoint moves to its end.
    pub fn fit(model: &CovarianceCandidate, step: &mut Step, request: &Request) -> Result<Self> {
        let history = step.panel.history();
        let member = fit(model, &history, request)?;
        let seen = step.seen_history();
        let span = seen.end().zip(history.end()).map(<[Time; 2]>::from);
        let reserve = span
            .filter(|[from, to]| from < to && history.views().len() <= MOST_ASSETS_FOR_A_RESERVE)
            .and_then(|span| {
                Some(Reserve { member: fit(model, &seen, request).ok()?, span, checksum: checksum(&history, span) })
            });
        if reserve.is_none() {
            step.replay_nothing();
        }
        Ok(Self { member, reserve })
    }

    /// The model as it was at `date`, which is not before the step's checkpoint. The stored one stays as it is.
    pub fn at(&self, date: Time, step: &Step, catalog: &Catalog, name: &str) -> Result<Box<dyn CovarianceState>> {
        let history = step.panel.history();
        let (member, seen) = match &self.reserve {
            Some(reserve) if date < reserve.span[1] || reserve.checksum != checksum(&history, reserve.span) => {
                (&reserve.member, Some(reserve.span[0]))
            }
            reserve => (&self.member, step.last_seen().max(reserve.as_ref().map(|reserve| reserve.span[1]))),
        };
        let fitted = catalog.load_covariance_model(name, &member.model.0)?.fit(&history, &Request::default())?;
        let mut state = fitted.resume(&member.state.0)?;
        let unseen = history.narrow(|view| seen.map_or(*view, |seen| view.after(seen)).until(date));
        unseen.periods().try_for_each(|period| state.update(&period))?;
        Ok(state)
    }

    /// Gives the model at the step's last row, and moves the stored one to the new checkpoint.
    pub fn catch_up(&mut self, step: &Step, catalog: &Catalog, name: &str) -> Result<Box<dyn CovarianceState>> {
        let history = step.panel.history();
        let seen = match self.reserve.take_if(|reserve| reserve.checksum != checksum(&history, reserve.span)) {
            Some(reserve) => {
                self.member = reserve.member;
                Some(reserve.span[0])
            }
            None => step.last_seen().max(self.reserve.as_ref().map(|reserve| reserve.span[1])),
        };
        self.reserve.take_if(|reserve| Some(reserve.span[1]) <= step.feed.checkpoint());
        let fitted = catalog.load_covariance_model(name, &self.member.model.0)?.fit(&history, &Request::default())?;
        let mut state = fitted.resume(&std::mem::take(&mut self.member.state.0))?;
        // Its matrices are as large as the state's.
        drop(fitted);
        self.member.state = step.replay_after(
            seen,
            &mut *state,
            |state, period| state.update(period),
            |state| state.to_bytes().map(Blob),
        )?;
        Ok(state)
    }
}

fn fit(model: &CovarianceCandidate, history: &History, request: &Request) -> Result<Member> {
    let fitted = model.fit(history, request)?;
    let state = Blob(fitted.start(history)?.to_bytes()?);
    Ok(Member { label: model.label().into(), model: Blob(fitted.to_bytes()?), state })
}

/// FNV-1a over the values of the rows in a span.
fn checksum(history: &History, [from, to]: [Time; 2]) -> u64 {
    let rows = history.views().iter().flat_map(|view| view.after(from).until(to).observations());
    let bytes = rows.flat_map(|row| [row.ret().unwrap_or(0.0), row.rv()]).flat_map(f64::to_le_bytes);
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3))
}
