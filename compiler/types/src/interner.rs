//! Hash-consing: equal values get the same small index.

use std::hash::Hash;
use std::ops::Index;
use std::sync::Arc;

use rustc_hash::FxHashMap;

/// Values are shared, so that one can be held while the arena grows.
pub(crate) struct Interner<T> {
    values: Vec<Arc<T>>,
    indices: FxHashMap<Arc<T>, u32>,
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Self { values: Vec::new(), indices: FxHashMap::default() }
    }
}

impl<T: Eq + Hash> Interner<T> {
    pub fn intern(&mut self, value: T) -> u32 {
        if let Some(index) = self.find(&value) {
            return index;
        }
        let (index, value) = (self.len(), Arc::new(value));
        self.values.push(value.clone());
        self.indices.insert(value, index);
        index
    }

    pub fn find(&self, value: &T) -> Option<u32> {
        self.indices.get(value).copied()
    }

    /// Changes a value in place. If an equal one exists, both indices stay valid.
    pub fn replace(&mut self, index: u32, value: T) {
        let value = Arc::new(value);
        let old = std::mem::replace(&mut self.values[index as usize], value.clone());
        self.indices.remove(&old);
        self.indices.entry(value).or_insert(index);
    }

    pub fn len(&self) -> u32 {
        self.values.len() as u32
    }
}

impl<T> Index<u32> for Interner<T> {
    type Output = Arc<T>;

    fn index(&self, index: u32) -> &Arc<T> {
        &self.values[index as usize]
    }
}
