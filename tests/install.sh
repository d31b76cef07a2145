#!/bin/bash
# Checks a release from outside the checkout: an install from git, an install from the packaged crates, each
# library's README example in a project that depends on it alone, and the Python package as a wheel, as a source
# archive and from git. It takes about 40 minutes, so CI leaves it out.
#
# Usage, on a committed tree: install.sh [python]   (`python` checks only that package)
set -euo pipefail
root=$(realpath "$(dirname "$0")/..") work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$work/target}
unset VOL_DATA_DIR
libraries=(vol-data vol-econ vol-nn vol-risk vol-eval volcast)
try() { "$1/bin/vol-cli" compare --demo && "$1/bin/vol-cli" forecast --demo; }
# Cargo would take an earlier build of our crates for that of another copy, and so hide a file that the copy lacks.
forget_builds() { (cd "$root" && cargo clean --quiet --release --workspace --locked); }

cd "$work"
python3 -m venv builder
builder/bin/pip install --quiet maturin
(cd "$root" && "$work/builder/bin/maturin" sdist --out "$work/dist" && "$work/builder/bin/maturin" build --release --out "$work/dist")
for source in dist/*.whl dist/*.tar.gz "git+file://$root"; do
    forget_builds
    python3 -m venv --clear user
    user/bin/pip install --quiet --no-cache-dir "$source"
    user/bin/python -c 'import volcast; print(volcast.compare(demo=True, quiet=True).verdict)'
    try user
done
[[ ${1:-} != python ]] || exit 0

forget_builds
cargo install --quiet --locked --git "file://$root" vol-cli --root from-git
try from-git

cargo package --quiet --manifest-path "$root/Cargo.toml" --workspace --no-verify
for crate in "${libraries[@]}" vol-cli; do
    mkdir "$crate"
    tar -xzf "$CARGO_TARGET_DIR/package/$crate"-[0-9]*.crate --strip-components 1 -C "$crate"
    ls "$crate"/{README.md,LICENSE-MIT,LICENSE-APACHE} >/dev/null
done
# The packages name each other by version, as they will in a registry.
mkdir .cargo
for crate in "${libraries[@]}"; do
    echo "patch.crates-io.$crate.path = '$work/$crate'"
done >.cargo/config.toml
forget_builds
cargo install --quiet --path vol-cli --root from-packages
try from-packages

for crate in "${libraries[@]}"; do
    cargo new --quiet --vcs none "uses-$crate"
    echo "$crate = '*'" >>"uses-$crate/Cargo.toml"
    {
        echo 'fn main() -> Result<(), impl std::fmt::Debug> {'
        awk '/^```/ { inside = $0 == "```rust"; next } inside { sub(/^# /, ""); print }' "$crate/README.md"
        echo '}'
    } >"uses-$crate/src/main.rs"
    cargo run --quiet --manifest-path "uses-$crate/Cargo.toml"
done
if grep -E 'name = "(candle-core|parquet|plotters)"' uses-vol-econ/Cargo.lock; then
    echo "vol-econ alone must not compile those" >&2
    exit 1
fi
echo "every install works"
