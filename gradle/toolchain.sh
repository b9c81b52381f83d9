# Sourced by gradlew, with APP_HOME set to the checkout. It supplies what the machine lacks: a stand-in for the Android
# SDK, and conda-forge's Gradle where the wrapper cannot download its own. See docs/building.md.

toolchain_is_users_sdk() {
    # A nested gradlew inherits the ANDROID_HOME that is exported below; that one does not count.
    [ -n "$1" ] && [ ! -f "$1/hotpatch-stand-in.txt" ] &&
        { [ -d "$1/platforms" ] || [ -d "$1/licenses" ] || [ -d "$1/cmdline-tools" ]; }
}

# Prints the property $1 of the file $2, without its escapes.
toolchain_property() {
    sed -n '/^[[:space:]]*'"$1"'[[:space:]]*[=:]/{s/^[^=:]*[=:][[:space:]]*//;s/\\\(.\)/\1/g;p;}' "$2" 2>/dev/null |
        tr -d '\r' | tail -n 1
}

# Succeeds if the user has an SDK, and makes sure that the Android plugin finds it too.
toolchain_find_users_sdk() {
    toolchain_sdk=$(toolchain_property 'sdk\.dir' "$APP_HOME/local.properties")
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

toolchain_use_stand_in_sdk() {
    toolchain_sdk=$toolchain_cache/sdk-$(cat "$APP_HOME/gradle/stand-in-sdk/LAYOUT_VERSION")
    echo "No Android SDK found: using a minimal one, laid out from Maven packages in $toolchain_sdk" >&2
    if [ ! -f "$toolchain_sdk/hotpatch-stand-in.txt" ]; then
        if ! command -v cargo >/dev/null; then
            echo "error: cargo is not on the PATH. Install Rust 1.89 or later." >&2
            exit 1
        fi
        cargo run --quiet --manifest-path "$APP_HOME/gradle/stand-in-sdk/Cargo.toml" --example stand-in-sdk \
            -- "$toolchain_sdk" || exit
    fi
    # The Android plugin refuses to run when the two variables disagree.
    unset ANDROID_SDK_ROOT
    export ANDROID_HOME="$toolchain_sdk"
}

# Succeeds if the wrapper has its distribution, or is likely to get it. Only a first run asks the network.
toolchain_wrapper_works() {
    for toolchain_mark in "${GRADLE_USER_HOME:-$HOME/.gradle}/wrapper/dists/gradle-$toolchain_version"-*/*/*.ok; do
        [ ! -f "$toolchain_mark" ] || return 0
    done
    [ ! -f "$toolchain_cache/conda/gradle-$toolchain_version/hotpatch-packages.txt" ] || return 1
    ! command -v curl >/dev/null ||
        curl --fail --head --location --max-time 10 --silent --output /dev/null "$toolchain_url"
}

case ${XDG_CACHE_HOME-} in /*) toolchain_cache=$XDG_CACHE_HOME/hotpatch ;; *) toolchain_cache=$HOME/.cache/hotpatch ;; esac
toolchain_url=$(toolchain_property distributionUrl "$APP_HOME/gradle/wrapper/gradle-wrapper.properties")
toolchain_version=${toolchain_url##*/gradle-}
toolchain_version=${toolchain_version%-*.zip}

toolchain_find_users_sdk || toolchain_use_stand_in_sdk
if ! toolchain_wrapper_works; then
    toolchain_gradle=$("$APP_HOME/scripts/conda-gradle" "$toolchain_version") || exit
    exec "$toolchain_gradle/bin/gradle" "$@"
fi
