#!/bin/bash
# Builds the program for Windows and runs it under Wine: a few jobs, whose figures must be those of Linux, and then
# the end-to-end tests.
#
# Usage: wine.sh VOL_CLI [TEST...]   (VOL_CLI is the program for Linux)
set -euo pipefail
native=$(realpath "$1")
shift
cd "$(dirname "$0")/.."
root=$PWD build=${CARGO_TARGET_DIR:-$PWD/target} target=x86_64-pc-windows-gnu
bash .ci/apt.sh gcc-mingw-w64-x86-64 wine wine64
rustup --quiet target add $target

# The main thread gets the 1 MB of stack that Microsoft's linker gives it, and not MinGW's 2 MB.
export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUSTFLAGS="-C link-arg=-Wl,--stack,1048576"
export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER=wine
end_to_end() { cargo test --locked --target $target --config .ci/emulated.toml --test end_to_end "$@"; }
end_to_end --no-run

work=$(mktemp -d)
# Without those two libraries, Wine does not offer to download .NET and a browser.
export WINEPREFIX=$work/prefix WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml="
trap 'wineserver --kill || true; wineserver --wait; rm -rf "$work"' EXIT
mkdir "$WINEPREFIX"
wineserver --persistent
wine wineboot --init >/dev/null 2>&1

# Rust takes its random numbers from this library, which Wine 8 lacks. SystemFunction036 is RtlGenRandom.
library=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
[[ -e $library ]] || x86_64-w64-mingw32-gcc -shared -o "$library" -xc - -ladvapi32 <<'C'
#include <windows.h>
BOOLEAN WINAPI SystemFunction036(PVOID, ULONG);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) { return SystemFunction036(data, size); }
C

# Runs the jobs in a new folder. Usage: run_jobs FOLDER PROGRAM...
run_jobs() (
    mkdir "$1" && cd "$1" && shift
    set -- "$@" --quiet --format csv
    "$@" compare --demo >compare.csv
    "$@" forecast --demo --horizon 1,22 --interval 0.9 >forecast.csv
    for model in gjr lstm; do
        "$@" fit --demo --symbols SP500 --model $model --horizon 1,22 --save $model.model >/dev/null
        "$@" forecast --demo --symbols SP500 --load $model.model --horizon 1,22 >$model.csv
    done
    "$@" forecast --demo --to 2018-11-30 --state demo.state >/dev/null
    "$@" forecast --demo --from 2018-11-26 --to 2018-12-31 --state demo.state >state.csv
)
run_jobs "$work/linux" "$native"
run_jobs "$work/windows" wine "$build/$target/debug/vol-cli.exe"
python3 "$root/.ci/same_figures.py" "$work/linux" "$work/windows"

end_to_end -- "$@"
