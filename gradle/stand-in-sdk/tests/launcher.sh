#!/bin/sh
# Prints the name that it was started under, the SDK, and its last argument.
for last; do :; done
echo "${0##*/}|$ANDROID_HOME|$last"
