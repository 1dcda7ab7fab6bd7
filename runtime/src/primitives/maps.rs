//! Reading the library's `Map`, which compares and shows by its contents.
//!
//! A map is any value of the type `#empty_map | #map(Map, key, value, Map, Int)`, so one must be read to its leaves
//! to be told from another `#map(…)`.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use crate::layout::{Shape, Value};

const EMPTY: Value = Value::constant(Shape::EMPTY_MAP);

/// A key and its value.
pub(super) type Entry = (Value, Value);

/// Reads maps for as long as no value moves.
pub(super) struct MapReader {
    /// The nodes above the one being read, each with whether its own entry has been given.
    path: Vec<(Value, bool)>,
    /// The `#map(…)`s found to be no maps. Without it, a chain of them would be read once for each link.
    impostors: BTreeSet<i64>,
}

impl MapReader {
    pub const fn new() -> MapReader {
        MapReader { path: Vec::new(), impostors: BTreeSet::new() }
    }

    /// Must be called before reading on, once values may have moved.
    pub fn forget(&mut self) {
        if !self.impostors.is_empty() {
            self.impostors.clear();
        }
    }

    /// Puts the entries of `value` in `entries`, from left to right, and tells whether it is a map.
    pub fn read(&mut self, mut value: Value, entries: &mut Vec<Entry>) -> bool {
        entries.clear();
        if self.impostors.contains(&value.0) {
            return false;
        }
        loop {
            while value != EMPTY {
                if value.shape() != Shape::MAP || !value.field(4).is_int() {
                    self.impostors.extend(self.path.drain(..).map(|above| above.0.0));
                    return false;
                }
                self.path.push((value, false));
                value = value.field(0);
            }
            while self.path.pop_if(|above| above.1).is_some() {}
            let Some((node, is_given)) = self.path.last_mut() else { return true };
            entries.push((node.field(1), node.field(2)));
            (*is_given, value) = (true, node.field(3));
        }
    }
}
