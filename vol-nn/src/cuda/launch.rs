//! An NVIDIA GPU. The kernels are compiled on first use, by the toolkit of the machine that runs them.

use std::sync::LazyLock;

use candle_core::cuda_backend::WrapErr;
use candle_core::cuda_backend::cudarc::driver::sys::{CUdevice_attribute, CUfunction_attribute};
use candle_core::cuda_backend::cudarc::driver::{LaunchConfig, PushKernelArg};
use candle_core::cuda_backend::cudarc::nvrtc;
use candle_core::{DType, Device, Result, Shape, Storage, Tensor, bail};

use super::gpu::{Gpu, Launch, Limits, SOURCE};

static PTX: LazyLock<std::result::Result<String, String>> =
    LazyLock::new(|| nvrtc::compile_ptx(SOURCE).map(|ptx| ptx.to_src()).map_err(|cause| cause.to_string()));

/// As in recurrence.cu.
const MAX_THREADS: usize = 512;
/// Room for any kernel's first argument. The driver copies only as much as the kernel declares.
const MAX_NUMBERS: usize = 32;
static NULL: u64 = 0;

pub(crate) struct Cuda {
    device: Device,
    limits: Limits,
}

impl Cuda {
    pub fn new(device: Device) -> Result<Self> {
        let stream = device.as_cuda_device()?.cuda_stream();
        let read = |attribute| stream.context().attribute(attribute).map(|value| value as usize).w();
        let limits = Limits {
            processors: read(CUdevice_attribute::CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT)?,
            shared_bytes: read(CUdevice_attribute::CU_DEVICE_ATTRIBUTE_MAX_SHARED_MEMORY_PER_BLOCK_OPTIN)?,
            threads: MAX_THREADS,
        };
        Ok(Self { device, limits })
    }
}

#[allow(unsafe_code)]
impl Gpu for Cuda {
    fn device(&self) -> &Device {
        &self.device
    }

    fn limits(&self) -> Limits {
        self.limits
    }

    fn buffer(&self, shape: Shape) -> Result<Tensor> {
        // SAFETY: a kernel fills it before it is read. The tests' buffers start as NaN, to show any other read.
        unsafe { Tensor::empty(shape, DType::F32, &self.device) }
    }

    fn launch(&self, launch: Launch) -> Result<()> {
        let ptx = match &*PTX {
            Ok(ptx) => ptx,
            Err(cause) => bail!("the CUDA kernels did not compile: {cause}"),
        };
        let storages: Vec<_> = launch.buffers().map(|buffer| buffer.map(Tensor::storage_and_layout)).collect();
        let mut views = Vec::new();
        for buffer in &storages {
            views.push(match buffer.as_ref().map(|(storage, layout)| (&**storage, layout.contiguous_offsets())) {
                Some((Storage::Cuda(storage), Some((start, end)))) => {
                    Some(storage.as_cuda_slice::<f32>()?.slice(start..end))
                }
                Some(_) => bail!("the layer needs contiguous tensors on one GPU"),
                None => None,
            });
        }
        let mut numbers = [0; MAX_NUMBERS];
        numbers[..launch.numbers.len()].copy_from_slice(launch.numbers);

        let function = self.device.as_cuda_device()?.get_or_load_custom_func(launch.kernel, "vol_nn", ptx)?;
        // A block gets more than 48 KB only on request.
        let most_shared = CUfunction_attribute::CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES;
        function.set_attribute(most_shared, self.limits.shared_bytes as i32).w()?;
        let mut builder = function.builder();
        builder.arg(&numbers);
        for view in &views {
            match view {
                Some(view) => builder.arg(view),
                None => builder.arg(&NULL),
            };
        }
        let grid = launch.grid;
        let config = LaunchConfig {
            grid_dim: (grid.blocks as u32, 1, 1),
            block_dim: (grid.threads as u32, 1, 1),
            shared_mem_bytes: grid.shared_bytes as u32,
        };
        // SAFETY: each kernel indexes its buffers only by its numbers, from which the buffers were sized. The tests
        // make the same launches under AddressSanitizer, and check each against the kernel's signature. A buffer
        // that is written is shared with no other stream.
        unsafe { if grid.is_cooperative { builder.launch_cooperative(config) } else { builder.launch(config) } }.w()?;
        Ok(())
    }
}
