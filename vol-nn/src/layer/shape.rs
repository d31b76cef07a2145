//! The shape of one layer, and where each of its weights lies.

use std::ops::Range;

use rand::{Rng, SeedableRng};
use serde::{Deserialize, Deserializer, Serialize};
use vol_data::{Error, Result};

use super::cell::{Activation, Cell, LstmForm};

const MAX_WEIGHTS: usize = 30_000_000;

/// One recurrent or dense layer. With the feature `candle`, `Layer::forward` runs it as a single candle operation.
///
/// Its weights are one vector: a row-major matrix, then the peepholes or the logits of the timescales' shares.
/// The matrix has a block of rows for each gate, in PyTorch's order for an LSTM. Its columns are the inputs,
/// the bias, and the layer's own last output.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Layer {
    pub(crate) cell: Cell,
    pub(crate) inputs: usize,
    pub(crate) units: usize,
    pub(crate) bias: bool,
}

// Written out so that no unchecked shape can reach the kernels.
impl<'de> Deserialize<'de> for Layer {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        #[derive(Deserialize)]
        struct Unchecked {
            cell: Cell,
            inputs: usize,
            units: usize,
            bias: bool,
        }
        let Unchecked { cell, inputs, units, bias } = Unchecked::deserialize(deserializer)?;
        Self { cell, inputs, units, bias }.checked().map_err(serde::de::Error::custom)
    }
}

impl Layer {
    /// The length of its weights.
    pub fn weight_count(&self) -> usize {
        self.rows() * self.columns() + self.extras() * self.units
    }

    /// The length of one sequence's state: the output, then the memory of each timescale.
    pub fn state_size(&self) -> usize {
        self.units + self.memory_size()
    }

    /// Random starting weights, the same for the same seed.
    pub fn initial_weights(&self, seed: u64) -> Vec<f32> {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let mut weights = vec![0.0; self.weight_count()];
        let glorot = |fan_in: usize| (6.0 / (fan_in + self.rows()) as f32).sqrt();
        let first_memory_gate = match self.cell {
            Cell::Lstm(form) => form.input_gates_and_candidates().0,
            _ => 1,
        };
        for (row, weights) in weights.chunks_exact_mut(self.columns()).take(self.rows()).enumerate() {
            for (column, weight) in weights.iter_mut().enumerate() {
                *weight =
                    rng.random_range(-1.0..1.0) * glorot(if column < self.inputs { self.inputs } else { self.units });
            }
            // Memory starts out lasting, and longer for each further timescale.
            let timescale = (row / self.units).checked_sub(first_memory_gate).filter(|k| *k < self.timescales());
            weights[self.inputs] = timescale.map_or(0.0, |k| 1.0 + 3.0 * k as f32 / self.timescales() as f32);
        }
        self.zero_absent(&mut weights);
        weights
    }

    pub(crate) fn dense(activation: Activation, inputs: usize, units: usize) -> Self {
        Self { cell: Cell::Dense(activation), inputs, units, bias: true }
    }

    pub(crate) fn checked(self) -> Result<Self> {
        let sound_cell = match self.cell {
            Cell::Lstm(form) => (1..=if form.peepholes { 1 } else { 8 }).contains(&form.timescales),
            Cell::Gru { timescales } => (1..=8).contains(&timescales),
            _ => true,
        };
        let in_range = |count: usize| (1..=1_000_000).contains(&count);
        if sound_cell && in_range(self.inputs) && in_range(self.units) && self.weight_count() <= MAX_WEIGHTS {
            return Ok(self);
        }
        Err(Error::Setting("a layer needs inputs and units, within the limit of 30 million weights; use fewer".into()))
    }

    pub(crate) fn timescales(&self) -> usize {
        match self.cell {
            Cell::Lstm(LstmForm { timescales, .. }) | Cell::Gru { timescales } => timescales,
            Cell::Elman(_) | Cell::Dense(_) => 0,
        }
    }

    pub(crate) fn memory_size(&self) -> usize {
        self.timescales() * self.units
    }

    pub(crate) fn is_recurrent(&self) -> bool {
        !matches!(self.cell, Cell::Dense(_))
    }

    /// The rows of the matrix for each unit.
    pub(crate) fn gates(&self) -> usize {
        match self.cell {
            Cell::Lstm(form) => 2 * form.timescales + 2,
            Cell::Gru { timescales } => timescales + 3,
            Cell::Elman(_) | Cell::Dense(_) => 1,
        }
    }

    /// The weights after the matrix for each unit: its peepholes, or the logits of its timescales.
    pub(crate) fn extras(&self) -> usize {
        match self.cell {
            Cell::Lstm(form) if form.peepholes => 3,
            _ if self.timescales() > 1 => self.timescales(),
            _ => 0,
        }
    }

    pub(crate) fn rows(&self) -> usize {
        self.gates() * self.units
    }

    pub(crate) fn columns(&self) -> usize {
        self.inputs + 1 + if self.is_recurrent() { self.units } else { 0 }
    }

    /// The columns in which all these rows have no weight. The halves of a GRU's candidate read only the inputs, and
    /// only the state.
    #[inline]
    pub(crate) fn absent_columns(&self, rows: Range<usize>) -> Range<usize> {
        let [input_half, state_half] = self.candidate_halves();
        if input_half.contains(&rows.start) && rows.end <= input_half.end {
            self.inputs + 1..self.columns()
        } else if state_half.contains(&rows.start) {
            0..self.inputs
        } else {
            0..0
        }
    }

    /// The rows of a GRU that read no state, and those that read no input. Other cells have none.
    #[inline]
    pub(crate) fn candidate_halves(&self) -> [Range<usize>; 2] {
        let Cell::Gru { timescales } = self.cell else { return [0..0, 0..0] };
        [1, 2].map(|half| (timescales + half) * self.units..(timescales + half + 1) * self.units)
    }

    /// Zeroes the places in weights, or in their gradient, where this layer has no weight.
    pub(crate) fn zero_absent(&self, weights: &mut [f32]) {
        let matrix = &mut weights[..self.rows() * self.columns()];
        if !self.bias {
            matrix.iter_mut().skip(self.inputs).step_by(self.columns()).for_each(|weight| *weight = 0.0);
        }
        for row in self.candidate_halves().into_iter().flatten() {
            matrix[row * self.columns()..][self.absent_columns(row..row + 1)].fill(0.0);
        }
    }
}
