//! Sets of integers, as the sorted points at which membership flips.

use smallvec::{SmallVec, smallvec};

use crate::connectives::Connective;

/// `[a, b, c, d]` is `a..b` and `c..d`, ends excluded. Points strictly increase, so equal sets are equal.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Ranges(SmallVec<[i64; 2]>);

impl Ranges {
    /// From `first` to `last`, both included. `last` is below `i64::MAX`.
    pub fn span(first: i64, last: i64) -> Self {
        if first <= last { Self(smallvec![first, last + 1]) } else { Self::default() }
    }

    /// The union of some spans, ends included, in any order.
    pub fn from_spans(mut spans: Vec<(i64, i64)>) -> Self {
        spans.sort();
        let mut flips = SmallVec::<[i64; 2]>::new();
        for (first, last) in spans {
            match flips.last_mut() {
                Some(end) if first <= *end => *end = (last + 1).max(*end),
                _ => flips.extend([first, last + 1]),
            }
        }
        Self(flips)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn len(&self) -> usize {
        self.0.len() / 2
    }

    /// The maximal spans, ends included.
    pub fn spans(&self) -> impl Iterator<Item = (i64, i64)> {
        self.0.chunks_exact(2).map(|pair| (pair[0], pair[1] - 1))
    }

    /// Whether `first..=last` is wholly inside or wholly outside; `None` if it straddles a flip.
    fn holds(&self, (first, last): (i64, i64)) -> Option<bool> {
        let flips = self.0.partition_point(|&point| point <= first);
        self.0.get(flips).is_none_or(|&next| next > last).then_some(flips % 2 == 1)
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        self.spans().all(|span| other.holds(span) == Some(true))
    }

    pub fn is_disjoint(&self, other: &Self) -> bool {
        let (few, many) = if self.len() <= other.len() { (self, other) } else { (other, self) };
        few.spans().all(|span| many.holds(span) == Some(false))
    }

    pub fn combine(&self, connective: Connective, other: &Self) -> Self {
        let (left, right) = (&self.0[..], &other.0[..]);
        let mut flips = SmallVec::new();
        let (mut i, mut j) = (0, 0);
        while let Some(&point) = left.get(i).into_iter().chain(right.get(j)).min() {
            i += usize::from(left.get(i) == Some(&point));
            j += usize::from(right.get(j) == Some(&point));
            if connective.holds(i % 2 == 1, j % 2 == 1) != (flips.len() % 2 == 1) {
                flips.push(point);
            }
        }
        Self(flips)
    }
}
