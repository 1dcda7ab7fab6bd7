//! Follows values through the generic functions of the library, by their types alone.
//!
//! `List.fold` has no way to make a `'b`. So if the first accumulator and all that the callback returns are in some
//! type, so is each accumulator that the callback gets, and the result. A user's function does not count, since it
//! might let the callback out as an `Any`.

use setc_check::core::ExprId;
use setc_types::{Shape as Product, Substitution, Type, Var, Variance};

use super::flows::library_call;
use super::{Origin, Premise};
use crate::lower::Lowering;
use crate::lower::gradual::Arrow;
use crate::lower::walk::function_in_sight;

/// A call of a library function, by the arrow that takes every argument.
struct Signature<'a> {
    vars: &'a [Var],
    /// Each argument, with the type of its parameter.
    arguments: Vec<(ExprId, Type)>,
    result: Type,
}

impl<'a> Lowering<'a> {
    fn sole_arrow(&mut self, ty: Type) -> Option<Arrow> {
        let [clause] = &self.types.arrow_clauses(ty)[..] else { return None };
        let &[arrow] = &clause.positive[..] else { return None };
        self.types.is_subtype(ty, Type::FUNCTION).then_some(arrow)
    }

    fn widest_arrow(&mut self, function: Type) -> Option<Arrow> {
        let [clause] = &self.types.arrow_clauses(function)[..] else { return None };
        let domain = self.types.domain(function);
        clause.positive.iter().copied().find(|arrow| self.types.is_subtype(domain, arrow.0))
    }

    fn signature(&mut self, call: ExprId) -> Option<Signature<'a>> {
        let (function, items) = library_call(self.core, call)?;
        let [scheme] = &self.typing.interfaces[function][..] else { return None };
        let (domain, result) = self.widest_arrow(scheme.ty)?;
        let parameters = match items.len() {
            1 => vec![domain],
            length => {
                <[_; 1]>::try_from(self.types.products(domain, Product::Tuple(length))).ok()?[0].clone()
            }
        };
        Some(Signature {
            vars: &scheme.vars,
            arguments: items.iter().copied().zip(parameters).collect(),
            result,
        })
    }

    /// A premise from which the result of a call is in `wanted`.
    pub(super) fn by_result_type(&mut self, call: ExprId, wanted: Type, target: Type) -> Option<Premise> {
        let signature = self.signature(call)?;
        self.instance_within(call, &signature, signature.result, [wanted, target])
    }

    /// A premise from which a call passes only values of `wanted` to the callback at `index`.
    pub(super) fn by_callback_type(
        &mut self,
        call: ExprId,
        index: usize,
        wanted: Type,
        target: Type,
    ) -> Option<Premise> {
        let signature = self.signature(call)?;
        let (domain, _) = self.sole_arrow(signature.arguments[index].1)?;
        self.instance_within(call, &signature, domain, [wanted, target])
    }

    /// Guesses a variable, and a type for it that puts `given` in `wanted`.
    fn instance_within(
        &mut self,
        call: ExprId,
        signature: &Signature,
        given: Type,
        [wanted, target]: [Type; 2],
    ) -> Option<Premise> {
        let guesses = [target, wanted, self.types.list_element(wanted)];
        let mut pairs = signature.vars.iter().flat_map(|&var| guesses.map(|guess| (var, guess)));
        let (var, ty) = pairs.find(|&(var, guess)| {
            let instance = self.types.substitute(given, &Substitution::from_iter([(var, guess)]));
            let instance = self.erase(instance);
            !self.types.is_empty(guess)
                && self.is_covariant(given, var)
                && self.types.is_subtype(instance, wanted)
        })?;
        Some(((Origin::Instance(call, var), ty), 0))
    }

    fn is_covariant(&mut self, ty: Type, var: Var) -> bool {
        self.types.variance(ty).get(&var).is_none_or(|&variance| variance == Variance::Covariant)
    }

    /// The premises from which a call is still well typed when `var` is narrowed to `ty`.
    pub(super) fn by_instance(&mut self, call: ExprId, var: Var, ty: Type) -> Option<Vec<Premise>> {
        let Signature { arguments, result, .. } = self.signature(call)?;
        let mut premises = Vec::new();
        for (argument, parameter) in arguments {
            if !self.types.has_var(parameter, var) {
                continue;
            }
            let (source, given) = match self.sole_arrow(parameter) {
                Some((domain, result)) if self.is_covariant(domain, var) => {
                    (Origin::Results(function_in_sight(self.core, argument)?), result)
                }
                _ => (Origin::Expr(argument), parameter),
            };
            let element = self.types.var(var);
            let (list, narrowed) = (self.types.list(element), self.types.list(ty));
            // With other forms, being in two instances need not mean being in that of their intersection.
            let wanted = match given {
                _ if !self.types.has_var(given, var) => continue,
                _ if given == element => ty,
                _ if self.types.is_equivalent(given, list) => narrowed,
                _ => return None,
            };
            premises.push(((source, wanted), i32::from(given != element)));
        }
        self.is_covariant(result, var).then_some(premises)
    }
}
