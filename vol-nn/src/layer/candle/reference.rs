//! Every cell from candle's own operations: the oracle for the kernels, and what runs on a device that has none.

use candle_core::{D, Result, Tensor};

use crate::layer::{Activation, Cell, Layer};

/// 1 where the layer has a weight, and 0 elsewhere.
fn present(layer: &Layer, like: &Tensor) -> Result<Tensor> {
    let mut present = vec![1.0; layer.weight_count()];
    layer.zero_absent(&mut present);
    Tensor::new(present, like.device())
}

/// As [`Layer::forward`], with the mask as the last input.
pub(crate) fn forward(layer: &Layer, masked: &Tensor, weights: &Tensor, state: &Tensor) -> Result<Tensor> {
    let units = layer.units;
    let size = layer.rows() * layer.columns();
    let weights = (weights * present(layer, weights)?)?;
    let matrix = weights.narrow(0, 0, size)?.reshape((layer.rows(), layer.columns()))?.t()?;
    let extra = |index: usize| weights.narrow(0, size + index * units, units);
    let mix = |parts: &[Tensor]| {
        if parts.len() == 1 {
            return Ok(parts[0].clone());
        }
        let mut sum = parts[0].zeros_like()?;
        let mut total = extra(0)?.zeros_like()?;
        for (k, part) in parts.iter().enumerate() {
            let share = extra(k)?.exp()?;
            (sum, total) = ((sum + part.broadcast_mul(&share)?)?, (total + share)?);
        }
        sum.broadcast_div(&total)
    };
    let mut states = vec![state.clone()];
    for (step, row) in steps_of(masked)?.iter().enumerate() {
        let before = &states[step];
        let inputs = row.narrow(1, 0, layer.inputs)?;
        let mask = row.narrow(1, layer.inputs, 1)?.detach();
        let joined = Tensor::cat(&[inputs, mask.ones_like()?, before.narrow(1, 0, units)?], 1)?;
        let sums = joined.narrow(1, 0, layer.columns())?.contiguous()?.matmul(&matrix)?;
        let sum = |gate: usize| sums.narrow(1, gate * units, units);
        let memory = |k: usize| before.narrow(1, (k + 1) * units, units);
        let mut cells = Vec::new();
        let output = match layer.cell {
            Cell::Lstm(form) => {
                let n = form.timescales;
                let (input_gates, candidates) = form.input_gates_and_candidates();
                let gate = |index: usize, peephole: usize, seen: &Tensor| {
                    let peep = if form.peepholes { seen.broadcast_mul(&extra(peephole)?)? } else { seen.zeros_like()? };
                    sigmoid(&(sum(index)? + peep)?, form.hard)
                };
                for k in 0..n {
                    let proposal = activate(form.activation, &sum(input_gates + n + k % candidates)?)?;
                    let new = (gate(k % input_gates, 0, &memory(k)?)? * proposal)?;
                    cells.push(((gate(input_gates + k, 1, &memory(k)?)? * memory(k)?)? + new)?);
                }
                let mixed = mix(&cells)?;
                (gate(2 * n + 1, 2, &mixed)? * activate(form.activation, &mixed)?)?
            }
            Cell::Gru { timescales } => {
                let proposal = (sum(timescales + 1)? + (sigmoid(&sum(0)?, false)? * sum(timescales + 2)?)?)?.tanh()?;
                for k in 0..timescales {
                    let update = sigmoid(&sum(k + 1)?, false)?;
                    cells.push(((&update * memory(k)?)? + (update.affine(-1.0, 1.0)? * &proposal)?)?);
                }
                mix(&cells)?
            }
            Cell::Elman(activation) | Cell::Dense(activation) => activate(activation, &sums)?,
        };
        let after = Tensor::cat(&[vec![output], cells].concat(), D::Minus1)?;
        states.push((after.broadcast_mul(&mask)? + before.broadcast_mul(&mask.affine(-1.0, 1.0)?)?)?);
    }
    Tensor::stack(&states[1..], 0)
}

/// By halves. The gradient of a slice is as large as the whole, so a slice for each step would cost their square.
fn steps_of(sequence: &Tensor) -> Result<Vec<Tensor>> {
    let steps = sequence.dim(0)?;
    if steps == 1 {
        return Ok(vec![sequence.squeeze(0)?]);
    }
    let half = steps / 2;
    Ok([steps_of(&sequence.narrow(0, 0, half)?)?, steps_of(&sequence.narrow(0, half, steps - half)?)?].concat())
}

fn activate(activation: Activation, sum: &Tensor) -> Result<Tensor> {
    match activation {
        Activation::Linear => Ok(sum.clone()),
        Activation::Sigmoid => sigmoid(sum, false),
        Activation::Tanh => sum.tanh(),
        Activation::Relu => sum.relu(),
    }
}

/// By way of tanh, since the gradient of 1 / (1 + exp(−x)) is NaN once the exponential overflows.
fn sigmoid(sum: &Tensor, hard: bool) -> Result<Tensor> {
    if hard { sum.affine(0.2, 0.5)?.clamp(0.0_f32, 1.0_f32) } else { (sum * 0.5)?.tanh()?.affine(0.5, 0.5) }
}
