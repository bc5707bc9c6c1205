//! Named entries that remember their order.

use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A replaced entry keeps its place, so retyping an equation does not move its column.
#[derive(Clone, Debug)]
pub(super) struct Table<T> {
    entries: FxHashMap<Arc<str>, (usize, Arc<T>)>,
    added: usize,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { entries: FxHashMap::default(), added: 0 }
    }
}

impl<T> Table<T> {
    pub fn get(&self, key: &str) -> Option<&T> {
        self.entries.get(key).map(|(_, entry)| &**entry)
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn has(&self, key: &str) -> bool {
        self.entries.contains_key(key)
    }

    pub fn insert(&mut self, key: &str, entry: T) {
        let place = self.entries.get(key).map_or(self.added, |(place, _)| *place);
        self.added += 1;
        self.entries.insert(key.into(), (place, Arc::new(entry)));
    }

    pub fn remove(&mut self, key: &str) -> bool {
        self.entries.remove(key).is_some()
    }

    /// Whether any entry was removed.
    pub fn remove_where(&mut self, unwanted: impl Fn(&T) -> bool) -> bool {
        let before = self.entries.len();
        self.entries.retain(|_, (_, entry)| !unwanted(entry));
        self.entries.len() < before
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.entries.keys().map(|key| &**key)
    }

    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.entries.values().map(|(_, entry)| &**entry)
    }

    pub fn in_order(&self) -> Vec<&T> {
        self.keyed().map(|(_, entry)| entry).collect()
    }

    /// The entries in order, with their keys.
    pub fn keyed(&self) -> impl Iterator<Item = (&str, &T)> {
        let mut entries: Vec<_> = self.entries.iter().collect();
        entries.sort_unstable_by_key(|(_, (place, _))| *place);
        entries.into_iter().map(|(key, (_, entry))| (&**key, &**entry))
    }
}
