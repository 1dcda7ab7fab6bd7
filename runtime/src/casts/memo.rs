//! Remembers the outcomes of deep checks, so that a list or a tree that crosses the border again and again is not
//! walked whole each time.
//!
//! Values are immutable, so an outcome holds for an address until the collector moves or frees it. Checking a value
//! again after that costs no more than the collection did.
//!
//! Remembering is slower than a plain test. So a check only tries it now and then, and keeps to it while it pays.

use alloc::vec;
use alloc::vec::Vec;

use crate::global::Global;
use crate::heap;
use crate::layout::Value;
use crate::type_test::{Guide, walk};

/// An outcome is remembered if it took this many steps to find. Recalling one counts for as many.
const WORTH_KEEPING: usize = 16;
/// The plain tests between two trials of remembering, and the walks that a trial has to recall something.
const PAUSE: i32 = 32;
const TRIAL: i32 = 2;
/// The pause after a trial whose value was too small to remember.
const LONG_PAUSE: i32 = 256;
/// The walks that go on remembering after one that recalled something.
const REWARD: i32 = 256;

/// For each start in the table: the walks that are still to remember, or below zero, minus the plain tests to come.
static CREDITS: Global<Vec<i32>> = Global::new(Vec::new());
static MEMO: Global<Memo> = Global::new(Memo {
    young: Outcomes::EMPTY,
    old: Outcomes::EMPTY,
    marks: Vec::new(),
    steps: 0,
    recalls: 0,
});

/// Gives the outcome as `sct_test` does, or `()` to leave the value to a plain test.
#[unsafe(no_mangle)]
extern "C" fn sct_test_remembering(value: Value, table: *const i64, start: Value, site: Value) -> Value {
    let (credits, index) = (CREDITS.get(), start.as_int() as usize);
    if credits.len() <= index {
        credits.resize(index + 1, -TRIAL);
    }
    let credit = &mut credits[index];
    if *credit < 0 {
        *credit = if *credit == -1 { TRIAL } else { *credit + 1 };
        return Value::UNIT;
    }
    let memo = MEMO.get();
    memo.young.forget_unless(heap::collections());
    memo.old.forget_unless(heap::cycles());
    memo.recalls = 0;
    let steps = memo.steps;
    // No target is as small as the index of a start, so that can stand for its target.
    let outcome = match memo.enter(value, index, 0) {
        Some(outcome) => Value::int(outcome as i64),
        None => walk(value, table, start, site, memo),
    };
    *credit = match *credit {
        _ if memo.recalls > 0 => REWARD,
        1 if memo.steps - steps < WORTH_KEEPING => -LONG_PAUSE,
        1 => -PAUSE,
        more => more - 1,
    };
    outcome
}

struct Memo {
    young: Outcomes,
    old: Outcomes,
    /// The values on the way to the current one whose outcomes may be remembered.
    marks: Vec<Mark>,
    steps: usize,
    recalls: usize,
}

struct Mark {
    key: Key,
    depth: usize,
    steps: usize,
}

/// A block, and the target that it was taken to.
type Key = (Value, u32);

impl Memo {
    fn outcomes(&mut self, block: Value) -> &mut Outcomes {
        if heap::is_young(block) { &mut self.young } else { &mut self.old }
    }
}

impl Guide for Memo {
    const ALLOWS_SHORT_CUTS: bool = false;

    fn enter(&mut self, value: Value, target: usize, depth: usize) -> Option<usize> {
        if !value.is_block() {
            return None;
        }
        let key = (value, target as u32);
        if let Some(outcome) = self.outcomes(value).get(key) {
            self.steps += WORTH_KEEPING;
            self.recalls += 1;
            return Some(outcome);
        }
        // Along a list, only every few cells are marked.
        if self.marks.last().is_none_or(|last| last.depth < depth || self.steps - last.steps >= WORTH_KEEPING)
        {
            self.marks.push(Mark { key, depth, steps: self.steps });
        }
        self.steps += 1;
        None
    }

    fn leave(&mut self, outcome: usize, depth: usize) {
        while let Some(Mark { key, steps, .. }) = self.marks.pop_if(|mark| mark.depth == depth) {
            if self.steps - steps >= WORTH_KEEPING {
                self.outcomes(key.0).insert(key, outcome);
            }
        }
    }
}

/// A hash table for the blocks of one generation. It is at most half full.
struct Outcomes {
    entries: Vec<Entry>,
    count: usize,
    /// How often the blocks had moved when it was filled.
    moves: u64,
}

#[derive(Clone, Copy)]
struct Entry {
    block: Value,
    target: u32,
    outcome: u32,
}

impl Entry {
    const VACANT: Entry = Entry { block: Value(0), target: 0, outcome: 0 };

    fn is_vacant(&self) -> bool {
        self.block == Entry::VACANT.block
    }
}

impl Outcomes {
    const EMPTY: Outcomes = Outcomes { entries: Vec::new(), count: 0, moves: 0 };
    const SMALLEST: usize = 1024;

    fn forget_unless(&mut self, moves: u64) {
        if self.moves != moves || self.entries.is_empty() {
            *self = Outcomes { entries: vec![Entry::VACANT; Outcomes::SMALLEST], count: 0, moves };
        }
    }

    /// The entry that has a key, or else the vacant one where it belongs.
    fn find(&mut self, key: Key) -> &mut Entry {
        let mask = self.entries.len() - 1;
        let mut index = ((key.0.0 as usize).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) & mask;
        while !self.entries[index].is_vacant()
            && (self.entries[index].block, self.entries[index].target) != key
        {
            index = (index + 1) & mask;
        }
        &mut self.entries[index]
    }

    fn get(&mut self, key: Key) -> Option<usize> {
        Some(self.find(key)).filter(|entry| !entry.is_vacant()).map(|entry| entry.outcome as usize)
    }

    fn insert(&mut self, key: Key, outcome: usize) {
        *self.find(key) = Entry { block: key.0, target: key.1, outcome: outcome as u32 };
        self.count += 1;
        if 2 * self.count > self.entries.len() {
            let larger = vec![Entry::VACANT; 2 * self.entries.len()];
            for entry in
                core::mem::replace(&mut self.entries, larger).into_iter().filter(|it| !it.is_vacant())
            {
                *self.find((entry.block, entry.target)) = entry;
            }
        }
    }
}
