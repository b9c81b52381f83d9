name: Release

# A tag drafts a release. A manual run only builds the files.
on:
  push:
    tags: ['v*']
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  native:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - run: scripts/cross-build
      - name: Check the tag
        if: github.ref_type == 'tag'
        run: |
          version=$(target/cross/dist/linux-x86_64/hotpatch --version)
          if [ "$version" != "hotpatch ${GITHUB_REF_NAME#v}" ]; then
            echo "::error::The tag is $GITHUB_REF_NAME, but this is $version. Set the version in Cargo.toml."
            exit 1
          fi
      - name: Pack the command line
        run: |
          mkdir dist
          for folder in target/cross/dist/*; do
            platform=${folder##*/} program=hotpatch
            [[ $platform != windows-* ]] || program=hotpatch.exe
            # An archive keeps the execute bit, which an artifact loses.
            tar -czf "dist/hotpatch-$platform.tar.gz" LICENSE -C "$folder" "$program"
          done
      - uses: actions/upload-artifact@v4
        with:
          name: built
          path: target/cross/dist
          if-no-files-found: error
      - uses: actions/upload-artifact@v4
        with:
          name: dist-command-line
          path: dist
          if-no-files-found: error

  plugin:
    needs: native
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: 17
      - uses: actions/download-artifact@v4
        with:
          name: built
          path: target/cross/dist
      - name: Assemble the jar and its Maven repository
        run: |
          ./gradlew --no-daemon :gradle-plugin:publishAllPublicationsToTestRepository \
            -Photpatch.prebuiltLibraries="$PWD/target/cross/dist"
          mkdir dist
          cp gradle-plugin/build/libs/*.jar dist/
          tar -czf dist/hotpatch-maven-repository.tar.gz -C gradle-plugin/build repository
      - name: Check that the jar holds every library
        run: |
          for platform in {linux,macos,windows}-{x86_64,aarch64}; do
            unzip -p dist/*.jar "dev/hotpatch/gradle/core/$platform/*hotpatch_jni.*" |
              cmp - "target/cross/dist/$platform"/*hotpatch_jni.*
          done
      - uses: actions/upload-artifact@v4
        with:
          name: dist-plugin
          path: dist
          if-no-files-found: error

  draft:
    if: github.ref_type == 'tag'
    needs: plugin
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          pattern: dist-*
          merge-multiple: true
      - run: |
          sha256sum hotpatch-* >SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes hotpatch-* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
