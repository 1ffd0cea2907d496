# GitHub turns off a scheduled workflow after 60 idle days, with all its triggers. So this one stands
# apart from the workflow that publishes.
name: Test weekly

on:
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  book:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.13"
      - run: bash .ci/run
