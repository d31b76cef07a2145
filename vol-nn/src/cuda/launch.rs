//! Launches the CUDA kernels. They are compiled on first use, by the toolkit of the machine that runs them.

use std::sync::LazyLock;

use candle_core::cuda_backend::WrapErr;
use candle_core::cuda_backend::cudarc::driver::{LaunchConfig, PushKernelArg};
use candle_core::cuda_backend::cudarc::nvrtc;
use candle_core::{CpuStorage, CudaStorage, CustomOp3, Layout, Result, Shape, Tensor, bail};

use super::plan::{Plan, SOURCE};

static PTX: LazyLock<std::result::Result<String, String>> =
    LazyLock::new(|| nvrtc::compile_ptx(SOURCE).map(|ptx| ptx.to_src()).map_err(|cause| cause.to_string()));

#[allow(unsafe_code)]
pub(crate) fn run(plan: &Plan, buffers: [(&CudaStorage, &Layout); 3]) -> Result<(CudaStorage, Shape)> {
    let ptx = match &*PTX {
        Ok(ptx) => ptx,
        Err(cause) => bail!("the CUDA kernels did not compile: {cause}"),
    };
    let device = buffers[0].0.device.clone();
    let mut views = Vec::new();
    for (storage, layout) in buffers {
        let Some((start, end)) = layout.contiguous_offsets() else { bail!("the layer needs contiguous tensors") };
        views.push(storage.as_cuda_slice::<f32>()?.slice(start..end));
    }
    let shape = Shape::from(plan.output);
    let mut output = device.alloc_zeros::<f32>(shape.elem_count())?;
    let numbers = device.clone_htod(&plan.numbers[..])?;
    let function = device.get_or_load_custom_func(plan.kernel, "vol_nn_lstm", ptx)?;
    let mut builder = function.builder();
    builder.arg(&views[0]).arg(&views[1]).arg(&views[2]).arg(&mut output).arg(&numbers);
    let geometry = LaunchConfig {
        grid_dim: (plan.blocks, 1, 1),
        block_dim: (plan.threads, 1, 1),
        shared_mem_bytes: plan.shared_bytes,
    };
    // SAFETY: both kernels take these five pointers, and index them only by the plan's numbers. `Layer::forward`
    // has checked the buffers' shapes against those, and the tests run the same source under AddressSanitizer.
    unsafe { builder.launch(geometry) }.w()?;
    Ok((CudaStorage::wrap_cuda_slice(output, device), shape))
}

pub(crate) fn on_tensors(plan: Plan, [first, second, third]: [&Tensor; 3]) -> Result<Tensor> {
    first.apply_op3_no_bwd(second, third, &plan)
}

impl CustomOp3 for Plan {
    fn name(&self) -> &'static str {
        self.kernel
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
        bail!("{} runs only on a GPU", self.kernel)
    }

    fn cuda_fwd(
        &self,
        first: &CudaStorage,
        first_layout: &Layout,
        second: &CudaStorage,
        second_layout: &Layout,
        third: &CudaStorage,
        third_layout: &Layout,
    ) -> Result<(CudaStorage, Shape)> {
        run(self, [(first, first_layout), (second, second_layout), (third, third_layout)])
    }
}
