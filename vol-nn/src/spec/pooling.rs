//! Which assets of a panel share a network, and the training of an ensemble for each such set.

use std::sync::Arc;

use rayon::prelude::*;
use vol_data::{History, Provenance, Request, Result};

use crate::codec::coding::Coding;
use crate::model::{Architecture, Trained};
use crate::train::{Source, TrainingConfig, market_readings};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pooling {
    Asset,
    Pooled,
    Multivariate,
}

/// The streams that one ensemble trains on, each as the positions of its assets.
type Streams = Vec<Vec<usize>>;

impl Pooling {
    fn asset_sets(self, history: &History, config: &TrainingConfig) -> Result<Vec<Streams>> {
        let assets = 0..history.views().len();
        Ok(match self {
            Self::Pooled => vec![assets.map(|asset| vec![asset]).collect()],
            Self::Asset => assets.map(|asset| vec![vec![asset]]).collect(),
            // Markets that close at other hours must not read each other's values of the same date.
            Self::Multivariate => {
                let sessions = match config.validation.start(history)? {
                    Some(start) => history.until(start.just_before()).sessions(),
                    None => history.sessions(),
                };
                let members = |session| assets.clone().filter(|asset| sessions[*asset] == session).collect::<Vec<_>>();
                assets.clone().map(members).filter(|members| !members.is_empty()).map(|members| vec![members]).collect()
            }
        })
    }

    /// Trains an ensemble for each set of assets. It fails only if all of them do.
    pub fn train(
        self,
        text: &str,
        architecture: &Architecture,
        config: &TrainingConfig,
        history: &History,
        request: &Request,
    ) -> Result<Trained> {
        let views = history.views();
        let (_, readings) = market_readings(history, architecture.codec.reads_market());
        let asset_sets = self.asset_sets(history, config)?;
        let symbols = |streams: &Streams| streams.concat().into_iter().map(|asset| views[asset].symbol().to_string());
        let train = |streams: &Streams| {
            let named = if self == Self::Pooled { Vec::new() } else { symbols(streams).collect() };
            architecture.train(text, config, Source { history, readings: &readings, streams }, named, request)
        };
        let mut trained =
            Trained { provenance: Provenance::new(text, history), ensembles: Vec::new(), failures: Vec::new() };
        let mut first_failure = None;
        for (streams, outcome) in asset_sets.iter().zip(asset_sets.par_iter().map(train).collect::<Vec<_>>()) {
            match outcome {
                Ok(ensemble) => trained.ensembles.push(Arc::new(ensemble)),
                Err(cause) => {
                    trained.failures.extend(symbols(streams).map(|symbol| (symbol, cause.to_string())));
                    first_failure.get_or_insert(cause);
                }
            }
        }
        match first_failure.filter(|_| trained.ensembles.is_empty()) {
            Some(cause) => Err(cause),
            None => Ok(trained),
        }
    }
}
