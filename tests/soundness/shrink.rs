//! Makes a failing program small: it drops lines, and replaces expressions by their parts, while it still fails.

use std::cmp::Reverse;
use std::ops::Range;

use crate::judge::{MAIN, resolved};
use crate::setting;

const MAX_TRIES: u64 = 4000;

pub fn shrink(source: &str, mut still_fails: impl FnMut(&str) -> bool) -> String {
    let (mut source, mut tries) = (source.to_owned(), 0..setting("SOUNDNESS_SHRINK", MAX_TRIES));
    let mut is_better = |candidate: &str| {
        !tries.is_empty()
            && resolved(candidate).1.is_empty()
            && tries.next().is_some()
            && still_fails(candidate)
    };
    loop {
        let before = source.len();
        // After a success, the search goes on from the same rank among the new edits.
        let mut rank = 0;
        while let Some((skipped, smaller)) =
            edits(&source).skip(rank).enumerate().find(|(_, it)| is_better(it))
        {
            (rank, source) = (rank + skipped, smaller);
        }
        if source.len() == before {
            return source;
        }
    }
}

/// The programs that are one step smaller, the largest steps first.
fn edits(source: &str) -> impl Iterator<Item = String> + use<> {
    let (program, ..) = resolved(source);
    let spans = program.exprs.values().map(|expr| expr.span).filter(|span| span.file == MAIN);
    let mut exprs: Vec<Range<usize>> = spans.map(|span| span.range()).collect();
    exprs.sort_by_key(|range| Reverse(range.len()));
    let mut edits: Vec<(Range<usize>, String)> = Vec::new();
    let ends: Vec<usize> = [0].into_iter().chain(source.match_indices('\n').map(|(at, _)| at + 1)).collect();
    for lines in [3, 2, 1] {
        edits.extend(ends.windows(lines + 1).map(|ends| (ends[0]..ends[lines], String::new())));
    }
    for (index, outer) in exprs.iter().enumerate() {
        let parts =
            exprs[index + 1..].iter().filter(|part| outer.start <= part.start && part.end <= outer.end);
        let parts = parts.take(8).map(|part| source[part.clone()].to_owned());
        edits.extend(
            ["0".to_owned(), "panic(\"\")".to_owned()]
                .into_iter()
                .chain(parts)
                .map(|text| (outer.clone(), text)),
        );
    }
    edits.retain(|(range, text)| text.len() < range.len());
    edits.sort_by_key(|(range, _)| Reverse(range.len()));
    let source = source.to_owned();
    edits.into_iter().map(move |(range, text)| [&source[..range.start], &text, &source[range.end..]].concat())
}
