//! Named entries that remember their order.

use crate::syntax::Name;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A replaced entry keeps its place, so retyping an equation does not move its column. Clones share
/// their contents until one of them changes.
#[derive(Debug)]
pub(super) struct Table<T>(Arc<Contents<T>>);

#[derive(Clone, Debug)]
struct Contents<T> {
    places: FxHashMap<Name, usize>,
    /// A removed entry leaves a gap.
    entries: Vec<Option<(Name, Arc<T>)>>,
}

impl<T> Clone for Table<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self(Arc::new(Contents { places: FxHashMap::default(), entries: Vec::new() }))
    }
}

impl<T: Clone> Table<T> {
    #[inline]
    pub fn get(&self, key: &str) -> Option<&T> {
        self.0.entries[*self.0.places.get(key)?].as_ref().map(|(_, entry)| &**entry)
    }

    pub fn len(&self) -> usize {
        self.0.places.len()
    }

    pub fn has(&self, key: &str) -> bool {
        self.0.places.contains_key(key)
    }

    pub fn reserve(&mut self, more: usize) {
        let Contents { places, entries } = Arc::make_mut(&mut self.0);
        places.reserve(more);
        entries.reserve(more);
    }

    pub fn insert(&mut self, key: Name, entry: T) {
        let Contents { places, entries } = Arc::make_mut(&mut self.0);
        match places.insert(key.clone(), entries.len()) {
            None => entries.push(Some((key, Arc::new(entry)))),
            Some(place) => {
                places.insert(key.clone(), place);
                entries[place] = Some((key, Arc::new(entry)));
            }
        }
    }

    pub fn remove(&mut self, key: &str) -> bool {
        let Contents { places, entries } = Arc::make_mut(&mut self.0);
        places.remove(key).and_then(|place| entries[place].take()).is_some()
    }

    /// Whether any entry was removed.
    pub fn remove_where(&mut self, unwanted: impl Fn(&T) -> bool) -> bool {
        let Contents { places, entries } = Arc::make_mut(&mut self.0);
        let before = places.len();
        places.retain(|_, place| entries[*place].take_if(|(_, entry)| unwanted(entry)).is_none());
        places.len() < before
    }

    /// In no order.
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.0.places.keys().map(Name::as_str)
    }

    pub fn in_order(&self) -> impl Iterator<Item = &T> {
        self.keyed().map(|(_, entry)| entry)
    }

    /// The entries in order, with their keys.
    pub fn keyed(&self) -> impl Iterator<Item = (&Name, &T)> {
        self.0.entries.iter().flatten().map(|(key, entry)| (key, &**entry))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_keeps_the_order_and_leaves_clones_alone() {
        let mut table = Table::default();
        for (key, entry) in [("a", 1), ("b", 2), ("c", 3), ("d", 4)] {
            table.insert(key.into(), entry);
        }
        let before = table.clone();
        assert!(table.remove("a") && table.remove_where(|&entry| entry == 4));
        table.insert("a".into(), 5);
        table.insert("b".into(), 6);
        assert_eq!(Vec::from_iter(table.in_order()), [&6, &3, &5]);
        assert_eq!((table.len(), table.get("b"), table.get("d")), (3, Some(&6), None));
        assert_eq!(Vec::from_iter(before.in_order()), [&1, &2, &3, &4]);
    }
}
