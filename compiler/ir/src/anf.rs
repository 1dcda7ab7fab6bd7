//! The intermediate representation: first-order functions in administrative normal form.
//!
//! A [`Body`] is a run of [`Step`]s and one [`Exit`]. Every step has the same form, `results = op(args)`, so a
//! pass that does not care about an operation need not name it. Control flow is a tree, whose branches meet
//! again only at a [`Join`]. Each variable is bound once in its function.

mod op;
mod places;
mod print;
mod shapes;
mod verify;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
pub use setc_runtime::layout::{Shape, Symbol, Value};

pub use op::{Comparison, Effect, Elements, FloatOp, IntOp, Op, PairOp, RuntimeCall};
pub use places::{Place, Places};
pub use shapes::{ShapeInfo, Shapes};
pub use verify::verify;

/// The most results that a function has.
pub const MAX_RESULTS: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FuncId(u32);
entity_impl!(FuncId, "f");

/// A variable of one function.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(u32);
entity_impl!(Var, "v");

/// The name of a join point of one function.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Label(u32);
entity_impl!(Label, "j");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StaticId(u32);
entity_impl!(StaticId, "s");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GlobalId(u32);
entity_impl!(GlobalId, "g");

/// A place in the source that a panic, a backtrace or a debugger may name.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Site(u32);
entity_impl!(Site, "at");

/// A whole program. Only the functions and statics that `entry` reaches are compiled.
#[derive(Clone, Default)]
pub struct Program {
    pub functions: PrimaryMap<FuncId, Function>,
    /// Takes nothing, runs the top-level `let`s and `main`, and returns anything.
    pub entry: Option<FuncId>,
    pub statics: PrimaryMap<StaticId, Static>,
    /// The name of each global. It holds a word, and is set once before it is read.
    pub globals: PrimaryMap<GlobalId, String>,
    /// As `path:line:col`, those that a message may name. For any other, it names the nearest frame of the user's.
    pub sites: PrimaryMap<Site, String>,
    pub places: Places,
    pub shapes: Shapes,
}

/// Constant data. Its atoms are never variables.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Static {
    String(String),
    /// The bits of a float for which [`Value::immediate_float`] has no word.
    Float(u64),
    /// What [`Op::Alloc`] would make. Never a cell.
    Block(Shape, Vec<Atom>),
    /// Field 0 of a closure. The function takes the closure and then either the whole argument, or the two to
    /// [`setc_runtime::layout::MAX_SPREAD`] components of a tuple. All are words, and so is its one result.
    Code {
        function: FuncId,
        interface: u32,
    },
    /// A table for the runtime, without a header. It may refer to itself.
    Words(Vec<Atom>),
    /// A table for the runtime, aligned to a word.
    Bytes(Vec<u8>),
    /// One word: the address of the C function with this symbol.
    Extern(String),
}

/// How a variable is held.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Rep {
    /// A tagged value, or the address of a static. Integers stay tagged through arithmetic.
    Word,
    /// A bare double.
    Float,
    /// Two bare doubles. No call, allocation or exit comes between its binding and its uses.
    Pair,
}

#[derive(Clone, Default)]
pub struct Function {
    /// As profilers and debuggers show it. It need not be unique.
    pub name: String,
    pub params: Vec<Var>,
    pub results: Vec<Rep>,
    pub body: Body,
    pub vars: PrimaryMap<Var, Rep>,
    pub labels: PrimaryMap<Label, ()>,
    /// What is known of a variable from its definition on. A pass may forget any of it.
    pub facts: SecondaryMap<Var, Option<Fact>>,
    /// Where a call or an allocation stands, by its first result. One with no site shows as no frame.
    pub sites: SecondaryMap<Var, Option<Site>>,
    /// Where the source declares it.
    pub declared: Option<Site>,
}

/// What a word is known to be.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Fact {
    /// Never a variable.
    Constant(Atom),
    /// A closure with this [`Static::Code`].
    Closure(StaticId),
    /// An `Int` that is not negative.
    Natural,
    /// An array whose type allows only elements of this shape.
    ArrayOf(Shape),
    Shape(Shape),
    /// Neither a block nor a float.
    Scalar,
    NotFloat,
}

impl Fact {
    pub fn is_natural(self) -> bool {
        self == Fact::Natural || matches!(self, Fact::Constant(atom) if atom.as_int().is_some_and(|n| n >= 0))
    }

    /// Whether it says that the word is a block, and no float.
    pub(crate) fn is_block(self) -> bool {
        matches!(self, Fact::ArrayOf(_)) || matches!(self, Fact::Shape(shape) if shape >= Shape::STRING)
    }

    pub(crate) fn is_array(self) -> bool {
        matches!(self, Fact::ArrayOf(_) | Fact::Shape(Shape::ARRAY))
    }

    pub fn is_scalar(self) -> bool {
        match self {
            Fact::Constant(Atom::Word(word)) => word.immediate_shape() != Shape::FLOAT,
            _ => matches!(self, Fact::Scalar | Fact::Natural | Fact::Shape(Shape::INT | Shape::CHAR)),
        }
    }
}

impl Function {
    pub fn site_of(&self, step: &Step) -> Option<Site> {
        { step.op }.site_mut().copied().or_else(|| self.sites[*step.results.first()?])
    }

    /// What is known of an operand wherever it is used.
    pub fn fact(&self, atom: Atom) -> Option<Fact> {
        atom.as_var().map_or(Some(Fact::Constant(atom)), |var| self.facts[var])
    }

    pub fn rep(&self, atom: Atom) -> Rep {
        match atom {
            Atom::Var(var) => self.vars[var],
            Atom::Float(_) => Rep::Float,
            Atom::Word(_) | Atom::Static(_) => Rep::Word,
        }
    }
}

/// An operand.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Atom {
    Var(Var),
    /// A value that is not a block.
    Word(Value),
    /// The bits of a bare double.
    Float(u64),
    /// The address of a static.
    Static(StaticId),
}

impl Atom {
    pub const UNIT: Atom = Atom::Word(Value::UNIT);
    pub const NIL: Atom = Atom::Word(Value::NIL);
    /// In an [`Op::Alloc`], a field that an [`Op::Initialize`] fills later: reading it back gives something else.
    pub const HOLE: Atom = Atom::Word(Value::ABSENT);

    pub const fn int(n: i64) -> Atom {
        Atom::Word(Value::int(n))
    }

    pub const fn bool(b: bool) -> Atom {
        Atom::Word(Value::bool(b))
    }

    pub const fn float(x: f64) -> Atom {
        Atom::Float(x.to_bits())
    }

    pub fn as_var(self) -> Option<Var> {
        if let Atom::Var(var) = self { Some(var) } else { None }
    }

    pub fn as_int(self) -> Option<i64> {
        match self {
            Atom::Word(value) if value.is_int() => Some(value.as_int()),
            _ => None,
        }
    }
}

impl From<Var> for Atom {
    fn from(var: Var) -> Atom {
        Atom::Var(var)
    }
}

#[derive(Clone, Default, Debug)]
pub struct Body {
    pub steps: Vec<Step>,
    pub exit: Exit,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub results: Vec<Var>,
    pub op: Op,
    pub args: Vec<Atom>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Callee {
    Direct(FuncId),
    /// The first argument is a closure. One more is the function's whole argument, `()` included; two to
    /// [`setc_runtime::layout::MAX_SPREAD`] more are the components of a tuple. Any closure accepts either form.
    Closure,
}

#[derive(Clone, Default, Debug)]
pub enum Exit {
    Return(Vec<Atom>),
    /// The callee's results are held as this function's are.
    TailCall(Callee, Vec<Atom>),
    Jump(Label, Vec<Atom>),
    /// On a `Bool`.
    If(Atom, Box<Body>, Box<Body>),
    Switch(Box<Switch>),
    Join(Box<Join>),
    /// Never reached. A branch that holds nothing else is not even tested for.
    #[default]
    Unreachable,
}

/// Runs `scope`, in which a jump to `label` goes on with `body`.
#[derive(Clone, Debug)]
pub struct Join {
    pub label: Label,
    pub params: Vec<Var>,
    /// Whether `body` may jump to `label` too.
    pub is_loop: bool,
    /// Sees the variables bound before the join, and `params`.
    pub body: Body,
    pub scope: Body,
}

#[derive(Clone, Debug)]
pub struct Switch {
    pub subject: Atom,
    pub key: Key,
    pub arms: Vec<Arm>,
    /// Leaving it unreachable, when the arms list all that the subject may be, saves tests.
    pub default: Body,
}

/// The number that a switch takes from its subject.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Key {
    /// The [`Shape`] of any value, immediate or not.
    Shape,
    /// The value of an `Int`.
    Int,
    /// The code of a `Char`.
    Char,
}

#[derive(Clone, Debug)]
pub struct Arm {
    /// Both ends are included. No two ranges of a switch overlap.
    pub ranges: Vec<(i64, i64)>,
    pub body: Body,
}

impl From<Exit> for Body {
    fn from(exit: Exit) -> Body {
        Body { steps: Vec::new(), exit }
    }
}

impl Body {
    pub fn is_unreachable(&self) -> bool {
        self.steps.is_empty() && matches!(self.exit, Exit::Unreachable)
    }

    /// Goes on with `rest` in place of its exit.
    pub(crate) fn append(&mut self, rest: Body) {
        self.steps.extend(rest.steps);
        self.exit = rest.exit;
    }

    /// Calls `visit` on this body and then on each one inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Body)) {
        visit(self);
        self.exit.bodies().for_each(|body| body.walk(visit));
    }

    /// Calls `visit` on this body and then on each one inside what `visit` left.
    pub(crate) fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Body)) {
        visit(self);
        self.exit.bodies_mut().for_each(|body| body.walk_mut(visit));
    }

    /// The operands of its steps and its exit, without those of the bodies inside it.
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.steps.iter().flat_map(|step| &step.args).chain(self.exit.atoms()).copied()
    }
}

impl Exit {
    pub fn atoms(&self) -> &[Atom] {
        match self {
            Exit::Return(atoms) | Exit::TailCall(_, atoms) | Exit::Jump(_, atoms) => atoms,
            Exit::If(condition, ..) => std::slice::from_ref(condition),
            Exit::Switch(switch) => std::slice::from_ref(&switch.subject),
            Exit::Join(_) | Exit::Unreachable => &[],
        }
    }

    pub fn atoms_mut(&mut self) -> &mut [Atom] {
        match self {
            Exit::Return(atoms) | Exit::TailCall(_, atoms) | Exit::Jump(_, atoms) => atoms,
            Exit::If(condition, ..) => std::slice::from_mut(condition),
            Exit::Switch(switch) => std::slice::from_mut(&mut switch.subject),
            Exit::Join(_) | Exit::Unreachable => &mut [],
        }
    }

    /// The bodies directly inside it. A join's scope comes before its body.
    pub fn bodies(&self) -> impl Iterator<Item = &Body> {
        let (arms, others): (&[Arm], _) = match self {
            Exit::If(_, then, otherwise) => (&[], [Some(&**then), Some(&**otherwise)]),
            Exit::Switch(switch) => (&switch.arms, [Some(&switch.default), None]),
            Exit::Join(join) => (&[], [Some(&join.scope), Some(&join.body)]),
            _ => (&[], [None, None]),
        };
        arms.iter().map(|arm| &arm.body).chain(others.into_iter().flatten())
    }

    pub fn bodies_mut(&mut self) -> impl Iterator<Item = &mut Body> {
        let (arms, others): (&mut [Arm], _) = match self {
            Exit::If(_, then, otherwise) => (&mut [], [Some(&mut **then), Some(&mut **otherwise)]),
            Exit::Switch(switch) => (&mut switch.arms, [Some(&mut switch.default), None]),
            Exit::Join(join) => (&mut [], [Some(&mut join.scope), Some(&mut join.body)]),
            _ => (&mut [], [None, None]),
        };
        arms.iter_mut().map(|arm| &mut arm.body).chain(others.into_iter().flatten())
    }
}
