//! A network's passes over one tile.

use super::network::Network;
use crate::kernel::{Kernel, LANES, Lanes, Tape, Upstream, padded};

/// The memory for passes over one tile.
#[derive(Default)]
pub(crate) struct Workspace {
    pub tapes: Vec<Tape>,
    mask: Vec<Lanes>,
    /// For each core layer, the factors on its outputs; empty without dropout.
    pub dropout: Vec<Vec<Lanes>>,
    /// The gradient of the outputs, padded, for each scored step. The backward pass uses it up.
    pub d_outputs: Vec<Lanes>,
    spare: Vec<Lanes>,
    steps: usize,
    scored: usize,
}

impl Workspace {
    /// Prepares for `steps` steps, of which the last `scored` have outputs.
    pub fn start(&mut self, network: &Network, steps: usize, scored: usize) {
        (self.steps, self.scored) = (steps, scored);
        self.tapes.resize_with(network.layers.len(), Tape::default);
        for (index, (tape, layer)) in self.tapes.iter_mut().zip(&network.layers).enumerate() {
            tape.start(layer, if index < network.core { steps } else { scored });
        }
        self.mask.clear();
        self.dropout.clear();
    }

    /// Sets the inputs from a row-major sequence for each lane. All end together; shorter ones start masked.
    pub fn load(&mut self, network: &Network, sequences: &[&[f32]; LANES]) {
        let width = network.inputs();
        let whole = self.steps * network.inputs();
        if sequences.iter().all(|values| values.len() == whole) {
            let sequences = sequences.map(|values| &values[..whole]);
            for (at, row) in self.tapes[0].inputs_mut().flatten().enumerate().take(whole) {
                *row = Lanes(std::array::from_fn(|lane| sequences[lane][at]));
            }
            return;
        }
        for (lane, values) in sequences.iter().enumerate() {
            let missing = whole - values.len();
            self.mask.resize((missing / width).max(self.mask.len()), Lanes::ONE);
            self.mask[..missing / width].iter_mut().for_each(|row| row.0[lane] = 0.0);
            let padded = std::iter::repeat_n(&0.0, missing).chain(*values);
            self.tapes[0].inputs_mut().flatten().zip(padded).for_each(|(row, value)| row.0[lane] = *value);
        }
    }

    pub fn forward(&mut self, network: &Network, kernels: &[Kernel]) {
        for (index, kernel) in kernels.iter().enumerate() {
            if let ([.., below], [tape, ..]) = self.tapes.split_at_mut(index) {
                let first = if index == network.core { self.steps - self.scored } else { 0 };
                for (step, inputs) in tape.inputs_mut().enumerate() {
                    inputs.copy_from_slice(below.output(first + step));
                    drop_out(inputs, self.dropout.get(index - 1));
                }
            }
            kernel.forward(&mut self.tapes[index], if index < network.core { &self.mask } else { &[] });
        }
    }

    /// The outputs of a scored step, counted from the first scored one.
    pub fn output(&self, step: usize) -> &[Lanes] {
        self.tapes[self.tapes.len() - 1].output(step)
    }

    pub fn backward(&mut self, network: &Network, kernels: &[Kernel], gradient: &mut [f32]) {
        let mut upstream_steps = self.scored;
        for (index, kernel) in kernels.iter().enumerate().rev() {
            let (steps, mask) =
                if index < network.core { (self.steps, &self.mask[..]) } else { (self.scored, &[][..]) };
            let stride = padded(kernel.layer.inputs);
            let size = if index == 0 { 0 } else { steps * stride };
            self.spare.resize(size.max(self.spare.len()), Lanes::ZERO);
            let upstream = Upstream { rows: &self.d_outputs, steps: upstream_steps, whole_state: false };
            kernel.backward(
                &mut self.tapes[index],
                mask,
                upstream,
                &mut self.spare[..size],
                &mut gradient[network.place(index)],
            );
            self.spare[..size].chunks_exact_mut(stride).for_each(|rows| drop_out(rows, self.dropout.get(index - 1)));
            std::mem::swap(&mut self.d_outputs, &mut self.spare);
            upstream_steps = steps;
        }
        // Each buffer keeps its part, so that only one of them grows to the size of a whole sequence.
        if kernels.len() % 2 == 1 {
            std::mem::swap(&mut self.d_outputs, &mut self.spare);
        }
    }
}

#[inline]
fn drop_out(rows: &mut [Lanes], factors: Option<&Vec<Lanes>>) {
    let Some(factors) = factors else { return };
    for (row, factor) in rows.iter_mut().zip(factors) {
        *row = row.zip(factor, |value, factor| value * factor);
    }
}
