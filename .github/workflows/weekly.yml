# GitHub turns off a scheduled workflow after 60 idle days, with all its triggers. So this one stands
# apart from the workflow that tests and publishes, and only starts it.
name: Test weekly

on:
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:

permissions:
  actions: write

jobs:
  start:
    runs-on: ubuntu-latest
    steps:
      - run: gh workflow run ci.yml --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
