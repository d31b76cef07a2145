#!/bin/bash
# Checks the CUDA kernels against the CPU's, and then times both. It needs an NVIDIA GPU and the CUDA toolkit.
set -euo pipefail
cd "$(dirname "$0")/.."

cargo test --release --locked --package vol-nn --features cuda --lib -- --ignored a_gpu
cargo bench --locked --package vol-nn --features cuda --bench train_step
