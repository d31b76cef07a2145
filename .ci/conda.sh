#!/bin/bash
# Runs a program that Debian lacks: the one on PATH, or else that version from conda-forge.
# Usage: conda.sh PROGRAM VERSION [ARGUMENT...]
set -euo pipefail
program=$1 version=$2
shift 2
if command -v "$program" >/dev/null; then
    exec "$program" "$@"
fi
prefix=${CARGO_TARGET_DIR:-$(cd "$(dirname "$0")/.." && pwd)/target}/ci-tools/$program-$version
if [[ ! -x $prefix/bin/$program ]]; then
    if ! command -v micromamba >/dev/null; then
        echo "$program is missing. Put its version $version on PATH, or install micromamba, which will fetch it." >&2
        exit 1
    fi
    micromamba create --quiet --yes --prefix "$prefix" --override-channels --channel conda-forge "$program=$version"
fi
exec "$prefix/bin/$program" "$@"
