//! A checked specification.

use std::sync::Arc;

use vol_data::{Error, Result};

use super::calibration::RiskSettings;
use super::method::Method;
use crate::settings::Build;

/// A classical model and its settings, such as `gjr:dist=t,mean=zero`.
#[derive(Clone)]
pub struct Spec {
    pub(crate) text: Arc<str>,
    pub(crate) method: Arc<dyn Method>,
    pub(crate) risk: RiskSettings,
}

impl Spec {
    /// Checks a model's settings. `text` is how they were written.
    pub(crate) fn of<M: Build>(model: &M, text: &str) -> Result<Self> {
        let method = model.check().and_then(|()| model.build()).map_err(|cause: Error| cause.of(M::NAME))?;
        let (dist, shocks) = model.risk();
        Ok(Self { text: text.into(), method, risk: RiskSettings { dist, shocks } })
    }
}

impl std::fmt::Debug for Spec {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}

impl std::fmt::Display for Spec {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}
