#!/bin/bash
# Runs the commands that the README, the tutorial and the pages on experiments and books show, in order and in an empty folder.
#
# Usage: manual.sh VOL_CLI
set -euo pipefail
PATH=$(dirname "$(realpath "$1")"):$PATH
root=$(realpath "$(dirname "$0")/..") work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset VOL_DATA_DIR
cd "$work"

blocks() { awk -v start="\`\`\`$1" '/^```/ { inside = $0 == start; next } inside' "${@:2}"; }
blocks toml "$root/docs/experiments.md" >study.toml
blocks sh "$root"/docs/{tutorial.md,experiments.md,clusters.md,books.md} "$root/README.md" |
    sed 's/^cargo run --release -- /vol-cli /' | grep -E '^(vol-cli|printf) ' >commands.sh
bash -eux -o pipefail commands.sh >/dev/null 2>log || { tail log; exit 1; }
echo "$(wc -l <commands.sh) commands ran"
