# shellcheck shell=bash disable=SC2034
# What cross-build and cross-test share. They source it from the project's root.

cross=$PWD/target/cross
dist=$cross/dist
oldest_glibc=2.17
oldest_macos=11.0

fail() {
    echo "error: $*" >&2
    exit 1
}

# Sets `platforms` to the arguments after the first, or to all of the words in the first if there are none.
choose_platforms() {
    local known=$1 name
    shift
    for name; do
        if [[ $name == *" "* || " $known " != *" $name "* ]]; then
            echo "usage: ${0##*/} [PLATFORM...]" >&2
            echo "\"$name\" is not one of its platforms. Name none, for all, or some of: $known" >&2
            exit 2
        fi
    done
    read -ra platforms <<<"${*:-$known}"
}

# Each argument is a command and its Debian package, with a colon between. Installs those that are missing.
require_commands() {
    local pair as_root=(env)
    [ "$(id -u)" = 0 ] || as_root=(sudo env)
    for pair; do
        command -v "${pair%:*}" >/dev/null && continue
        echo "Installing ${pair#*:}"
        # One unreachable source fails the update, although the others may have the package.
        "${as_root[@]}" apt-get update -qq || true
        "${as_root[@]}" DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${pair#*:}" \
            >/dev/null || fail "${pair%:*} is not on the PATH. Install it: in Debian, its package is ${pair#*:}."
    done
}

# Sets `tools` to the folder of Rust and Zig. Zig compiles C for every platform, and links for Linux and Windows.
install_compilers() {
    tools=$(scripts/conda-install cross-build zig_impl_linux-64=0.15.2 \
        {rust,rust-src,rust-std-aarch64-unknown-linux-gnu,rust-std-{x86_64,aarch64}-apple-darwin}=1.94.0)
    export HOTPATCH_ZIG=$tools/bin/x86_64-conda-linux-gnu-zig
    export ZIG_GLOBAL_CACHE_DIR=$cross/zig ZIG_LOCAL_CACHE_DIR=$cross/zig
}

[ "$(uname -sm)" = "Linux x86_64" ] ||
    fail "${0##*/} runs only on Linux x86-64. To build for this machine, run: cargo build --release"
