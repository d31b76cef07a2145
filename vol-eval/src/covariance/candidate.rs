//! A labelled model of covariances, whose margins may be any model of a catalog.

use std::sync::Arc;

use vol_data::{
    CovarianceFitted, CovarianceModel, CovarianceState, Fitted, History, Model, Parameter, Request, Result, Time,
};
use vol_econ::covariance::{self, CovarianceSpec, Margins};

use crate::models::catalog::Catalog;

/// A model of covariances with its label.
#[derive(Clone)]
pub struct CovarianceCandidate {
    label: String,
    model: Arc<dyn CovarianceModel>,
    /// The same model, if it is one of ours.
    pub(super) spec: Option<CovarianceSpec>,
}

impl CovarianceCandidate {
    /// Any model, such as one of your own.
    pub fn new(label: &str, model: impl CovarianceModel + 'static) -> Self {
        Self { label: label.into(), model: Arc::new(model), spec: None }
    }

    /// The name in tables and files.
    pub fn label(&self) -> &str {
        &self.label
    }
}

impl CovarianceModel for CovarianceCandidate {
    fn fit(&self, history: &History, request: &Request) -> Result<Box<dyn CovarianceFitted>> {
        self.model.fit(history, request)
    }

    fn pretrained_until(&self, history: &History) -> Option<Time> {
        self.model.pretrained_until(history)
    }
}

impl std::fmt::Debug for CovarianceCandidate {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.label)
    }
}

impl Catalog {
    /// Reads and checks a specification of covariances. Its text is its label.
    pub fn covariance_model(&self, spec: &str) -> Result<CovarianceCandidate> {
        let parsed = CovarianceSpec::parse_with(spec, self)?;
        Ok(CovarianceCandidate { spec: Some(parsed.clone()), ..CovarianceCandidate::new(spec, parsed) })
    }

    /// A saved model of covariances, from its file's contents. It is used as it is, never fitted again.
    pub fn load_covariance_model(&self, name: &str, contents: &[u8]) -> Result<CovarianceCandidate> {
        let (fitted, provenance) = covariance::load(name, contents, self)?;
        Ok(CovarianceCandidate::new(&provenance.spec, Frozen(fitted.into())))
    }
}

impl Margins for Catalog {
    fn model(&self, spec: &str) -> Result<Arc<dyn Model>> {
        Ok(Arc::new(Catalog::model(self, spec)?))
    }

    fn load(&self, name: &str, contents: &[u8]) -> Result<Box<dyn Fitted>> {
        Ok(self.read_model(name, contents, true)?.0)
    }
}

#[derive(Clone)]
struct Frozen(Arc<dyn CovarianceFitted>);

impl CovarianceModel for Frozen {
    fn fit(&self, _: &History, _: &Request) -> Result<Box<dyn CovarianceFitted>> {
        Ok(Box::new(self.clone()))
    }
}

impl CovarianceFitted for Frozen {
    fn start(&self, history: &History) -> Result<Box<dyn CovarianceState>> {
        self.0.start(history)
    }

    fn parameters(&self) -> Vec<Parameter> {
        self.0.parameters()
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        self.0.to_bytes()
    }

    fn resume(&self, state: &[u8]) -> Result<Box<dyn CovarianceState>> {
        self.0.resume(state)
    }
}
