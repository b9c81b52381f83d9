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
    name: ${{ matrix.platform }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        # Each platform is named as in NativeLibrary.kt. The Linux runners set the oldest glibc that works.
        include:
          - { platform: linux-x86_64, runner: ubuntu-22.04, target: x86_64-unknown-linux-gnu }
          - { platform: linux-aarch64, runner: ubuntu-22.04-arm, target: aarch64-unknown-linux-gnu }
          - { platform: macos-x86_64, runner: macos-15-intel, target: x86_64-apple-darwin }
          - { platform: macos-aarch64, runner: macos-15, target: aarch64-apple-darwin }
          - { platform: windows-x86_64, runner: windows-2022, target: x86_64-pc-windows-msvc }
          - { platform: windows-aarch64, runner: windows-11-arm, target: aarch64-pc-windows-msvc }
    env:
      PLATFORM: ${{ matrix.platform }}
      TARGET: ${{ matrix.target }}
      MACOSX_DEPLOYMENT_TARGET: '11.0'
      # Windows users then need no Visual C++ runtime.
      RUSTFLAGS: ${{ startsWith(matrix.platform, 'windows') && '-C target-feature=+crt-static' || '' }}
    steps:
      - uses: actions/checkout@v4
      - uses: dtolnay/rust-toolchain@stable
        with:
          targets: ${{ matrix.target }}
      - run: cargo build --locked --release --target "$TARGET" --package hotpatch --package hotpatch-jni
      - name: Collect the library and the command
        run: |
          case $PLATFORM in
            linux-*) library=libhotpatch_jni.so program=hotpatch ;;
            macos-*) library=libhotpatch_jni.dylib program=hotpatch ;;
            windows-*) library=hotpatch_jni.dll program=hotpatch.exe ;;
          esac
          built=target/$TARGET/release
          version=$("$built/$program" --version)
          if [ "$GITHUB_REF_TYPE" = tag ] && [ "$version" != "hotpatch ${GITHUB_REF_NAME#v}" ]; then
            echo "::error::The tag is $GITHUB_REF_NAME, but this is $version. Set the version in Cargo.toml."
            exit 1
          fi
          mkdir -p "libraries/$PLATFORM" command dist
          cp "$built/$library" "libraries/$PLATFORM/"
          cp "$built/$program" LICENSE command/
          # An archive keeps the execute bit, which an artifact loses.
          tar -czf "dist/hotpatch-$PLATFORM.tar.gz" -C command "$program" LICENSE
      - uses: actions/upload-artifact@v4
        with:
          name: library-${{ matrix.platform }}
          path: libraries
          if-no-files-found: error
      - uses: actions/upload-artifact@v4
        with:
          name: dist-${{ matrix.platform }}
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
          pattern: library-*
          path: libraries
          merge-multiple: true
      - name: Assemble the jar and its Maven repository
        run: |
          ./gradlew --no-daemon :gradle-plugin:publishAllPublicationsToTestRepository \
            -Photpatch.prebuiltLibraries="$PWD/libraries"
          mkdir dist
          cp gradle-plugin/build/libs/*.jar dist/
          tar -czf dist/hotpatch-maven-repository.tar.gz -C gradle-plugin/build repository
      - name: Check that the jar holds every library
        run: |
          for platform in {linux,macos,windows}-{x86_64,aarch64}; do
            unzip -p dist/*.jar "dev/hotpatch/gradle/core/$platform/*hotpatch_jni.*" | cmp - "libraries/$platform"/*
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
