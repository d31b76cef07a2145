#!/bin/bash
# Compiles the examples and the README snippets of each release, unchanged, against today's crates.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
releases=(d5e32ce)
crates=(vol-data vol-econ vol-nn vol-eval)

mkdir "$work/examples"
for release in "${releases[@]}"; do
    for file in $(git ls-tree -r --name-only "$release" "${crates[@]}" | grep '/examples/.*\.rs$'); do
        git show "$release:$file" >"$work/examples/${release}_$(basename "$file")"
    done
    for crate in "${crates[@]}"; do
        # A snippet is the body of a function whose last line, hidden behind a #, gives its result.
        git show "$release:$crate/README.md" | awk -v stem="$work/examples/${release}_${crate}_" '
            /^```rust/ { count += 1; file = stem count ".rs"; print "fn main() -> Result<(), impl std::fmt::Debug> {" >file; next }
            /^```/ && file { print "}" >file; file = "" }
            file { sub(/^# /, ""); print >file }'
        test -s "$work/examples/${release}_${crate}_1.rs"
    done
done
{
    printf '[package]\nname = "released"\nedition = "2024"\n[workspace]\n[dependencies]\n'
    for crate in "${crates[@]}"; do echo "$crate = { path = \"$root/$crate\" }"; done
} >"$work/Cargo.toml"
cp Cargo.lock "$work"
cargo check --manifest-path "$work/Cargo.toml" --examples --target-dir "${CARGO_TARGET_DIR:-$root/target}"
echo "$(find "$work/examples" -name '*.rs' | wc -l) released programs compile"
