name: Core

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions: {}

concurrency:
  group: core-${{ github.ref }}
  cancel-in-progress: true

jobs:
  rust:
    name: Test, lint and install the Rust core and the command
    runs-on: ubuntu-latest
    timeout-minutes: 60
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@v7
        with:
          # `cargo install --git` cannot fetch from a shallow clone.
          fetch-depth: 0
          persist-credentials: false
      # A fixed release, so that a new clippy cannot fail an unrelated change.
      - uses: dtolnay/rust-toolchain@1.95.0
        with:
          components: clippy, rustfmt
          targets: aarch64-linux-android, armv7-linux-androideabi, aarch64-apple-ios, aarch64-apple-darwin, x86_64-pc-windows-msvc
      - uses: Swatinem/rust-cache@v2
        with:
          save-if: ${{ github.ref == 'refs/heads/main' }}
      - run: bash .ci/run rust
      - name: Test the command with USB readers
        run: |
          sudo apt-get update && sudo apt-get install --no-install-recommends --yes libpcsclite-dev
          # The private pcscd runs in a user namespace, which Ubuntu forbids by default.
          sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
          cargo xtask test readers && cargo xtask lint readers

  desktops:
    name: Test the core and the command on ${{ matrix.system }}
    strategy:
      fail-fast: false
      matrix:
        system: [macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: dtolnay/rust-toolchain@1.95.0
      - uses: Swatinem/rust-cache@v2
        with:
          save-if: ${{ github.ref == 'refs/heads/main' }}
      - run: cargo xtask test rust
      # Gradle runs this on the developer's own system.
      - run: cargo xtask bindings kotlin target/bindings
