//! The check that no output replaces an input.

use std::path::{Path, PathBuf};

use vol_data::{Error, Result};

/// Fails before any work if an output is one of the inputs or another output, or its folder cannot be made.
pub fn check_outputs<P: AsRef<Path>>(inputs: &[PathBuf], outputs: impl IntoIterator<Item = P>) -> Result<()> {
    let inputs: Vec<PathBuf> = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
    let mut earlier = Vec::new();
    for output in outputs {
        let output = output.as_ref();
        if let Some(folder) = output.parent() {
            std::fs::create_dir_all(folder).map_err(|cause| Error::unwritable(folder, cause))?;
        }
        let is_input =
            |path: PathBuf| inputs.iter().any(|input| *input == path || Some(input.as_path()) == path.parent());
        if output.canonicalize().is_ok_and(is_input) || earlier.contains(&output.to_owned()) {
            return Err(Error::Setting(format!(
                "{} is an input or another output, and would be overwritten; write somewhere else",
                output.display()
            )));
        }
        earlier.push(output.to_owned());
    }
    Ok(())
}
