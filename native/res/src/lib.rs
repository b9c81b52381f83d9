//! Reads Android's resource table, binary XML and id files.
