name: tests
on: [push, pull_request]

permissions:
  contents: read

jobs:
  core:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    env:
      PYTHONSAFEPATH: 1 # import the installed package, and not the checkout's
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install . pytest pytest-xdist hypothesis networkx pandas
      # Tests that need other people's graphs or programs skip, which they may not do under $CI.
      - run: env -u CI pytest -n auto -k "not standin" -m "not gpu" @tests/platforms/core.txt
      - run: env -u PYTHONSAFEPATH python benchmarks/same_labels.py record "${{ matrix.os }}.json" --portable
      - uses: actions/upload-artifact@v4
        with:
          name: labels-${{ matrix.os }}
          path: ${{ matrix.os }}.json

  same-labels:
    needs: core
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: |
          for file in *.json; do
            diff <(jq 'map_values(.hash)' ubuntu-latest.json) <(jq 'map_values(.hash)' "$file")
          done
