//! One whole training step on made-up data, to time a network on your own machine.

use vol_data::{Error, Result, Shock};

use crate::spec::Spec;
use crate::train::{Dropout, EncodedSeries, Engine, Examples, Method, Optimiser, SquaredError, Update, Window};

/// Hands `measure` a closure that takes one Adam step on squared errors, and the step's floating-point operations.
///
/// Each of the `batch` sequences has a loss on `every_step`, or on its last. The closure gives the loss.
///
/// # Errors
/// `spec` is not a recurrent network that is trained, or a size is 0 or too large.
pub fn with_training_step(
    spec: &str,
    [batch, steps, inputs]: [usize; 3],
    every_step: bool,
    measure: impl FnOnce(&mut (dyn FnMut() -> f64 + Send), u64),
) -> Result<()> {
    let architecture =
        Spec::parse(spec)?.architecture.ok_or_else(|| Error::Setting("give a network that is trained".into()))?;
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
    let mut weights = network.initial_weights(0, &[0.0]);
    let mut gradient = weights.clone();
    let mut optimiser = Optimiser::new(Method::Adam, weights.len());
    let mut engine = Engine::new(&network, rayon::current_num_threads());
    let mut step = || {
        let score = engine.run(&examples, &windows, &weights, Dropout::default(), &mut gradient);
        optimiser.step(
            &mut weights,
            &gradient,
            Update { rate: 1e-3, count: score.count as f32, clip: f32::MAX, decay: 0.0 },
        );
        score.mean()
    };
    // Three products of each core matrix, less the first layer's gradient of its inputs.
    let products: usize = network.layers[..network.core].iter().map(|layer| 3 * layer.rows() * layer.columns()).sum();
    measure(&mut step, (2 * batch * steps * (products - network.layers[0].rows() * inputs)) as u64);
    Ok(())
}
