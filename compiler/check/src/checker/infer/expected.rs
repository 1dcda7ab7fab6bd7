//! A lambda gets the arrows that its context asks for, if that asks for any.

use setc_types::{Shape, Type};

use super::Inferrer;
use super::functions::{concluded, is_any_dynamic_function, is_clean, trial};
use super::solver::Solver;
use super::split::split_component;
use crate::core::{ExprKind, FunctionId, PatternId, PatternKind, Program};
use crate::rules::{Algebra, Arrow, Conclusion, Expect, Functions, PassId, Step, Trial};
use crate::walk::{descendants, is_annotated, is_partly_annotated};

/// A lambda is checked once for each member of a union of up to this many, where that says more of its result.
const MOST_MEMBERS: usize = 16;

/// The domain of a lambda that will be given `offered`: that, but for the parameters whose type is written.
fn domain_for(types: &mut Algebra, program: &Program, pattern: PatternId, offered: Type) -> Type {
    let accepts = program.patterns[pattern].accepts;
    let offered =
        if types.is_consistent(offered, accepts) { types.intersect(offered, accepts) } else { offered };
    match &program.patterns[pattern].kind {
        _ if !is_partly_annotated(program, pattern) => offered,
        PatternKind::Tuple(items) if types.is_subtype(offered, accepts) => {
            let domain_of_item = |(index, &item): (usize, &PatternId)| {
                let part = types.part_type(offered, Step::Position(index));
                domain_for(types, program, item, part)
            };
            let parts: Vec<Type> = items.iter().enumerate().map(domain_of_item).collect();
            types.product(Shape::Tuple(items.len()), &parts)
        }
        _ if is_annotated(program, pattern) => types.demand(program, pattern),
        _ => offered,
    }
}

/// The members of a domain that one pass would confuse, also those of each parameter whose type is known.
fn members_of(solver: &mut Solver, domain: Type) -> Vec<Type> {
    let mut members = if solver.has_unknowns(domain) { vec![domain] } else { solver.members(domain) };
    if let (Some(shape @ Shape::Tuple(length)), 1) = (solver.types.only_shape(domain), members.len()) {
        for index in 0..length {
            let parameter = solver.types.project(domain, shape, index);
            let own = if solver.has_unknowns(parameter) { Vec::new() } else { solver.members(parameter) };
            if own.len() > 1 && members.len() * own.len() <= MOST_MEMBERS {
                members = split_component(solver.types, &members, (shape, index), &own);
            }
        }
    }
    members
}

/// A lambda inside would be split again in each pass, which takes exponential time in a nest.
fn has_lambda(program: &Program, function: FunctionId) -> bool {
    descendants(program, program.functions[function].body)
        .any(|it| matches!(program.exprs[it].kind, ExprKind::Lambda(_)))
}

impl Inferrer<'_> {
    pub(super) fn conclude_expected(
        &mut self,
        goal: &mut Functions,
        function: FunctionId,
        expect: Expect,
    ) -> Option<Conclusion> {
        let (program, types) = (goal.view.program, &mut *goal.view.types);
        let (wanted, parameter) =
            (expect.ty().filter(|&it| !types.has_generics(it))?, program.functions[function].parameter);
        if is_any_dynamic_function(types, wanted) && !is_annotated(program, parameter) {
            let domain = types.pattern_type(program, parameter, &mut |_| Type::DYN);
            let arrow = types.arrow(domain, Type::DYN);
            return self.conclude_expected(goal, function, Expect::Hint(arrow));
        }
        let mut clauses = types.arrow_clauses(wanted);
        clauses.retain(|clause| clause.positive.iter().any(|arrow| !types.is_empty(arrow.0)));
        let (is_predicate, mut first) = (self.predicate.take() == Some(function), None);
        for clause in clauses {
            let conclusion = self.conclude_offered(goal, function, &clause.positive, expect, is_predicate);
            if is_clean(goal, &conclusion.passes) || self.draft.is_some() {
                return Some(conclusion);
            }
            first.get_or_insert(conclusion);
        }
        // With wider parameters than are offered, the body may fit only when split by its own tests.
        if first.is_some() && is_partly_annotated(program, parameter) && self.given_up.insert(function) {
            let inferred = self.conclude_unwritten(goal, function);
            let types = &mut *goal.view.types;
            let ty = types.intersection_of(&inferred.arrows);
            let (ty, domains) =
                (types.with_purity(ty, inferred.purity.is_always()), [ty, wanted].map(|it| types.domain(it)));
            let will_do = matches!(expect, Expect::Hint(_))
                || types.fits(ty, wanted)
                || types.is_consistent(ty, wanted)
                || !inferred.vars.is_empty() && !types.is_disjoint(domains[0], domains[1]);
            if will_do && is_clean(goal, &inferred.passes) && !inferred.passes.is_empty() {
                self.given_up.remove(&function);
                return Some(inferred);
            }
        }
        first
    }

    fn conclude_offered(
        &mut self,
        goal: &mut Functions,
        function: FunctionId,
        offered: &[Arrow],
        expect: Expect,
        is_predicate: bool,
    ) -> Conclusion {
        let (program, types) = (goal.view.program, &mut *goal.view.types);
        let mut asked: Vec<Arrow> = Vec::new();
        for &(domain, result) in offered {
            let domain = if offered.len() > 1 || self.levels.contains(&function) {
                domain
            } else {
                domain_for(types, program, program.functions[function].parameter, domain)
            };
            match asked.iter_mut().find(|it| it.0 == domain) {
                Some(same) => same.1 = types.intersect(same.1, result),
                None => asked.push((domain, result)),
            }
        }
        let mut passes = Vec::new();
        for (domain, result) in asked {
            let result =
                if let Expect::Must(_) = expect { Expect::Must(result) } else { Expect::Hint(result) };
            // In a draft, a pass on the whole would leave its merged results among the constraints.
            let members =
                self.draft.as_ref().map(|_| members_of(&mut self.graph.with(goal.view.types), domain));
            if let Some(members) = members.filter(|it| it.len() > 1 && !has_lambda(program, function)) {
                passes.extend(members.into_iter().map(|it| self.prove(goal, function, trial(it, result))));
                continue;
            }
            let pass = self.prove(goal, function, Trial { domain, result, is_predicate });
            passes.extend(self.by_members(goal, function, pass, result).unwrap_or(vec![pass]));
        }
        let arrows: Vec<Arrow> = passes.iter().flat_map(|&pass| &goal.pass(pass).arrows).copied().collect();
        self.prove_overlaps(goal, function, &mut passes, &arrows);
        // A variable with no name was put there by inference, for this lambda alone unless the environment has it.
        let mut solver = self.graph.with(goal.view.types);
        let all = solver.types.intersection_of(&arrows);
        let (mut vars, unknowns) = (solver.types.vars(all), solver.unknowns_in(all));
        vars.retain(|var| {
            matches!(expect, Expect::Hint(_))
                && solver.types.var_name(*var).is_none()
                && !unknowns.contains(var)
                && !solver.types.is_generic(*var)
        });
        vars.extend(&program.functions[function].type_vars);
        concluded(goal, passes, arrows, vars)
    }

    /// A lambda that makes data is checked for each member of a union, as a named function is instantiated for each.
    fn by_members(
        &mut self,
        goal: &mut Functions,
        function: FunctionId,
        whole: PassId,
        result: Expect,
    ) -> Option<Vec<PassId>> {
        let (program, (domain, found)) = (goal.view.program, goal.pass(whole).arrows[0]);
        let Expect::Hint(hint) = result else { return None };
        let is_sound = is_clean(goal, &[whole]);
        let mut solver = self.graph.with(goal.view.types);
        let makes_data = solver.types.any_part(found, |types, part| {
            types.shapes(part).iter().any(|&it| it.arity() > 1 && (it != Shape::Cons || part == found))
                || !types.is_disjoint(part, Type::RECORD)
        });
        if self.draft.is_some()
            || !makes_data
            || !is_sound
            || solver.types.is_gradual(domain)
            || solver.types.holds_state(found)
        {
            return None;
        }
        let will_do = solver.types.fits(found, hint);
        let mut members = members_of(&mut solver, domain);
        if !will_do && members.len() == 1 {
            members = solver.types.summands(domain);
        }
        if will_do && has_lambda(program, function) || !(2..=MOST_MEMBERS).contains(&members.len()) {
            return None;
        }
        let passes: Vec<PassId> =
            members.into_iter().map(|it| self.prove(goal, function, trial(it, result))).collect();
        (is_clean(goal, &passes) && goal.casts_agree(&passes)).then_some(passes)
    }
}
