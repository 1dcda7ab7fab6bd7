//! The typing rules: all that soundness rests on, with the algebra and [`crate::casts`].
//!
//! They take the core language and proposals, and give a [`Typing`] or faults. Whatever takes a guess is left to a
//! [`Proposer`], and every answer of its is validated. So a wrong proposal can make a program fail, and never make one
//! go wrong. Inference and the wording of errors are private to [`crate::checker`], and cannot be named here.
//!
//! `algebra` knows only types, and `facts` only types and terms. The other files hold the rules, one family each.

mod algebra;
mod calls;
mod casts;
mod claims;
mod control;
mod data;
mod expr;
mod facts;
mod faults;
mod functions;
mod log;
mod patterns;
mod proposals;
mod state;

use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use setc_syntax::Span;
use setc_types::Type;

pub(crate) use self::algebra::{Algebra, Arrow, Instance, Operator, Step};
pub(crate) use self::calls::Call;
use self::facts::{Case, Env, Facts, Learned, Mark};
pub(crate) use self::facts::{Instantiator, Known, Purity, Term, TermId};
pub(crate) use self::faults::{Fault, FaultKind};
pub(crate) use self::functions::{Assumption, Conclusion, Functions, PassId, Trial};
pub(crate) use self::log::{Event, Log};
pub(crate) use self::proposals::{Claim, Expect, Proposer, Reason, Subject, View};
use crate::Typing;
use crate::core::{BindingId, ExprId, FunctionId, Item, Let, Program};
use crate::walk::{is_annotated, names_in, names_of};

#[derive(Clone)]
enum Meaning {
    Value(TermId),
    /// A top-level name, with what its definition taught. That holds wherever the name can be read.
    Global(TermId, Rc<Learned>),
    /// A `var`, with its declared type.
    Mutable(Type),
}

/// One pass over a function's body, or over a top-level `let`.
struct Frame {
    /// With the term of its argument.
    function: Option<(FunctionId, TermId)>,
    start: Mark,
    result: Expect,
    /// The type of each value that was returned so far.
    returned: Vec<Type>,
    /// The ways to those returns, if the pass is to tell what each answer says of the argument.
    returns: Option<Vec<Case>>,
    /// For each loop around here, its start and the ways to its `break`s.
    loops: Vec<(Mark, Vec<Case>)>,
    /// What the calls so far need in order to be pure, and how many operations may not be.
    purity: Purity,
    effects: u32,
}

impl Frame {
    fn new(function: Option<(FunctionId, TermId)>, start: Mark, result: Expect) -> Frame {
        let (returned, returns, loops, purity, effects) = Default::default();
        Frame { function, start, result, returned, returns, loops, purity, effects }
    }
}

#[derive(Default)]
struct Scope {
    /// What each name stands for in the current pass over its scope.
    meanings: SecondaryMap<BindingId, Option<Meaning>>,
    frames: Vec<Frame>,
}

struct Rules<'r> {
    program: &'r Program,
    types: &'r mut Algebra,
    facts: &'r mut Facts,
    scope: &'r mut Scope,
    log: &'r mut Log,
    proposer: &'r mut dyn Proposer,
}

/// The checking of one program, a group of top-level definitions at a time.
pub(crate) struct Session<'p> {
    pub program: &'p Program,
    pub types: Algebra,
    facts: Facts,
    scope: Scope,
    /// Of the latest group, until it is committed.
    log: Log,
    typing: Typing,
}

impl<'p> Session<'p> {
    pub fn new(
        program: &'p Program,
        types: Algebra,
        rounds: u32,
        instantiator: Box<dyn Instantiator>,
    ) -> Self {
        let (scope, log, typing) = Default::default();
        Session { program, types, facts: Facts::new(rounds, instantiator), scope, log, typing }
    }

    pub fn view(&mut self) -> View<'_> {
        let Session { program, types, facts, scope, log, .. } = self;
        View { program, types, facts, scope, log }
    }

    /// Checks definitions that mention only each other and those that are committed. It replaces any earlier check
    /// that was not committed.
    pub fn check(&mut self, proposer: &mut dyn Proposer, items: &[&Item], is_recursive: bool) -> &Log {
        self.log = Log::default();
        let mut view = self.view();
        let mut rules = view.rules(proposer);
        let start = rules.facts.mark();
        rules.scope.frames.push(Frame::new(None, start, Expect::Anything));
        rules.check_definitions(items, is_recursive);
        rules.scope.frames.pop();
        rules.facts.undo(start);
        let span = self.program.exprs[crate::walk::body_of(self.program, items[0])].span;
        self.log.faults.extend(self.types.is_exhausted().then(|| Fault::new(span, FaultKind::Limit)));
        &self.log
    }

    /// The faults that one more pass over a committed function would have. It leaves no trace.
    pub fn probe(&mut self, proposer: &mut dyn Proposer, function: FunctionId, trial: Trial) -> Vec<Fault> {
        let mut goal = Functions::new(self.view(), &[], false);
        let pass = goal.prove(proposer, function, trial);
        goal.pass(pass).log.faults().to_vec()
    }

    /// Makes the latest check final, and returns its faults.
    pub fn commit(&mut self, items: &[&Item]) -> Vec<Fault> {
        for name in items.iter().flat_map(|item| names_of(self.program, item)) {
            let mut view = self.view();
            let ty = view.type_of_name(name);
            view.env().pin(ty);
        }
        std::mem::take(&mut self.log).commit(&mut self.types, &mut self.typing)
    }

    /// The fault in `main`, if the program could not call it with `()`.
    pub fn check_main(&mut self) -> Option<Fault> {
        let main = self.program.main?;
        let domains: Vec<Type> =
            self.typing.interfaces[main].iter().map(|it| self.types.domain(it.ty)).collect();
        let takes_unit = domains.into_iter().all(|domain| !self.types.is_disjoint(Type::UNIT, domain));
        (!takes_unit).then(|| Fault::new(self.program.functions[main].span, FaultKind::MainTakesArguments))
    }

    /// Gives a top-level name a type without checking it: for a definition with a fault, or one that an editor has
    /// seen before. The typing is then not fit to compile from.
    pub fn presume(&mut self, name: BindingId, ty: Type, known: Option<Known>) {
        let start = self.facts.mark();
        let term = self.view().env().opaque(ty);
        self.facts.known.extend(known.map(|known| (term, known)));
        self.view().define(name, term, start);
        self.facts.undo(start);
    }

    /// Of the latest check, until it is committed.
    pub fn log(&self) -> &Log {
        &self.log
    }

    /// What has been committed.
    pub fn findings(&mut self) -> (&mut Algebra, &mut Typing) {
        (&mut self.types, &mut self.typing)
    }

    pub fn finish(self) -> (Typing, Algebra) {
        (self.typing, self.types)
    }
}

impl Rules<'_> {
    fn env(&mut self) -> Env<'_> {
        Env { facts: self.facts, types: self.types }
    }

    fn split(&mut self) -> (View<'_>, &mut dyn Proposer) {
        let Rules { program, types, facts, scope, log, proposer } = self;
        (View { program, types, facts, scope, log }, *proposer)
    }

    fn frame(&mut self) -> &mut Frame {
        self.scope.frames.last_mut().expect("a check runs in a frame")
    }

    /// Runs `action`, then forgets the facts that it learned.
    fn scoped<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.facts.mark();
        let outcome = action(self);
        self.facts.undo(mark);
        outcome
    }

    fn span(&self, expr: ExprId) -> Span {
        self.program.exprs[expr].span
    }

    /// Records a fault, and returns the term that stands for the faulty value.
    fn fail(&mut self, place: Span, kind: FaultKind) -> TermId {
        self.log.faults.push(Fault::new(place, kind));
        self.env().nothing()
    }

    fn note_effect(&mut self) {
        let frame = self.frame();
        (frame.purity, frame.effects) = (Purity::never(), frame.effects + 1);
    }

    fn check_definitions(&mut self, items: &[&Item], is_recursive: bool) {
        let (mut members, mut lets) = (Vec::new(), Vec::<&Let>::new());
        for item in items {
            match item {
                Item::Function(function) => members.push(*function),
                Item::Let(binding) => lets.push(binding),
            }
        }
        // A `let` among definitions that mention each other has its written type, which its check then confirms.
        for binding in lets.iter().filter(|_| is_recursive) {
            let (start, written) = (self.facts.mark(), self.types.demand(self.program, binding.pattern));
            let value = self.env().opaque(written);
            self.bind_irrefutable(binding.pattern, value, None);
            self.define_globals(binding, start);
        }
        if !members.is_empty() {
            self.check_functions(&members, is_recursive, Expect::Anything);
        }
        for binding in lets {
            let start = self.facts.mark();
            self.check_let(binding);
            for (name, ty) in self.define_globals(binding, start) {
                let is_written = is_annotated(self.program, binding.pattern);
                self.log
                    .record(Event::Declared(name, if is_written { ty } else { self.types.hide_pure(ty) }));
            }
        }
    }

    fn define_globals(&mut self, binding: &Let, start: Mark) -> Vec<(BindingId, Type)> {
        let mut defined = Vec::new();
        for name in names_in(self.program, binding.pattern) {
            if let Some(Meaning::Value(term)) = self.scope.meanings[name] {
                self.split().0.define(name, term, start);
                defined.push((name, self.facts.ty(term)));
            }
        }
        defined
    }
}
