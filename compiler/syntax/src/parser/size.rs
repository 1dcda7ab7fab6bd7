//! Holds the tree to the limits on its height and width.

use super::Parser;
use crate::limits::{MAX_DEPTH, MAX_ENTRIES};
use crate::{Diagnostic, Kind};

impl Parser<'_> {
    fn stop(&mut self, message: String, advice: &str) {
        if !self.stopped {
            self.errors.push(Diagnostic::error(Kind::Limit, self.span(), message).with_note(advice));
        }
        self.stopped = true;
        self.position = self.tokens.len() - 1;
    }

    fn reach(&mut self, depth: u32) {
        self.peak = self.peak.max(depth);
        if depth > MAX_DEPTH {
            let message = format!("this is nested more than {MAX_DEPTH} levels deep");
            self.stop(
                message,
                "each bracket, operator, call and `else if` is a level; name some of the parts",
            );
        }
    }

    /// Parses a child of the current node.
    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        self.reach(self.depth);
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// Parses a chain that leans left, such as `a + b + c`. The tree grows there without the parser
    /// recursing, so `parse` calls `sink` each time that it puts a new node above all that it has read.
    pub(super) fn chain<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.peak, self.depth);
        let result = parse(self);
        self.peak = self.peak.max(outer);
        result
    }

    pub(super) fn sink(&mut self) {
        self.reach(self.peak + 1);
    }

    pub(super) fn limit_entries(&mut self, count: usize) {
        if count > MAX_ENTRIES {
            self.stop(format!("this has more than {MAX_ENTRIES} entries"), "split it into smaller parts");
        }
    }
}
