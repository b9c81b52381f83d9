# Sourced by gradlew, with APP_HOME set to the checkout. On a machine with an Android SDK it does nothing. On any
# other it runs Gradle from a toolchain that native/toolchain lays out, and does not return. See docs/building.md.

toolchain_is_users_sdk() {
    # A nested gradlew inherits the ANDROID_HOME that is exported below; that one does not count.
    [ -n "$1" ] && [ ! -f "$1/../hotpatch-toolchain.txt" ] &&
        { [ -d "$1/platforms" ] || [ -d "$1/licenses" ] || [ -d "$1/cmdline-tools" ]; }
}

# Succeeds if the user has an SDK, and makes sure that the Android plugin finds it too.
toolchain_find_users_sdk() {
    toolchain_sdk=$(sed -n '/^[[:space:]]*sdk\.dir[[:space:]]*[=:]/{s/^[^=:]*[=:][[:space:]]*//;s/\\\(.\)/\1/g;p;}' \
        "$APP_HOME/local.properties" 2>/dev/null | tr -d '\r' | tail -n 1)
    case $toolchain_sdk in '' | /* | ?:*) ;; *) toolchain_sdk=$APP_HOME/$toolchain_sdk ;; esac
    for toolchain_sdk in "$toolchain_sdk" "${ANDROID_HOME-}" "${ANDROID_SDK_ROOT-}" \
        "$HOME/Android/Sdk" "$HOME/Library/Android/sdk" "${LOCALAPPDATA:-$HOME/AppData/Local}/Android/Sdk"; do
        if toolchain_is_users_sdk "$toolchain_sdk"; then
            toolchain_is_users_sdk "${ANDROID_HOME-}" || export ANDROID_HOME="$toolchain_sdk"
            return 0
        fi
    done
    return 1
}

if ! toolchain_find_users_sdk; then
    case ${XDG_CACHE_HOME-} in /*) toolchain=$XDG_CACHE_HOME ;; *) toolchain=$HOME/.cache ;; esac
    toolchain=$toolchain/hotpatch/toolchain-$(cat "$APP_HOME/native/toolchain/LAYOUT_VERSION")
    echo "No Android SDK found: using Gradle and a minimal SDK laid out from Maven packages in $toolchain" >&2
    if [ ! -f "$toolchain/hotpatch-toolchain.txt" ]; then
        if ! command -v cargo >/dev/null; then
            echo "error: cargo is not on the PATH. Install Rust 1.89 or later." >&2
            exit 1
        fi
        cargo run --quiet --manifest-path "$APP_HOME/native/toolchain/Cargo.toml" --example hotpatch-toolchain \
            -- "$toolchain" || exit
    fi
    # The Android plugin refuses to run when the two variables disagree.
    unset ANDROID_SDK_ROOT
    export ANDROID_HOME="$toolchain/sdk"
    exec "$toolchain/gradle/bin/gradle" "$@"
fi
