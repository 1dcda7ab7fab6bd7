//! The operators on function types, lifted to polymorphic functions.
//!
//! Each arrow of an overloaded function is instantiated apart, for the part of the argument that it can take. The
//! tallying problems then stay as small as one arrow.

use setc_types::{Shape, Substitution, Type, Var, Variance};

use super::{Bounds, Pick};
use crate::checker::Checker;

/// The most general result of a call gives way to ML's if it is much larger than that, or slow to find.
const LARGEST_GENERAL_RESULT: usize = 16;
const STEPS_FOR_A_GENERAL_RESULT: u64 = 20_000;

/// A question about a function type whose answer is worth remembering.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::checker) enum Question {
    Result { function: Type, argument: Type, hint: Option<Type> },
    Arguments { function: Type, result: Type },
    Parameters { function: Type, result: Type },
}

impl Checker<'_> {
    pub(super) fn remembered(
        &mut self,
        question: Question,
        answer: impl FnOnce(&mut Self) -> Option<Type>,
    ) -> Option<Type> {
        if let Some(&known) = self.answers.get(&question) {
            return known;
        }
        let found = answer(self);
        if !self.is_exhausted() {
            self.answers.insert(question, found);
        }
        found
    }

    /// The paper's `∘`, if the argument is in the domain of some instance. The two share no generics. `hint` is
    /// what the result should be, which matters where there is no least choice.
    pub(in crate::checker) fn application(
        &mut self,
        function: Type,
        argument: Type,
        hint: Option<Type>,
    ) -> Option<Type> {
        if !self.types.is_subtype(function, Type::FUNCTION) {
            return None;
        }
        if !self.has_generics(function) && !self.has_generics(argument) {
            let domain = self.types.domain(function);
            return self.types.is_subtype(argument, domain).then(|| self.types.apply(function, argument));
        }
        let hint = hint.filter(|_| !self.types.is_subtype(function, Type::PURE));
        self.remembered(Question::Result { function, argument, hint }, |checker| {
            let general = |checker: &mut Self| {
                let result = checker.generic_application(function, argument, hint)?;
                let result = checker.without_needless_generics(result);
                Some(checker.types.simplify(result))
            };
            let Some(plain) = checker.plain_application(function, argument) else { return general(checker) };
            let largest = LARGEST_GENERAL_RESULT.max(checker.types.size(plain) * 2);
            let general = checker.within(STEPS_FOR_A_GENERAL_RESULT, general).flatten();
            general.filter(|&it| checker.types.size(it) <= largest).or(Some(plain))
        })
    }

    /// ML's result, for a pure call that makes one polymorphic function from another.
    fn plain_application(&mut self, function: Type, argument: Type) -> Option<Type> {
        if !self.types.is_subtype(function, Type::PURE) || !self.holds_generic_function(argument) {
            return None;
        }
        let [clause] = &self.types.arrow_clauses(function)[..] else { return None };
        let result = self.by_equating(&clause.positive, argument)?;
        self.holds_generic_function(result).then_some(result)
    }

    fn generic_application(&mut self, function: Type, argument: Type, hint: Option<Type>) -> Option<Type> {
        let is_pure = self.types.is_subtype(function, Type::PURE);
        let clauses = self.types.arrow_clauses(function);
        if let [clause] = &clauses[..]
            && (clause.positive.len() == 1 || self.has_generics(argument))
        {
            let result = self.by_single_arrows(&clause.positive, argument, hint, is_pure);
            if result.is_some() || clause.positive.len() == 1 {
                return result;
            }
        }

        if let Some(instance) = self.instance_for(function, argument, hint) {
            return Some(self.types.apply(instance, argument));
        }
        let results: Vec<Type> =
            clauses.iter().flat_map(|clause| &clause.positive).map(|arrow| arrow.1).collect();
        let arrow = (self.types.domain(function), self.types.union_all(&results));
        let solution = self.solutions(argument, arrow, hint, is_pure).into_iter().next()?;
        let [instance, argument] = [function, argument].map(|ty| self.types.substitute(ty, &solution));
        let domain = self.types.domain(instance);
        self.types.is_subtype(argument, domain).then(|| self.types.apply(instance, argument))
    }

    /// What the arrows that each take the whole argument say of the result.
    fn by_single_arrows(
        &mut self,
        arrows: &[(Type, Type)],
        argument: Type,
        hint: Option<Type>,
        is_pure: bool,
    ) -> Option<Type> {
        let mut results = Vec::new();
        // Instances that disagree on a cell's type must not both describe one call.
        for &arrow in arrows {
            if is_pure || results.is_empty() {
                let solutions = self.solutions(argument, arrow, hint, is_pure);
                results.extend(solutions.iter().map(|solution| self.types.substitute(arrow.1, solution)));
            }
        }
        results.into_iter().reduce(|all, next| self.meet(all, next))
    }

    /// An intersection of instances of `function` that takes `argument`, made arrow by arrow.
    pub(in crate::checker) fn instance_for(
        &mut self,
        function: Type,
        argument: Type,
        hint: Option<Type>,
    ) -> Option<Type> {
        let clauses = self.types.arrow_clauses(function);
        let [clause] = &clauses[..] else { return None };
        if self.has_generics(argument) {
            return None;
        }
        let is_pure = self.types.is_subtype(function, Type::PURE);
        let mut arrows = Vec::new();
        for &(domain, result) in &clause.positive {
            let reach = self.above_instances(domain);
            let part = self.meet(argument, reach);
            if self.types.is_empty(part) {
                continue;
            }
            let solutions = self.solutions(part, (domain, result), hint, is_pure);
            // Instances that disagree on a cell's type must not both describe one call.
            let is_exclusive = !is_pure && !self.is_covariant(result);
            if is_exclusive && arrows.iter().any(|&(taken, _)| !self.types.is_disjoint(taken, part)) {
                continue;
            }
            arrows.extend(solutions.iter().map(|solution| (part, self.types.substitute(result, solution))));
        }
        let instance = self.intersection_of(&arrows);
        let domain = self.types.domain(instance);
        self.types.is_subtype(argument, domain).then(|| self.with_purity(instance, is_pure))
    }

    /// The instances of an arrow that take `argument` and have the least results. A call with effects may make a
    /// cell, so it keeps no generics in its result and has one instance only.
    fn solutions(
        &mut self,
        argument: Type,
        arrow: (Type, Type),
        hint: Option<Type>,
        is_pure: bool,
    ) -> Vec<Substitution> {
        let (domain, result) = arrow;
        let mut constraints = self.componentwise(argument, domain);
        let must_commit = !is_pure && (!self.is_covariant(result) || self.has_generics(argument));
        let mut alternatives = Vec::new();
        if let Some(hint) = hint.filter(|_| must_commit) {
            // A cell that is to hold `Dyn` holds anything.
            constraints.push((result, self.at_run_time(hint)));
            alternatives = self.generic_bounds(&constraints, result);
            constraints.pop();
        }

        if alternatives.is_empty() {
            alternatives = self.generic_bounds(&constraints, result);
        }
        if self.holds_generic_function(result) {
            // Each further instance makes every later use dearer, and one that empties a generic tells next to nothing.
            let emptied = |bounds: &Bounds| bounds.values().filter(|bound| bound.1 == Type::EMPTY).count();
            let fewest = alternatives.iter().map(emptied).min();
            alternatives.retain(|bounds| Some(emptied(bounds)) == fewest);
        }
        alternatives.truncate(if must_commit { 1 } else { usize::MAX });
        let others = self.types.tuple(&[argument, domain]);
        let solve = |bounds: &Bounds| {
            self.best_solution(bounds, [result, Type::EMPTY, others], &mut |checker, var| match is_pure {
                true => Pick::Between(checker.fresh_generic(var)),
                false => checker.cell_pick(bounds[&var]),
            })
        };
        alternatives.iter().map(solve).collect()
    }

    fn cell_pick(&mut self, (lower, upper): (Type, Type)) -> Pick {
        if self.types.is_empty(lower) {
            return Pick::Upper;
        }
        let widened = self.cell_type(lower);
        let is_free = !self.has_generics(lower) && !self.has_generics(upper);
        if is_free && self.types.is_subtype(widened, upper) { Pick::Exactly(widened) } else { Pick::Lower }
    }

    /// `smaller <= larger` as one constraint for each component, where `larger` is a plain tuple.
    pub(in crate::checker) fn componentwise(&mut self, smaller: Type, larger: Type) -> Vec<(Type, Type)> {
        if let Some(shape @ Shape::Tuple(length)) = self.only_shape(smaller)
            && self.types.top_level_vars(smaller).is_empty()
        {
            let parts = self.parameter_types(larger, length);
            if self.types.product(shape, &parts) == larger {
                return self.parameter_types(smaller, length).into_iter().zip(parts).collect();
            }
        }
        vec![(smaller, larger)]
    }

    /// The least instance, where a generic occurs with one polarity only.
    fn without_needless_generics(&mut self, ty: Type) -> Type {
        let vars = self.generics_in(ty);
        if vars.is_empty() {
            return ty;
        }
        let extremes = self.extremes(&[ty], &vars);
        self.types.substitute(ty, &extremes)
    }

    /// For each of `vars` that has one polarity in all these types, the value that makes them least.
    pub(in crate::checker) fn extremes(&mut self, types: &[Type], vars: &[Var]) -> Substitution {
        let variances: Vec<_> = types.iter().map(|&ty| self.types.variance(ty)).collect();
        let extreme = |var: &Var| {
            let is_all = |polarity| variances.iter().filter_map(|it| it.get(var)).all(|&it| it == polarity);
            let choices = [(Variance::Covariant, Type::EMPTY), (Variance::Contravariant, Type::ANY)];
            choices.into_iter().find(|choice| is_all(choice.0)).map(|choice| (*var, choice.1))
        };
        vars.iter().filter_map(extreme).collect()
    }

    /// The result of a call that was already checked, now that more is known of its function or its argument.
    pub(in crate::checker) fn reapply(&mut self, function: Type, argument: Type) -> Option<Type> {
        if self.is_gradual(function) || self.is_gradual(argument) || self.has_generics(argument) {
            return None;
        }
        let result = self.application(function, argument, None)?;
        (!self.has_generics(result)).then_some(result)
    }

    /// The paper's `■`: the arguments for which `function` may give a value in `result`, if that rules any out.
    pub(in crate::checker) fn arguments_giving(&mut self, function: Type, result: Type) -> Option<Type> {
        if result == Type::ANY || self.has_unknowns(function) || self.has_generics(result) {
            return None;
        }
        let [function, result] = [function, result].map(|ty| self.at_run_time(ty));
        self.remembered(Question::Arguments { function, result }, |checker| {
            let clauses = checker.types.arrow_clauses(function);
            if !checker.types.is_subtype(function, Type::FUNCTION) {
                return None;
            }
            // A call through `Dyn` may pass an argument from outside the known domain.
            let domain = checker.types.domain(function);
            let excluded = match &clauses[..] {
                [clause] if checker.has_generics(function) => {
                    let each = clause.positive.iter().map(|&arrow| checker.arguments_avoiding(arrow, result));
                    let each: Vec<Type> = each.collect();
                    checker.types.union_all(&each)
                }
                [clause] if clause.positive.len() < 2 => return None,
                _ if checker.has_generics(function) => return None,
                _ => {
                    let possible = checker.types.argument_for_result(function, result);
                    checker.types.difference(domain, possible)
                }
            };
            Some(checker.types.negate(excluded))
        })
    }

    /// Arguments for which some instance of an arrow gives nothing in `avoided`.
    fn arguments_avoiding(&mut self, (domain, result): (Type, Type), avoided: Type) -> Type {
        let (vars, others) = (self.generics_in(result), self.types.negate(avoided));
        if !self.is_covariant(result) {
            return Type::EMPTY;
        }
        // An instance that needs a generic to be `Empty` tells only that the argument holds some value.
        let is_telling = |bounds: &Bounds| vars.iter().all(|var| bounds[var].1 != Type::EMPTY);
        let Some(bounds) = self.generic_bounds(&[(result, others)], domain).into_iter().find(is_telling)
        else {
            return Type::EMPTY;
        };
        let solution = self.best_solution(&bounds, [Type::EMPTY, domain, result], &mut |_, _| Pick::Upper);
        self.types.substitute(domain, &solution)
    }
}
