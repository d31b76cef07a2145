#!/bin/bash
# Type-checks every crate, test, example and benchmark for the systems that CI cannot run. A warning fails it.
set -euo pipefail
cd "$(dirname "$0")/.."
targets=(x86_64-pc-windows-msvc aarch64-apple-darwin aarch64-unknown-linux-gnu)
rustup --quiet target add "${targets[@]}"

# Two dependencies compile C: zstd-sys and, for the benchmarks, alloca. A type check links nothing and their bindings
# are ready-made, so a stub stands in for those systems' C tools. It leaves an empty library where lib.exe would.
stub=${CARGO_TARGET_DIR:-$PWD/target}/ci-tools/no-c
mkdir -p "$(dirname "$stub")"
cat >"$stub" <<'STUB'
#!/bin/sh
for argument; do
    case $argument in -out:*) touch "${argument#-out:}" ;; esac
done
STUB
chmod +x "$stub"

export PYO3_BUILD_EXTENSION_MODULE=1 RUSTFLAGS="-D warnings" TARGET_CC=$stub TARGET_AR=$stub
cargo check --workspace --all-targets --locked "${targets[@]/#/--target=}"
