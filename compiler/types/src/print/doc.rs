//! Text with holes. Variables and anonymous recursive types get their names last, in order of appearance.

use std::rc::Rc;

use crate::{Repeat, Type, Var};

/// How tightly a piece of syntax holds together, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Arrow,
    Union,
    Intersection,
    Atom,
}

#[derive(Clone)]
pub(super) enum Piece {
    Text(String),
    Var(Var),
    Recursive(Type),
    Doc(Doc),
}

#[derive(Clone)]
pub(super) struct Doc {
    level: Level,
    pub pieces: Rc<[Piece]>,
    /// Roughly the length of the text.
    pub width: usize,
}

impl Doc {
    fn new(level: Level, pieces: Vec<Piece>) -> Self {
        let width = |piece: &Piece| match piece {
            Piece::Text(text) => text.len(),
            Piece::Var(_) | Piece::Recursive(_) => 2,
            Piece::Doc(doc) => doc.width,
        };
        Self { level, width: pieces.iter().map(width).fold(0, usize::saturating_add), pieces: pieces.into() }
    }

    pub fn piece(piece: Piece) -> Self {
        Self::new(Level::Atom, vec![piece])
    }

    pub fn text(text: impl Into<String>) -> Self {
        Self::piece(Piece::Text(text.into()))
    }

    /// The items between two brackets, with commas.
    pub fn enclosed(open: impl Into<String>, items: Vec<Doc>, close: &str) -> Self {
        let items = Self::joined(Level::Arrow, ", ", items);
        Self::new(Level::Atom, vec![Piece::Text(open.into()), Piece::Doc(items), Piece::Text(close.into())])
    }

    /// A name, with its arguments if it has any.
    pub fn applied(name: &str, arguments: Vec<Doc>) -> Self {
        if arguments.is_empty() {
            Self::text(name)
        } else {
            Self::enclosed(format!("{name}("), arguments, ")")
        }
    }

    pub fn prefixed(self, prefix: impl Into<String>) -> Self {
        Self::new(self.level, vec![Piece::Text(prefix.into()), Piece::Doc(self)])
    }

    /// As an item of a list type.
    pub fn into_item(self, is_splice: bool, repeat: Repeat) -> Self {
        let suffix = match repeat {
            Repeat::Once => "",
            Repeat::Optional => "?",
            Repeat::Star => "*",
            Repeat::Plus => "+",
        };
        Self::enclosed(if is_splice { ".." } else { "" }, vec![self], suffix)
    }

    /// In parentheses, unless it holds together at `level`.
    fn at(self, level: Level) -> Self {
        if self.level >= level { self } else { Self::enclosed("(", vec![self], ")") }
    }

    fn joined(level: Level, separator: &str, mut items: Vec<Doc>) -> Self {
        if items.len() == 1 {
            return items.remove(0);
        }
        let pieces =
            items.into_iter().flat_map(|item| [Piece::Text(separator.into()), Piece::Doc(item.at(level))]);
        Self::new(level, pieces.skip(1).collect())
    }

    pub fn union(members: Vec<Doc>) -> Self {
        if members.is_empty() { Self::text("Empty") } else { Self::joined(Level::Union, " | ", members) }
    }

    pub fn negated(self) -> Self {
        self.at(Level::Atom).prefixed("~")
    }

    /// What is in all of `kept` and in none of `removed`.
    pub fn intersection(kept: Vec<Doc>, removed: Vec<Doc>) -> Self {
        if kept.is_empty() {
            return if removed.is_empty() { Self::text("Any") } else { Self::union(removed).negated() };
        }
        let kept = Self::joined(Level::Intersection, " & ", kept);
        let removed = removed.into_iter().map(|doc| doc.at(Level::Atom));
        Self::joined(Level::Intersection, " \\ ", std::iter::once(kept).chain(removed).collect())
    }

    pub fn arrow(domain: Doc, result: Doc) -> Self {
        Self::joined(Level::Arrow, " -> ", vec![domain.at(Level::Union), result])
    }
}
