//! One whole training step on made-up data, to time a network on your own machine.

use vol_data::{Error, Result, Shock};

use crate::layer::Layer;
use crate::spec::Spec;
use crate::train::{Backend, Dropout, EncodedSeries, Examples, Learner, Method, SquaredError, Update, Window};

/// Hands `measure` a closure that takes one Adam step on squared errors, and the step's floating-point operations.
///
/// Each of the `batch` sequences has a loss on `every_step`, or on its last. The closure gives the loss, or NaN
/// if the step failed. With `device=cuda` in `spec`, the step is taken on the GPU.
///
/// # Errors
/// `spec` is not a recurrent network that is trained, a size is 0 or too large, or the GPU fails.
pub fn with_training_step(
    spec: &str,
    [batch, steps, inputs]: [usize; 3],
    every_step: bool,
    measure: impl FnOnce(&mut (dyn FnMut() -> f64 + Send), u64),
) -> Result<()> {
    let spec = Spec::parse(spec)?;
    let architecture = spec.architecture.ok_or_else(|| Error::Setting("give a network that is trained".into()))?;
    let network = architecture.network(inputs, 1)?;
    if network.is_flat() || !(1..=100_000_000).contains(&batch.saturating_mul(steps).saturating_mul(inputs)) {
        return Err(Error::Setting("give a recurrent network, and a batch of 1 to 100 million values".into()));
    }
    let mut draws = Shock::NORMAL.draws(0).map(|draw| draw as f32);
    let mut track = || EncodedSeries {
        inputs: draws.by_ref().take(steps * inputs).collect(),
        targets: draws.by_ref().take(steps).collect(),
    };
    let tracks: Vec<EncodedSeries> = (0..batch).map(|_| track()).collect();
    let examples = Examples { tracks: &tracks, inputs, targets: 1, objective: &SquaredError };
    let length = steps as u32;
    let scored = if every_step { steps as u32 } else { 1 };
    let windows: Vec<Window> = (0..batch as u32).map(|track| Window { track, end: length, length, scored }).collect();
    let mut learner = Learner::new(0, network.initial_weights(0, &[0.0]), Method::Adam);
    let mut backend = Backend::open(&network, &learner, rayon::current_num_threads(), spec.config.cuda)?;
    let update = Update { rate: 1e-3, count: 1.0, clip: f32::MAX, decay: 0.0 };
    let mut failure = None;
    let mut step = || match backend.step(&examples, &windows, &mut learner, Dropout::default(), update) {
        Ok(score) => score.map_or(f64::NAN, |score| score.mean()),
        Err(error) => {
            failure = Some(error);
            f64::NAN
        }
    };
    // Three products of each core matrix, less the first layer's gradient of its inputs.
    let products: usize = network.layers[..network.core].iter().map(|layer| 3 * multiplications(layer)).sum();
    let first = &network.layers[0];
    let [_, state_half] = first.candidate_halves();
    measure(&mut step, (2 * batch * steps * (products - (first.rows() - state_half.len()) * inputs)) as u64);
    failure.map_or(Ok(()), Err)
}

/// Those of one product with a layer's matrix.
fn multiplications(layer: &Layer) -> usize {
    (0..layer.rows()).map(|row| layer.columns() - layer.absent_columns(row..row + 1).len()).sum()
}
