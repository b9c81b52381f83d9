# shellcheck shell=bash disable=SC2034,SC2154
# How cross-test starts another platform's programs. Each set_up function installs what it needs, and sets `runner`, the
# words that go before a program, and `java`, the command of that platform's JVM.

install_old_glibc() {
    old_glibc=$(scripts/conda-install "glibc-$oldest_glibc" sysroot_linux-{64,aarch64}="$oldest_glibc")
}

set_up_old_glibc() {
    install_old_glibc
    local libraries=$old_glibc/x86_64-conda-linux-gnu/sysroot/lib64
    runner=("$libraries/ld-linux-x86-64.so.2" --library-path "$libraries")
    java=(java)
}

# Debian's packages for ARM. apt gets a state of its own, so that the machine's stays as it is.
unpack_arm_java() {
    local folder=$1 staging=$1.partial
    rm -rf "$staging"
    mkdir -p "$staging"/{lists/partial,root}
    local apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::State::status=/dev/null
        -o Dir::State::Lists="$staging/lists" -o Dir::Cache="$staging" -o APT::Sandbox::User="$(id -un)")
    "${apt[@]}" update || true
    (cd "$staging" && "${apt[@]}" download openjdk-17-jre-headless libc6 libgcc-s1 libstdc++6 zlib1g) ||
        fail "cannot download Java for ARM. apt's sources must serve arm64 and Java 17, as those of Debian 12 do."
    for package in "$staging"/*.deb; do
        dpkg-deb --extract "$package" "$staging/root"
    done
    # Java's settings are links to /etc, which must lead to the unpacked one.
    find "$staging/root" -type l -lname '/*' | while read -r link; do
        ln -sfnr "$staging/root$(readlink "$link")" "$link"
    done
    mv "$staging/root" "$folder"
    rm -rf "$staging"
}

set_up_qemu() {
    require_commands qemu-aarch64:qemu-user
    install_old_glibc
    local root=$cross/arm-java
    [ -d "$root" ] || unpack_arm_java "$root"
    # Emulating a newer processor's pointer authentication is slow.
    runner=(qemu-aarch64 -cpu neoverse-n1 -L "$old_glibc/aarch64-conda-linux-gnu/sysroot")
    java=(qemu-aarch64 -cpu neoverse-n1 -L "$root" "$root/usr/lib/jvm/java-17-openjdk-arm64/bin/java")
}

set_up_wine() {
    require_commands wine:wine
    local jdk
    jdk=$(CONDA_SUBDIR=win-64 scripts/conda-install jdk-windows --no-deps openjdk=17.0.18)
    export WINEPREFIX=$cross/wine WINEDEBUG=-all LC_ALL=C.UTF-8
    mkdir -p "$WINEPREFIX"
    # Started by a test, Wine's services would inherit its pipes and keep it waiting. Each prefix has its own server.
    wineserver --kill || true
    wineserver --persistent
    trap 'wineserver --kill' EXIT
    wine wineboot >"$cross/wine.log" 2>&1 || fail "Wine does not start. See $cross/wine.log."
    local random_bytes=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
    if [ ! -f "$random_bytes" ]; then
        install_compilers
        "$HOTPATCH_ZIG" cc -target x86_64-windows-gnu -O2 -shared -o "$random_bytes" scripts/cross/bcryptprimitives.c
    fi
    runner=(wine)
    java=(wine "$jdk/Library/lib/jvm/bin/java.exe")
}
