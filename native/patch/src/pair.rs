//! Two versions of one thing.

use crate::Result;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Pair<T> {
    /// In the APK that users have installed.
    pub base: T,
    /// In the fixed APK.
    pub fix: T,
}

impl<T> Pair<T> {
    pub fn as_ref(&self) -> Pair<&T> {
        Pair { base: &self.base, fix: &self.fix }
    }

    pub fn as_mut(&mut self) -> Pair<&mut T> {
        Pair { base: &mut self.base, fix: &mut self.fix }
    }

    pub fn map<U>(self, mut change: impl FnMut(T) -> U) -> Pair<U> {
        Pair { base: change(self.base), fix: change(self.fix) }
    }

    pub fn try_map<U>(self, mut change: impl FnMut(T) -> Result<U>) -> Result<Pair<U>> {
        Ok(Pair { base: change(self.base)?, fix: change(self.fix)? })
    }

    pub fn zip<U>(self, other: Pair<U>) -> Pair<(T, U)> {
        Pair { base: (self.base, other.base), fix: (self.fix, other.fix) }
    }

    pub fn agree(&self) -> bool
    where
        T: PartialEq,
    {
        self.base == self.fix
    }
}

impl<T> Pair<Option<T>> {
    pub fn both(self) -> Option<Pair<T>> {
        Some(Pair { base: self.base?, fix: self.fix? })
    }
}

impl<T> IntoIterator for Pair<T> {
    type Item = T;
    type IntoIter = std::array::IntoIter<T, 2>;

    fn into_iter(self) -> Self::IntoIter {
        [self.base, self.fix].into_iter()
    }
}
