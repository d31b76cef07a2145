//! A layer's passes on a GPU, as Appleyard and others (2016) describe cuDNN's.
//!
//! Whatever does not depend on the step before is one matrix product over all steps: the inputs' share of the sums,
//! the inputs' gradient and the weights'. One kernel runs the recurrence, and stores the gates for the backward pass.
//! Buffers have a row for each step and sequence, in that order.

use candle_core::{Result, Tensor};

use super::gpu::{Gpu, Grid, Launch};
use super::plan::Plan;
use crate::layer::{Activation, Cell, Layer, LstmForm};

pub(crate) struct Arguments {
    pub batch: usize,
    pub inputs: Tensor,
    pub weights: Tensor,
    /// The starting state, if it is not zeros.
    pub start: Option<Tensor>,
    /// Where it is 0, the state passes the step unchanged.
    pub mask: Option<Tensor>,
    /// `[batch, units]`: the factors on the outputs.
    pub dropout: Option<Tensor>,
}

/// A forward pass that has run.
pub(crate) struct Pass {
    layer: Layer,
    arguments: Arguments,
    /// `None` for a dense layer with no mask, whose steps are independent.
    plan: Option<Plan>,
    input_weights: Tensor,
    gates: Tensor,
    /// What the rest of the matrix multiplies: a 1 and, in a recurrence, the output of the step before.
    history: Tensor,
    /// Before the first step, and after each.
    memory: Tensor,
    pub outputs: Tensor,
}

/// The gradient of a layer's results in its last steps: as many as `outputs` has rows for.
pub(crate) struct Upstream<'a> {
    pub outputs: &'a Tensor,
    pub memory: Option<&'a Tensor>,
}

pub(crate) struct Slopes {
    sums: Tensor,
    /// `None` if nothing depends on the starting state.
    pub start: Option<Tensor>,
}

impl Pass {
    pub fn forward(gpu: &dyn Gpu, layer: Layer, arguments: Arguments) -> Result<Self> {
        let Arguments { batch, inputs, weights, start, mask, dropout } = &arguments;
        let count = inputs.dim(0)?;
        let is_stepwise = layer.is_recurrent() || mask.is_some();
        let plan = is_stepwise.then(|| Plan::new(&layer, *batch, gpu.limits())).transpose()?;
        let numbers = &numbers(&layer, plan, count / batch, *batch, 0);

        let input_weights = gpu.buffer((layer.rows(), layer.inputs).into())?;
        gpu.launch(Launch {
            kernel: "input_weights",
            grid: Grid::over(input_weights.elem_count(), gpu.limits()),
            numbers,
            reads: &[Some(weights)],
            updates: &[],
            writes: &[&input_weights],
        })?;
        let gates = gpu.product(inputs, &input_weights.t()?)?;

        let history = gpu.buffer(if is_stepwise { (count + batch, 1 + layer.units) } else { (count, 1) }.into())?;
        let memory = gpu.buffer(((count + batch) * layer.memory_size()).max(1).into())?;
        let outputs = gpu.buffer((count, layer.units).into())?;
        match plan {
            Some(plan) => gpu.launch(Launch {
                kernel: "recurrence_forward",
                grid: plan.grid(&layer, gpu.limits()),
                numbers,
                reads: &[Some(weights), start.as_ref(), mask.as_ref(), dropout.as_ref()],
                updates: &[&gates],
                writes: &[&history, &memory, &outputs, &gpu.zeros(plan.groups)?],
            }),
            None => gpu.launch(Launch {
                kernel: "dense_forward",
                grid: Grid::over(gates.elem_count(), gpu.limits()),
                numbers,
                reads: &[Some(weights), dropout.as_ref()],
                updates: &[&gates],
                writes: &[&history, &outputs],
            }),
        }?;
        Ok(Self { layer, arguments, plan, input_weights, gates, history, memory, outputs })
    }

    /// The output and the memory after every step.
    pub fn states(&self) -> Result<Tensor> {
        let size = self.layer.memory_size();
        if size == 0 {
            return Ok(self.outputs.clone());
        }
        let memory = self.memory.reshape(((), size))?.narrow(0, self.arguments.batch, self.outputs.dim(0)?)?;
        Tensor::cat(&[&self.outputs, &memory], 1)
    }

    /// Writes the weights' gradient to `gradient`.
    pub fn backward(&self, gpu: &dyn Gpu, upstream: Upstream, gradient: &Tensor) -> Result<Slopes> {
        let Self { layer, gates, memory, .. } = self;
        let Arguments { batch, inputs, weights, mask, dropout, .. } = &self.arguments;
        let count = inputs.dim(0)?;
        let numbers = &numbers(layer, self.plan, count / batch, *batch, upstream.outputs.dim(0)? / batch);

        let d_sums = gpu.buffer(gates.shape().clone())?;
        let d_extras = gpu.buffer((batch * layer.extras() * layer.units).max(1).into())?;
        let d_start = gpu.buffer((*batch, layer.state_size()).into())?;
        match self.plan {
            Some(plan) => gpu.launch(Launch {
                kernel: "recurrence_backward",
                grid: plan.grid(layer, gpu.limits()),
                numbers,
                reads: &[
                    Some(weights),
                    mask.as_ref(),
                    dropout.as_ref(),
                    Some(gates),
                    Some(memory),
                    Some(upstream.outputs),
                    upstream.memory,
                ],
                updates: &[],
                writes: &[&d_sums, &d_extras, &d_start, &gpu.zeros(plan.groups)?],
            }),
            None => gpu.launch(Launch {
                kernel: "dense_backward",
                grid: Grid::over(gates.elem_count(), gpu.limits()),
                numbers,
                reads: &[Some(gates), dropout.as_ref(), Some(upstream.outputs)],
                updates: &[],
                writes: &[&d_sums],
            }),
        }?;

        let d_matrix = gpu.product(&d_sums.t()?, inputs)?;
        let d_rest = gpu.product(&d_sums.t()?, &self.history.narrow(0, 0, count)?)?;
        gpu.launch(Launch {
            kernel: "join_gradient",
            grid: Grid::over(layer.weight_count(), gpu.limits()),
            numbers,
            reads: &[Some(&d_matrix), Some(&d_rest), Some(&d_extras)],
            updates: &[],
            writes: &[gradient],
        })?;
        Ok(Slopes { sums: d_sums, start: self.plan.map(|_| d_start) })
    }

    pub fn d_inputs(&self, gpu: &dyn Gpu, slopes: &Slopes) -> Result<Tensor> {
        gpu.product(&slopes.sums, &self.input_weights)
    }
}

/// `Shape` in layer.cu.
fn numbers(layer: &Layer, plan: Option<Plan>, steps: usize, batch: usize, scored: usize) -> Vec<u32> {
    let with = |activation: Activation| LstmForm { activation, ..LstmForm::plain(1) };
    let (cell, form) = match layer.cell {
        Cell::Lstm(form) => (0, form),
        Cell::Gru { .. } => (1, with(Activation::Tanh)),
        Cell::Elman(activation) => (2, with(activation)),
        Cell::Dense(activation) => (3, with(activation)),
    };
    let Plan { slices, slice_units, sequences, on_chip, .. } = plan.unwrap_or_default();
    let fields: [&[usize]; 5] = [
        &[cell, form.activation as usize, layer.timescales()],
        &[form.shared_input, form.peepholes, form.hard, layer.bias].map(usize::from),
        &[layer.inputs, layer.units, layer.columns(), layer.gates(), layer.extras()],
        &[steps, batch, scored],
        &[slices, slice_units, sequences, on_chip.into()],
    ];
    fields.concat().into_iter().map(|number| number as u32).collect()
}
