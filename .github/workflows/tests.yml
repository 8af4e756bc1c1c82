name: tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 120
    steps:
      - name: Keep line endings as they are
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - name: Install
        run: python -m pip install -c constraints.txt -e ".[dev]"
      - name: Quick tests
        id: quick
        run: python -m pytest -n 2 --dist loadfile -m "not slow"
      - name: Slow tests
        if: ${{ !cancelled() && steps.quick.outcome != 'skipped' }}
        run: python -m pytest -n 2 --dist loadfile -m slow
