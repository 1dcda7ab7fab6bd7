//! The wording of type errors. Each gives the types involved and, where it can, a value that goes wrong.

mod evidence;
mod notes;

use setc_syntax::{Diagnostic, Kind, Span};
use setc_types::{Name, Type};

use super::Checker;
use super::narrow::TermId;
use crate::core::{BinaryOp, BindingId, ExprId, ExprKind, FunctionId, Match, PatternId};

fn symbol(op: BinaryOp) -> &'static str {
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

impl Checker<'_> {
    fn fail(&mut self, mut error: Diagnostic, involved: &[Type]) -> TermId {
        if let Some((place, text)) = self.conflicting_use(involved, error.span) {
            error = error.with_label(place, text);
        }
        self.journal.report(error);
        self.nothing()
    }

    pub(super) fn report_mismatch(&mut self, expr: ExprId, found: Type, wanted: Type) -> TermId {
        let error = self.mismatch(self.span(expr), Some(expr), found, wanted);
        self.fail(error, &[found, wanted])
    }

    pub(super) fn report_mismatch_at(&mut self, place: Span, found: Type, wanted: Type) {
        let error = self.mismatch(place, None, found, wanted);
        self.fail(error, &[found, wanted]);
    }

    fn mismatch(&mut self, place: Span, expr: Option<ExprId>, found: Type, wanted: Type) -> Diagnostic {
        if self.is_quiet {
            return Diagnostic::error(Kind::Type, place, "");
        }
        let found = self.offending_part(found, wanted);
        let (wanted_text, found_text) = (self.show(wanted), self.show_found(found, wanted));
        let evidence = match self.evidence(expr, found, wanted) {
            text if text.is_empty() => self.evidence_of_function(found, wanted).unwrap_or_default(),
            text => text,
        };
        let message = format!("expected `{wanted_text}`, found `{found_text}`{evidence}");
        let note = self.note_for_mismatch(expr, found, wanted);
        note.into_iter().fold(Diagnostic::error(Kind::Type, place, message), Diagnostic::with_note)
    }

    pub(super) fn report_operands(
        &mut self,
        whole: ExprId,
        op: BinaryOp,
        exprs: [ExprId; 2],
        terms: [TermId; 2],
        kinds: &[Type],
    ) -> TermId {
        let found = terms.map(|term| self.type_of(term));
        let known = found.map(|ty| self.ceiling(ty));
        let mut kind_of = |ty: Type| kinds.iter().copied().find(|&kind| self.types.is_subtype(ty, kind));
        let fixed = known.map(&mut kind_of);
        let any_kind = self.types.union_all(kinds);
        let is_literal =
            |index: usize| matches!(self.program.exprs[exprs[index]].kind, ExprKind::Constant(_));
        let (index, wanted) = match fixed {
            [Some(kind), None] => (1, kind),
            [None, Some(kind)] => (0, kind),
            // Of two kinds, a literal's is the easier one to have got wrong.
            [Some(_), Some(kind)] if is_literal(0) && !is_literal(1) && fixed[0] != fixed[1] => (0, kind),
            [Some(kind), Some(other)] if kind != other => (1, kind),
            _ if !self.types.is_subtype(known[0], any_kind) => (0, any_kind),
            _ if !self.types.is_subtype(known[1], any_kind) => (1, any_kind),
            _ => {
                let pairs: Vec<Type> = kinds.iter().map(|&kind| self.types.tuple(&[kind, kind])).collect();
                let (given, wanted) = (self.types.tuple(&known), self.types.union_all(&pairs));
                let evidence =
                    self.counterexample(given, wanted).map(|pair| format!(": they may be `{pair}` here"));
                let [left, right] = known.map(|ty| self.show(ty));
                let message =
                    format!("`{}` needs two values of one type, found `{left}` and `{right}`", symbol(op));
                let message = message + &evidence.unwrap_or_default();
                return self.fail(Diagnostic::error(Kind::Type, self.span(whole), message), &found);
            }
        };
        let mut error = self.mismatch(self.span(exprs[index]), Some(exprs[index]), found[index], wanted);
        if wanted != any_kind {
            let text =
                format!("`{}` needs two values of one type, and this is `{}`", symbol(op), self.show(wanted));
            error = error.with_label(self.span(exprs[1 - index]), text);
        }
        if op == BinaryOp::Add
            && [Type::STRING, Type::LIST].iter().any(|&it| self.types.is_subtype(known[index], it))
        {
            error = error.with_note("strings and lists are joined with `++`");
        }
        self.fail(error, &[found[index]])
    }

    pub(super) fn report_missing_field(
        &mut self,
        whole: ExprId,
        record: ExprId,
        found: Type,
        label: Name,
        holder: Type,
    ) -> TermId {
        let what = format!("field `{}`", self.types.text(label));
        let known = self.offending_part(found, holder);
        let error = self.missing_part(whole, record, found, &what, holder);
        let error = self.note_for_missing_field(known, label).into_iter().fold(error, Diagnostic::with_note);
        self.fail(error, &[found])
    }

    pub(super) fn report_missing_component(
        &mut self,
        whole: ExprId,
        tuple: ExprId,
        found: Type,
        index: usize,
        holder: Type,
    ) -> TermId {
        let error = self.missing_part(whole, tuple, found, &format!("component {index}"), holder);
        self.fail(error, &[found])
    }

    fn missing_part(
        &mut self,
        whole: ExprId,
        value: ExprId,
        found: Type,
        what: &str,
        holder: Type,
    ) -> Diagnostic {
        let known = self.offending_part(found, holder);
        let verb = if self.types.is_disjoint(known, holder) { "has no" } else { "may have no" };
        let (shown, evidence) = (self.show_found(known, holder), self.evidence(Some(value), known, holder));
        let message = format!("a value of type `{shown}` {verb} {what}{evidence}");
        Diagnostic::error(Kind::Type, self.span(whole), message)
    }

    pub(super) fn report_growing_accumulator(&mut self, call: ExprId) {
        let message =
            "the type of this call's accumulator keeps growing: write it on the first value, as `(e : t)`";
        self.journal.report(Diagnostic::error(Kind::Type, self.span(call), message));
    }

    pub(super) fn report_unwritable(&mut self, array: ExprId, found: Type) -> TermId {
        let message = format!("nothing can be stored in an array of type `{}`", self.show(found));
        let note = "storing needs to know the one type of its elements, such as `Array(Int)` or `Array(Dyn)`";
        self.fail(Diagnostic::error(Kind::Type, self.span(array), message).with_note(note), &[])
    }

    pub(super) fn report_uncallable(&mut self, callee: ExprId, found: Type) {
        let known = self.offending_part(found, Type::FUNCTION);
        let (shown, evidence) =
            (self.show_found(known, Type::ANY), self.evidence(Some(callee), known, Type::FUNCTION));
        let message = format!("expected a function, found `{shown}`{evidence}");
        self.fail(Diagnostic::error(Kind::Type, self.span(callee), message), &[found]);
    }

    pub(super) fn report_unmatched(&mut self, matching: &Match, missed: Type) {
        let missed_now = self.ceiling(missed);
        let shown = self.show_found(missed_now, Type::ANY);
        let value = self.counterexample(missed_now, Type::EMPTY);
        let what = value.as_ref().map_or(format!("a value of type `{shown}`"), |value| format!("`{value}`"));
        let mut error = Diagnostic::error(Kind::Type, matching.keyword, format!("{what} is not matched"));
        if value.is_some_and(|value| value != shown) {
            error = error.with_note(format!("the values that no arm matches have the type `{shown}`"));
        }
        if matching.arms.iter().any(|arm| arm.guard.is_some()) {
            error = error.with_note("an arm with a guard covers nothing");
        }
        self.fail(error, &[missed]);
    }

    pub(super) fn report_refutable(&mut self, pattern: PatternId, found: Type, demand: Type) -> TermId {
        let evidence = self.evidence(None, found, demand);
        let (shown, wanted) = (self.show_found(found, demand), self.show(demand));
        let message = format!("this pattern takes `{wanted}`, but is given `{shown}`{evidence}");
        let error = Diagnostic::error(Kind::Type, self.program.patterns[pattern].span, message);
        let note = "a pattern must always match here; `match` and `let … else` handle the other values";
        let is_partial = !self.types.is_disjoint(found, demand) && !self.is_partly_annotated(pattern);
        self.fail(if is_partial { error.with_note(note) } else { error }, &[found])
    }

    pub(super) fn function_name(&self, function: FunctionId) -> String {
        let name = self.program.functions[function].binding.map(|name| &self.program.bindings[name].name);
        name.map_or("this function".to_owned(), |name| format!("`{name}`"))
    }

    pub(super) fn report_signature(&mut self, function: FunctionId, signature: Type, is_pure: bool) {
        let (name, shown) = (self.function_name(function), self.show(signature));
        let message = match !is_pure && self.types.is_subtype(signature, Type::PURE) {
            true => format!(
                "{name} is declared `Pure`, but it calls a function that is not, or uses a cell or `choice`"
            ),
            false => format!("{name} is a function that cannot have the type `{shown}`"),
        };
        let function = &self.program.functions[function];
        let error = Diagnostic::error(Kind::Type, function.span, message);
        self.journal.report(match function.signature {
            Some(written) => error.with_label(written.span, "its signature"),
            None => error,
        });
    }

    pub(super) fn report_conflicting_casts(&mut self, expr: ExprId) {
        let message = "this `Dyn` value is used at a different type under each arrow of its function";
        let note =
            "one check must serve them all: test the value with `is`, or give it a type with `(e : t)`";
        self.journal.report(Diagnostic::error(Kind::Type, self.span(expr), message).with_note(note));
    }

    pub(super) fn report_main_with_parameters(&mut self, main: FunctionId) {
        let error =
            Diagnostic::error(Kind::Type, self.program.functions[main].span, "`main` must take no arguments");
        self.journal.report(error.with_note("`Sys.args()` gives those of the command line"));
    }

    pub(super) fn report_untyped_name(&mut self, expr: ExprId, name: BindingId) -> TermId {
        let message = format!("the type of `{}` depends on itself", self.program.bindings[name].name);
        self.fail(Diagnostic::error(Kind::Type, self.span(expr), message), &[])
    }

    pub(super) fn report_limit(&mut self, name: Option<BindingId>, place: Span, needs_signature: bool) {
        let name =
            name.map_or("this definition".to_owned(), |it| format!("`{}`", self.program.bindings[it].name));
        let message = match needs_signature {
            true => format!("inferring the type of {name} takes too many steps: give it a signature"),
            false => {
                format!("checking {name} takes too many steps: split it up, or give its `let`s simpler types")
            }
        };
        self.journal.report(Diagnostic::error(Kind::Limit, place, message));
    }
}
