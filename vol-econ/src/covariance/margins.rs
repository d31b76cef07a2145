//! Where the univariate models under a model of covariances come from.

use std::sync::Arc;

use vol_data::{Fitted, Model, Result};

use crate::univariate::fit::Fit;
use crate::univariate::spec::Spec;

/// Makes univariate models from their specifications, and opens their files.
pub trait Margins {
    /// The model for a specification, which may be `auto`.
    ///
    /// An `auto` whose forecasts name pre-trained weights must use them as they are.
    fn model(&self, spec: &str) -> Result<Arc<dyn Model>>;

    /// The model in a file's contents. `name` stands for the file in messages.
    fn load(&self, name: &str, contents: &[u8]) -> Result<Box<dyn Fitted>>;
}

/// This crate's own models. GJR stands in for `auto`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Classical;

impl Margins for Classical {
    fn model(&self, spec: &str) -> Result<Arc<dyn Model>> {
        Ok(Arc::new(Spec::parse(if spec == "auto" { "gjr:dist=t,mean=zero" } else { spec })?))
    }

    fn load(&self, name: &str, contents: &[u8]) -> Result<Box<dyn Fitted>> {
        Ok(Box::new(Fit::from_bytes(name, contents)?))
    }
}
