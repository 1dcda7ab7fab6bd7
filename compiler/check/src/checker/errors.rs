//! The wording of type errors. Each gives the types involved and, where it can, a value that goes wrong.

use setc_syntax::{Diagnostic, Kind, Span};
use setc_types::{Name, Type, Var};

use super::Checker;
use super::journal::Mark;
use super::narrow::TermId;
use crate::core::{
    BinaryOp, BindingId, BindingKind, Constant, ExprId, ExprKind, FunctionId, Match, PatternId,
};

/// Longer types and values are cut short, since nobody reads them to the end.
const LONGEST_TEXT: usize = 400;
const LONGEST_DESCRIPTION: usize = 40;

fn shortened(mut text: String) -> String {
    if let Some((end, _)) = text.char_indices().nth(LONGEST_TEXT) {
        text.replace_range(end.., " …");
    }
    text
}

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
    pub(super) fn show(&mut self, ty: Type) -> String {
        let ty = self.ceiling(ty);
        let ty = self.types.simplify(ty);
        shortened(self.types.print(ty))
    }

    /// The type of an expression, without the `Pure` that nobody wrote unless `wanted` asks for it.
    fn show_found(&mut self, found: Type, wanted: Type) -> String {
        let found = if self.types.has_var(wanted, Var::PURE) { found } else { self.types.hide_pure(found) };
        self.show(found)
    }

    /// A short expression as it is written, in backquotes.
    pub(super) fn describe(&self, expr: ExprId) -> Option<String> {
        self.source_of(expr).filter(|text| text.len() <= LONGEST_DESCRIPTION).map(|text| format!("`{text}`"))
    }

    fn source_of(&self, expr: ExprId) -> Option<String> {
        Some(match &self.program.exprs[expr].kind {
            ExprKind::Name(name) => self.name_as_written(*name, self.span(expr)),
            ExprKind::Constant(Constant::Int(value)) => value.to_string(),
            ExprKind::Constant(Constant::String(value)) => format!("{value:?}"),
            ExprKind::Field(record, label) => {
                format!("{}.{}", self.source_of(*record)?, self.types.text(*label))
            }
            ExprKind::Component(tuple, index) => format!("{}.{index}", self.source_of(*tuple)?),
            ExprKind::Index { array, index } => {
                format!("{}[{}]", self.source_of(*array)?, self.source_of(*index)?)
            }
            ExprKind::Call { callee, argument } => {
                let items = match &self.program.exprs[*argument].kind {
                    ExprKind::Tuple(items) => items.clone(),
                    _ => vec![*argument],
                };
                let items: Option<Vec<String>> = items.into_iter().map(|item| self.source_of(item)).collect();
                format!(
                    "{}({})",
                    self.source_of(*callee)?,
                    items.map_or("…".to_owned(), |items| items.join(", "))
                )
            }
            _ => return None,
        })
    }

    fn name_as_written(&self, name: BindingId, place: Span) -> String {
        let binding = &self.program.bindings[name];
        match binding.kind {
            BindingKind::Function(function)
                if (place.end - place.start) as usize > binding.name.len() + 2 =>
            {
                format!("{}.{}", self.program.functions[function].module, binding.name)
            }
            _ => binding.name.clone(),
        }
    }

    /// A value of `found` that is not in `wanted`, as source text. A function has none that would help.
    fn counterexample(&mut self, found: Type, wanted: Type) -> Option<String> {
        let (found, wanted) = (self.ceiling(found), self.ceiling(wanted));
        let (certain, allowed) = (self.least(found), self.greatest(wanted));
        let found = if self.types.is_subtype(certain, allowed) { found } else { certain };
        let outside = self.types.difference(found, allowed);
        let (data, widest) = (self.types.difference(outside, Type::FUNCTION), self.types.erase(allowed));
        let surely_outside = self.types.difference(data, widest);
        self.types.sample(surely_outside).map(|value| shortened(value.to_string()))
    }

    /// ": `x` may be `true` here", unless the type has said it all.
    fn evidence(&mut self, expr: Option<ExprId>, found: Type, wanted: Type) -> String {
        match self.counterexample(found, wanted) {
            Some(value) if value != self.show(found) => {
                let subject = expr.and_then(|expr| self.describe(expr));
                format!(": {} may be `{value}` here", subject.as_deref().unwrap_or("it"))
            }
            _ => String::new(),
        }
    }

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
        let found = self.offending_part(found, wanted);
        let (wanted_text, found_text) = (self.show(wanted), self.show_found(found, wanted));
        let evidence = match self.evidence(expr, found, wanted) {
            text if text.is_empty() => self.evidence_of_function(found, wanted).unwrap_or_default(),
            text => text,
        };
        let message = format!("expected `{wanted_text}`, found `{found_text}`{evidence}");
        let error = Diagnostic::error(Kind::Type, place, message);
        match self.reason_for_mismatch(found, wanted) {
            Some(note) => error.with_note(note),
            None => error,
        }
    }

    /// An argument that a function does not take, or a result that it should not give.
    fn evidence_of_function(&mut self, found: Type, wanted: Type) -> Option<String> {
        let (found, wanted) = (self.ceiling(found), self.ceiling(wanted));
        let clauses = self.types.arrow_clauses(wanted);
        let [clause] = &clauses[..] else { return None };
        if !self.types.is_subtype(found, Type::FUNCTION) {
            return None;
        }
        clause.positive.iter().find_map(|&(domain, result)| match self.application(found, domain, None) {
            Some(given) => Some(format!(": it may return `{}`", self.counterexample(given, result)?)),
            None => {
                let taken = self.types.domain(found);
                Some(format!(": it does not take `{}`", self.counterexample(domain, taken)?))
            }
        })
    }

    fn reason_for_mismatch(&mut self, found: Type, wanted: Type) -> Option<&'static str> {
        let (found, wanted) = (self.ceiling(found), self.ceiling(wanted));
        let (pure, loose) = (self.with_purity(found, true), self.types.erase(wanted));
        let are_arrays = [found, wanted].iter().all(|&ty| self.types.is_subtype(ty, Type::ARRAY));
        Some(if self.is_consistent(found, wanted) {
            "no check at run time can tell a type variable or the element type of an array"
        } else if are_arrays {
            "arrays are invariant, since they can be written to: give the array this type where it is made"
        } else if self.types.is_subtype(found, Type::FUNCTION) && self.fits(pure, wanted) {
            "a function is `Pure` if it calls only `Pure` functions and uses no array, `choice` or shared `var`"
        } else if self.types.vars(wanted).iter().any(|var| !var.is_reserved()) && self.fits(found, loose) {
            "a type variable stands for whatever type the caller chooses"
        } else if wanted == Type::ARRAY && self.types.is_subtype(found, Type::LIST) {
            "only arrays are indexed: use `List.get`, a pattern or `Array.from_list`"
        } else if wanted == Type::ARRAY && self.types.is_subtype(found, Type::STRING) {
            "only arrays are indexed: use `String.get` or `String.chars`"
        } else if self
            .application(found, Type::UNIT, None)
            .is_some_and(|it| it != Type::EMPTY && self.fits(it, wanted))
        {
            "this is a function: call it with `()`"
        } else if self.types.is_subtype(found, Type::INT) && wanted == Type::FLOAT {
            "an `Int` is no `Float`: write a literal as `1.0`, or convert with `Int.to_float`"
        } else {
            return None;
        })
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
        let (index, wanted) = match fixed {
            [Some(kind), None] => (1, kind),
            [None, Some(kind)] => (0, kind),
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
        self.report_missing_part(whole, record, found, &what, holder)
    }

    pub(super) fn report_missing_component(
        &mut self,
        whole: ExprId,
        tuple: ExprId,
        found: Type,
        index: usize,
        holder: Type,
    ) -> TermId {
        self.report_missing_part(whole, tuple, found, &format!("component {index}"), holder)
    }

    fn report_missing_part(
        &mut self,
        whole: ExprId,
        value: ExprId,
        found: Type,
        what: &str,
        holder: Type,
    ) -> TermId {
        let known = self.offending_part(found, holder);
        let verb = if self.types.is_disjoint(known, holder) { "has no" } else { "may have no" };
        let (shown, evidence) = (self.show_found(known, holder), self.evidence(Some(value), known, holder));
        let message = format!("a value of type `{shown}` {verb} {what}{evidence}");
        let error = Diagnostic::error(Kind::Type, self.span(whole), message);
        let modules = [(Type::LIST, "List"), (Type::STRING, "String"), (Type::ARRAY, "Array")];
        let error = match modules.into_iter().find(|module| self.types.is_subtype(known, module.0)) {
            Some((_, module)) => error.with_note(format!(
                "there are no methods: write `{module}.length(x)` or `x |> {module}.length`"
            )),
            None => error,
        };
        self.fail(error, &[found])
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

    /// Adds to the error in an assignment, if there is one, where the variable's type came from.
    pub(super) fn explain_variable(&mut self, start: Mark, name: BindingId, value: ExprId, ty: Type) {
        if !self.journal.has_errors_since(start) {
            return;
        }
        let (binding, place) = (&self.program.bindings[name], self.span(value));
        let text = format!("`{}` gets the type `{}` here", binding.name, self.show(ty));
        let again = self.checkpoint();
        let assigned = self.synthesize(value);
        let both = self.types.union(ty, self.type_of(assigned));
        let both = self.cell_type(both);
        let is_clean = self.roll_back(again).is_empty();
        let note =
            format!("to let it hold this too, declare it as `var {}: {}`", binding.name, self.show(both));
        let is_inside =
            |error: &&mut Diagnostic| place.start <= error.span.start && error.span.end <= place.end;
        if let Some(error) = self.journal.errors_since(start).iter_mut().find(is_inside).filter(|_| is_clean)
        {
            *error = error.clone().with_label(binding.span, text).with_note(note);
        }
    }

    pub(super) fn why_lost(&self, expr: ExprId) -> String {
        let cause = match self.program.exprs[expr].kind {
            ExprKind::Call { .. } => "the function is not `Pure`",
            ExprKind::Index { .. } => "an array may change",
            _ => "a `var` may change",
        };
        let subject = self.describe(expr).unwrap_or_else(|| "this expression".to_owned());
        format!(
            "the earlier test of {subject} is not kept, because {cause}: bind it with `let` and test that name"
        )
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
