//! A GPU for tests: the CUDA source, compiled for the CPU with `shim.cpp` and a sanitizer, on candle's CPU device.

use std::process::Command;
use std::sync::Arc;

use candle_core::{Device, Result, Shape, Tensor};
use pulp::bytemuck::cast_slice;
use tempfile::TempDir;

use super::gpu::{Gpu, Launch, Limits, SOURCE};

#[derive(Clone)]
pub(crate) struct Shim {
    folder: Arc<TempDir>,
    pub limits: Limits,
}

impl Shim {
    /// `sanitizer` is `address` or `thread`. Its blocks are small, so that each thread has several turns at a loop.
    pub fn compile(sanitizer: &str) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        std::fs::write(folder.path().join("kernels.cu"), SOURCE)?;
        std::fs::write(folder.path().join("shim.cpp"), include_str!("shim.cpp"))?;
        let flags = ["-std=c++20", "-O1", "-pthread", &format!("-fsanitize={sanitizer}"), "shim.cpp", "-o", "shim"];
        assert!(Command::new("c++").current_dir(&folder).args(flags).status()?.success());
        Ok(Self { folder: folder.into(), limits: Limits { processors: 4, shared_bytes: 1 << 20, threads: 4 } })
    }
}

impl Gpu for Shim {
    fn device(&self) -> &Device {
        &Device::Cpu
    }

    fn limits(&self) -> Limits {
        self.limits
    }

    fn buffer(&self, shape: Shape) -> Result<Tensor> {
        Tensor::from_vec(vec![f32::NAN; shape.elem_count()], shape, &Device::Cpu)
    }

    fn launch(&self, launch: Launch) -> Result<()> {
        let grid = launch.grid;
        assert!(grid.threads <= self.limits.threads && grid.shared_bytes <= self.limits.shared_bytes);
        assert!(!grid.is_cooperative || grid.blocks <= self.limits.processors);
        let file = |index: usize| self.folder.path().join(index.to_string());
        std::fs::write(self.folder.path().join("numbers"), cast_slice(launch.numbers))?;
        for (index, buffer) in launch.buffers().enumerate() {
            assert!(buffer.is_none_or(Tensor::is_contiguous));
            let values = buffer.map_or(Ok(Vec::new()), |buffer| self.download(buffer))?;
            std::fs::write(file(index), cast_slice(&values))?;
        }
        let sizes =
            [grid.blocks, grid.threads, grid.shared_bytes, grid.is_cooperative.into(), launch.buffers().count()];
        let mut shim = Command::new(self.folder.path().join("shim"));
        shim.current_dir(&*self.folder).env("ASAN_OPTIONS", "detect_leaks=0");
        assert!(shim.arg(launch.kernel).args(sizes.map(|size| size.to_string())).status()?.success());
        for (index, buffer) in launch.updates.iter().chain(launch.writes).enumerate() {
            let bytes = std::fs::read(file(launch.reads.len() + index))?;
            let values = bytes.as_chunks().0.iter().map(|bytes| f32::from_ne_bytes(*bytes)).collect();
            buffer.slice_set(&Tensor::from_vec(values, buffer.shape(), &Device::Cpu)?, 0, 0)?;
        }
        Ok(())
    }
}
