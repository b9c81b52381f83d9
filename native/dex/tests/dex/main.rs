//! Comparing and validating classes. Composing and damaged files are tested with DexDiff, which Tinker can judge.

mod compare;
mod validate;

fn class(body: &str) -> String {
    format!(".class public Lapp/Main;\n.super Ljava/lang/Object;\n{body}\n")
}
