//! Layers as candle operations, on the CPU and on CUDA.

#[cfg(any(test, feature = "cuda"))]
mod cuda;
#[cfg(feature = "cuda")]
mod launch;
mod operation;
mod plain;
#[cfg(test)]
mod tests;
