//! The syntax tree. It keeps what was written, parentheses and sugar included, so the formatter can print
//! it back. An `Error` node stands where the parser reported an error, and needs no second report.

use crate::Span;

#[derive(Clone, Debug, Default)]
pub struct Module {
    pub items: Vec<Item>,
    /// Every comment in order, from its `//` (or the first line's `#!`) to the line's end.
    pub comments: Vec<Span>,
}

/// A name. The text of a tag or type variable leaves out its `#` or `'`; the span includes it.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

/// `name` or `Module.name`.
#[derive(Clone, Debug)]
pub struct Path {
    pub module: Option<Name>,
    pub name: Name,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub kind: ItemKind,
    pub public: bool,
    /// The `///` lines above it, without their slashes. A `fun` may have its own on its `val`.
    pub doc: Option<String>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ItemKind {
    /// `import A.B as C`; the path is never empty.
    Import {
        path: Vec<Name>,
        alias: Option<Name>,
    },
    Type {
        name: Name,
        params: Vec<Name>,
        body: Type,
    },
    /// `opaque type`. The parser does not check that the body is a union of tags.
    Opaque {
        name: Name,
        params: Vec<Name>,
        body: Type,
    },
    /// The parser does not check that its `fun` follows.
    Val(Signature),
    Fun(FunDef),
    Extern(Extern),
    Let {
        pattern: Pattern,
        value: Expr,
    },
}

/// `extern "library" fun name(params): result = "symbol"`. The span of each string includes its quotes.
#[derive(Clone, Debug)]
pub struct Extern {
    pub library: Option<Name>,
    pub name: Name,
    /// The parser does not check that each is a name with a type.
    pub params: Vec<Pattern>,
    pub params_span: Span,
    pub result: Option<Type>,
    pub symbol: Option<Name>,
}

/// `val name : ty`.
#[derive(Clone, Debug)]
pub struct Signature {
    pub name: Name,
    pub ty: Type,
}

#[derive(Clone, Debug)]
pub struct FunDef {
    pub name: Name,
    pub function: Function,
}

/// What a named function and a lambda share.
#[derive(Clone, Debug)]
pub struct Function {
    pub params: Vec<Pattern>,
    /// The parameters with their parentheses.
    pub params_span: Span,
    pub result: Option<Type>,
    pub body: Expr,
}

/// A value with a singleton type. Integers fit 63 bits.
#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    Int(i64),
    Char(char),
    String(String),
    Bool(bool),
}

/// Both ends are included, and `None` is no bound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Range {
    Int(Option<i64>, Option<i64>),
    Char(char, char),
}

/// `Name`, `Module.Name` or either with arguments.
#[derive(Clone, Debug)]
pub struct Named {
    pub path: Path,
    pub args: Vec<Type>,
}

#[derive(Clone, Debug)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeKind {
    Named(Named),
    Var(Name),
    Constant(Constant),
    Range(Range),
    Tag(Name, Vec<Type>),
    Paren(Box<Type>),
    /// Any length but 1.
    Tuple(Vec<Type>),
    /// `[a, b]`, or `[a, b, ..tail]`.
    List(Vec<Type>, Option<Box<Type>>),
    /// `..t`, only among the items of a list or under their `Repeat`.
    Splice(Box<Type>),
    /// Only among the items of a list.
    Repeat(Box<Type>, Repeat),
    Record {
        fields: Vec<FieldType>,
        open: bool,
    },
    /// `{a: t, ..'row}`.
    Row {
        fields: Vec<FieldType>,
        row: Name,
    },
    Arrow(Box<Type>, Box<Type>),
    /// Two or more, kept flat because unions grow long.
    Union(Vec<Type>),
    Intersection(Box<Type>, Box<Type>),
    Difference(Box<Type>, Box<Type>),
    Not(Box<Type>),
    Error,
}

/// How often an item of a list stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repeat {
    /// `?`
    Optional,
    /// `*`
    Star,
    /// `+`
    Plus,
}

#[derive(Clone, Debug)]
pub struct FieldType {
    pub name: Name,
    pub optional: bool,
    pub ty: Type,
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PatternKind {
    Wildcard,
    Bind(Name),
    Named(Named),
    Constant(Constant),
    Range(Range),
    Tag(Name, Vec<Pattern>),
    Paren(Box<Pattern>),
    /// Any length but 1.
    Tuple(Vec<Pattern>),
    /// `[a, b]` or `[a, b, ..tail]`. The tail of `[a, ..]` is a `Wildcard` with an empty span.
    List(Vec<Pattern>, Option<Box<Pattern>>),
    /// `..p`, only among the items of a list or under their `Repeat`. The parser reports a second in one list.
    Rest(Box<Pattern>),
    /// Only among the items of a list.
    Repeat(Box<Pattern>, Repeat),
    Record {
        fields: Vec<FieldPattern>,
        open: bool,
    },
    /// `p: t`.
    Typed(Box<Pattern>, Box<Type>),
    /// Two or more alternatives.
    Or(Vec<Pattern>),
    And(Box<Pattern>, Box<Pattern>),
    Not(Box<Pattern>),
    Error,
}

#[derive(Clone, Debug)]
pub struct FieldPattern {
    pub name: Name,
    /// `{a}` holds the pattern `a`, and `{a: t}` holds `a: t`. A keyword stands for `_` there.
    pub pattern: Pattern,
    /// Written without `=`.
    pub shorthand: bool,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// `-1` is one constant, and so is a string without interpolation.
    Constant(Constant),
    /// `-0.5` is one literal.
    Float(f64),
    Interpolation(Vec<StringPart>),
    /// `x` or `Module.x`.
    Path(Path),
    Tag(Name, Vec<Expr>),
    Paren(Box<Expr>),
    /// Any length but 1.
    Tuple(Vec<Expr>),
    /// `(e : t)`.
    Ascribe(Box<Expr>, Box<Type>),
    /// `[a, b]`, or `[a, b, ..tail]`.
    List(Vec<Expr>, Option<Box<Expr>>),
    /// `..e`, only among the items of a list.
    Spread(Box<Expr>),
    /// The parser reports a label written twice, here and in `with`, record types and patterns.
    Record(Vec<FieldValue>),
    With(Box<Expr>, Vec<FieldValue>),
    /// Only as the value of a field after `with`: that of `a` in `a.b = e` is `.b = e`.
    Nested(Box<FieldValue>),
    Without(Box<Expr>, Vec<Name>),
    Block(Block),
    Lambda(Box<Function>),
    Call {
        callee: Box<Expr>,
        args: Vec<Expr>,
    },
    Field(Box<Expr>, Name),
    /// `p.0`.
    Component(Box<Expr>, u32),
    Index {
        array: Box<Expr>,
        index: Box<Expr>,
    },
    Negate(Box<Expr>),
    Not(Box<Expr>),
    Binary {
        op: BinaryOp,
        op_span: Span,
        left: Box<Expr>,
        right: Box<Expr>,
    },
    Is(Box<Expr>, Box<Type>),
    If {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Option<Box<Expr>>,
    },
    /// The word `match` is `span.prefix(5)`. Only after an error is there no arm.
    Match {
        subject: Box<Expr>,
        arms: Vec<Arm>,
    },
    /// The body of a loop is a `Block` expression.
    While {
        condition: Box<Expr>,
        body: Box<Expr>,
    },
    For(Box<For>),
    Assign {
        name: Name,
        value: Box<Expr>,
    },
    AssignIndex {
        array: Box<Expr>,
        index: Box<Expr>,
        value: Box<Expr>,
    },
    /// `target += value` and its kin. The target is a `Path` with no module, or an `Index`.
    Compound {
        op: BinaryOp,
        op_span: Span,
        target: Box<Expr>,
        value: Box<Expr>,
    },
    Choice(Box<Expr>, Box<Expr>),
    /// The parser does not check where these four stand.
    Return(Option<Box<Expr>>),
    Break,
    Continue,
    Try(Box<Expr>),
    Error,
}

#[derive(Clone, Debug)]
pub enum StringPart {
    Text(String),
    Expr(Expr),
}

#[derive(Clone, Debug)]
pub struct FieldValue {
    pub name: Name,
    pub value: Expr,
}

impl FieldValue {
    /// Whether it is written `a`, for `a = a`.
    pub fn is_short(&self) -> bool {
        self.value.span == self.name.span
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Pipe,
    Concat,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct For {
    pub pattern: Pattern,
    pub source: ForSource,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub enum ForSource {
    Each(Expr),
    /// `from..to` is inclusive, and `from..<to` is not.
    Range {
        from: Expr,
        to: Expr,
        inclusive: bool,
    },
}

#[derive(Clone, Debug)]
pub struct Block {
    pub statements: Vec<Statement>,
    /// Without it the block's value is `()`.
    pub result: Option<Box<Expr>>,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub doc: Option<String>,
    /// Without the `;`.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    /// `otherwise` is `else q => other`, and has no guard.
    Let {
        pattern: Pattern,
        value: Expr,
        otherwise: Option<Box<Arm>>,
    },
    Var {
        name: Name,
        ty: Option<Type>,
        value: Expr,
    },
    /// The parser does not check that its `fun` follows.
    Val(Signature),
    Fun(FunDef),
    Expr(Expr),
}
