//! Everything that a training step asks of a GPU. Tests stand in for it, to run the step on the CPU and to count it.

use candle_core::{DType, Device, Result, Shape, Tensor};

pub(super) const SOURCE: &str = concat!(
    include_str!("kernels/layer.cu"),
    include_str!("kernels/cells.cu"),
    include_str!("kernels/recurrence.cu"),
    include_str!("kernels/loss.cu"),
    include_str!("kernels/optimiser.cu"),
);

/// Enough to keep a multiprocessor busy in a kernel that only streams memory.
const BLOCKS_PER_PROCESSOR: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// Streaming multiprocessors.
    pub processors: usize,
    /// The most shared memory of a block.
    pub shared_bytes: usize,
    /// The most threads of a block: a power of two.
    pub threads: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    pub blocks: usize,
    pub threads: usize,
    pub shared_bytes: usize,
    /// Whether blocks wait for each other, and so must all run at once.
    pub is_cooperative: bool,
}

impl Grid {
    /// For a kernel that strides over `count` values, with room to sum one number from each thread.
    pub fn over(count: usize, limits: Limits) -> Self {
        let Limits { processors, threads, .. } = limits;
        let blocks = count.div_ceil(threads).clamp(1, BLOCKS_PER_PROCESSOR * processors);
        Self { blocks, threads, shared_bytes: threads * size_of::<f32>(), is_cooperative: false }
    }
}

/// A kernel's arguments are a struct of 32-bit `numbers`, and then the buffers in the order of these fields.
pub(crate) struct Launch<'a> {
    pub kernel: &'static str,
    pub grid: Grid,
    pub numbers: &'a [u32],
    /// `None` is a null pointer.
    pub reads: &'a [Option<&'a Tensor>],
    pub updates: &'a [&'a Tensor],
    pub writes: &'a [&'a Tensor],
}

impl<'a> Launch<'a> {
    pub fn buffers(&self) -> impl Iterator<Item = Option<&'a Tensor>> {
        self.reads.iter().copied().chain(self.updates.iter().chain(self.writes).map(|buffer| Some(*buffer)))
    }
}

/// Buffers are contiguous `f32` tensors, outside candle's graph.
pub(crate) trait Gpu: Send + Sync {
    fn device(&self) -> &Device;
    fn limits(&self) -> Limits;
    fn launch(&self, launch: Launch) -> Result<()>;
    /// A buffer that a kernel must fill before anything reads it.
    fn buffer(&self, shape: Shape) -> Result<Tensor>;

    fn zeros(&self, count: usize) -> Result<Tensor> {
        Tensor::zeros(count, DType::F32, self.device())
    }

    /// A matrix product, which is cuBLAS's on a GPU. Either factor may be a transposed view.
    fn product(&self, left: &Tensor, right: &Tensor) -> Result<Tensor> {
        left.matmul(right)
    }

    fn upload(&self, values: &[f32]) -> Result<Tensor> {
        Tensor::new(values, self.device())
    }

    /// It waits for all the work so far.
    fn download(&self, buffer: &Tensor) -> Result<Vec<f32>> {
        buffer.flatten_all()?.to_vec1()
    }
}
