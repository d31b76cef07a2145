# Builds wheels, a source archive and binaries, and keeps them as the run's artifacts. It publishes nothing.
# This workflow has not run yet: actionlint is its only check so far. See docs/platforms.md.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  RUSTUP_TOOLCHAIN: "1.95"

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        # A Linux binary needs a glibc as new as its builder's, so these are not the newest Ubuntu.
        include:
          - { system: ubuntu-22.04, target: x86_64-unknown-linux-gnu }
          - { system: ubuntu-22.04-arm, target: aarch64-unknown-linux-gnu }
          - { system: macos-15, target: aarch64-apple-darwin }
          - { system: macos-15-intel, target: x86_64-apple-darwin }
          - { system: windows-2025, target: x86_64-pc-windows-msvc, suffix: .exe }
    runs-on: ${{ matrix.system }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
      # The wheel uses the stable ABI, so one serves this version and all later ones.
      - uses: actions/setup-python@v6
        with:
          python-version: "3.10"
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal

      - name: Build the binary and run its demo
        env:
          PROGRAM: vol-cli${{ matrix.suffix }}
          FOLDER: vol-cli-${{ matrix.target }}
        run: |
          cargo build --release --locked --target-dir "$RUNNER_TEMP/build"
          mkdir dist "$FOLDER"
          cp "$RUNNER_TEMP/build/release/$PROGRAM" README.md LICENSE-* volcast/demo/NOTICE.md "$FOLDER"
          python .ci/notices.py vol-cli "$FOLDER/THIRD-PARTY-LICENSES.txt"
          tar -czf "dist/$FOLDER.tar.gz" "$FOLDER"
          "$FOLDER/$PROGRAM" compare --demo

      - run: python .ci/notices.py vol-py vol-py/python/volcast/THIRD-PARTY-LICENSES.txt
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          rust-toolchain: ${{ env.RUSTUP_TOOLCHAIN }}
          target: ${{ matrix.target }}
          manylinux: "2_28"
          args: --release --out wheels
      - name: Install the wheel and run its demo
        run: |
          cp wheels/*.whl dist
          python -m pip install dist/*.whl
          cd "$RUNNER_TEMP"
          python -c "import volcast; print(volcast.compare(demo=True).verdict)"
          vol-cli forecast --demo

      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: dist
          if-no-files-found: error

  source:
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v5
      - uses: PyO3/maturin-action@v1
        with:
          rust-toolchain: ${{ env.RUSTUP_TOOLCHAIN }}
          command: sdist
          args: --out dist
      - uses: actions/upload-artifact@v4
        with:
          name: source
          path: dist
          if-no-files-found: error
