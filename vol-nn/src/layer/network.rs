//! A stack of layers, and where their weights lie.

use std::ops::Range;

use pulp::Arch;
use serde::{Deserialize, Serialize};
use vol_data::{Error, Result};

use super::cell::{Activation, Cell};
use super::shape::Layer;
use crate::kernel::{Kernel, SingleRow};
use crate::seed::mix;

/// The last layer starts small, so that its biases set the first outputs.
const OUTPUT_WEIGHT_SCALE: f32 = 0.25;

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
        if let Some((activation, units)) = hidden {
            layers.push(Layer::dense(activation, width(&layers), units));
        }
        layers.push(Layer::dense(Activation::Linear, width(&layers), outputs));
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
        let of_layer = |(index, layer): (usize, &Layer)| layer.initial_weights(mix(seed, index as u64));
        let mut weights: Vec<f32> = self.layers.iter().enumerate().flat_map(of_layer).collect();
        let last = self.layers.len() - 1;
        for (row, output) in
            weights[self.place(last)].chunks_exact_mut(self.layers[last].columns()).zip(outputs.iter().cycle())
        {
            row.iter_mut().for_each(|weight| *weight *= OUTPUT_WEIGHT_SCALE);
            row[row.len() - 1] = *output;
        }
        weights
    }

    /// The layers for one row at a time; `None` unless all are dense.
    pub fn single_rows(&self, weights: &[f32]) -> Option<Vec<SingleRow>> {
        let of_layer =
            |(index, layer): (usize, &Layer)| SingleRow::new(layer, Arch::new(), &weights[self.place(index)]);
        self.layers.iter().enumerate().map(of_layer).collect()
    }

    pub fn kernels(&self, weights: &[f32]) -> Vec<Kernel> {
        let kernel = |(index, layer): (usize, &Layer)| Kernel::new(*layer, Arch::new(), &weights[self.place(index)]);
        self.layers.iter().enumerate().map(kernel).collect()
    }
}
