//! Holds the manual's tables to the product, in both directions: nothing is undocumented, and nothing is made up.

mod findings;
mod flags;
mod links;
mod markdown;
mod report;

use std::collections::BTreeSet;
use std::fmt::Debug;

#[track_caller]
fn assert_documented<T: Debug + Ord>(what: &str, in_docs: &BTreeSet<T>, in_product: &BTreeSet<T>) {
    assert!(!in_product.is_empty(), "the product shows no {what}");
    let undocumented: Vec<_> = in_product.difference(in_docs).collect();
    let made_up: Vec<_> = in_docs.difference(in_product).collect();
    assert!(in_docs == in_product, "{what}: the docs lack {undocumented:?}, and the product lacks {made_up:?}");
}
