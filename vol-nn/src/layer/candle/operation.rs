//! A layer over a whole sequence as one candle operation, with a hand-written backward pass.

use std::sync::Mutex;

use candle_core::{CpuStorage, CustomOp3, D, DType, Layout, Result, Shape, Tensor, bail};
use pulp::Arch;
use rayon::prelude::*;

use super::reference;
#[cfg(feature = "cuda")]
use crate::cuda::{launch::Cuda, operation};
use crate::kernel::{Kernel, LANES, Lanes, Tape, Upstream, padded};
use crate::layer::Layer;

impl Layer {
    /// The state after every step, `[steps, batch, state_size]`, whose first `units` columns are the outputs.
    ///
    /// `inputs` is `[steps, batch, inputs]` and `state` is `[batch, state_size]`, all `f32`. Where `mask`,
    /// `[steps, batch]`, is 0 and not 1, that sequence's state passes the step unchanged.
    ///
    /// ```
    /// use vol_nn::candle_core::{DType, Device, Tensor, Var};
    ///
    /// let layer = vol_nn::Layer::new("lastm", 2, 3)?;
    /// let weights = Var::new(layer.initial_weights(0), &Device::Cpu)?;
    /// let inputs = Tensor::ones((40, 8, 2), DType::F32, &Device::Cpu)?;
    /// let state = Tensor::zeros((8, layer.state_size()), DType::F32, &Device::Cpu)?;
    /// let outputs = layer.forward(&inputs, &weights, &state, None)?.narrow(2, 0, 3)?;
    /// assert!(outputs.sum_all()?.backward()?.get(&weights).is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn forward(&self, inputs: &Tensor, weights: &Tensor, state: &Tensor, mask: Option<&Tensor>) -> Result<Tensor> {
        self.forward_with(Arch::new(), inputs, weights, state, mask)
    }

    pub(super) fn forward_with(
        &self,
        arch: Arch,
        inputs: &Tensor,
        weights: &Tensor,
        state: &Tensor,
        mask: Option<&Tensor>,
    ) -> Result<Tensor> {
        let (steps, batch, _) = inputs.dims3()?;
        let found = [inputs.dims(), weights.dims(), state.dims()];
        let expected: [&[usize]; 3] =
            [&[steps.max(1), batch.max(1), self.inputs], &[self.weight_count()], &[batch, self.state_size()]];
        if found != expected {
            bail!("the layer's inputs, weights and state have shapes {found:?} and need {expected:?}");
        }
        #[cfg(feature = "cuda")]
        if inputs.device().is_cuda() {
            let gpu = std::sync::Arc::new(Cuda::new(inputs.device().clone())?);
            return operation::forward(gpu, *self, [inputs, weights, state], mask);
        }
        let masked = with_mask(inputs, mask)?;
        if !inputs.device().is_cpu() {
            return reference::forward(self, &masked, weights, state);
        }
        let fused = Fused { layer: *self, arch, tiles: Mutex::default() };
        masked.apply_op3(&weights.contiguous()?, &state.contiguous()?, fused)
    }
}

/// The mask travels as the last input, because an operation takes only three tensors.
pub(super) fn with_mask(inputs: &Tensor, mask: Option<&Tensor>) -> Result<Tensor> {
    let (steps, batch, _) = inputs.dims3()?;
    let mask = match mask {
        Some(mask) => mask.ne(0.0)?.to_dtype(DType::F32)?.reshape((steps, batch, 1))?,
        None => Tensor::ones((steps, batch, 1), DType::F32, inputs.device())?,
    };
    Tensor::cat(&[inputs, &mask], D::Minus1)?.contiguous()
}

struct Fused {
    layer: Layer,
    arch: Arch,
    /// Each tile's tape and mask, from the forward pass.
    tiles: Mutex<Vec<(Tape, Vec<Lanes>)>>,
}

/// A `[steps, batch, width]` array.
#[derive(Clone, Copy)]
struct Batched {
    batch: usize,
    width: usize,
}

impl Batched {
    /// Each lane of a tile, with where its values for `step` start.
    fn places(self, step: usize, tile: usize) -> impl Iterator<Item = (usize, usize)> {
        (tile * LANES..self.batch)
            .take(LANES)
            .map(move |sequence| (step * self.batch + sequence) * self.width)
            .enumerate()
    }

    fn read<'a>(self, values: &[f32], step: usize, tile: usize, rows: impl IntoIterator<Item = &'a mut Lanes>) {
        for (column, row) in rows.into_iter().enumerate() {
            self.places(step, tile).for_each(|(lane, at)| row.0[lane] = values[at + column]);
        }
    }

    fn write<'a>(self, values: &mut [f32], step: usize, tile: usize, rows: impl IntoIterator<Item = &'a Lanes>) {
        for (column, row) in rows.into_iter().enumerate() {
            self.places(step, tile).for_each(|(lane, at)| values[at + column] = row.0[lane]);
        }
    }
}

fn values<'a>(storage: &'a CpuStorage, layout: &Layout) -> Result<&'a [f32]> {
    let Some((start, end)) = layout.contiguous_offsets() else { bail!("the layer needs contiguous tensors") };
    Ok(&storage.as_slice::<f32>()?[start..end])
}

impl Fused {
    fn kernel(&self, mut weights: Vec<f32>) -> Kernel {
        self.layer.zero_absent(&mut weights);
        let mut kernel = Kernel::new(self.layer, self.arch, &weights);
        kernel.set_backward(&weights, true);
        kernel
    }

    fn shapes(&self, batch: usize) -> (Batched, Batched) {
        (Batched { batch, width: self.layer.inputs + 1 }, Batched { batch, width: self.layer.state_size() })
    }

    fn tiles(&self) -> std::sync::MutexGuard<'_, Vec<(Tape, Vec<Lanes>)>> {
        self.tiles.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
    }
}

impl CustomOp3 for Fused {
    fn name(&self) -> &'static str {
        "recurrent-layer"
    }

    fn cpu_fwd(
        &self,
        inputs: &CpuStorage,
        inputs_layout: &Layout,
        weights: &CpuStorage,
        weights_layout: &Layout,
        state: &CpuStorage,
        state_layout: &Layout,
    ) -> Result<(CpuStorage, Shape)> {
        let (steps, batch, _) = inputs_layout.shape().dims3()?;
        let inputs = values(inputs, inputs_layout)?;
        let state = values(state, state_layout)?;
        let kernel = self.kernel(values(weights, weights_layout)?.to_vec());
        let (as_inputs, as_state) = self.shapes(batch);
        let run = |tile: usize| {
            let mut tape = Tape::default();
            let mut mask = vec![Lanes::ONE; steps];
            tape.start(&self.layer, steps);
            as_state.read(state, 0, tile, tape.state_mut(0));
            for (step, mask) in mask.iter_mut().enumerate() {
                as_inputs.read(inputs, step, tile, tape.input_mut(step).iter_mut().chain([mask]));
            }
            kernel.forward(&mut tape, &mask);
            (tape, mask)
        };
        let tiles: Vec<_> = (0..batch.div_ceil(LANES)).into_par_iter().map(run).collect();
        let mut states = vec![0.0; steps * batch * as_state.width];
        for (tile, (tape, _)) in tiles.iter().enumerate() {
            (0..steps).for_each(|step| as_state.write(&mut states, step, tile, tape.state(step + 1)));
        }
        *self.tiles() = tiles;
        Ok((CpuStorage::F32(states), (steps, batch, as_state.width).into()))
    }

    fn bwd(
        &self,
        inputs: &Tensor,
        weights: &Tensor,
        state: &Tensor,
        states: &Tensor,
        d_states: &Tensor,
    ) -> Result<(Option<Tensor>, Option<Tensor>, Option<Tensor>)> {
        let (steps, batch, size) = states.dims3()?;
        let kernel = self.kernel(weights.to_vec1()?);
        let (as_inputs, as_state) = self.shapes(batch);
        let d_states = d_states.flatten_all()?.to_vec1::<f32>()?;
        let stride = padded(self.layer.inputs);
        let run = |(tile, (tape, mask)): (usize, &mut (Tape, Vec<Lanes>))| {
            let mut rows = vec![Lanes::ZERO; steps * size];
            rows.chunks_exact_mut(size).enumerate().for_each(|(step, rows)| as_state.read(&d_states, step, tile, rows));
            let mut d_inputs = vec![Lanes::ZERO; steps * stride];
            let mut gradient = vec![0.0; self.layer.weight_count()];
            kernel.backward(
                tape,
                mask,
                Upstream { rows: &rows, steps, whole_state: true },
                &mut d_inputs,
                &mut gradient,
            );
            (d_inputs, gradient)
        };
        let mut tiles = self.tiles();
        let results: Vec<_> = tiles.par_iter_mut().enumerate().map(run).collect();
        let [mut d_inputs, mut d_weights, mut d_state] =
            [inputs, weights, state].map(|tensor| vec![0.0; tensor.elem_count()]);
        for (tile, (rows, gradient)) in results.iter().enumerate() {
            for (step, rows) in rows.chunks_exact(stride).enumerate() {
                as_inputs.write(&mut d_inputs, step, tile, &rows[..self.layer.inputs]);
            }
            d_weights.iter_mut().zip(gradient).for_each(|(total, term)| *total += term);
            as_state.write(&mut d_state, 0, tile, tiles[tile].0.d_state());
        }
        let like =
            |values: Vec<f32>, tensor: &Tensor| Tensor::from_vec(values, tensor.shape(), tensor.device()).map(Some);
        Ok((like(d_inputs, inputs)?, like(d_weights, weights)?, like(d_state, state)?))
    }
}
