//! Every public item of the released crates, used as a caller would use it.
//!
//! The compiler is the test: nothing here runs, and this binary stops compiling if an item goes or changes its type.
//! Where an item is generic, `u8` or a function pointer stands for the caller's type.

use std::marker::PhantomData;

/// Stands for a value that the caller has.
fn any<T>() -> T {
    unreachable!("the uses are compiled, and never run")
}

/// `Type: Trait, Trait;`
macro_rules! types {
    ($($type:ty: $($bound:path),*;)*) => {
        $(const _: fn() = || {
            fn implements<T: $($bound +)*>() {}
            implements::<$type>();
        };)*
    };
}

/// `Alias = Type;`
macro_rules! aliases {
    ($($alias:ty = $type:ty;)*) => {
        $(const _: fn() = || super::is_same::<$alias>(std::marker::PhantomData::<$type>);)*
    };
}

fn is_same<T>(_: PhantomData<T>) {}

/// `Struct { field: Type }`, with numbers for the fields of a tuple.
macro_rules! fields {
    ($($struct:ty { $($field:tt: $type:ty),* })*) => {
        $($(const _: fn() = || {
            let _: &$type = &super::any::<&$struct>().$field;
        };)*)*
    };
}

/// `Enum::Variant { field: Type }`, with numbers for the fields of a tuple.
macro_rules! variants {
    ($($($variant:ident)::+ { $($field:tt: $type:ty),* })*) => {
        $(variants!(@one [$($variant)::+] $($field: $type),*);)*
    };
    (@one [$($variant:tt)+]) => {
        const _: fn() = || {
            let _ = $($variant)+;
        };
    };
    (@one $variant:tt $($field:tt: $type:ty),+) => {
        $(variants!(@field $variant $field: $type);)+
    };
    (@field [$($variant:tt)+] $field:tt: $type:ty) => {
        const _: fn() = || {
            if let Some($($variant)+ { $field: value, .. }) = super::any() {
                let _: $type = value;
            }
        };
    };
}

/// `NAME: Type;`
macro_rules! constants {
    ($($name:path: $type:ty;)*) => {
        $(const _: fn() = || {
            let _: $type = $name;
        };)*
    };
}

/// `function(Argument) -> Result;`, with a method's receiver as its first argument.
macro_rules! functions {
    ($($($function:ident)::+ ($($argument:ty),*) -> $result:ty;)*) => {
        $(const _: fn() = || {
            let _: $result = $($function)::+($(super::any::<$argument>()),*);
        };)*
    };
}

/// `function(Argument) -> Item;`, for a function that returns `impl Iterator`.
macro_rules! iterators {
    ($($($function:ident)::+ ($($argument:ty),*) -> $item:ty;)*) => {
        $(const _: fn() = || {
            let _: Option<$item> = $($function)::+($(super::any::<$argument>()),*).next();
        };)*
    };
}

mod apk;
mod delta;
mod dex;
mod patch;
mod res;
