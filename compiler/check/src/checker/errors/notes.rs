//! The likely cause of a type error, and what to do about it.

use setc_syntax::Diagnostic;
use setc_types::{Field, Name, Type};

use crate::checker::Checker;
use crate::checker::journal::Mark;
use crate::core::{BindingId, BindingKind, ExprId, ExprKind, FunctionId};

/// A field's name may be a slip for another that is this many edits away.
const MOST_EDITS: usize = 2;

impl Checker<'_> {
    pub(super) fn note_for_mismatch(
        &mut self,
        expr: Option<ExprId>,
        found: Type,
        wanted: Type,
    ) -> Option<String> {
        let (found, wanted) = (self.ceiling(found), self.ceiling(wanted));
        let fixed = expr
            .and_then(|expr| self.reason_in_form(expr, wanted))
            .or_else(|| self.reason_for_mismatch(found, wanted));
        fixed.map(str::to_owned).or_else(|| self.difference_in_fields(found, wanted))
    }

    fn reason_in_form(&mut self, expr: ExprId, wanted: Type) -> Option<&'static str> {
        let takes_unit = self.types.is_subtype(Type::UNIT, wanted);
        match self.program.exprs[expr].kind {
            ExprKind::If { otherwise: None, .. } if !takes_unit => {
                Some("an `if` without `else` gives `()` when its condition is false")
            }
            ExprKind::Block(_, None) if !takes_unit => Some("a block that ends in `;` gives `()`"),
            ExprKind::Call { callee, .. }
                if wanted == Type::FLOAT && self.describe(callee).is_some_and(|it| it == "`List.sum`") =>
            {
                Some("the sum of `[]` is the integer 0: use `Float.sum`")
            }
            _ => None,
        }
    }

    /// The first field that one of two plain record types must have and the other cannot.
    fn difference_in_fields(&mut self, found: Type, wanted: Type) -> Option<String> {
        let ([own], [asked]) = (&self.types.records(found)[..], &self.types.records(wanted)[..]) else {
            return None;
        };
        let mut lacking = |fields: &[(Name, Field)], other: Type| {
            let mut required = fields.iter().filter(|field| !field.1.optional).map(|field| field.0);
            let label = required.find(|&label| self.types.field(other, label) == Field::ABSENT)?;
            Some(self.types.text(label).to_owned())
        };
        match (lacking(&asked.fields, found), lacking(&own.fields, wanted)) {
            (Some(missing), _) => Some(format!("the field `{missing}` is missing")),
            (_, Some(extra)) => Some(format!(
                "the field `{extra}` is one too many: only a record type that ends in `..` allows others"
            )),
            (None, None) => None,
        }
    }

    pub(super) fn note_for_missing_field(&mut self, found: Type, label: Name) -> Option<String> {
        let modules = [(Type::LIST, "List"), (Type::STRING, "String"), (Type::ARRAY, "Array")];
        if let Some((_, module)) = modules.into_iter().find(|module| self.types.is_subtype(found, module.0)) {
            return Some(format!(
                "there are no methods: write `{module}.length(x)` or `x |> {module}.length`"
            ));
        }
        let (records, name) = (self.types.records(found), self.types.text(label));
        let labels =
            records.iter().flat_map(|record| &record.fields).filter(|field| field.1.ty != Type::EMPTY);
        let labels = labels.map(|field| self.types.text(field.0));
        Some(match labels.map(|other| (strsim::osa_distance(name, other), other)).min()? {
            (0, _) => format!("test for it first, with the pattern `{{{name}, ..}}`"),
            (edits, other) if edits <= MOST_EDITS && edits * 2 < name.len() => {
                format!("did you mean `{other}`?")
            }
            _ => return None,
        })
    }

    /// Says of the errors since `start` which arrow of its function's signature was being checked.
    pub(in crate::checker) fn explain_arrow(
        &mut self,
        start: Mark,
        function: FunctionId,
        (domain, result): (Type, Type),
    ) {
        if self.journal.has_errors_since(start) && self.program.functions[function].signature.is_some() {
            let arrow = self.types.arrow(domain, result);
            let note = format!(
                "while checking that {} has the type `{}`",
                self.function_name(function),
                self.show(arrow)
            );
            self.journal
                .errors_since(start)
                .iter_mut()
                .for_each(|error| *error = error.clone().with_note(&note));
        }
    }

    fn reason_for_mismatch(&mut self, found: Type, wanted: Type) -> Option<&'static str> {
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

    /// Adds to the error in a store, if there is one, where the type of the `var` or the array `name` came from.
    pub(in crate::checker) fn explain_cell(
        &mut self,
        start: Mark,
        name: BindingId,
        value: ExprId,
        content: Type,
    ) {
        if !self.journal.has_errors_since(start) {
            return;
        }
        let Some(both) = self.cell_type_with(start, value, content) else { return };
        let (binding, place) = (&self.program.bindings[name], self.span(value));
        let [now, wider] = [content, both].map(|ty| self.show(ty));
        if now == wider {
            return;
        }
        let (text, advice) = match binding.kind {
            BindingKind::Mutable { .. } => (
                format!("`{}` gets the type `{now}` here", binding.name),
                format!("declare it as `var {}: {wider}`", binding.name),
            ),
            _ => (
                format!("`{}` holds `{now}`", binding.name),
                format!("give it the type `Array({wider})` where it is made"),
            ),
        };
        let is_inside =
            |error: &&mut Diagnostic| place.start <= error.span.start && error.span.end <= place.end;
        if let Some(error) = self.journal.errors_since(start).iter_mut().find(is_inside) {
            *error = error
                .clone()
                .with_label(binding.span, text)
                .with_note(format!("to let it hold this too, {advice}"));
        }
    }

    pub(in crate::checker) fn why_lost(&self, expr: ExprId) -> String {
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
}
