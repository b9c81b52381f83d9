#!/bin/sh
# Lays out conda-forge's package of Gradle, with launcher.sh as its program.
while [ "$1" != --prefix ]; do shift; done
mkdir -p "$2/bin" "$2/share/gradle/bin"
cp "$(dirname "$(readlink -f "$0")")/launcher.sh" "$2/share/gradle/bin/gradle"
ln -s ../share/gradle/bin/gradle "$2/bin/gradle"
