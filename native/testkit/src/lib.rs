//! Real tools for hotpatch's tests: fixture builders and Tinker's published appliers.
