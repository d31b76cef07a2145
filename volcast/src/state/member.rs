//! One model of a state, stored at the checkpoint.

use serde::{Deserialize, Serialize};
use vol_data::packed::Blob;
use vol_data::{Fitted, History, Model, Request, Result, State};
use vol_eval::Catalog;

use super::feed::Step;

#[derive(Serialize, Deserialize)]
pub(super) struct Member {
    pub label: String,
    pub model: Blob,
    pub state: Blob,
}

impl Member {
    pub fn fitted(&self, catalog: &Catalog, name: &str, history: &History) -> Result<Box<dyn Fitted>> {
        catalog.load_bytes(name, &self.model.0)?.fit(history, &Request::default())
    }
}

/// Brings a state from one checkpoint to the step's last row, and gives its bytes at the next checkpoint.
pub(super) fn catch_up(state: &mut (dyn State + 'static), step: &Step) -> Result<Blob> {
    step.replay(state, |state, period| state.update(period), |state| state.to_bytes().map(Blob))
}
