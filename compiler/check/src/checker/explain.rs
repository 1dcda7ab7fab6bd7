//! From faults to what a person reads. Each error gives the types involved and, where it can, a value that goes wrong.

mod causes;
mod difference;
mod evidence;
mod notes;
mod order;
mod spelling;
mod suspects;
mod warnings;

use rustc_hash::FxHashSet;
use setc_syntax::{Diagnostic, Kind, Span};
use setc_types::{Shape, Type};

use super::infer::{Clash, culprit};
use crate::Typing;
use crate::core::{BinaryOp, ExprId, ExprKind, FunctionId, Item, Program};
use crate::rules::{Algebra, Fault, FaultKind, Operator, Step};
use crate::walk::{is_partly_annotated, names_of};

pub(super) struct Explainer<'e> {
    program: &'e Program,
    types: &'e mut Algebra,
    typing: &'e Typing,
    /// The definitions that the faults are in.
    items: &'e [&'e Item],
    clashes: &'e [Clash],
}

fn symbol(operator: Operator) -> &'static str {
    let Operator::Binary(op) = operator else { return if operator == Operator::Negate { "-" } else { ".." } };
    match op {
        BinaryOp::Add => "+",
        BinaryOp::Subtract => "-",
        BinaryOp::Multiply => "*",
        BinaryOp::Divide => "/",
        BinaryOp::Remainder => "%",
        BinaryOp::Concat => "++",
        BinaryOp::Equal => "==",
        BinaryOp::NotEqual => "!=",
        BinaryOp::Less => "<",
        BinaryOp::LessEqual => "<=",
        BinaryOp::Greater => ">",
        BinaryOp::GreaterEqual => ">=",
    }
}

fn count(arguments: usize) -> String {
    match arguments {
        0 => "no arguments".to_owned(),
        1 => "1 argument".to_owned(),
        _ => format!("{arguments} arguments"),
    }
}

fn error(place: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Kind::Type, place, message)
}

/// Says why inference did not simply leave out the arguments that reach one of these branches.
pub(super) fn note_hopeless_branches(errors: &mut [Diagnostic], branches: &[Span]) {
    for error in errors {
        if branches.iter().any(|&branch| causes::holds(branch, error.span)) {
            error.notes.push("this branch fails for every argument that reaches it".to_owned());
        }
    }
}

impl<'e> Explainer<'e> {
    pub fn new(
        program: &'e Program,
        types: &'e mut Algebra,
        typing: &'e Typing,
        items: &'e [&'e Item],
        clashes: &'e [Clash],
    ) -> Self {
        Explainer { program, types, typing, items, clashes }
    }

    fn span(&self, expr: ExprId) -> Span {
        self.program.exprs[expr].span
    }

    fn function_name(&self, function: FunctionId) -> String {
        let name = self.program.functions[function].binding.map(|name| &self.program.bindings[name].name);
        name.map_or("this function".to_owned(), |name| format!("`{name}`"))
    }

    /// One error for each place, since each pass over a body finds its faults again.
    /// `trail` leads on from the fault at some place.
    pub fn errors(
        &mut self,
        mut faults: Vec<Fault>,
        trail: Option<(Span, Vec<(FunctionId, Fault)>)>,
    ) -> Vec<Diagnostic> {
        if faults.iter().any(|fault| !matches!(fault.kind, FaultKind::Assumed | FaultKind::Limit)) {
            faults.retain(|fault| !matches!(fault.kind, FaultKind::Assumed | FaultKind::Limit));
        }
        // A function that got no type at all, for a fault in one that it calls, has nothing to add.
        let is_vague = |fault: &Fault| matches!(fault.kind, FaultKind::Unproved { function, .. } if self.program.functions[function].signature.is_none());
        if !faults.iter().all(is_vague) {
            faults.retain(|fault| !is_vague(fault));
        }
        let (mut seen, mut shown) = (FxHashSet::default(), FxHashSet::default());
        faults.retain(|fault| seen.insert(fault.place));
        if faults.is_empty() {
            return Vec::new();
        }
        let suspects = self.suspects();
        let explain = |fault: &Fault| {
            let (error, trail) = (self.explain(fault), trail.as_ref().filter(|it| it.0 == fault.place));
            self.with_suspects(error, &suspects, fault, trail.map_or(&[], |it| &it.1))
        };
        let mut errors: Vec<Diagnostic> = faults.iter().map(explain).collect();
        errors.retain(|error| shown.insert(error.span));
        errors
    }

    pub fn limit(&mut self, item: &Item, needs_signature: bool) -> Diagnostic {
        let name =
            names_of(self.program, item).first().map(|&it| format!("`{}`", self.program.bindings[it].name));
        let name = name.unwrap_or_else(|| "this definition".to_owned());
        let message = match needs_signature {
            true => format!("inferring the type of {name} takes too many steps: give it a signature"),
            false => {
                format!("checking {name} takes too many steps: split it up, or give its `let`s simpler types")
            }
        };
        let place = match item {
            Item::Function(function) => self.program.functions[*function].span,
            Item::Let(binding) => self.program.patterns[binding.pattern].span,
        };
        let limit = Diagnostic::error(Kind::Limit, place, message);
        if needs_signature { self.with_likely_mistake(limit) } else { limit }
    }

    fn explain(&mut self, fault: &Fault) -> Diagnostic {
        let (program, place) = (self.program, fault.place);
        let error = match fault.kind {
            FaultKind::Assumed | FaultKind::Limit => {
                error(place, "no type could be inferred here: add a signature")
            }
            FaultKind::Mismatch { expr, found, wanted } => self.mismatch(expr, found, wanted),
            FaultKind::Try { found, wanted } => {
                let failure = self.types.difference(found, wanted);
                let [failure, wanted] = self.show_all([failure, wanted]);
                let message = format!("this `try` may return `{failure}`, but its function gives `{wanted}`");
                let note = "`try` returns a failure as it is: convert it first, as with `Option.to_result` or `Result.map_error`";
                error(place, message).with_note(note)
            }
            FaultKind::Operands { operator, ref operands } => self.operands(place, operator, operands),
            FaultKind::MissingField { record, found, label } => {
                let holder = self.types.holder_type(Type::ANY, Step::Field(label), Type::ANY);
                let error = self.missing_part(
                    place,
                    record,
                    found,
                    &format!("field `{}`", self.types.text(label)),
                    holder,
                );
                self.note_for_missing_field(found, label).into_iter().fold(error, Diagnostic::with_note)
            }
            FaultKind::MissingComponent { tuple, found, index } => {
                let holder = self.types.holder_type(found, Step::Position(index), Type::ANY);
                self.missing_part(place, tuple, found, &format!("component {index}"), holder)
            }
            FaultKind::Unwritable { found } => {
                if self.types.is_disjoint(found, Type::ARRAY) && !self.types.holds_state(found) {
                    return error(place, format!("a value of type `{}` cannot be changed", self.show(found)));
                }
                let note = "storing needs to know the one type of its elements, such as `Array(Int)` or `Array(Dyn)`";
                error(place, format!("nothing can be stored in an array of type `{}`", self.show(found)))
                    .with_note(note)
            }
            FaultKind::Uncallable { callee, found } => {
                let (shown, evidence) =
                    (self.show_found(found, Type::ANY), self.evidence(Some(callee), found, Type::FUNCTION));
                let error = error(place, format!("expected a function, found `{shown}`{evidence}"));
                self.with_causes(error, Some(callee))
            }
            FaultKind::Arguments { call, function, ref found } => self.arguments(call, function, found),
            FaultKind::Unmatched { matching, missed } => self.unmatched(place, matching, missed),
            FaultKind::Refutable { pattern, found, wanted } => {
                let (evidence, shown) = (self.evidence(None, found, wanted), self.show_found(found, wanted));
                let error = error(
                    place,
                    format!("this pattern takes `{}`, but is given `{shown}`{evidence}", self.show(wanted)),
                );
                let note =
                    "a pattern must always match here; `match` and `let … else` handle the other values";
                let is_partial =
                    !self.types.is_disjoint(found, wanted) && !is_partly_annotated(program, pattern);
                self.with_causes(if is_partial { error.with_note(note) } else { error }, None)
            }
            FaultKind::Unproved { function, claimed } => self.unproved(function, claimed),
            FaultKind::Overlap { function, arrow: (domain, result) } => {
                let (name, [domain, result]) =
                    (self.function_name(function), self.show_all([domain, result]));
                let message = format!("the arrows of {name} overlap, and would give what it makes two types");
                error(place, message)
                    .with_note(format!("given `{domain}`, its result must be `{result}` all at once"))
            }
            FaultKind::ConflictingCasts => error(
                place,
                "this `Dyn` value is used at a different type under each arrow of its function",
            )
            .with_note(
                "one check must serve them all: test the value with `is`, or give it a type with `(e : t)`",
            ),
            FaultKind::MainTakesArguments => error(place, "`main` must take no arguments")
                .with_note("`Sys.args()` gives those of the command line"),
            FaultKind::Untyped(name) => {
                error(place, format!("the type of `{}` depends on itself", program.bindings[name].name))
            }
        };
        let Some((function, (domain, result))) =
            fault.under.filter(|it| program.functions[it.0].signature.is_some())
        else {
            return error;
        };
        let arrow = self.types.arrow(domain, result);
        error.with_note(format!(
            "while checking that {} has the type `{}`",
            self.function_name(function),
            self.show(arrow)
        ))
    }

    fn unproved(&mut self, id: FunctionId, claimed: Type) -> Diagnostic {
        let (name, function) = (self.function_name(id), &self.program.functions[id]);
        let Some(written) = function.signature else {
            let error =
                error(function.span, format!("no argument fits all the ways in which {name} uses it"));
            return self.with_first_clash(error);
        };
        let message = match self.types.is_pure(claimed) {
            true => format!(
                "{name} is declared `Pure`, but it calls a function that is not, or uses a cell or `choice`"
            ),
            false => format!("{name} is a function that cannot have the type `{}`", self.show(written.ty)),
        };
        error(function.span, message).with_label(written.span, "its signature")
    }

    fn mismatch(&mut self, expr: ExprId, found: Type, wanted: Type) -> Diagnostic {
        let error = self.expected(self.span(expr), Some(expr), found, wanted);
        let error =
            self.note_for_mismatch(expr, found, wanted).into_iter().fold(error, Diagnostic::with_note);
        self.with_causes(error, Some(expr))
    }

    fn operands(&mut self, place: Span, operator: Operator, operands: &[(ExprId, Type)]) -> Diagnostic {
        let (kinds, any_kind) = (operator.kinds(), self.types.union_all(operator.kinds()));
        let &[left, right] = operands else { return self.mismatch(operands[0].0, operands[0].1, any_kind) };
        let fixed =
            [left.1, right.1].map(|ty| kinds.iter().copied().find(|&kind| self.types.is_subtype(ty, kind)));
        let is_literal = |expr: ExprId| matches!(self.program.exprs[expr].kind, ExprKind::Constant(_));
        let (index, wanted) = match fixed {
            [Some(kind), None] => (1, kind),
            [None, Some(kind)] => (0, kind),
            // Of two kinds, a literal's is the easier one to have got wrong.
            [Some(_), Some(kind)] if is_literal(left.0) && !is_literal(right.0) => (0, kind),
            [Some(kind), Some(_)] => (1, kind),
            _ if !self.types.is_subtype(left.1, any_kind) => (0, any_kind),
            _ if !self.types.is_subtype(right.1, any_kind) => (1, any_kind),
            _ => {
                let pairs: Vec<Type> = kinds.iter().map(|&kind| self.types.tuple(&[kind, kind])).collect();
                let (given, wanted) = (self.types.tuple(&[left.1, right.1]), self.types.union_all(&pairs));
                let evidence =
                    self.counterexample(given, wanted).map(|pair| format!(": they may be `{pair}` here"));
                let ([left, right], evidence) =
                    (self.show_all([left.1, right.1]), evidence.unwrap_or_default());
                return error(
                    place,
                    format!(
                        "`{}` needs two values of one type, found `{left}` and `{right}`{evidence}",
                        symbol(operator)
                    ),
                );
            }
        };
        let (expr, found) = operands[index];
        let mut error = self.mismatch(expr, found, wanted);
        if wanted != any_kind {
            let text = format!(
                "`{}` needs two values of one type, and this is `{}`",
                symbol(operator),
                self.show(wanted)
            );
            error = error.with_label(self.span(operands[1 - index].0), text);
        }
        self.note_for_operand(operator, found).into_iter().fold(error, Diagnostic::with_note)
    }

    fn missing_part(
        &mut self,
        place: Span,
        value: ExprId,
        found: Type,
        what: &str,
        holder: Type,
    ) -> Diagnostic {
        let verb = if self.types.is_disjoint(found, holder) { "has no" } else { "may have no" };
        let (shown, evidence) = (self.show_found(found, holder), self.evidence(Some(value), found, holder));
        let brief =
            format!("{} {verb} {what}", self.describe(value).unwrap_or_else(|| "this value".to_owned()));
        let error = self.headline(
            place,
            format!("a value of type `{shown}` {verb} {what}{evidence}"),
            brief,
            &[("its type is", found)],
        );
        self.with_causes(error, Some(value))
    }

    fn arguments(&mut self, call: ExprId, function: Type, found: &[(ExprId, Type)]) -> Diagnostic {
        let (callee, argument) = match self.program.exprs[call].kind {
            ExprKind::Call { callee, argument } => (callee, argument),
            _ => (call, call),
        };
        let items: Vec<Type> = found.iter().map(|it| it.1).collect();
        let (domain, given) = (self.types.domain(function), self.types.tuple(&items));
        let shape =
            if items.len() == 1 { self.types.only_shape(domain) } else { Some(Shape::Tuple(items.len())) };
        let is_miscounted = matches!(shape, Some(Shape::Tuple(_))) && !self.types.is_empty(domain) && {
            let tuples = self.types.any_of_shape(shape.unwrap_or(Shape::Tuple(0)));
            self.types.is_disjoint(tuples, if items.len() == 1 { given } else { domain })
        };
        if is_miscounted {
            let takes = match self.types.only_shape(domain) {
                Some(Shape::Tuple(length)) => count(length),
                _ => format!("a value of type `{}`", self.show(domain)),
            };
            let name = self.describe(callee).unwrap_or_else(|| "this function".to_owned());
            let error = error(
                self.span(argument),
                format!("{name} takes {takes}, but is given {}", count(items.len())),
            );
            return self.with_causes(error, Some(callee));
        }
        let (expr, given, wanted) = match culprit(self.types, function, &items) {
            Some((index, wanted)) => (found[index].0, items[index], wanted),
            None => (argument, given, self.types.above_instances(domain)),
        };
        if !self.types.fits(given, wanted) {
            return self.mismatch(expr, given, wanted);
        }
        let name = self.describe(callee).unwrap_or_else(|| "this function".to_owned());
        let (message, [function, given]) = (
            format!("no one use of {name} suits these arguments together"),
            self.show_all([function, given]),
        );
        error(self.span(argument), message)
            .with_note(format!("its type is `{function}`"))
            .with_note(format!("it is given `{given}`"))
    }

    fn unmatched(&mut self, place: Span, whole: ExprId, missed: Type) -> Diagnostic {
        let (shown, value) = (self.show_found(missed, Type::ANY), self.counterexample(missed, Type::EMPTY));
        let what = value.as_ref().map_or(format!("a value of type `{shown}`"), |value| format!("`{value}`"));
        let mut error = self.headline(
            place,
            format!("{what} is not matched"),
            "some values are not matched".to_owned(),
            &[],
        );
        if value.is_some_and(|value| value != shown) {
            error = error.with_note(format!("the values that no arm matches have the type `{shown}`"));
        }
        let ExprKind::Match(matching) = &self.program.exprs[whole].kind else { return error };
        if matching.arms.iter().any(|arm| arm.guard.is_some()) {
            error = error.with_note("an arm with a guard covers nothing");
        }
        self.with_causes(error, Some(matching.subject))
    }
}
