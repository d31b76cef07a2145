//! Which assets of a panel share a network, and the training of a group for each such set.

use std::sync::Arc;

use rayon::prelude::*;
use vol_data::{History, Provenance, Request, Result};

use crate::codec::Coding;
use crate::model::{Design, Trained};
use crate::rows::{self, Source};
use crate::train::Recipe;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sharing {
    Asset,
    Pooled,
    Multivariate,
}

/// The streams that one group trains on, each as the positions of its assets.
type Streams = Vec<Vec<usize>>;

impl Sharing {
    fn populations(self, history: &History, recipe: &Recipe) -> Result<Vec<Streams>> {
        let assets = 0..history.views().len();
        Ok(match self {
            Self::Pooled => vec![assets.map(|asset| vec![asset]).collect()],
            Self::Asset => assets.map(|asset| vec![vec![asset]]).collect(),
            // Markets that close at other hours must not read each other's values of the same date.
            Self::Multivariate => {
                let sessions = match recipe.validation.start(history)? {
                    Some(start) => history.until(start.just_before()).sessions(),
                    None => history.sessions(),
                };
                let members = |session| assets.clone().filter(|asset| sessions[*asset] == session).collect::<Vec<_>>();
                assets.clone().map(members).filter(|members| !members.is_empty()).map(|members| vec![members]).collect()
            }
        })
    }

    /// Trains a group for each population. It fails only if all of them do.
    pub fn train(
        self,
        text: &str,
        design: &Design,
        recipe: &Recipe,
        history: &History,
        request: &Request,
    ) -> Result<Trained> {
        let (views, (_, readings)) = (history.views(), rows::readings(history, design.codec.reads_market()));
        let populations = self.populations(history, recipe)?;
        let symbols = |streams: &Streams| streams.concat().into_iter().map(|asset| views[asset].symbol().to_string());
        let train = |streams: &Streams| {
            let named = if self == Self::Pooled { Vec::new() } else { symbols(streams).collect() };
            design.train(text, recipe, Source { history, readings: &readings, streams }, named, request)
        };
        let mut trained =
            Trained { provenance: Provenance::new(text, history), groups: Vec::new(), failures: Vec::new() };
        let mut first_failure = None;
        for (streams, outcome) in populations.iter().zip(populations.par_iter().map(train).collect::<Vec<_>>()) {
            match outcome {
                Ok(group) => trained.groups.push(Arc::new(group)),
                Err(cause) => {
                    trained.failures.extend(symbols(streams).map(|symbol| (symbol, cause.to_string())));
                    first_failure.get_or_insert(cause);
                }
            }
        }
        match first_failure.filter(|_| trained.groups.is_empty()) {
            Some(cause) => Err(cause),
            None => Ok(trained),
        }
    }
}
