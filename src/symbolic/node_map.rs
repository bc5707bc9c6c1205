//! Values by node, without hashing.

use super::Id;
use std::ops::Index;

/// Handles are dense, but a small formula in a huge graph has few of them. So room is made in pages
/// of this many.
const PAGE: usize = 64;

#[derive(Clone, Debug)]
pub(crate) struct NodeMap<T> {
    pages: Vec<Option<Box<[Option<T>; PAGE]>>>,
}

pub(crate) type NodeSet = NodeMap<()>;

impl<T> Default for NodeMap<T> {
    fn default() -> Self {
        Self { pages: Vec::new() }
    }
}

impl<T> NodeMap<T> {
    #[inline]
    pub fn get(&self, id: Id) -> Option<&T> {
        self.pages.get(id.index() / PAGE)?.as_ref()?[id.index() % PAGE].as_ref()
    }

    #[inline]
    pub fn has(&self, id: Id) -> bool {
        self.get(id).is_some()
    }

    /// The place of a node's value, which is made if need be.
    #[inline]
    pub fn place(&mut self, id: Id) -> &mut Option<T> {
        let page = id.index() / PAGE;
        if self.pages.get(page).is_none_or(Option::is_none) {
            self.add_page(page);
        }
        &mut self.pages[page].as_mut().expect("the page is there now")[id.index() % PAGE]
    }

    #[cold]
    fn add_page(&mut self, page: usize) {
        if page >= self.pages.len() {
            self.pages.resize_with(page + 1, || None);
        }
        self.pages[page] = Some(Box::new([const { None }; PAGE]));
    }

    #[inline]
    pub fn insert(&mut self, id: Id, value: T) {
        *self.place(id) = Some(value);
    }
}

impl<T> Index<Id> for NodeMap<T> {
    type Output = T;

    #[inline]
    fn index(&self, id: Id) -> &T {
        self.get(id).expect("a pass visits operands before their users")
    }
}

impl<T> FromIterator<(Id, T)> for NodeMap<T> {
    fn from_iter<I: IntoIterator<Item = (Id, T)>>(values: I) -> Self {
        let mut map = Self::default();
        values.into_iter().for_each(|(id, value)| map.insert(id, value));
        map
    }
}

impl Extend<Id> for NodeSet {
    #[inline]
    fn extend<I: IntoIterator<Item = Id>>(&mut self, ids: I) {
        ids.into_iter().for_each(|id| self.insert(id, ()));
    }
}
