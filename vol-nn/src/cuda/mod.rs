//! The CUDA kernels, and a layer's passes on them. Tests run the same source on the CPU, through `shim.cpp`.

pub(crate) mod gpu;
#[cfg(feature = "cuda")]
pub(crate) mod launch;
pub(crate) mod operation;
pub(crate) mod passes;
mod plan;
#[cfg(test)]
pub(crate) mod shim;
