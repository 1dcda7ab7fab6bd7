//! Lowers the checked core language to ANF, starting from `main` and the top-level `let`s.
//!
//! Everything here is a tagged word, and every `var` lives in a cell; unboxing is left to the optimiser, which gets
//! the shapes of types as [`Fact`]s. What it cannot recover from shapes is settled here: which operation an
//! overloaded operator is, where a field lies, and how little a type test has to look at.

mod assertions;
mod calls;
mod captures;
mod collections;
mod control;
mod drafts;
mod early_reads;
mod exits;
mod expressions;
mod externs;
mod functions;
mod gradual;
mod inline_tests;
mod instances;
mod interfaces;
mod iteration;
mod kinds;
mod list_ends;
mod matches;
mod operators;
mod primitives;
mod sites;
mod strings;
mod type_tests;
mod walk;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use setc_check::{Typing, core};
use setc_syntax::{Diagnostic, Kind, Sources, Span};
use setc_types::Types;

use crate::anf::{self, Atom, Body, Exit, Fact, FuncId, Function, GlobalId, Label, Shapes};
use crate::build::{Builder, Statics};
use captures::Slot;

/// The steps of type algebra that one test or one cast may take.
const STEP_BUDGET: u64 = 20_000_000;

/// How hard the compiler tries.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Level {
    /// Next to no optimisation. Every type test walks the runtime's tables, and code that the checker ruled out says so.
    Plain,
    Optimised,
}

/// A program that checked without errors.
#[derive(Clone, Copy)]
pub struct Checked<'a> {
    pub program: &'a core::Program,
    pub typing: &'a Typing,
    pub sources: &'a Sources,
}

/// Makes the program that runs the top-level `let`s and then calls `main` with `()`.
///
/// It fails only with an error of the kind `limit`, when a type test is too intricate.
pub fn lower(
    checked: Checked,
    types: &mut Types,
    main: core::FunctionId,
    level: Level,
) -> Result<anf::Program, Diagnostic> {
    lower_marking(checked, types, main, level, false)
}

/// The same, with a step for a debugger to stop at on each line, unless the program is optimised.
pub fn lower_for_debugger(
    checked: Checked,
    types: &mut Types,
    main: core::FunctionId,
    level: Level,
) -> Result<anf::Program, Diagnostic> {
    lower_marking(checked, types, main, level, level == Level::Plain)
}

fn lower_marking(
    checked: Checked,
    types: &mut Types,
    main: core::FunctionId,
    level: Level,
    marks_lines: bool,
) -> Result<anf::Program, Diagnostic> {
    types.set_budget(u64::MAX);
    let mut lowering = Lowering {
        core: checked.program,
        typing: checked.typing,
        sources: checked.sources,
        types,
        level,
        main,
        output: Output::default(),
        out: Builder::default(),
        scope: FxHashMap::default(),
        source: main,
        innermost_loop: None,
        span: checked.program.functions[main].span,
        too_intricate: None,
        progress: None,
        definitions: Default::default(),
        sites: sites::Sites::new(checked.program, main, marks_lines),
        kinds: Default::default(),
        tests: Default::default(),
        instances: Default::default(),
        interfaces: Default::default(),
        casts: Default::default(),
        drafts: Default::default(),
    };
    lowering.find_drafts();
    let entry = lowering.entry();
    lowering.finish_interfaces();
    lowering.finish_keeper();
    lowering.finish_tables();
    lowering.finish_instances();
    if let Some(span) = lowering.too_intricate {
        let error = Diagnostic::error(Kind::Limit, span, "this type test is too intricate to compile");
        return Err(error.with_note("split it into several smaller tests, or test simpler types"));
    }
    let Output { functions, statics, globals, shapes } = lowering.output;
    let (sites, places) = (lowering.sites.texts, lowering.sites.places);
    let mut program =
        anf::Program { functions, entry: Some(entry), statics: statics.data, globals, sites, places, shapes };
    crate::optimise::check(&program, "lowering");
    if level == Level::Optimised {
        crate::optimise::optimise(&mut program);
    } else if !marks_lines {
        crate::optimise::tabulate_matches(&mut program);
    }
    Ok(program)
}

#[derive(Default)]
struct Output {
    functions: PrimaryMap<FuncId, Function>,
    statics: Statics,
    globals: PrimaryMap<GlobalId, String>,
    shapes: Shapes,
}

struct Lowering<'a> {
    core: &'a core::Program,
    typing: &'a Typing,
    sources: &'a Sources,
    types: &'a mut Types,
    level: Level,
    main: core::FunctionId,
    output: Output,
    /// The function that is being written, and the values of its names.
    out: Builder,
    scope: FxHashMap<Slot, Atom>,
    /// The innermost function of the source that is being written.
    source: core::FunctionId,
    innermost_loop: Option<exits::Loop>,
    /// The latest test or cast, which is blamed if the budget runs out.
    span: Span,
    too_intricate: Option<Span>,
    /// Holds a cell that says how many items have run, if some read must ask.
    progress: Option<GlobalId>,
    definitions: functions::Definitions,
    sites: sites::Sites,
    kinds: kinds::Kinds,
    tests: type_tests::Tests,
    instances: instances::Instances,
    interfaces: interfaces::Interfaces,
    casts: gradual::Casts,
    drafts: drafts::Drafts,
}

/// Where the value of an expression goes.
#[derive(Clone, Copy)]
enum Then {
    Return,
    Jump(Label),
    /// To a label that does the cast of this expression and returns.
    Cast(core::ExprId, Label),
}

impl Then {
    fn with(self, value: Atom) -> Exit {
        match self {
            Then::Return => Exit::Return(vec![value]),
            Then::Jump(label) | Then::Cast(_, label) => Exit::Jump(label, vec![value]),
        }
    }
}

impl Lowering<'_> {
    /// The body that `write` writes.
    fn nest(&mut self, write: impl FnOnce(&mut Self) -> Exit) -> Body {
        let mark = self.out.mark();
        let exit = write(self);
        self.out.close(mark, exit)
    }

    /// Writes code that branches, and goes on with the value that it gives.
    fn merge(&mut self, write: impl FnOnce(&mut Self, Then) -> Exit) -> Atom {
        let (label, value) = (self.out.label(), self.out.word());
        let scope = self.nest(|this| write(this, Then::Jump(label)));
        self.out.resume(label, vec![value], scope);
        value.into()
    }

    /// Writes code that what follows may jump to.
    fn declare(&mut self, write: impl FnOnce(&mut Self) -> Exit) -> Label {
        let (label, body) = (self.out.label(), self.nest(write));
        self.out.declare(label, Vec::new(), body);
        label
    }

    /// Writes code that what follows comes after, if it jumps to the label that it is given.
    fn before(&mut self, write: impl FnOnce(&mut Self, Label) -> Exit) {
        let label = self.out.label();
        let scope = self.nest(|this| write(this, label));
        self.out.resume(label, Vec::new(), scope);
    }

    /// Promises a function, to be written by [`Lowering::write_function`].
    fn reserve_function(&mut self) -> FuncId {
        self.output.functions.push(Function::default())
    }

    /// Writes a function from words to a word, in the middle of writing another.
    fn write_function(
        &mut self,
        id: FuncId,
        name: String,
        params: usize,
        write: impl FnOnce(&mut Self, &[Atom]) -> Exit,
    ) {
        let outer =
            (std::mem::replace(&mut self.out, Builder::new(name, params)), std::mem::take(&mut self.scope));
        let exit = write(self, &self.out.params());
        for (var, span) in std::mem::take(&mut self.out.placed) {
            self.out.function.sites[var] = Some(self.frame_site(span));
        }
        self.scope = outer.1;
        self.output.functions[id] = std::mem::replace(&mut self.out, outer.0).finish(exit);
    }

    /// Records what holds of a variable that was just defined, unless something is already.
    fn note(&mut self, value: Atom, fact: Option<Fact>) {
        if let Atom::Var(var) = value {
            let noted = &mut self.out.function.facts[var];
            *noted = noted.filter(|&noted| noted != Fact::NotFloat).or(fact).or(*noted);
        }
    }

    /// Does work on types that may be exponential. If it takes too long its result is meaningless, and lowering fails.
    fn within_budget<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let is_outermost = self.types.budget_left() > STEP_BUDGET;
        if is_outermost {
            self.types.set_budget(if self.too_intricate.is_some() { 0 } else { STEP_BUDGET });
        }
        let result = work(self);
        if self.types.is_exhausted() {
            self.too_intricate.get_or_insert(self.span);
        }
        if is_outermost {
            self.types.set_budget(u64::MAX);
        }
        result
    }
}
