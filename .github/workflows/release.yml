name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  build:
    strategy:
      matrix:
        include:
          - name: deb
            command: cp "$(packaging/deb)" dist/
          - name: lambda
            command: packaging/lambda && tar -czf dist/viewlake-lambda.tar.gz target/lambda
    runs-on: ubuntu-24.04
    # The package needs the glibc that it was built against, and the GCE module runs Debian 12.
    container: rust:1.95-bookworm
    timeout-minutes: 240
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - name: Check that the tag is the version
        run: grep -qxF "version = \"${GITHUB_REF_NAME#v}\"" Cargo.toml
      - run: apt-get update && apt-get install --yes python3-venv && mkdir dist
      - run: ${{ matrix.command }}
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.name }}
          path: dist/

  draft:
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          merge-multiple: true
      - run: sha256sum viewlake* >SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft --generate-notes viewlake* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
