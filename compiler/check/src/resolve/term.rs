//! Written types with their names resolved and their aliases still folded.

use setc_syntax::{Span, ast};
use setc_types::{Name, Repeat, Type, Var};

use super::alias::AliasId;

pub(super) struct Term {
    pub head: Head,
    pub parts: Vec<Term>,
}

impl Term {
    pub fn leaf(head: Head) -> Term {
        Term { head, parts: Vec::new() }
    }

    /// Every alias that it names.
    pub fn aliases(&self) -> Vec<AliasId> {
        let (mut aliases, mut pending) = (Vec::new(), vec![self]);
        while let Some(term) = pending.pop() {
            pending.extend(&term.parts);
            if let Head::Alias(alias) = term.head {
                aliases.push(alias);
            }
        }
        aliases
    }
}

pub(super) enum Head {
    /// Stands where an error was already reported.
    Invalid,
    /// A constant or a range.
    Literal(Type),
    Builtin(Builtin),
    Var(Var),
    /// A parameter of the alias whose body this is.
    Param(Type),
    Alias(AliasId),
    Tuple,
    Tag(Name),
    /// One for each part.
    List(Vec<Place>),
    /// Each label, and whether it is optional. One more part, after theirs, is a row variable.
    Record {
        labels: Vec<(Name, bool)>,
        is_open: bool,
    },
    Arrow,
    Union,
    Intersection,
    Not,
}

/// How a type stands in a list.
pub(super) struct Place {
    pub is_splice: bool,
    pub repeat: Repeat,
    pub span: Span,
}

pub(super) fn repeat(written: ast::Repeat) -> Repeat {
    match written {
        ast::Repeat::Optional => Repeat::Optional,
        ast::Repeat::Star => Repeat::Star,
        ast::Repeat::Plus => Repeat::Plus,
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Builtin {
    Any,
    Empty,
    Int,
    Float,
    Char,
    String,
    Bool,
    List,
    Array,
    Function,
    Pure,
    Dyn,
}

impl Builtin {
    pub const ALL: [Builtin; 12] = {
        use Builtin::*;
        [Any, Empty, Int, Float, Char, String, Bool, List, Array, Function, Pure, Dyn]
    };

    pub fn named(name: &str) -> Option<Builtin> {
        Builtin::ALL.into_iter().find(|builtin| builtin.name() == name)
    }

    pub fn name(self) -> &'static str {
        self.name_and_doc().0
    }

    pub fn doc(self) -> &'static str {
        self.name_and_doc().1
    }

    fn name_and_doc(self) -> (&'static str, &'static str) {
        match self {
            Builtin::Any => ("Any", "Every value."),
            Builtin::Empty => ("Empty", "No value: the result of what never returns."),
            Builtin::Int => ("Int", "Signed integers of 63 bits."),
            Builtin::Float => ("Float", "IEEE doubles."),
            Builtin::Char => ("Char", "Unicode scalar values."),
            Builtin::String => ("String", "Immutable UTF-8 text."),
            Builtin::Bool => ("Bool", "`true | false`."),
            Builtin::List => {
                ("List", "`List(t)` is the lists whose items are all in `t`; `List` is every list.")
            }
            Builtin::Array => {
                ("Array", "`Array(t)` is the mutable arrays of exactly `t`; `Array` is every array.")
            }
            Builtin::Function => ("Function", "Every function: `Empty -> Any`."),
            Builtin::Pure => {
                ("Pure", "The functions that give the same result whenever they get the same argument.")
            }
            Builtin::Dyn => ("Dyn", "A type that is known only at run time, and checked where it is used."),
        }
    }
}

/// What a term mentions, through aliases too.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Contents(u8);

impl Contents {
    pub const INVALID: Contents = Contents(1);
    pub const VAR: Contents = Contents(2);
    pub const PURE: Contents = Contents(4);
    pub const DYN: Contents = Contents(8);
    pub const TYPED_ARRAY: Contents = Contents(16);
    /// A parameter, or an alias of the group being defined: what it stands for may yet hold `Dyn`.
    pub const UNKNOWN: Contents = Contents(32);
    pub const NEGATED_UNKNOWN: Contents = Contents(64);
    /// What stands in for a type after an error.
    pub const FAULTY: Contents = Contents::INVALID.with(Contents::DYN);

    pub fn without(self, other: Contents) -> Contents {
        Contents(self.0 & !other.0)
    }

    pub const fn with(self, other: Contents) -> Contents {
        Contents(self.0 | other.0)
    }

    pub fn has(self, other: Contents) -> bool {
        self.0 & other.0 != 0
    }
}
