//! A running model that is fitted again as its history grows.
//!
//! Pre-trained margins learn nothing in a fit, and starting them reads the whole history. So their state is handed
//! from one fit to the next, wherever a new start would arrive at the same state.

use vol_data::{Adjustments, CovarianceModel, CovarianceState, History, Request, Result, State, Time, Usage};

use super::spec::{CovarianceSpec, Kind};
use super::state::MultivariateState;

/// The running state of a [`CovarianceSpec`], from [`CovarianceSpec::refit`].
pub struct Refitted {
    state: MultivariateState,
    /// What pre-trained margins settled when they started: which of the covered assets close together.
    sessions: Option<Vec<usize>>,
}

impl CovarianceSpec {
    /// Fits the model to `history` and starts it there. The state is for the horizons of `request` alone.
    ///
    /// `earlier` only saves time. It must come from this specification and an earlier part of the same history.
    #[doc(hidden)]
    pub fn refit(&self, earlier: Option<Refitted>, history: &History, request: &Request) -> Result<Refitted> {
        // The earlier matrices go before the new ones come.
        let earlier = earlier.and_then(Refitted::into_margins);
        let fit = self.estimate(history, request, request.horizons() != [1])?;
        let positions = fit.positions(history)?;
        let covered = history.assets(&positions);
        let is_plain =
            Adjustments::new(Usage::IfGiven, Usage::IfGiven).uses(&covered).is_ok_and(|uses| uses == [false; 2]);
        // Under any other kind, the margins read only a window that moves.
        let sessions =
            (self.has_auto_margins && matches!(self.kind, Kind::Auto) && is_plain).then(|| covered.sessions());
        let weights = self.pretrained_until(&covered);
        let margins = earlier
            .filter(|earlier| earlier.positions == positions && Some(&earlier.sessions) == sessions.as_ref())
            .filter(|earlier| weights.is_some() && earlier.weights() == weights)
            .and_then(|earlier| earlier.caught_up(&covered));
        Ok(Refitted { state: fit.start_with(history, margins)?, sessions })
    }
}

impl Refitted {
    /// The state, to forecast from.
    pub fn state(&self) -> &dyn CovarianceState {
        &self.state
    }

    /// The same, to update.
    pub fn state_mut(&mut self) -> &mut dyn CovarianceState {
        &mut self.state
    }

    fn into_margins(self) -> Option<EarlierMargins> {
        let MultivariateState { memory, positions, margins, has_had_empty_period } = self.state;
        let sessions = self.sessions.filter(|_| !has_had_empty_period)?;
        Some(EarlierMargins { state: margins?, positions, sessions, last: memory.last })
    }
}

struct EarlierMargins {
    state: Box<dyn State>,
    positions: Vec<usize>,
    sessions: Vec<usize>,
    last: Time,
}

impl EarlierMargins {
    /// The date that names its pre-trained weights, if it has any.
    fn weights(&self) -> Option<Time> {
        self.state.forecast(0, &Request::default().with_levels(&[]).ok()?).ok()?.first()?.pretrained_until
    }

    fn caught_up(mut self, covered: &History) -> Option<Box<dyn State>> {
        let mut later = covered.narrow(|view| view.after(self.last)).periods();
        (covered.end() >= Some(self.last) && later.all(|period| self.state.update(&period).is_ok()))
            .then_some(self.state)
    }
}
