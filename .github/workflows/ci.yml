name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

env:
  MPLBACKEND: agg
  PYTHONUTF8: "1" # the examples print Greek letters

jobs:
  check:
    name: Lint, types, quick tests and the manual
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
          cache: pip
      - run: scripts/check
      - run: .venv/bin/python -m pip install --editable ".[docs]"
      - run: .venv/bin/mkdocs build --strict
      - uses: actions/upload-artifact@v4
        with:
          name: manual
          path: site

  test:
    name: Tests on ${{ matrix.os }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: python -m pip install --editable ".[test]"
      - run: python -m pytest -q --numprocesses auto --ignore tests/petsc

  derivatives:
    name: Tests with JAX and PyTorch
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: python -m pip install --editable ".[test,jax,torch]"
      - run: python -m pytest -q tests/derivatives "tests/test_docs.py::test_snippets[derivatives]"

  petsc:
    name: Tests with PETSc and MPI
    runs-on: ubuntu-latest
    timeout-minutes: 45
    env:
      DDPREC_REQUIRE_PETSC: "1" # a test that cannot run fails
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
          cache: pip
      - uses: mamba-org/setup-micromamba@v2 # scripts/test takes PETSc from conda-forge
      - run: scripts/test tests/petsc
