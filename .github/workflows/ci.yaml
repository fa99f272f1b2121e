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
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # pip clones this checkout, to try an install from git
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: envs/requirements.txt
      - run: bash .ci/run
      - uses: actions/upload-artifact@v6
        if: always()
        with:
          name: figures
          path: |
            results/ci/figures
            results/ci/tables
            results/ci/appraisal/*.html
            results/ci/scorecard.*
            results/ci/report.html
