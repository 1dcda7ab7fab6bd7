//! The interfaces of the functions that become closures, and the code that branches on them.
//!
//! A closure's code carries the number of its interface. Code that needs an answer for each number is written
//! last, when they are all known.

use rustc_hash::FxHashMap;
use setc_check::core::FunctionId;
use setc_syntax::Span;
use setc_types::{Answer, Scheme, Type, Types};

use super::Lowering;
use super::inline_tests::arms;
use super::primitives::Failure;
use crate::anf::{Atom, Body, Exit, FuncId, Key, Op, Switch};
use crate::automaton::table::{Verdicts, runs};
use crate::automaton::{Outcome, Question};
use crate::build::branch;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Interface {
    /// The function has one of these types, and nothing at run time tells which.
    pub candidates: Vec<Scheme>,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Role {
    /// A function of the source.
    Plain,
    /// Made by a cast, to check the results of another function.
    Wrapper,
    /// Stands for a function with these candidates, which is known to have this type too.
    Vouched(Type),
}

/// A function that branches on an interface. Each takes a closure first, and a site last if it may panic.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Deferred {
    /// Gives the outcome for a closure.
    Classify(Question),
    /// Gives a function of this type that does what the closure does, or [`Atom::HOLE`].
    Coerce(Type),
    /// Calls what may be a closure with an argument that comes in `arity` parts and has the type `known`.
    Apply { arity: usize, known: Type },
    /// The same for a closure whose argument or result needs attention.
    Check { arity: usize, known: Type },
    /// Gives a function that does what the closure does, and is known to have this type.
    Vouch(Type),
}

#[derive(Default)]
pub(super) struct Interfaces {
    all: Vec<Interface>,
    numbers: FxHashMap<Interface, u32>,
    /// Each with the place that first needed it.
    deferred: Vec<(Deferred, FuncId, Span)>,
    /// The number of interfaces that each was last written for.
    written: FxHashMap<FuncId, usize>,
    functions: FxHashMap<Deferred, FuncId>,
}

/// Whether some item holds, or `None` if that depends on those that are undecided.
fn any(items: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut answer = Some(false);
    for item in items {
        match item {
            Some(true) => return item,
            Some(false) => {}
            None => answer = None,
        }
    }
    answer
}

/// Whether a function with this type is in `ty`.
pub(super) fn is_member(scheme: &Scheme, ty: Type, types: &mut Types) -> Option<bool> {
    any(types.arrow_clauses(ty).into_iter().map(|clause| {
        let literals = clause
            .positive
            .iter()
            .map(|arrow| (arrow, true))
            .chain(clause.negative.iter().map(|arrow| (arrow, false)));
        let fails = any(literals.map(|(&(domain, result), is_wanted)| {
            let arrow = types.arrow(domain, result);
            match types.function_has(scheme, arrow) {
                Answer::Yes => Some(!is_wanted),
                Answer::No => Some(is_wanted),
                Answer::Undecidable => None,
            }
        }));
        fails.map(|fails| !fails)
    }))
}

fn outcome(scheme: &Scheme, question: &Question, types: &mut Types) -> Option<Outcome> {
    for &(ty, outcome) in &question.cases {
        if is_member(scheme, ty, types)? {
            return Some(outcome);
        }
    }
    Some(question.default)
}

impl Lowering<'_> {
    pub(super) fn interface_of(&mut self, function: FunctionId) -> Interface {
        let schemes = &self.typing.interfaces[function];
        let closed = |scheme: &Scheme| Scheme { ty: self.without_dyn(scheme.ty), vars: scheme.vars.clone() };
        let candidates = schemes.iter().map(closed).collect();
        Interface { candidates, role: Role::Plain }
    }

    pub(super) fn number(&mut self, interface: Interface) -> u32 {
        let Interfaces { all, numbers, .. } = &mut self.interfaces;
        *numbers.entry(interface).or_insert_with_key(|interface| {
            all.push(interface.clone());
            all.len() as u32 - 1
        })
    }

    pub(super) fn defer(&mut self, task: Deferred) -> FuncId {
        if let Some(&function) = self.interfaces.functions.get(&task) {
            return function;
        }
        let function = self.reserve_function();
        self.interfaces.functions.insert(task.clone(), function);
        self.interfaces.deferred.push((task, function, self.span));
        function
    }

    /// Writing a deferred function may make interfaces, for which the others must be written again. So those that
    /// make them go first.
    pub(super) fn finish_interfaces(&mut self) {
        loop {
            let Interfaces { all, deferred, written, .. } = &self.interfaces;
            let stale = deferred.iter().filter(|task| written.get(&task.1) != Some(&all.len())).cloned();
            let (makers, others): (Vec<_>, _) =
                stale.partition(|task| matches!(task.0, Deferred::Coerce(_) | Deferred::Vouch(_)));
            let tasks = if makers.is_empty() { others } else { makers };
            if tasks.is_empty() || self.too_intricate.is_some() {
                return;
            }
            for (task, function, span) in tasks {
                self.span = span;
                self.interfaces.written.insert(function, self.interfaces.all.len());
                match task {
                    Deferred::Classify(question) => self.write_classify(function, &question),
                    Deferred::Coerce(target) => self.write_function_coercion(function, target),
                    Deferred::Apply { arity, known } => self.write_apply(function, arity, known),
                    Deferred::Check { arity, known } => self.write_checked_call(function, arity, known),
                    Deferred::Vouch(ty) => self.write_vouch(function, ty),
                }
            }
        }
    }

    /// Something for each interface from the number `first` on.
    pub(super) fn for_interfaces_from<T>(
        &mut self,
        first: usize,
        mut work: impl FnMut(&mut Self, &Interface) -> T,
    ) -> Vec<T> {
        let numbers = first..self.interfaces.all.len();
        let for_one = |number: usize| {
            let interface = self.interfaces.all[number].clone();
            self.within_budget(|this| work(this, &interface))
        };
        numbers.map(for_one).collect()
    }

    pub(super) fn verdicts(&mut self, question: &Question) -> Verdicts {
        self.for_interfaces_from(0, |this, interface| {
            let mut outcomes =
                interface.candidates.iter().map(|scheme| outcome(scheme, question, this.types));
            let first = outcomes.next().flatten();
            first.filter(|_| outcomes.all(|other| other == first))
        })
    }

    /// Branches on the interface of a closure. `write` is called once for each different plan.
    pub(super) fn switch_on_interface<T: Eq + std::hash::Hash>(
        &mut self,
        closure: Atom,
        plans: &[T],
        mut write: impl FnMut(&mut Self, &T) -> Exit,
    ) -> Exit {
        let subject = self.out.op(Op::Interface, &[closure]);
        let mut labels = FxHashMap::default();
        let arms = arms(runs(plans).map(|(low, high, plan)| {
            (low, high, *labels.entry(plan).or_insert_with(|| self.declare(|this| write(this, plan))))
        }));
        if arms.is_empty() {
            return Exit::Unreachable;
        }
        Exit::Switch(Box::new(Switch { subject, key: Key::Int, arms, default: Body::default() }))
    }

    /// Leaves by `yes` if a closure has one of the chosen interfaces. It takes no jump table, whose target the
    /// processor would have to guess as well as that of the call.
    pub(super) fn branch_on_interface(
        &mut self,
        closure: Atom,
        chosen: &[bool],
        yes: Exit,
        no: Exit,
    ) -> Exit {
        if chosen.iter().all(|&is_chosen| is_chosen == chosen[0]) {
            return if chosen.first() == Some(&true) { yes } else { no };
        }
        let number = self.out.op(Op::Interface, &[closure]);
        let flags: String = chosen.iter().map(|&is_chosen| char::from(u8::from(is_chosen))).collect();
        let flags = self.output.statics.string(&flags);
        let flag = self.out.op(Op::StringByte, &[flags, number]);
        branch(self.out.identical(flag, Atom::int(1)), yes, no)
    }

    fn write_classify(&mut self, function: FuncId, question: &Question) {
        let verdicts = self.verdicts(question);
        self.write_function(function, "function_test".to_owned(), 2, |this, params| {
            this.switch_on_interface(params[0], &verdicts, |this, verdict| match *verdict {
                Some(outcome) => Exit::Return(vec![Atom::int(outcome.into())]),
                None => this.fail(Failure::Undecidable, &[params[1]]),
            })
        });
    }
}
