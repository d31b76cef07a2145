//! The ways to give a job a model.

use vol_data::{Error, Result};
use vol_eval::covariance::CovarianceCandidate;
use vol_eval::{Candidate, Catalog, Tuning};

/// A model that is not yet looked up. Text converts to a specification.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum ModelChoice {
    /// A label, and a specification such as `gjr:dist=t`.
    Spec(String, String),
    /// A label, and the contents of a model's file.
    Saved(String, Vec<u8>),
    /// A label, and the contents of a `tuning.json`, whose winner it is.
    Tuned(String, Vec<u8>),
    /// Any model of one asset, such as one of your own.
    Own(Candidate),
}

impl From<&str> for ModelChoice {
    fn from(spec: &str) -> Self {
        Self::Spec(spec.into(), spec.into())
    }
}

impl ModelChoice {
    /// The specification of the default model, of one asset or of covariances.
    pub(super) const AUTO: &str = "auto";

    pub(super) fn is_auto(&self) -> bool {
        matches!(self, Self::Spec(_, spec) if spec == Self::AUTO)
    }

    pub(super) fn candidate(&self, catalog: &Catalog) -> Result<Candidate> {
        match self {
            Self::Spec(label, spec) => Ok(catalog.model(spec)?.with_label(label)),
            Self::Saved(label, contents) => Ok(catalog.load_bytes(label, contents)?.with_label(label)),
            Self::Tuned(label, contents) => Ok(Tuning::from_bytes(label, contents)?.best(catalog)?.with_label(label)),
            Self::Own(candidate) => Ok(candidate.clone()),
        }
    }

    pub(super) fn covariance_candidate(&self, catalog: &Catalog) -> Result<CovarianceCandidate> {
        let label = match self {
            Self::Spec(_, spec) => return catalog.covariance_model(spec),
            Self::Saved(label, contents) => return catalog.load_covariance_model(label, contents),
            Self::Tuned(label, _) => label,
            Self::Own(candidate) => candidate.label(),
        };
        Err(Error::invalid("model", format!("{label} is not a model of covariances")))
    }

    /// The model of covariances that is given, or else the default.
    pub(super) fn covariance_or_default(given: Option<&Self>, catalog: &Catalog) -> Result<CovarianceCandidate> {
        given.unwrap_or(&Self::AUTO.into()).covariance_candidate(catalog)
    }
}
