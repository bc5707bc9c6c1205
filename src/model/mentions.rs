//! The names that some formulas use, directly or through definitions.

use super::Model;
use super::facts::Entry;
use crate::syntax::Symbol;
use rustc_hash::FxHashMap;
use std::collections::hash_map;

/// Each name, and where it is first used.
pub(super) type Mentions<'m> = FxHashMap<&'m str, &'m Symbol>;

impl Model {
    pub(super) fn mention<'m>(
        &'m self,
        mentions: &mut Mentions<'m>,
        symbols: impl IntoIterator<Item = &'m Symbol>,
    ) {
        let mut queue: Vec<&Symbol> =
            symbols.into_iter().filter(|symbol| !symbol.qualified).collect();
        let mut next = 0;
        while let Some(&symbol) = queue.get(next) {
            next += 1;
            if let hash_map::Entry::Vacant(place) = mentions.entry(&symbol.name) {
                place.insert(symbol);
                let definition = self.definitions.get(&symbol.name);
                queue.extend(definition.into_iter().flat_map(Entry::outer_symbols));
            }
        }
    }
}
