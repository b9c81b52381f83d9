//! Reads, compares and writes dex files.
