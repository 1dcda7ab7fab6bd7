//! Hash tables of constant strings for the runtime's tables, with no collisions where that is cheap to find.

use setc_runtime::layout::WORD;
use setc_runtime::table::TextKey;

/// The strings that a search for a factor may hash in all, at each size of table.
const EFFORT: usize = 2_000;
/// How often a table may double, from twice as many slots as strings, to be rid of collisions.
const DOUBLINGS: u32 = 2;

pub(super) struct TextTable {
    pub factor: u64,
    pub bits: u32,
    pub slots: Vec<Slot>,
}

#[derive(Clone, Default)]
pub(super) struct Slot {
    /// The key and the index of a string.
    pub text: Option<(TextKey, usize)>,
    /// Whether the search for some string goes on from here.
    pub is_passed: bool,
}

/// The words of a string, as memory holds them.
pub(super) fn words(text: &str) -> impl DoubleEndedIterator<Item = u64> {
    text.as_bytes().chunks(WORD).map(|chunk| chunk.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)))
}

impl TextTable {
    pub fn of<'a>(texts: impl Iterator<Item = &'a str>) -> TextTable {
        let key = |text: &str| TextKey {
            first: words(text).next().unwrap_or(0),
            last: words(text).next_back().unwrap_or(0),
            length: text.len() as u64,
        };
        let keys: Vec<TextKey> = texts.map(key).collect();
        let fewest_bits = (2 * keys.len().max(1)).next_power_of_two().ilog2();
        let first = 0x9e37_79b9_7f4a_7c15_u64;
        let factors =
            std::iter::successors(Some(first), |last| Some((last ^ last >> 29).wrapping_mul(first) | 1));
        let tries = (fewest_bits..=fewest_bits + DOUBLINGS).flat_map(|bits| {
            factors.clone().take(EFFORT / keys.len().max(1)).map(move |factor| (factor, bits))
        });
        let mut taken = vec![usize::MAX; 1 << (fewest_bits + DOUBLINGS)];
        let perfect = tries.enumerate().find(|&(attempt, (factor, bits))| {
            keys.iter().all(|key| std::mem::replace(&mut taken[key.slot(factor, bits)], attempt) != attempt)
        });
        let (factor, bits) = perfect.map_or((first, fewest_bits), |found| found.1);
        let mut slots = vec![Slot::default(); 1 << bits];
        for (index, key) in keys.into_iter().enumerate() {
            let mut slot = key.slot(factor, bits);
            while slots[slot].text.is_some() {
                slots[slot].is_passed = true;
                slot += 1;
                slots.resize(slots.len().max(slot + 1), Slot::default());
            }
            slots[slot].text = Some((key, index));
        }
        TextTable { factor, bits, slots }
    }
}
