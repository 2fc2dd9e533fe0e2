name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 40
    strategy:
      matrix:
        python: ["3.11", "3.14"]
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: constraints.txt
      # The runner's own Chrome serves the browser tests.
      - run: sudo apt-get update && sudo apt-get install -y libarchive-tools
      - run: make pins
      - run: make lint
      - run: make wheel-test
      - run: make test-all

  # No make here.
  other-systems:
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest]
    steps:
      - run: git config --global core.autocrlf false  # the fixtures are files of earlier releases, byte for byte
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
          cache: pip
          cache-dependency-path: constraints.txt
      - run: python -m pip install --only-binary=:all: --constraint constraints.txt --editable ".[dev,cluster]"
      - run: python -m pytest --numprocesses 2 --dist loadgroup
