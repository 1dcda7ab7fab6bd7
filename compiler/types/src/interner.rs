//! Hash-consing: equal values get the same small index.

use std::hash::{BuildHasher, Hash};
use std::ops::Index;
use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

pub(crate) trait Interned: Eq + Hash {
    /// The index of the one part that this value is no more than, as a clause may be one atom. Most values are such,
    /// and are found by it without hashing.
    fn only_part(&self) -> Option<u32> {
        None
    }
}

/// Values are shared, so that one can be held while the arena grows.
pub(crate) struct Interner<T> {
    values: Vec<Arc<T>>,
    /// Each index with its value's hash, so that the table grows without reading the values.
    hashed: HashTable<(u32, u32)>,
    by_only_part: Vec<u32>,
}

const NONE: u32 = u32::MAX;

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Self { values: Vec::new(), hashed: HashTable::new(), by_only_part: Vec::new() }
    }
}

fn short_hash(value: &impl Hash) -> u32 {
    FxBuildHasher.hash_one(value) as u32
}

/// The table reads both ends of a hash.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl<T: Interned> Interner<T> {
    pub fn intern(&mut self, value: T) -> u32 {
        let index = self.find_or_enter(&value, self.len());
        if index == self.len() {
            self.values.push(Arc::new(value));
        }
        index
    }

    /// The index of an equal value, or else `index`, which is to hold this one.
    fn find_or_enter(&mut self, value: &T, index: u32) -> u32 {
        if let Some(part) = value.only_part().map(|part| part as usize) {
            if self.by_only_part.len() <= part {
                self.by_only_part.resize(2 * part + 1, NONE);
            }
            if self.by_only_part[part] == NONE {
                self.by_only_part[part] = index;
            }
            return self.by_only_part[part];
        }
        let hash = short_hash(value);
        let is_equal = |it: &(u32, u32)| it.1 == hash && *self.values[it.0 as usize] == *value;
        self.hashed.entry(spread(hash), is_equal, |it| spread(it.1)).or_insert((index, hash)).get().0
    }

    /// The value that is no more than this part.
    pub fn find_by_part(&self, part: u32) -> Option<u32> {
        self.by_only_part.get(part as usize).copied().filter(|&index| index != NONE)
    }

    /// Changes a value that has several parts in place. If an equal one exists, both indices stay valid.
    pub fn replace(&mut self, index: u32, value: T) {
        let hash = short_hash(&*self.values[index as usize]);
        if let Ok(entry) = self.hashed.find_entry(spread(hash), |it| it.0 == index) {
            entry.remove();
        }
        self.find_or_enter(&value, index);
        self.values[index as usize] = Arc::new(value);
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
