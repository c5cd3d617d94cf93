# Checks every change, and publishes the manual from main. A tag like v1.2.3 also builds the installer, tries it on Windows, and releases it.
# The logic is in .ci/ and installer/, where it can run without GitHub.
name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm # Debian 12 has the Wine and the NSIS that the scripts are written for
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # .ci/run installs from a clone of this checkout
          persist-credentials: false
      - name: Let git read a checkout that belongs to the runner's user
        run: git config --system --add safe.directory '*'
      - run: bash .ci/run
      - uses: actions/upload-pages-artifact@v4
        with:
          path: site/

  manual:
    if: github.ref == 'refs/heads/main'
    needs: check
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.publish.outputs.page_url }}
    steps:
      - id: publish
        uses: actions/deploy-pages@v4

  build:
    if: github.ref_type == 'tag'
    needs: check
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - run: apt-get update -qq && apt-get install -y -qq --no-install-recommends nsis
      - name: Fetch Python's embeddable build, whose hash the next step checks
        run: curl --fail --location --output /tmp/runtime.zip https://www.python.org/ftp/python/3.11.9/python-3.11.9-embed-amd64.zip
      - run: python installer/build.py --runtime /tmp/runtime.zip --tag "$GITHUB_REF_NAME" --issues "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY/issues"
      - uses: actions/upload-artifact@v6
        with:
          name: installer
          path: dist/
          if-no-files-found: error

  windows:
    needs: build
    runs-on: windows-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - uses: actions/download-artifact@v7
        with:
          name: installer
          path: dist
      - name: Install, run, upgrade and remove it
        run: python .ci/installer dist

  release:
    needs: windows
    runs-on: ubuntu-latest
    permissions:
      contents: write
    env:
      GH_TOKEN: ${{ github.token }}
      GH_REPO: ${{ github.repository }}
    steps:
      - uses: actions/download-artifact@v7
        with:
          name: installer
          path: dist
      - name: Make the release, unless the tag came from one
        run: gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes
      - run: gh release upload "$GITHUB_REF_NAME" dist/*
