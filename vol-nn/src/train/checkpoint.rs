//! A network's training so far, saved after each epoch so that a run which was cut off ends the same.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use vol_data::{Error, Result, Training, store};

use super::examples::EncodedSeries;
use super::learner::Learner;
use crate::file;

const FORMAT: &str = "vol-nn checkpoint";

#[derive(Serialize, Deserialize)]
struct Header {
    record: Training,
    steps: u64,
}

/// A file name that changes with the settings and the data, so that no run resumes from another's work.
pub(crate) fn name(folder: &Path, settings: &str, tracks: &[EncodedSeries]) -> PathBuf {
    let mut hash = Sha256::new_with_prefix(settings);
    for values in tracks.iter().flat_map(|track| [&track.inputs, &track.targets]) {
        hash.update(pulp::bytemuck::cast_slice::<f32, u8>(values));
    }
    folder.join(hash.finalize()[..12].iter().map(|byte| format!("{byte:02x}")).collect::<String>())
}

pub(super) fn save(path: &Path, learner: &Learner, best: &[f32]) -> Result<()> {
    let Learner { weights, optimiser, record } = learner;
    let vectors = [&weights[..], best, &optimiser.means, &optimiser.squares];
    let tensors = ["weights", "best", "means", "squares"].map(String::from).into_iter().zip(vectors).collect();
    store::write(path, &file::write(FORMAT, 1, &Header { record: record.clone(), steps: optimiser.steps }, tensors)?)
}

pub(super) fn load(path: &Path, learner: &mut Learner, best: &mut Vec<f32>) -> Result<()> {
    let name = path.display().to_string();
    let contents = store::read(path)?;
    let (header, tensors): (Header, _) = file::read(&name, &contents, FORMAT)?;
    if header.record.best_epoch > header.record.train_loss.len() {
        return Err(Error::input(name, None, "the checkpoint is damaged; delete it"));
    }
    let vector = |key: &str| tensors.vector(key, best.len());
    (learner.weights, learner.optimiser.means, learner.optimiser.squares) =
        (vector("weights")?, vector("means")?, vector("squares")?);
    (*best, learner.optimiser.steps, learner.record) = (vector("best")?, header.steps, header.record);
    Ok(())
}
