#!/bin/bash
# Fails if today's code breaks a program written against a release, or if a release's fixtures were changed.
# Usage: released.sh [rust] [flags] [python] [fixtures]; all four by default. Run tests/run.sh first: it builds the
# program and the Python package.
set -euo pipefail
cd "$(dirname "$0")/.."
releases=(d5e32ce 0024d29)
root=$PWD
target=${CARGO_TARGET_DIR:-$root/target}
work=$target/released
export PATH=$target/python/bin:$PATH

# Unpacks a release into $work/RELEASE.
unpack() {
    [[ -d $work/$1 ]] && return
    mkdir -p "$work/$1.part"
    git archive "$1" | tar --extract --touch --directory "$work/$1.part"
    mv "$work/$1.part" "$work/$1"
}

# Prints the folders of a release's libraries.
libraries() {
    git ls-tree -r --name-only "$1" | sed -n '/^vol-py/d; s|^\([^/]*\)/src/lib\.rs$|\1|p'
}

# Writes rustdoc's JSON of a release into $work/RELEASE/api. RUSTC_BOOTSTRAP lets a stable rustdoc write it.
describe() {
    local release=$1 library packages=()
    [[ -d $work/$release/api ]] && return
    for library in $(libraries "$release"); do packages+=(--package "$library"); done
    rm -rf "$work/build/doc"
    RUSTC_BOOTSTRAP=1 RUSTDOCFLAGS="-Z unstable-options --output-format json" \
        cargo doc --quiet --manifest-path "$work/$release/Cargo.toml" "${packages[@]}" --lib --no-deps --locked \
        --features vol-data/xlsx,vol-data/parquet --target-dir "$work/build"
    mv "$work/build/doc" "$work/$release/api"
}

# Prints the Cargo target for a program of a release.
example() {
    printf '[[example]]\nname = "%s"\npath = "%s"\n' "$1" "$2"
}

# Prints a target for each program of a release: the use of every item, its examples, its snippets and its vol-cli.
programs() {
    local release=$1 source=$work/$1 file library
    python3 tests/released/rust_api.py "$source"/api/*.json >"$source/every_item.rs"
    example "${release}_every_item" "$source/every_item.rs"
    for file in "$source"/*/examples/*.rs; do example "${release}_$(basename "$file" .rs)" "$file"; done
    for library in $(libraries "$release"); do
        # A snippet is the body of a function whose last line, hidden behind a #, gives its result.
        awk -v stem="$source/snippet_${library}_" '
            /^```rust/ { count += 1; file = stem count ".rs"; print "fn main() -> Result<(), impl std::fmt::Debug> {" >file; next }
            /^```/ && file { print "}" >file; file = "" }
            file { sub(/^# /, ""); print >file }' "$source/$library/README.md"
    done
    for file in "$source"/snippet_*.rs; do example "${release}_$(basename "$file" .rs)" "$file"; done
    for file in "$source"/*/tests/*.rs "$source"/*/tests/*/main.rs; do
        [[ -f $file ]] || continue
        library=${file#"$source"/}
        printf '[[test]]\nname = "%s"\npath = "%s"\n' "${release}_${library//[\/.]/_}" "$file"
    done
    if [[ -f $source/vol-cli/src/lib.rs ]]; then
        example "${release}_vol-cli" "$source/vol-cli/src/lib.rs"
        echo 'crate-type = ["lib"]'
    else
        example "${release}_vol-cli" "$source/vol-cli/src/main.rs"
    fi
}

check_rust() {
    local release
    mkdir -p "$work/programs"
    {
        sed "s|ROOT|$root|" tests/released/programs.toml
        for release in "${releases[@]}"; do
            describe "$release"
            programs "$release"
        done
    } >"$work/programs/Cargo.toml"
    cp Cargo.lock "$work/programs"
    cargo check --quiet --manifest-path "$work/programs/Cargo.toml" --examples --tests --keep-going --target-dir "$work/build"
    # The features that need a system library are resolved, and not built.
    cargo tree --quiet --manifest-path "$work/programs/Cargo.toml" --features system >/dev/null
    echo "$(cat "$work"/*/every_item.rs | wc -l) uses of released items, and $(grep -c '^\[\[' "$work/programs/Cargo.toml") released programs, compile"
}

check_flags() {
    python3 tests/released/flags.py check "$target/debug/vol-cli" tests/released/*.flags
}

check_python() {
    local package
    for package in "$work"/*/vol-py/python/volcast; do
        PYTHONPATH=$root/vol-py/python python3 tests/released/python_api.py "$package"
    done
}

check_fixtures() {
    local release
    for release in "${releases[@]}"; do
        git diff --exit-code --stat --no-renames --diff-filter=a "$release" -- tests/fixtures ':!tests/fixtures/README.md'
    done
    echo "The released fixtures are unchanged"
}

for release in "${releases[@]}"; do unpack "$release"; done
(($#)) || set -- fixtures flags python rust
for part in "$@"; do "check_$part"; done
