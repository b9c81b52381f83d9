//! The kinds of item in a dex file, and a table with a value for each kind.

use std::ops::{Index, IndexMut};

/// A kind of item. Items refer only to kinds listed before their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Section {
    /// String data. Others refer to it by index, through the table of string ids.
    Strings,
    Types,
    TypeLists,
    Protos,
    Fields,
    Methods,
    MethodHandles,
    Annotations,
    AnnotationSets,
    AnnotationRefLists,
    Directories,
    Arrays,
    CallSites,
    DebugInfo,
    Code,
    ClassData,
    Classes,
}

use Section::*;

impl Section {
    pub const ALL: [Self; 17] = [
        Strings,
        Types,
        TypeLists,
        Protos,
        Fields,
        Methods,
        MethodHandles,
        Annotations,
        AnnotationSets,
        AnnotationRefLists,
        Directories,
        Arrays,
        CallSites,
        DebugInfo,
        Code,
        ClassData,
        Classes,
    ];

    /// The sections of fixed-size items, in the order in which they follow the string ids.
    pub const TABLES: [Self; 7] = [Types, Protos, Fields, Methods, Classes, CallSites, MethodHandles];

    /// The section's type in the map list.
    pub const fn map_type(self) -> u16 {
        match self {
            Types => 2,
            Protos => 3,
            Fields => 4,
            Methods => 5,
            Classes => 6,
            CallSites => 7,
            MethodHandles => 8,
            TypeLists => 0x1001,
            AnnotationRefLists => 0x1002,
            AnnotationSets => 0x1003,
            ClassData => 0x2000,
            Code => 0x2001,
            Strings => 0x2002,
            DebugInfo => 0x2003,
            Annotations => 0x2004,
            Arrays => 0x2005,
            Directories => 0x2006,
        }
    }

    /// The size of every item, for the sections in [`Self::TABLES`].
    pub const fn item_size(self) -> Option<usize> {
        match self {
            Types | CallSites => Some(4),
            Fields | Methods | MethodHandles => Some(8),
            Protos => Some(12),
            Classes => Some(32),
            _ => None,
        }
    }

    /// Whether references to it are indices. Otherwise they are file offsets.
    #[inline]
    pub const fn is_indexed(self) -> bool {
        matches!(self, Strings) || self.item_size().is_some()
    }

    pub const fn alignment(self) -> usize {
        match self {
            Strings | Annotations | Arrays | DebugInfo | ClassData => 1,
            _ => 4,
        }
    }
}

/// One value for each [`Section`].
#[derive(Clone, Debug, Default)]
pub struct PerSection<T>([T; Section::ALL.len()]);

impl<T> PerSection<T> {
    pub fn from_fn(value: impl FnMut(Section) -> T) -> Self {
        Self(Section::ALL.map(value))
    }
}

impl<T> Index<Section> for PerSection<T> {
    type Output = T;

    #[inline]
    fn index(&self, section: Section) -> &T {
        &self.0[section as usize]
    }
}

impl<T> IndexMut<Section> for PerSection<T> {
    #[inline]
    fn index_mut(&mut self, section: Section) -> &mut T {
        &mut self.0[section as usize]
    }
}
