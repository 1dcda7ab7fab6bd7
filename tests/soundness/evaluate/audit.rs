//! The tests that a program makes, and the audit of what the checker claimed.

use std::borrow::Cow;
use std::collections::HashMap;

use setc_check::Typing;
use setc_check::core::{BindingId, FunctionId};
use setc_syntax::Span;
use setc_types::{Answer, Scheme, Substitution, Type, Types, Var};

use super::value::{Closure, Value, all, any};
use super::{Machine, Outcome, Stop};

/// The steps of type algebra after which it is left open whether a function is in a type.
const MAX_STEPS: u64 = 100_000;
/// How many arrays deep the elements are audited. An array may hold itself.
const MAX_NESTING: usize = 2;

/// What decides the interface of a closure.
#[derive(PartialEq, Eq, Hash)]
enum Maker {
    Function(FunctionId),
    Cast(Type),
}

/// Holds the interfaces of functions against types.
pub struct Interfaces<'t> {
    typing: &'t Typing,
    answers: HashMap<(Maker, Type), Vec<Option<bool>>>,
}

impl<'t> Interfaces<'t> {
    pub fn new(typing: &'t Typing) -> Self {
        Interfaces { typing, answers: HashMap::new() }
    }

    /// The function has one of these types.
    pub fn candidates(&self, closure: &Closure) -> Cow<'t, [Scheme]> {
        match *closure {
            Closure::Plain(function, _) => Cow::Borrowed(&self.typing.interfaces[function]),
            Closure::Wrapper { ty, .. } => Cow::Owned(vec![Scheme { vars: Vec::new(), ty }]),
        }
    }

    /// For each candidate, whether it puts the function in `t`.
    pub fn answers(&mut self, types: &mut Types, closure: &Closure, t: Type) -> &[Option<bool>] {
        let key = match *closure {
            Closure::Plain(function, _) => Maker::Function(function),
            Closure::Wrapper { ty, .. } => Maker::Cast(ty),
        };
        let candidates = self.candidates(closure);
        let answer = |scheme| types.within_budget(MAX_STEPS, |types| is_member(types, scheme, t)).flatten();
        self.answers.entry((key, t)).or_insert_with(|| candidates.iter().map(answer).collect())
    }

    /// `false` only if the claim is sure to be wrong.
    fn may_hold(&mut self, types: &mut Types, value: &Value, t: Type, nesting: usize) -> bool {
        let mut probe = |types: &mut Types, value: &Value, t| match value {
            Value::Function(closure) => any(self.answers(types, closure, t).iter().copied()),
            // An array has one type of element, so all that may be written may be read.
            Value::Array(cells) => Some(types.array_bounds(t).is_some_and(|(read, written)| {
                let holds = |cell| nesting == 0 || self.may_hold(types, cell, read, nesting - 1);
                cells.borrow().iter().all(holds) && types.is_subtype(written, read)
            })),
            _ => None,
        };
        value.is_in(t, types, &mut probe) != Some(false)
    }
}

/// Whether a function with this interface is in `t`.
pub fn is_member(types: &mut Types, scheme: &Scheme, t: Type) -> Option<bool> {
    any(types.arrow_clauses(t).iter().map(|clause| {
        let positive = clause.positive.iter().map(|&arrow| (arrow, true));
        let literals = positive.chain(clause.negative.iter().map(|&arrow| (arrow, false)));
        all(literals.map(|((from, to), wanted)| {
            let arrow = types.arrow(from, to);
            match types.function_has(scheme, arrow) {
                Answer::Undecidable => None,
                answer => Some((answer == Answer::Yes) == wanted),
            }
        }))
    }))
}

pub fn without_dyn(types: &mut Types, t: Type) -> Type {
    types.substitute(t, &Substitution::from_iter([(Var::DYN, Type::ANY)]))
}

impl Machine<'_> {
    /// `value is t`. That of a function is decided when the candidates for its interface agree.
    pub(super) fn test(&mut self, value: &Value, t: Type) -> Outcome<bool> {
        let mut probe = |types: &mut Types, value: &Value, t| match value {
            Value::Function(closure) => {
                let answers = self.interfaces.answers(types, closure, t).iter().copied();
                answers.reduce(|a, b| a.filter(|_| a == b)).flatten()
            }
            _ => Some(!types.is_disjoint(Type::ARRAY, t)),
        };
        value.is_in(t, self.types, &mut probe).ok_or(Stop::Unpredictable)
    }

    /// What the compiler takes a type to say of a value.
    pub(super) fn at_run_time(&mut self, claimed: Type) -> Type {
        *self.claims.entry(claimed).or_insert_with(|| {
            let exact = without_dyn(self.types, claimed);
            self.types.erase(exact)
        })
    }

    pub(super) fn audit_binding(&mut self, binding: BindingId, value: &Value) -> Outcome<()> {
        self.audit(value, self.typing.bindings[binding], self.program.bindings[binding].span)
    }

    pub(super) fn audit(&mut self, value: &Value, claimed: Option<Type>, span: Span) -> Outcome<()> {
        let claimed = claimed.unwrap_or(Type::EMPTY);
        let erased = self.at_run_time(claimed);
        if self.interfaces.may_hold(self.types, value, erased, MAX_NESTING) {
            return Ok(());
        }
        let mut message = format!("{value} is not in {}", self.types.print(claimed));
        if let Value::Function(closure) = value {
            for candidate in self.interfaces.candidates(closure).iter() {
                message += &format!("; its interface is {}", self.types.print(candidate.ty));
            }
        }
        Err(Stop::Unsound(span, message))
    }
}
