#!/bin/bash
# Runs the Rust and the Python tests. It needs Rust and Python 3.11, and keeps what it installs under target/.
# On Windows, run it in Git Bash.
set -euo pipefail
cd "$(dirname "$0")/.."
target=${CARGO_TARGET_DIR:-$PWD/target}

case $(uname) in
Darwin) python=python3 scripts=bin library=lib_core.dylib module=_core.abi3.so ;;
MINGW* | MSYS*)
    python=python scripts=Scripts library=_core.dll module=_core.pyd
    # The colon of a drive's letter would split PATH.
    target=$(cygpath --unix "$target")
    # The tests read and write UTF-8, which is not Python's default on Windows.
    export PYTHONUTF8=1
    ;;
*) python=python3 scripts=bin library=lib_core.so module=_core.abi3.so ;;
esac

tools=$target/python/$scripts
# Windows cannot replace an interpreter that is running, as this one is if its environment is active.
[[ -x $tools/pip ]] || "$python" -m venv "$target/python"
"$tools/python" -m pip install --quiet --disable-pip-version-check -r vol-py/tests/requirements.txt

# One build serves both: maturin's would compile the crates again. tests/install.sh checks the real packages.
export PYO3_BUILD_EXTENSION_MODULE=1
cargo build --workspace --lib --tests
install "$target/debug/$library" "vol-py/python/volcast/$module"

cargo test --workspace
PATH=$tools:$PATH PYTHONPATH=$PWD/vol-py/python pytest --quiet
