//! The geometry and buffers of the CUDA kernels. A launch on a GPU and the tests' launch on the CPU both follow them.
//!
//! Each kernel takes three `f32` buffers, an output of zeros and the plan's numbers. All are `[steps, batch, _]`,
//! except the starting state and the weights, which are followed by the transpose of their matrix.
//! - `lstm_forward`: the inputs with the mask, the weights, the starting state → the states.
//! - `lstm_backward`: the inputs with the mask and the state before, the weights, the states' gradient →
//!   the gradients of the gates' sums, of the weights after the matrix, and of the state before.

use candle_core::{Result, Tensor, bail};

use crate::layer::candle::reference;
use crate::layer::{Cell, Layer};

pub(crate) const SOURCE: &str = include_str!("lstm.cu");
/// The shared memory that every CUDA device gives a block.
const SHARED_LIMIT: usize = 48 << 10;
const WARP_SIZE: usize = 32;
const MAX_THREADS: usize = 256;

pub(crate) struct Plan {
    pub kernel: &'static str,
    pub blocks: u32,
    pub threads: u32,
    pub shared_bytes: u32,
    pub numbers: [i32; 10],
    pub output: (usize, usize, usize),
}

fn extras(layer: &Layer) -> usize {
    layer.weight_count() - layer.rows() * layer.columns()
}

impl Plan {
    pub fn forward(layer: &Layer, steps: usize, batch: usize) -> Result<Self> {
        let Cell::Lstm(form) = layer.cell else { bail!("only the LSTM and LaSTM have CUDA kernels") };
        let shared_bytes = size_of::<f32>() * (layer.rows() + layer.state_size());
        if shared_bytes > SHARED_LIMIT {
            bail!("{} units need more shared memory than a CUDA block has; use fewer, or the CPU", layer.units);
        }
        let [shared_input, peepholes, hard, bias] =
            [form.shared_input, form.peepholes, form.hard, layer.bias].map(usize::from);
        let numbers = [
            steps,
            batch,
            layer.inputs,
            layer.units,
            form.timescales,
            shared_input,
            peepholes,
            hard,
            bias,
            extras(layer),
        ];
        Ok(Self {
            kernel: "lstm_forward",
            blocks: batch as u32,
            threads: layer.units.next_multiple_of(WARP_SIZE).min(MAX_THREADS) as u32,
            shared_bytes: shared_bytes as u32,
            numbers: numbers.map(|number| number as i32),
            output: (steps, batch, layer.state_size()),
        })
    }
}

/// The gradients of the operation's three arguments. The kernel runs the recursion; the rest is matrix products.
pub(crate) fn backward(
    layer: &Layer,
    arguments: [&Tensor; 3],
    states: &Tensor,
    d_states: &Tensor,
    launch: impl Fn(Plan, [&Tensor; 3]) -> Result<Tensor>,
) -> Result<[Tensor; 3]> {
    let [inputs, weights, state] = arguments.map(Tensor::detach);
    let (steps, batch, size) = states.dims3()?;
    let rows = layer.rows();
    let columns = layer.columns();
    let extras = extras(layer);
    let before = Tensor::cat(&[&state.unsqueeze(0)?, &states.detach()], 0)?.narrow(0, 0, steps)?;
    let records = Tensor::cat(&[&inputs, &before], 2)?.contiguous()?;
    let plan = Plan {
        kernel: "lstm_backward",
        output: (steps, batch, rows + extras + size),
        ..Plan::forward(layer, steps, batch)?
    };
    let slopes = launch(plan, [&records, &weights, &d_states.contiguous()?])?.flatten_to(1)?;

    // A record starts with what the matrix multiplies: its mask, 1 wherever a gradient is not 0, stands for the bias.
    let joined = records.flatten_to(1)?.narrow(1, 0, columns)?.contiguous()?;
    let d_sums = slopes.narrow(1, 0, rows)?.contiguous()?;
    let mut d_weights = d_sums.t()?.matmul(&joined)?.flatten_all()?;
    if extras > 0 {
        d_weights = Tensor::cat(&[d_weights, slopes.narrow(1, rows, extras)?.sum(0)?], 0)?;
    }
    let to_inputs = weights.narrow(0, 0, rows * columns)?.reshape((rows, columns))?.narrow(1, 0, layer.inputs)?;
    let d_inputs = d_sums.matmul(&to_inputs.contiguous()?)?.pad_with_zeros(1, 0, 1)?.reshape(inputs.shape())?;
    let d_state = slopes.narrow(0, 0, batch)?.narrow(1, rows + extras, size)?.contiguous()?;
    let d_weights = (d_weights * reference::present(layer, &weights)?)?.pad_with_zeros(0, 0, rows * columns)?;
    Ok([d_inputs, d_weights, d_state])
}
