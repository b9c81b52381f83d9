//! Judged by the JDK, apksigner and OpenSSL, which must be on the path.

mod keystores;
mod signing;
mod tools;
mod verifying;
mod zips;
