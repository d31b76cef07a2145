//! A stack of layers, and its passes over one tile.

use std::ops::Range;

use pulp::Arch;
use serde::{Deserialize, Serialize};
use vol_data::{Error, Result};

use crate::kernel::{Kernel, LANES, Row, Tape, Upstream, padded};
use crate::layer::{Activation, Cell, Layer};

/// The first `core` layers run over every step. The rest, the head, run only where there is a forecast.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Network {
    pub layers: Vec<Layer>,
    pub core: usize,
}

impl Network {
    pub fn new(
        cell: Cell,
        bias: bool,
        inputs: usize,
        units: &[usize],
        hidden: Option<(Activation, usize)>,
        outputs: usize,
    ) -> Result<Self> {
        let mut layers: Vec<Layer> = Vec::new();
        let width = |layers: &[Layer]| layers.last().map_or(inputs, |layer| layer.units);
        for &units in units {
            layers.push(Layer { cell, inputs: width(&layers), units, bias });
        }
        for (activation, units) in hidden.into_iter().chain([(Activation::Linear, outputs)]) {
            layers.push(Layer::dense(activation, width(&layers), units));
        }
        Self { layers, core: units.len() }.checked()
    }

    pub fn checked(self) -> Result<Self> {
        self.layers.iter().try_for_each(|layer| layer.checked().map(drop))?;
        let chained = self.layers.windows(2).all(|pair| pair[0].units == pair[1].inputs);
        if !chained
            || !(1..self.layers.len()).contains(&self.core)
            || self.layers[self.core..].iter().any(Layer::is_recurrent)
        {
            return Err(Error::Setting("the layers do not fit together".into()));
        }
        Ok(self)
    }

    pub fn inputs(&self) -> usize {
        self.layers[0].inputs
    }

    pub fn outputs(&self) -> usize {
        self.layers[self.layers.len() - 1].units
    }

    /// Whether it takes a window as one long input, and not step by step.
    pub fn is_flat(&self) -> bool {
        !self.layers[0].is_recurrent()
    }

    pub fn state_size(&self) -> usize {
        self.layers[..self.core].iter().map(Layer::state_size).sum()
    }

    pub fn weight_count(&self) -> usize {
        self.layers.iter().map(Layer::weight_count).sum()
    }

    /// Where the weights of layer `index` lie.
    pub fn place(&self, index: usize) -> Range<usize> {
        let start = self.layers[..index].iter().map(Layer::weight_count).sum();
        start..start + self.layers[index].weight_count()
    }

    /// Random weights whose outputs start near `outputs`.
    pub fn initial_weights(&self, seed: u64, outputs: &[f32]) -> Vec<f32> {
        let of_layer = |(index, layer): (usize, &Layer)| layer.initial_weights(crate::train::mix(seed, index as u64));
        let mut weights: Vec<f32> = self.layers.iter().enumerate().flat_map(of_layer).collect();
        let last = self.layers.len() - 1;
        for (row, output) in
            weights[self.place(last)].chunks_exact_mut(self.layers[last].columns()).zip(outputs.iter().cycle())
        {
            row.iter_mut().for_each(|weight| *weight *= 0.25);
            row[row.len() - 1] = *output;
        }
        weights
    }

    pub fn kernels(&self, weights: &[f32]) -> Vec<Kernel> {
        let kernel = |(index, layer): (usize, &Layer)| Kernel::new(*layer, Arch::new(), &weights[self.place(index)]);
        self.layers.iter().enumerate().map(kernel).collect()
    }
}

/// The memory for passes over one tile.
#[derive(Default)]
pub(crate) struct Workspace {
    pub tapes: Vec<Tape>,
    mask: Vec<Row>,
    /// For each core layer, the factors on its outputs; empty without dropout.
    pub dropout: Vec<Vec<Row>>,
    /// The gradient of the outputs, padded, for each scored step. The backward pass uses it up.
    pub d_outputs: Vec<Row>,
    spare: Vec<Row>,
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
        let (width, whole) = (network.inputs(), self.steps * network.inputs());
        if sequences.iter().all(|values| values.len() == whole) {
            let sequences = sequences.map(|values| &values[..whole]);
            for (at, row) in self.tapes[0].inputs_mut().flatten().enumerate().take(whole) {
                *row = Row(std::array::from_fn(|lane| sequences[lane][at]));
            }
            return;
        }
        for (lane, values) in sequences.iter().enumerate() {
            let missing = whole - values.len();
            self.mask.resize((missing / width).max(self.mask.len()), Row::ONE);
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
    pub fn output(&self, step: usize) -> &[Row] {
        self.tapes[self.tapes.len() - 1].output(step)
    }

    pub fn backward(&mut self, network: &Network, kernels: &[Kernel], gradient: &mut [f32]) {
        let mut upstream_steps = self.scored;
        for (index, kernel) in kernels.iter().enumerate().rev() {
            let (steps, mask) =
                if index < network.core { (self.steps, &self.mask[..]) } else { (self.scored, &[][..]) };
            let stride = padded(kernel.layer.inputs);
            let size = if index == 0 { 0 } else { steps * stride };
            self.spare.resize(size.max(self.spare.len()), Row::ZERO);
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
fn drop_out(rows: &mut [Row], factors: Option<&Vec<Row>>) {
    for (row, factor) in rows.iter_mut().zip(factors.into_iter().flatten()) {
        *row = row.zip(factor, |value, factor| value * factor);
    }
}
