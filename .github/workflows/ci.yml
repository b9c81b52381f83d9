name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: 17
          cache: gradle
      - run: .ci/run
        env:
          # ART comes from Debian's packages, which Ubuntu's apt does not know.
          HOTPATCH_DEBIAN_MIRROR: ${{ vars.DEBIAN_MIRROR }}
