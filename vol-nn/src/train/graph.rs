//! The loss and gradient of a batch through candle's graph, on any device. The loss itself is worked out on the host.

use candle_core::{DType, Device, Result, Tensor, Var};

use super::engine::Dropout;
use super::examples::{Examples, Score, Window};
use crate::layer::Network;

/// As [`Engine::run`](super::engine::Engine::run).
pub(crate) fn run(
    (network, device): (&Network, &Device),
    examples: &Examples,
    windows: &[Window],
    weights: &[f32],
    dropout: Dropout,
    gradient: &mut [f32],
) -> Result<Score> {
    let (steps, scored) = examples.extent(network, windows);
    let batch = windows.len();
    let width = network.inputs();
    let mut inputs = vec![0.0; batch * steps * width];
    let mut mask = vec![0.0_f32; batch * steps];
    for (sequence, window) in windows.iter().enumerate() {
        let values = examples.inputs_of(window);
        let end = (sequence + 1) * steps;
        inputs[end * width - values.len()..end * width].copy_from_slice(values);
        mask[end - values.len().div_ceil(width)..end].fill(1.0);
    }
    let mask = Tensor::from_vec(mask, (batch, steps), device)?.t()?;
    let mut values = Tensor::from_vec(inputs, (batch, steps, width), device)?.transpose(0, 1)?;
    let weights = Var::new(weights, device)?;
    for (index, layer) in network.layers.iter().enumerate() {
        if index == network.core {
            values = values.narrow(0, steps - scored, scored)?;
        }
        let own = weights.narrow(0, network.place(index).start, layer.weight_count())?;
        let state = Tensor::zeros((batch, layer.state_size()), DType::F32, device)?;
        values =
            layer.forward(&values, &own, &state, (index < network.core).then_some(&mask))?.narrow(2, 0, layer.units)?;
        if index < network.core && dropout.rate > 0.0 {
            let factors = (0..batch * layer.units).map(|at| dropout.factor(at / layer.units, index, at % layer.units));
            values = values.broadcast_mul(&Tensor::from_vec(factors.collect(), (batch, layer.units), device)?)?;
        }
    }
    let outputs = values.flatten_all()?.to_vec1::<f32>()?;
    let width = network.outputs();
    let mut slopes = vec![0.0; outputs.len()];
    let mut score = Score::default();
    for (at, (outputs, slopes)) in outputs.chunks_exact(width).zip(slopes.chunks_exact_mut(width)).enumerate() {
        if let Some(targets) = examples.targets_of(&windows[at % batch], scored - 1 - at / batch) {
            score += examples.objective.score(outputs, targets, slopes);
        }
    }
    if !gradient.is_empty() {
        let gradients = (&values * Tensor::from_vec(slopes, values.shape(), device)?)?.sum_all()?.backward()?;
        let Some(found) = gradients.get(&weights) else { candle_core::bail!("the weights have no gradient") };
        gradient.copy_from_slice(&found.to_vec1()?);
    }
    Ok(score)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layer::{Activation, Cell, LstmForm};
    use crate::train::engine::Engine;
    use crate::train::examples::{EncodedSeries, SquaredError};

    #[test]
    fn the_graph_and_the_fused_engine_agree() -> Result<()> {
        let wave = |count: usize| (0..count).map(|at| (at as f32 * 0.7).sin()).collect();
        let tracks = [EncodedSeries { inputs: wave(120), targets: wave(120) }];
        let examples = Examples { tracks: &tracks, inputs: 2, targets: 2, objective: &SquaredError };
        let windows: Vec<Window> =
            (0..19).map(|i| Window { track: 0, end: 20 + 2 * i, length: 5 + i % 4, scored: 1 + i % 3 }).collect();
        for (cell, inputs) in [(Cell::Lstm(LstmForm::plain(2)), 2), (Cell::Dense(Activation::Tanh), 16)] {
            let network = Network::new(cell, true, inputs, &[5, 3], Some((Activation::Sigmoid, 4)), 2).unwrap();
            let weights = network.initial_weights(1, &[0.0]);
            let dropout = Dropout { rate: 0.3, seed: 5 };
            let mut fused = weights.clone();
            let mut plain = weights.clone();
            let score = Engine::new(&network, 2).run(&examples, &windows, &weights, dropout, &mut fused);
            let expected = run((&network, &Device::Cpu), &examples, &windows, &weights, dropout, &mut plain)?;
            approx::assert_relative_eq!(score.mean(), expected.mean(), max_relative = 1e-6);
            approx::assert_abs_diff_eq!(fused[..], plain[..], epsilon = 1e-5);
            assert!(fused.iter().any(|slope| slope.abs() > 0.1));
        }
        Ok(())
    }
}
