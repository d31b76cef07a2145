//! Checks of the files that a job writes.

use std::path::{Path, PathBuf};

use vol_data::{Error, Note, NoteKind, Result};

/// Whether the system's usual file system takes names that differ only in case for one file.
const IGNORES_CASE: bool = cfg!(any(windows, target_os = "macos"));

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
        let is_same =
            |other: &PathBuf| other == output || IGNORES_CASE && other.as_os_str().eq_ignore_ascii_case(output);
        if output.canonicalize().is_ok_and(is_input) || earlier.iter().any(is_same) {
            return Err(Error::Setting(format!(
                "{} is an input or another output, and would be overwritten; write somewhere else",
                output.display()
            )));
        }
        earlier.push(output.to_owned());
    }
    Ok(())
}

/// A warning if a model's file has the extension of a format that its `contents` are not in.
#[doc(hidden)]
pub fn format_warning(path: &Path, contents: &[u8]) -> Option<Note> {
    const FORMATS: [&str; 14] = [
        "json",
        "safetensors",
        "onnx",
        "pt",
        "pth",
        "h5",
        "keras",
        "pb",
        "pkl",
        "pickle",
        "joblib",
        "npz",
        "rds",
        "csv",
    ];
    let own = if contents.starts_with(b"{") && contents.get(7) != Some(&0) { "json" } else { "safetensors" };
    let extension = path.extension()?.to_str()?.to_lowercase();
    let text = format!("{} holds this toolkit's own {own} format, and not {extension}; name it .{own}", path.display());
    (extension != own && FORMATS.contains(&extension.as_str())).then(|| Note::new(NoteKind::Other, text))
}
