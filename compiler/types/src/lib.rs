//! Set-theoretic types: a type is a set of values and subtyping is inclusion.
//!
//! Every type lives in a [`Types`] arena and is named by a small [`Type`] id. The arena offers the Boolean
//! connectives, subtyping, the operators that type calls and projections, substitution, tallying and
//! printing. It knows no syntax and does no I/O.
//!
//! ```
//! use setc_types::{Type, Types};
//!
//! let mut types = Types::new();
//! let either = types.union(Type::INT, Type::STRING);
//! let ints = types.list(Type::INT);
//! let mixed = types.list(either);
//! assert!(types.is_subtype(ints, mixed));
//! ```

mod aliases;
mod arena;
mod arrays;
mod arrows;
mod atoms;
mod budget;
mod concatenation;
mod connectives;
mod dnf;
mod emptiness;
mod function_test;
mod interner;
mod join;
mod kinds;
mod lists;
mod literals;
mod obvious;
mod opaque;
mod order;
mod print;
mod products;
mod ranges;
mod records;
mod rewrite;
mod rows;
mod sample;
mod scalars;
mod sequences;
mod simplify;
mod slots;
mod summands;
mod tables;
mod tally;
mod variables;
mod widen;

pub use aliases::{Alias, AliasError};
pub use arena::{Name, Type, Types};
pub use arrows::ArrowClause;
pub use function_test::Answer;
pub use products::Shape;
pub use records::{Field, Record};
pub use sample::Sample;
pub use scalars::{INT_MAX, INT_MIN, Strings};
pub use sequences::{Item, Repeat, SpliceError};
pub use tally::{Bound, Degenerate};
pub use variables::{Scheme, Substitution, Var, Variance};
