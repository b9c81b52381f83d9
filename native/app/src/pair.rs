//! Two versions of one thing.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::Result;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pair<T> {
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

    /// Works on both versions at once.
    pub fn try_map_in_parallel<U: Send>(self, change: impl Fn(T) -> Result<U> + Sync) -> Result<Pair<U>>
    where
        T: Send,
    {
        let (base, fix) = rayon::join(|| change(self.base), || change(self.fix));
        Ok(Pair { base: base?, fix: fix? })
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
    pub fn in_base(base: T) -> Self {
        Self { base: Some(base), fix: None }
    }

    pub fn in_fix(fix: T) -> Self {
        Self { base: None, fix: Some(fix) }
    }

    pub fn both(self) -> Option<Pair<T>> {
        Some(Pair { base: self.base?, fix: self.fix? })
    }
}

impl<I: IntoIterator> Pair<I> {
    /// Matches up the items of the two lists. Of several with one key, the last counts.
    pub fn by_key<K: Eq + Hash>(self, key: impl Fn(&I::Item) -> K) -> FxHashMap<K, Pair<Option<I::Item>>> {
        let mut matched = FxHashMap::<K, Pair<Option<I::Item>>>::default();
        for item in self.base {
            let place = matched.entry(key(&item)).or_default();
            place.base = Some(item);
        }
        for item in self.fix {
            let place = matched.entry(key(&item)).or_default();
            place.fix = Some(item);
        }
        matched
    }
}

impl<T> IntoIterator for Pair<T> {
    type Item = T;
    type IntoIter = std::array::IntoIter<T, 2>;

    fn into_iter(self) -> Self::IntoIter {
        [self.base, self.fix].into_iter()
    }
}
