//! The likely cause of a type error, by the look of its types, and what to do about it.

use setc_types::{Field, Name, Shape, Type};

use super::Explainer;
use crate::core::{BinaryOp, ExprId, ExprKind};
use crate::rules::{Algebra, Operator};

impl Explainer<'_> {
    pub(super) fn note_for_mismatch(&mut self, expr: ExprId, found: Type, wanted: Type) -> Option<String> {
        let fixed = self.reason_in_form(expr, wanted).or_else(|| self.reason_for_mismatch(found, wanted));
        fixed.map(str::to_owned).or_else(|| self.difference_in_fields(found, wanted))
    }

    pub(super) fn note_for_operand(&mut self, operator: Operator, found: Type) -> Option<&'static str> {
        let is_sequence = [Type::STRING, Type::LIST].iter().any(|&it| self.types.is_subtype(found, it));
        let is_data = self.types.only_shape(found).is_some()
            || [Type::LIST, Type::RECORD].iter().any(|&it| self.types.is_subtype(found, it));
        match operator {
            Operator::Binary(BinaryOp::Add) if is_sequence => Some("strings and lists are joined with `++`"),
            _ if operator.is_comparison() && is_data => {
                Some("tuples and other data are ordered by `compare`: write `compare(a, b) < 0`")
            }
            _ => None,
        }
    }

    fn reason_in_form(&mut self, expr: ExprId, wanted: Type) -> Option<&'static str> {
        let takes_unit = self.types.is_subtype(Type::UNIT, wanted);
        match self.program.exprs[expr].kind {
            ExprKind::If { otherwise: None, .. } if !takes_unit => {
                Some("an `if` without `else` gives `()` when its condition is false")
            }
            ExprKind::Block(_, None) if !takes_unit => Some("a block that ends in `;` gives `()`"),
            ExprKind::Tag(name, ref items)
                if items.len() > 1 && {
                    let (single, several) = (
                        self.types.any_of_shape(Shape::Tag(name, 1)),
                        self.types.any_of_shape(Shape::Tag(name, items.len())),
                    );
                    !self.types.is_disjoint(wanted, single) && self.types.is_disjoint(wanted, several)
                } =>
            {
                Some(
                    "this tag holds one value: to give it a tuple, write two pairs of brackets, as in `#ok((a, b))`",
                )
            }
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
            (_, other) if super::spelling::is_near(name, other) => {
                format!("did you mean `{other}`?")
            }
            _ => return None,
        })
    }

    fn is_map(&mut self, ty: Type) -> bool {
        let is_named = |types: &Algebra, shape| matches!(shape, Shape::Tag(name, _) if types.text(name).ends_with("map"));
        self.types.shapes(ty).into_iter().any(|shape| is_named(self.types, shape))
    }

    fn reason_for_mismatch(&mut self, found: Type, wanted: Type) -> Option<&'static str> {
        let (pure, loose) = (self.types.with_purity(found, true), self.types.erase(wanted));
        let are_arrays = [found, wanted].iter().all(|&ty| self.types.is_subtype(ty, Type::ARRAY));
        Some(if self.types.is_consistent(found, wanted) {
            "no check at run time can tell a type variable or the element type of an array"
        } else if are_arrays {
            "arrays are invariant, since they can be written to: give the array this type where it is made"
        } else if self.types.is_subtype(found, Type::FUNCTION) && self.types.fits(pure, wanted) {
            "a function is `Pure` if it calls only `Pure` functions and uses no array, `choice` or shared `var`"
        } else if self.types.vars(wanted).iter().any(|var| !var.is_reserved())
            && self.types.fits(found, loose)
        {
            "a type variable stands for whatever type the caller chooses"
        } else if wanted == Type::ARRAY && self.types.is_subtype(found, Type::LIST) {
            "only arrays are indexed: use `List.get`, a pattern or `Array.from_list`"
        } else if wanted == Type::ARRAY && self.types.is_subtype(found, Type::STRING) {
            "only arrays are indexed: use `String.get` or `String.chars`"
        } else if wanted == Type::ARRAY && self.is_map(found) {
            "a map takes no index: use its module's `get`"
        } else if self.types.holds_state(found)
            && !self.types.is_disjoint(wanted, Type::ARRAY)
            && self.types.only_shape(found).is_some()
        {
            "a parameter that is indexed or looped over is taken for an array or a list: annotate it to pass another collection"
        } else if self.types.holds_state(found)
            && self
                .types
                .only_shape(found)
                .is_some_and(|it| Some(it) == self.types.only_shape(wanted) && matches!(it, Shape::Tag(..)))
        {
            "what can be written to is invariant: give it this type where it is made"
        } else if self
            .types
            .application(found, Type::UNIT)
            .is_some_and(|it| it != Type::EMPTY && self.types.fits(it, wanted))
        {
            "this is a function: call it with `()`"
        } else if self.types.is_subtype(found, Type::INT) && wanted == Type::FLOAT {
            "an `Int` is no `Float`: write a literal as `1.0`, or convert with `Int.to_float`"
        } else {
            return None;
        })
    }
}
