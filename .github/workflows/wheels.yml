# Builds the wheels of a release and attaches them to it. This workflow has never run.
name: Wheels

on:
  release:
    types: [published]
  workflow_dispatch:

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
        python: ["3.10", "3.11", "3.12", "3.13"]
    runs-on: ${{ matrix.runner }}
    container: python:${{ matrix.python }}-bookworm
    env:
      SPDNN_TORCH: cpu # The wheel works beside either kind of torch.
    steps:
      - uses: actions/checkout@v4
      - run: scripts/wheel dist
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.runner }}-${{ matrix.python }}
          path: dist/*.whl

  try:
    needs: build
    strategy:
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
        python: ["3.10", "3.11", "3.12", "3.13"]
    runs-on: ${{ matrix.runner }}
    container: python:${{ matrix.python }}-slim # It has no compiler.
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: wheel-${{ matrix.runner }}-${{ matrix.python }}
      - run: pip install --extra-index-url https://download.pytorch.org/whl/cpu spdnn-*.whl h5py mne
      - run: python tests/install/use_wheel.py

  attach:
    if: github.event_name == 'release'
    needs: try
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: gh release upload "$TAG" *.whl --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
          TAG: ${{ github.event.release.tag_name }}
