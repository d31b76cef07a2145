//! The job `models`.

use serde::{Deserialize, Serialize};
use vol_data::{Error, ModelInfo, Result};

use crate::options::context::Context;

/// The list of models and their settings.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::Args))]
#[serde(default)]
#[non_exhaustive]
pub struct ModelsOptions {
    /// Explain this model's settings
    pub name: Option<String>,
    /// List the covariance models
    #[cfg_attr(feature = "clap", arg(long))]
    pub covariance: bool,
}

impl ModelsOptions {
    /// Gives every model, or the one that is named.
    pub fn run(&self, context: &Context) -> Result<Vec<ModelInfo>> {
        let models = if self.covariance { vol_econ::covariance::models().to_vec() } else { context.catalog.models() };
        let Some(name) = &self.name else { return Ok(models) };
        match models.iter().find(|info| info.name == name) {
            Some(info) => Ok(vec![info.clone()]),
            None => Err(Error::unknown("model", name, &models.iter().map(|info| info.name).collect::<Vec<_>>())),
        }
    }
}
