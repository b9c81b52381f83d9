//! Reads and writes zips, opens keystores and signs JARs.
