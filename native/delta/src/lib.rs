//! DexDiff and bsdiff, as Tinker's device library applies them.
