//! Layers as candle operations, on the CPU and on CUDA.

mod operation;
mod reference;
#[cfg(test)]
mod tests;
