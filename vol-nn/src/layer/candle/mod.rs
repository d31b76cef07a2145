//! Layers as candle operations, on the CPU and on CUDA.

mod operation;
pub(crate) mod reference;
#[cfg(test)]
mod tests;
