name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  reproduce:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # pip clones this checkout, to try an install from git
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: envs/requirements.txt
      - run: bash .ci/run
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: figures
          path: |
            results/ci/figures
            results/ci/tables
            results/ci/scorecard.*
            results/ci/report.html
