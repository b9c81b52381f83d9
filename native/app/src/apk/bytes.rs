//! The content of an entry, in a form that can be kept beside its archive.

use std::borrow::Cow;
use std::ops::{Deref, Range};
use std::sync::Arc;

use hotpatch_apk::{Archive, Entry};

use crate::Result;

/// Cloning copies no content.
#[derive(Clone)]
pub enum Bytes {
    /// A stored entry, which stays in the mapped file.
    Mapped {
        archive: Arc<Archive>,
        range: Range<usize>,
    },
    Owned(Arc<Vec<u8>>),
}

impl Bytes {
    pub(super) fn read(archive: &Arc<Archive>, entry: &Entry) -> Result<Self> {
        Ok(match archive.read(entry)? {
            Cow::Borrowed(stored) => {
                let start = stored.as_ptr().addr() - archive.bytes().as_ptr().addr();
                Self::Mapped { archive: Arc::clone(archive), range: start..start + stored.len() }
            }
            Cow::Owned(inflated) => inflated.into(),
        })
    }
}

impl From<Vec<u8>> for Bytes {
    fn from(content: Vec<u8>) -> Self {
        Self::Owned(Arc::new(content))
    }
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Self::Mapped { archive, range } => &archive.bytes()[range.clone()],
            Self::Owned(content) => content,
        }
    }
}
