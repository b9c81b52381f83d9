//! What users rely on: that the manual describes the product, and that what the release offered stays.

mod manual;
mod project;
mod released;
