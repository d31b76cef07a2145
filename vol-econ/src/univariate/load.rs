//! Opens a model file. Its specification is text, so this needs every model.

use std::path::Path;

use vol_data::{Error, Result, store};

use super::fit::Fit;
use super::fit::{FORMAT, FORMAT_VERSION, File};
use super::spec::Spec;

impl Fit {
    /// Loads a saved model.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_bytes(&path.as_ref().display().to_string(), &store::read(path.as_ref())?)
    }

    /// Reads the contents of a model file. `name` stands for it in messages.
    pub fn from_bytes(name: &str, contents: &[u8]) -> Result<Self> {
        let file: File = store::from_json(name, contents, FORMAT, FORMAT_VERSION)?;
        let restored = Spec::parse(&file.provenance.spec).and_then(|spec| Self::restore(spec, file));
        restored.map_err(|cause| Error::input(name, None, cause.to_string()))
    }
}
