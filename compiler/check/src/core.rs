//! The core language: a whole program with its names resolved and its sugar removed.
//!
//! Name resolution builds it and nothing changes it afterwards. What the checker learns goes into the side
//! tables of [`crate::Typing`]. Every expression and pattern has exactly one parent.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use setc_syntax::Span;
use setc_types::{Name, Scheme, Type, Var};

use crate::foreign::{Extern, ExternId};
use crate::memory::Origin;
use crate::primitive::Primitive;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ExprId(u32);
entity_impl!(ExprId, "e");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PatternId(u32);
entity_impl!(PatternId, "p");

/// One declaration of a name. Shadowing makes a new one.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BindingId(u32);
entity_impl!(BindingId, "b");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(u32);
entity_impl!(FunctionId, "f");

#[derive(Default)]
pub struct Program {
    pub exprs: PrimaryMap<ExprId, Expr>,
    pub patterns: PrimaryMap<PatternId, Pattern>,
    pub bindings: PrimaryMap<BindingId, Binding>,
    pub functions: PrimaryMap<FunctionId, Function>,
    /// The user's definitions and the library's that they reach. The `let`s stand in the order that they run.
    pub items: Vec<Item>,
    /// One for each item.
    pub(crate) origins: Vec<Origin>,
    /// The top-level names that a stored function might read too early, each with the position of its `let` among
    /// the items. A read of one is checked at run time.
    pub guarded_lets: FxHashMap<BindingId, usize>,
    /// The main file's `main`.
    pub main: Option<FunctionId>,
    /// The types of the primitives that the program mentions.
    pub primitive_types: FxHashMap<Primitive, Scheme>,
    /// What `for` goes through besides lists and arrays. A type of a module that the program never loads is left out.
    pub iterables: Vec<Iterable>,
    /// What takes an index besides arrays, likewise.
    pub indexables: Vec<Indexable>,
    /// The C functions that are declared. Each is called by the body of one function.
    pub externs: PrimaryMap<ExternId, Extern>,
}

/// For any `vars`, a `source` has an `element` at each `Int` index.
#[non_exhaustive]
pub struct Indexable {
    pub vars: Vec<Var>,
    /// Disjoint from that of every other entry, and invariant in `vars`.
    pub source: Type,
    pub element: Type,
    /// Whether it is mutable.
    pub has_effect: bool,
    /// The library's function from the collection and an index to the element.
    pub get: FunctionId,
    /// The one that also takes an element and stores it, if that can be done.
    pub set: Option<FunctionId>,
}

/// For any `vars`, a `for` over a `source` gives its pattern an `element`.
#[non_exhaustive]
pub struct Iterable {
    pub vars: Vec<Var>,
    /// Disjoint from that of every other entry, and covariant in `vars` unless `has_effect`.
    pub source: Type,
    pub element: Type,
    /// Whether the loop reads mutable memory.
    pub has_effect: bool,
    /// `None` for strings, which the compiler goes through itself.
    pub cursor: Option<Cursor>,
}

/// The library's functions that go through a collection.
#[derive(Clone, Copy)]
pub struct Cursor {
    /// From the collection to the first position.
    pub start: FunctionId,
    /// From the collection and a position to `()`, or to the element there and the next position.
    pub step: FunctionId,
}

/// A top-level definition.
pub enum Item {
    Function(FunctionId),
    Let(Let),
}

pub struct Binding {
    pub name: String,
    pub span: Span,
    pub kind: BindingKind,
    /// Whether a top-level `fun` or `let` declares it.
    pub is_global: bool,
    /// The innermost function whose parameter or body declares it.
    pub owner: Option<FunctionId>,
    pub doc: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BindingKind {
    /// Bound by a pattern.
    Value,
    /// A `var`. It is shared when a function other than its owner mentions it.
    Mutable {
        is_shared: bool,
    },
    Function(FunctionId),
}

/// A named function or a lambda.
pub struct Function {
    /// `None` for a lambda.
    pub binding: Option<BindingId>,
    /// The name, or a lambda's word `fun`.
    pub span: Span,
    /// The module's name, empty for the main file.
    pub module: String,
    pub in_library: bool,
    /// The one value that it takes: a tuple pattern unless exactly one parameter is written.
    pub parameter: PatternId,
    /// The type given by a `val`.
    pub signature: Option<Annotation>,
    pub result: Option<Annotation>,
    /// The type variables that this function is the outermost to mention in its signature, parameters or result,
    /// or else, for a named function, in its body.
    pub type_vars: Vec<Var>,
    pub body: ExprId,
}

/// A written type.
#[derive(Clone, Copy)]
pub struct Annotation {
    pub ty: Type,
    pub span: Span,
}

pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

pub enum ExprKind {
    /// Stands where an error was already reported.
    Invalid,
    Constant(Constant),
    Name(BindingId),
    /// `()` has no components; there is never exactly one.
    Tuple(Vec<ExprId>),
    Tag(Name, Vec<ExprId>),
    /// One with no items has no tail.
    List {
        items: Vec<ExprId>,
        tail: Option<ExprId>,
    },
    /// The items of one list, and then those of another. `[..xs]` is a splice of `xs` and `[]`.
    Splice(ExprId, ExprId),
    /// Fields are distinct, and stand in the order that they are evaluated.
    Record(Vec<(Name, ExprId)>),
    With(ExprId, Vec<(Name, ExprId)>),
    Without(ExprId, Vec<Name>),
    Field(ExprId, Name),
    Component(ExprId, usize),
    /// A string made of its parts, each as `print` would write it.
    Interpolation(Vec<ExprId>),
    Lambda(FunctionId),
    /// `f(a, b)` passes one `Tuple`, whose span is that of the parentheses.
    Call {
        callee: ExprId,
        argument: ExprId,
    },
    /// `Prim.name(…)` in the library, always with all its arguments, or the body of an `extern`.
    Primitive(Primitive, Vec<ExprId>),
    Binary(BinaryOp, ExprId, ExprId),
    Negate(ExprId),
    Is(ExprId, Type),
    And(ExprId, ExprId),
    Or(ExprId, ExprId),
    Not(ExprId),
    /// A missing `else` gives `()`.
    If {
        condition: ExprId,
        then: ExprId,
        otherwise: Option<ExprId>,
    },
    Match(Match),
    Choice(ExprId, ExprId),
    Ascription(ExprId, Annotation),
    /// A missing result gives `()`.
    Block(Vec<Statement>, Option<ExprId>),
    Assign(BindingId, ExprId),
    /// Into an array, one of [`Program::indexables`], or a union of those.
    Index {
        array: ExprId,
        index: ExprId,
    },
    SetIndex {
        array: ExprId,
        index: ExprId,
        value: ExprId,
    },
    While {
        condition: ExprId,
        body: ExprId,
    },
    /// Over a list, an array, one of [`Program::iterables`], or a union of those.
    ForEach {
        pattern: PatternId,
        source: ExprId,
        body: ExprId,
    },
    ForRange {
        pattern: PatternId,
        from: ExprId,
        to: ExprId,
        inclusive: bool,
        body: ExprId,
    },
    /// Leaves the innermost function, of which there is one. A missing value gives `()`.
    Return(Option<ExprId>),
    /// Leaves the innermost loop that has it in its body, of which there is one in the same function.
    Break,
    /// Starts the next turn of that loop.
    Continue,
    /// Gives `v` for `#ok(v)` or `#some(v)`, and returns an `#error(…)` or `#none` from the innermost function.
    Try {
        value: ExprId,
        /// Whether it stands directly in `main`, where a failure is written to standard error and ends the program.
        exits: bool,
    },
}

/// A literal. A minus sign before a number is part of it.
#[derive(Clone, PartialEq)]
pub enum Constant {
    Int(i64),
    Float(f64),
    Char(char),
    String(String),
    Bool(bool),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Concat,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
}

/// A `match`, or a `let … else` whose first arm holds the rest of its block.
pub struct Match {
    pub subject: ExprId,
    pub arms: Vec<Arm>,
    /// The word `match` or `let`.
    pub keyword: Span,
    pub is_let_else: bool,
}

pub struct Arm {
    pub pattern: PatternId,
    pub guard: Option<ExprId>,
    pub body: ExprId,
}

pub enum Statement {
    Let(Let),
    Var {
        binding: BindingId,
        annotation: Option<Annotation>,
        value: ExprId,
    },
    /// Functions that stand together, and so may call each other.
    Functions(Vec<FunctionId>),
    Expr(ExprId),
}

pub struct Let {
    pub pattern: PatternId,
    pub value: ExprId,
    /// The type variables that this `let` is the outermost to mention in its pattern, or else, at the top level,
    /// in its value.
    pub type_vars: Vec<Var>,
}

pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
    /// The values that it matches at run time. An annotation leaves this as it is.
    pub accepts: Type,
}

pub enum PatternKind {
    /// Binds nothing and matches `accepts`: `_`, a type, a constant, a range, `[]`, a bare tag or a negation.
    Test,
    Bind(BindingId),
    Tuple(Vec<PatternId>),
    Tag(Name, Vec<PatternId>),
    Cons(PatternId, PatternId),
    /// A list that is not empty, as all but its last item and its last.
    Snoc(PatternId, PatternId),
    Record {
        fields: Vec<(Name, PatternId)>,
        is_open: bool,
    },
    /// Both sides bind the same `BindingId`s.
    Or(PatternId, PatternId),
    /// Also `p: t` in a `match` or a `let … else`.
    And(PatternId, PatternId),
    /// `p: t` in a parameter, a `for` or a `let` without `else`. Nothing is tested at run time.
    Annotated(PatternId, Annotation),
}
