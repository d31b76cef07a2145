#!/bin/bash
# Runs the tests of the SIMD kernels on emulated 64-bit ARM, where they take the NEON path.
set -euo pipefail
cd "$(dirname "$0")/.."
target=aarch64-unknown-linux-gnu
bash .ci/apt.sh qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross
rustup --quiet target add $target
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -cpu neoverse-n1 -L /usr/aarch64-linux-gnu"

on_arm() {
    cargo test --locked --target $target --config .ci/emulated.toml \
        --package vol-data --package vol-econ --package vol-nn "$@"
}
on_arm --lib

# Emulation is too slow for all the integration tests. These hold the kernels and the CSV reader to outside figures.
tests=(
    daily_layouts_give_the_clean_returns
    intraday_layouts_give_the_same_variance
    refusals_name_the_file_the_line_and_the_cause
    likelihoods_and_forecasts_match_arch_at_fixed_parameters
    layers_match_pytorch
)
log=$(mktemp)
trap 'rm "$log"' EXIT
on_arm --test reading --test peers --test networks -- --exact "${tests[@]}" | tee "$log"
if (($(grep -c '^test .* ok$' "$log") != ${#tests[@]})); then
    echo "a test that .ci/qemu.sh names is gone" >&2
    exit 1
fi
