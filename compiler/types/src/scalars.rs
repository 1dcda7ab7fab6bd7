//! Values without parts. They all lie on one number line, so that one interval set describes them:
//! the 63-bit integers, the characters, a point each for "any float", `false`, `true` and `[]`, and then
//! the strings by their interned index. The endless run of unused indices stands for all other strings.

use lasso::Key;

use crate::arena::Leaf;
use crate::connectives::Connective;
use crate::ranges::Ranges;
use crate::{Name, Type, Types};

/// The least `Int`.
pub const INT_MIN: i64 = -(1 << 62);
/// The greatest `Int`.
pub const INT_MAX: i64 = (1 << 62) - 1;

const SURROGATES_START: i64 = 0xD800;
const SURROGATES_LEN: i64 = 0x800;

pub(crate) const FIRST_CHAR: i64 = INT_MAX + 1;
pub(crate) const LAST_CHAR: i64 = FIRST_CHAR + char::MAX as i64 - SURROGATES_LEN;
pub(crate) const FLOAT: i64 = LAST_CHAR + 1;
pub(crate) const FALSE: i64 = FLOAT + 1;
pub(crate) const TRUE: i64 = FALSE + 1;
pub(crate) const NIL: i64 = TRUE + 1;
pub(crate) const FIRST_STRING: i64 = NIL + 1;
pub(crate) const LAST_STRING: i64 = i64::MAX - 1;

/// The strings of a type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Strings {
    Only(Vec<Name>),
    AllBut(Vec<Name>),
}

fn char_point(c: char) -> i64 {
    let code = c as i64;
    FIRST_CHAR + if code < SURROGATES_START { code } else { code - SURROGATES_LEN }
}

fn point_char(point: i64) -> char {
    let index = point - FIRST_CHAR;
    let code = if index < SURROGATES_START { index } else { index + SURROGATES_LEN };
    char::from_u32(code as u32).expect("the line skips the surrogates")
}

fn point_names(points: &Ranges) -> Vec<Name> {
    let name = |point| Key::try_from_usize((point - FIRST_STRING) as usize).map(Name);
    points.spans().flat_map(|(first, last)| first..=last).filter_map(name).collect()
}

impl Types {
    pub(crate) fn span(&mut self, first: i64, last: i64) -> Type {
        self.leaf_type(Leaf { scalars: Ranges::span(first, last), ..Leaf::default() })
    }

    /// The integers from `first` to `last`, both included.
    pub fn int_range(&mut self, first: i64, last: i64) -> Type {
        self.span(first.max(INT_MIN), last.min(INT_MAX))
    }

    /// The characters from `first` to `last`, both included.
    pub fn char_range(&mut self, first: char, last: char) -> Type {
        self.span(char_point(first), char_point(last))
    }

    /// The singleton type of a string.
    pub fn string(&mut self, text: &str) -> Type {
        let point = FIRST_STRING + self.name(text).0.into_usize() as i64;
        self.span(point, point)
    }

    fn scalars_within(&mut self, t: Type, first: i64, last: i64) -> Ranges {
        let t = self.without_top_level_vars(t);
        self.leaf(t).scalars.combine(Connective::Intersection, &Ranges::span(first, last))
    }

    /// The integers of `t`, as increasing ranges with both ends included.
    pub fn int_ranges(&mut self, t: Type) -> Vec<(i64, i64)> {
        self.scalars_within(t, INT_MIN, INT_MAX).spans().collect()
    }

    /// The characters of `t`, as increasing ranges with both ends included.
    pub fn char_ranges(&mut self, t: Type) -> Vec<(char, char)> {
        let points = self.scalars_within(t, FIRST_CHAR, LAST_CHAR);
        points.spans().map(|(first, last)| (point_char(first), point_char(last))).collect()
    }

    /// The strings of `t`.
    pub fn strings(&mut self, t: Type) -> Strings {
        let points = self.scalars_within(t, FIRST_STRING, LAST_STRING);
        if points.is_disjoint(&Ranges::span(LAST_STRING, LAST_STRING)) {
            return Strings::Only(point_names(&points));
        }
        let missing = Ranges::span(FIRST_STRING, LAST_STRING).combine(Connective::Difference, &points);
        Strings::AllBut(point_names(&missing))
    }
}
