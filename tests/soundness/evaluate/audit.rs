//! The three times that a value meets a type: a test in the program, a check on a `Dyn`, and the audit of what
//! the checker claimed.

use setc_check::Typing;
use setc_check::core::{BindingId, FunctionId};
use setc_syntax::Span;
use setc_types::{Answer, ArrowClause, Type, Types};

use super::value::{Value, all};
use super::{Machine, Outcome, Stop};

impl Machine<'_> {
    /// `value is t`.
    pub(super) fn test(&mut self, value: &Value, t: Type) -> Outcome<bool> {
        let (typing, has_wrappers) = (self.typing, self.run.has_wrappers);
        let mut test = |types: &mut Types, function, clause: &ArrowClause| {
            let positive = clause.positive.iter().map(|&arrow| (arrow, true));
            let literals = positive.chain(clause.negative.iter().map(|&arrow| (arrow, false)));
            all(literals.map(|((from, to), wanted)| match types.is_empty(from) {
                true => Some(wanted),
                false if has_wrappers => None,
                false => has_arrow(typing, types, function, from, to).map(|has| has == wanted),
            }))
        };
        value.is_in(t, self.types, &mut test).ok_or(Stop::Unpredictable)
    }

    pub(super) fn cast(&mut self, value: &Value, target: Type) -> Outcome<()> {
        let mut needs_wrapper = false;
        let mut test = |_: &mut Types, _, _: &ArrowClause| {
            needs_wrapper = true;
            Some(true)
        };
        let fits = value.is_in(target, self.types, &mut test);
        self.run.has_wrappers |= needs_wrapper;
        if fits == Some(true) { Ok(()) } else { Err(Stop::Panic) }
    }

    /// A call through `Dyn`.
    pub(super) fn check_call(&mut self, callee: &Value, argument: &Value) -> Outcome<()> {
        let &Value::Function(function, _) = callee else { return Err(Stop::Panic) };
        let [interface] = &self.typing.interfaces[function][..] else { return Err(Stop::Unpredictable) };
        let domain = self.types.domain(interface.ty);
        // Which instance of a polymorphic function is checked is the compiler's to choose.
        self.run.has_wrappers |= self.types.vars(domain).iter().any(|var| !var.is_reserved());
        let domain = self.types.erase(domain);
        self.cast(argument, domain)
    }

    pub(super) fn audit_binding(&mut self, binding: BindingId, value: &Value) -> Outcome<()> {
        self.audit(value, self.typing.bindings[binding], self.program.bindings[binding].span)
    }

    /// A function passes unless its interface contradicts the type; a wrong arrow shows when it is called.
    pub(super) fn audit(&mut self, value: &Value, claimed: Option<Type>, span: Span) -> Outcome<()> {
        let (typing, claimed) = (self.typing, claimed.unwrap_or(Type::EMPTY));
        let mut test = |types: &mut Types, function, clause: &ArrowClause| {
            all(clause
                .negative
                .iter()
                .map(|&(from, to)| has_arrow(typing, types, function, from, to).map(|has| !has)))
        };
        let erased = self.types.erase(claimed);
        match value.is_in(erased, self.types, &mut test) {
            Some(false) => {
                Err(Stop::Unsound(span, format!("{value} is not in {}", self.types.print(claimed))))
            }
            _ => Ok(()),
        }
    }
}

/// Decided when the candidates for the function's interface agree.
fn has_arrow(typing: &Typing, types: &mut Types, function: FunctionId, from: Type, to: Type) -> Option<bool> {
    let arrow = types.arrow(from, to);
    let answers =
        typing.interfaces[function].iter().map(|interface| match types.function_has(interface, arrow) {
            Answer::Undecidable => None,
            answer => Some(answer == Answer::Yes),
        });
    answers.reduce(|a, b| a.filter(|_| a == b)).flatten()
}
