//! Calls: the paper's rule `App`, and the essay's for polymorphic functions.

mod apply;
mod blame;
mod dynamic;
mod equate;
mod hints;
mod lambdas;
mod passes;
mod solve;

use setc_types::{Shape, Type};

pub(super) use self::apply::Question;
pub(super) use self::lambdas::Slot;
pub(super) use self::solve::{Bounds, Pick};
use super::journal::Event;
use super::narrow::{Operation, Term, TermId};
use super::{Checker, Expect};
use crate::core::{ExprId, ExprKind};
use crate::primitive::Primitive;

/// A call as it is written.
pub(super) struct Site<'p> {
    pub(super) whole: ExprId,
    pub(super) callee: ExprId,
    /// The one value that is passed, where the core has an expression for it.
    pub(super) argument: Option<ExprId>,
    /// The components of the argument if it is written as a tuple, else the argument itself.
    pub(super) items: &'p [ExprId],
    pub(super) hint: Option<Type>,
}

impl Checker<'_> {
    pub(super) fn check_call(
        &mut self,
        whole: ExprId,
        callee: ExprId,
        argument: ExprId,
        expect: Expect,
    ) -> TermId {
        let alone = [argument];
        let items = match &self.program.exprs[argument].kind {
            ExprKind::Tuple(items) => &items[..],
            _ => &alone,
        };
        let function = self.synthesize(callee);
        self.check_site(&Site { whole, callee, argument: Some(argument), items, hint: expect.ty() }, function)
    }

    pub(super) fn check_primitive(
        &mut self,
        whole: ExprId,
        it: Primitive,
        items: &[ExprId],
        expect: Expect,
    ) -> TermId {
        let scheme = &self.program.primitive_types[&it];
        let ty = self.generalize(scheme.ty, &scheme.vars);
        let ty = self.with_purity(ty, it.is_pure());
        let function = self.evaluate_once(Term::Applied(Operation::Primitive(it), Default::default()), ty);
        self.interfaces.insert(function, None);
        self.check_site(&Site { whole, callee: whole, argument: None, items, hint: expect.ty() }, function)
    }

    fn check_site(&mut self, site: &Site, callee: TermId) -> TermId {
        let function = self.type_of(callee);
        let Some((argument, result)) = self.check_application(site, callee) else {
            return self.nothing();
        };
        let call = Term::Call(callee, argument);
        if self.types.is_subtype(function, Type::PURE) {
            self.evaluate(call, result)
        } else {
            self.effects += 1;
            self.unrepeatable(site.whole, call, result)
        }
    }

    /// The argument's term and the result's type. `None` if the call is faulty or is never made.
    fn check_application(&mut self, site: &Site, callee: TermId) -> Option<(TermId, Type)> {
        let function = self.type_of(callee);
        if self.types.is_empty(function) {
            self.skip_arguments(site);
            return None;
        }
        if self.is_dynamic(function) {
            return self.check_dynamic_call(site, function);
        }
        let clauses = self.types.arrow_clauses(function);
        let is_function = self.types.is_subtype(function, Type::FUNCTION);
        if self.is_unknown(function) && (!is_function || clauses.iter().any(|it| it.positive.is_empty())) {
            return self.constrain_callee(site, function);
        }
        if !is_function {
            self.report_uncallable(site.callee, function);
            return None;
        }
        if !self.check_arity(site, function) {
            return None;
        }
        let start = self.journal.mark();
        let outcome = match (&clauses[..], site.argument) {
            _ if self.has_generics(function) => self.check_generic_call(site, callee),
            ([clause], Some(argument)) => self.check_plain_call(argument, function, &clause.positive),
            _ => {
                let domain = self.types.domain(function);
                let wanted = self.parameter_types(domain, site.items.len());
                let terms =
                    site.items.iter().zip(wanted).map(|(&item, ty)| self.check(item, Expect::Hint(ty)));
                let terms: Vec<TermId> = terms.collect();
                let types: Vec<Type> = terms.iter().map(|&term| self.type_of(term)).collect();
                self.finish_call(site, callee, &terms, &types)
            }
        };
        if self.journal.has_errors_since(start) {
            self.explain_lone_argument(site, function, start);
        }
        outcome
    }

    /// The arguments of a call that is never made still run, and a lambda among them needs no type.
    fn skip_arguments(&mut self, site: &Site) {
        let program = self.program;
        let check_item = |&item: &ExprId| match program.exprs[item].kind {
            ExprKind::Lambda(_) => self.nothing(),
            _ => self.synthesize(item),
        };
        let terms: Vec<TermId> = site.items.iter().map(check_item).collect();
        self.argument_of(site, &terms);
    }

    /// A monomorphic function's domain is simply what its argument must be.
    fn check_plain_call(
        &mut self,
        argument: ExprId,
        function: Type,
        arrows: &[(Type, Type)],
    ) -> Option<(TermId, Type)> {
        let domain = self.types.domain(function);
        let term = self.check(argument, Expect::Must(domain));
        if self.is_dead(term) {
            return None;
        }
        if let [(_, result)] = arrows {
            return Some((term, *result));
        }
        for &(domain, _) in arrows {
            self.sharpen(term, domain);
        }
        self.choose_overload(term, arrows, self.span(argument));
        let given = self.type_of(term);
        let given = if self.has_generics(given) { domain } else { self.types.intersect(given, domain) };
        Some((term, self.gradual_result(function, given)))
    }

    /// The term of the one value that a call passes.
    pub(super) fn argument_of(&mut self, site: &Site, items: &[TermId]) -> TermId {
        if let [only] = items {
            return *only;
        }
        let tuple = self.product(Shape::Tuple(items.len()), items);
        if let Some(argument) = site.argument {
            self.journal.record(Event::Typed(argument, self.type_of(tuple)));
        }
        tuple
    }

    /// What a domain allows for each of the arguments, taken alone.
    pub(super) fn parameter_types(&mut self, domain: Type, count: usize) -> Vec<Type> {
        if count == 1 {
            return vec![domain];
        }
        (0..count).map(|index| self.types.project(domain, Shape::Tuple(count), index)).collect()
    }

    /// Applies the callee to arguments that are all checked. `types` are the types that they are passed at.
    fn finish_call(
        &mut self,
        site: &Site,
        callee: TermId,
        terms: &[TermId],
        types: &[Type],
    ) -> Option<(TermId, Type)> {
        let (function, argument) = (self.type_of(callee), self.argument_of(site, terms));
        let renamed: Vec<Type> = types.iter().map(|&ty| self.renamed_apart(ty)).collect();
        let given = self.types.tuple(&renamed);
        if self.types.is_empty(given) {
            return None;
        }
        self.propose_overloads(argument, function);
        if let Some(result) = self.application(function, given, site.hint) {
            if let Some(outcome) = self.cast_for_array(site, function, terms, types, result) {
                return Some(outcome);
            }
            let is_uncertain = self.is_overloaded(function) && self.is_gradual(given);
            return Some((argument, if is_uncertain { self.between(Type::EMPTY, result) } else { result }));
        }
        let goal = &mut |checker: &mut Self| {
            let given = checker.renamed_apart(checker.type_of(argument));
            checker.application(checker.type_of(callee), given, site.hint)
        };
        if let Some(result) = self.split(&[callee, argument], goal) {
            return Some((argument, result));
        }
        if self.has_unknowns(function) || self.has_unknowns(given) {
            return self.constrain_call(site, function, terms).map(|result| (argument, result));
        }
        if let Some(outcome) = self.cast_arguments(site, function, terms, types) {
            return Some(outcome);
        }
        self.blame_argument(site, function, types);
        None
    }
}
