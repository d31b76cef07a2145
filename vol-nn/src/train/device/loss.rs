//! The loss of a batch whose outputs are on a GPU.

use candle_core::{Result, Tensor};

use crate::cuda::gpu::{Gpu, Grid, Launch};
use crate::train::examples::{Examples, Score, Window};
use crate::train::formula::Formula;

pub(super) struct Loss {
    pub slopes: Tensor,
    /// What the host knows of the score. The rest of its sum is in `sums`, which the caller fetches when it must wait.
    pub score: Score,
    pub sums: Option<Tensor>,
}

/// `outputs` has a row for each scored step and window.
pub(super) fn loss(gpu: &dyn Gpu, examples: &Examples, windows: &[Window], outputs: &Tensor) -> Result<Loss> {
    let batch = windows.len();
    let scored = outputs.dim(0)? / batch;
    let targets = (0..scored * batch).map(|row| examples.targets_of(&windows[row % batch], scored - 1 - row / batch));
    match examples.objective.formula(examples.targets) {
        Some(formula) => on_device(gpu, &formula, targets, outputs),
        None => on_host(gpu, examples, targets, outputs),
    }
}

fn on_device<'a>(
    gpu: &dyn Gpu,
    formula: &Formula,
    rows: impl Iterator<Item = Option<&'a [f32]>>,
    outputs: &Tensor,
) -> Result<Loss> {
    let terms = formula.scales.len();
    let mut targets = Vec::new();
    for row in rows {
        targets.extend((0..terms).map(|term| row.map_or(f32::NAN, |row| row[term * formula.targets_each])));
    }
    let count = targets.iter().filter(|target| !target.is_nan()).count();
    let grid = Grid::over(targets.len(), gpu.limits());
    let slopes = gpu.buffer(outputs.shape().clone())?;
    let sums = gpu.buffer(grid.blocks.into())?;
    let choices = [formula.term as u32, formula.is_log_ratio.into(), formula.is_softplus.into()];
    let constants = [formula.min_value, formula.min_degrees, formula.degrees_scale].map(f32::to_bits);
    gpu.launch(Launch {
        kernel: "loss",
        grid,
        numbers: &[&[outputs.dim(0)? as u32, terms as u32][..], &choices, &constants].concat(),
        reads: &[Some(outputs), Some(&gpu.upload(&targets)?), Some(&gpu.upload(&formula.scales)?)],
        updates: &[],
        writes: &[&slopes, &sums],
    })?;
    Ok(Loss { slopes, score: Score { sum: 0.0, count: count as f64 }, sums: Some(sums) })
}

/// For a loss that is Rust code alone, such as a user's own. Only the outputs and their slopes travel.
fn on_host<'a>(
    gpu: &dyn Gpu,
    examples: &Examples,
    rows: impl Iterator<Item = Option<&'a [f32]>>,
    outputs: &Tensor,
) -> Result<Loss> {
    let width = outputs.dim(1)?;
    let values = gpu.download(outputs)?;
    let mut slopes = vec![0.0; values.len()];
    let mut score = Score::default();
    for ((values, slopes), targets) in values.chunks_exact(width).zip(slopes.chunks_exact_mut(width)).zip(rows) {
        score += targets.map_or_else(Score::default, |targets| examples.objective.score(values, targets, slopes));
    }
    Ok(Loss { slopes: gpu.upload(&slopes)?.reshape(outputs.shape())?, score, sums: None })
}
