//! The LSTM's CUDA kernels. Tests run the same source on the CPU, through `shim.cpp`.

#[cfg(feature = "cuda")]
pub(crate) mod launch;
pub(crate) mod plan;
