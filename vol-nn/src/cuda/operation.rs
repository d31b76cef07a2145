//! A layer's passes on a GPU as one operation in candle's graph.

use std::sync::Arc;

use candle_core::{CpuStorage, CustomOp3, DType, Layout, Result, Shape, Storage, Tensor, bail};

use super::gpu::Gpu;
use super::passes::{Arguments, Pass, Upstream};
use crate::layer::Layer;

/// As `Layer::forward`, which has checked the shapes.
pub(crate) fn forward(
    gpu: Arc<dyn Gpu>,
    layer: Layer,
    [inputs, weights, state]: [&Tensor; 3],
    mask: Option<&Tensor>,
) -> Result<Tensor> {
    let (steps, batch, _) = inputs.dims3()?;
    let plain = |tensor: &Tensor| tensor.detach().contiguous();
    let arguments = Arguments {
        batch,
        inputs: plain(inputs)?.flatten_to(1)?,
        weights: plain(weights)?,
        start: Some(plain(state)?),
        mask: mask.map(|mask| plain(&mask.ne(0.0)?.to_dtype(DType::F32)?.reshape((steps, batch))?)).transpose()?,
        dropout: None,
    };
    let pass = Pass::forward(&*gpu, layer, arguments)?;
    inputs.apply_op3(weights, state, Operation { gpu, layer, pass, shape: (steps, batch, layer.state_size()).into() })
}

/// candle hands an operation storage, and the passes need tensors. So the forward pass has run before this is applied.
struct Operation {
    gpu: Arc<dyn Gpu>,
    layer: Layer,
    pass: Pass,
    shape: Shape,
}

impl Operation {
    fn states(&self) -> Result<Storage> {
        let states = self.pass.states()?;
        let (storage, layout) = states.storage_and_layout();
        storage.try_clone(layout)
    }
}

impl CustomOp3 for Operation {
    fn name(&self) -> &'static str {
        "recurrent-layer"
    }

    fn cpu_fwd(
        &self,
        _: &CpuStorage,
        _: &Layout,
        _: &CpuStorage,
        _: &Layout,
        _: &CpuStorage,
        _: &Layout,
    ) -> Result<(CpuStorage, Shape)> {
        let Storage::Cpu(states) = self.states()? else { bail!("the layer's tensors are on different devices") };
        Ok((states, self.shape.clone()))
    }

    fn cuda_fwd(
        &self,
        _: &candle_core::CudaStorage,
        _: &Layout,
        _: &candle_core::CudaStorage,
        _: &Layout,
        _: &candle_core::CudaStorage,
        _: &Layout,
    ) -> Result<(candle_core::CudaStorage, Shape)> {
        let Storage::Cuda(states) = self.states()? else { bail!("the layer's tensors are on different devices") };
        Ok((states, self.shape.clone()))
    }

    fn bwd(
        &self,
        inputs: &Tensor,
        weights: &Tensor,
        state: &Tensor,
        _: &Tensor,
        d_states: &Tensor,
    ) -> Result<(Option<Tensor>, Option<Tensor>, Option<Tensor>)> {
        let Self { gpu, layer, pass, .. } = self;
        let columns =
            |first: usize, count: usize| d_states.detach().flatten_to(1)?.narrow(1, first, count)?.contiguous();
        let d_memory = (layer.memory_size() > 0).then(|| columns(layer.units, layer.memory_size())).transpose()?;
        let d_weights = gpu.buffer(weights.shape().clone())?;
        let upstream = Upstream { outputs: &columns(0, layer.units)?, memory: d_memory.as_ref() };
        let slopes = pass.backward(&**gpu, upstream, &d_weights)?;
        let d_inputs = pass.d_inputs(&**gpu, &slopes)?.reshape(inputs.shape())?;
        Ok((Some(d_inputs), Some(d_weights), Some(slopes.start.map_or_else(|| state.zeros_like(), Ok)?)))
    }
}
