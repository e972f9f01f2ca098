# NOT YET RUN. The macOS and Windows bundles are untested and unsigned.
name: Bundles

on:
  workflow_dispatch:
  push:
    tags: ['v*']

permissions:
  contents: read

jobs:
  bundle:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-22.04, bundle: deb, file: '*.deb' }
          - { os: macos-latest, bundle: dmg, file: '*.dmg' }
          - { os: windows-latest, bundle: nsis, file: '*.exe' }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm
      - run: rustup default 1.95
      - run: scripts/package ${{ matrix.bundle }}
      - uses: actions/upload-artifact@v4
        with:
          name: coterie-${{ matrix.bundle }}
          path: target/release/bundle/${{ matrix.bundle }}/${{ matrix.file }}
          if-no-files-found: error
