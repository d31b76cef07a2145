#!/bin/bash
# Runs the Rust and the Python tests. It needs Rust and Python 3.11, and keeps what it installs under target/.
set -euo pipefail
cd "$(dirname "$0")/.."
target=${CARGO_TARGET_DIR:-$PWD/target}

python3 -m venv "$target/python"
"$target/python/bin/pip" install --quiet --disable-pip-version-check -r vol-py/tests/requirements.txt

# One build serves both: maturin's would compile the crates again. tests/install.sh checks the real packages.
export PYO3_BUILD_EXTENSION_MODULE=1
cargo build --workspace --lib --tests
install "$target/debug/lib_core.so" vol-py/python/volcast/_core.abi3.so

cargo test --workspace
PATH=$target/python/bin:$PATH PYTHONPATH=$PWD/vol-py/python pytest --quiet
