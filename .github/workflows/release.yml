name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: write

jobs:
  release:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.14"
      - name: Build the zip, with this repository's address in it
        run: >-
          python -m devtools.release --tag "$GITHUB_REF_NAME"
          --repository-url "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
      - name: Publish it
        run: gh release create "$GITHUB_REF_NAME" dist/wattlink.zip --generate-notes --verify-tag
        env:
          GH_TOKEN: ${{ github.token }}
