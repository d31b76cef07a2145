//! What a layer's forward pass over one tile leaves for its backward pass. Tapes are reused, never cleared.

use super::lanes::Lanes;
use super::matrix::padded;
use crate::layer::Layer;

#[derive(Clone, Debug, Default)]
pub(crate) struct Tape {
    pub(super) steps: usize,
    inputs: usize,
    units: usize,
    /// For each step, the rows that the weights multiply: the inputs, a 1, and the output of the step before.
    pub(super) joined: Vec<Lanes>,
    pub(super) joined_stride: usize,
    /// For each step, the gates after their activations.
    pub(super) gates: Vec<Lanes>,
    pub(super) gates_stride: usize,
    /// For each step, the cells' memory before it.
    pub(super) memory: Vec<Lanes>,
    pub(super) memory_stride: usize,
    pub(super) d_output: Vec<Lanes>,
    pub(super) d_memory: Vec<Lanes>,
    pub(super) d_sums: Vec<Lanes>,
    pub(super) d_extra: Vec<Lanes>,
}

impl Tape {
    /// Makes room for `steps` steps from a state of zeros. The caller then sets the inputs.
    pub fn start(&mut self, layer: &Layer, steps: usize) {
        (self.steps, self.inputs, self.units) = (steps, layer.inputs, layer.units);
        // An odd stride spreads the steps over all sets of the cache.
        self.joined_stride = (layer.inputs + 1 + layer.units).max(padded(layer.columns())) | 1;
        self.gates_stride = padded(layer.rows()).max(layer.rows() + layer.units);
        self.memory_stride = layer.memory_size();
        let grow = |rows: &mut Vec<Lanes>, size: usize, value| rows.resize(size.max(rows.len()), value);
        // Filled with ones, so that the row which the biases multiply never needs writing.
        grow(&mut self.joined, (steps + 1) * self.joined_stride, Lanes::ONE);
        grow(&mut self.gates, steps * self.gates_stride, Lanes::ZERO);
        grow(&mut self.memory, (steps + 1) * self.memory_stride, Lanes::ZERO);
        self.state_mut(0).for_each(|row| *row = Lanes::ZERO);
    }

    /// The bytes that a tape takes for each step.
    pub fn bytes_per_step(layer: &Layer) -> usize {
        size_of::<Lanes>() * (2 * layer.inputs + 2 * layer.units + layer.rows() + layer.memory_size() + 12)
    }

    #[inline]
    #[cfg(feature = "candle")]
    pub fn input_mut(&mut self, step: usize) -> &mut [Lanes] {
        &mut self.joined[step * self.joined_stride..][..self.inputs]
    }

    /// The inputs of each step in turn.
    #[inline]
    pub fn inputs_mut(&mut self) -> impl Iterator<Item = &mut [Lanes]> {
        let inputs = self.inputs;
        self.joined.chunks_exact_mut(self.joined_stride).take(self.steps).map(move |rows| &mut rows[..inputs])
    }

    #[inline]
    pub fn output(&self, step: usize) -> &[Lanes] {
        &self.joined[(step + 1) * self.joined_stride + self.inputs + 1..][..self.units]
    }

    /// The output and then the memory, after `done` steps.
    pub fn state(&self, done: usize) -> impl Iterator<Item = &Lanes> {
        let output = &self.joined[done * self.joined_stride + self.inputs + 1..][..self.units];
        output.iter().chain(&self.memory[done * self.memory_stride..][..self.memory_stride])
    }

    pub fn state_mut(&mut self, done: usize) -> impl Iterator<Item = &mut Lanes> {
        let output = &mut self.joined[done * self.joined_stride + self.inputs + 1..][..self.units];
        output.iter_mut().chain(&mut self.memory[done * self.memory_stride..][..self.memory_stride])
    }

    /// After a backward pass, the gradient of the starting state.
    #[cfg(feature = "candle")]
    pub fn d_state(&self) -> impl Iterator<Item = &Lanes> {
        self.d_output[..self.units].iter().chain(&self.d_memory)
    }
}
