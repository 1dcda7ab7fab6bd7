//! The lambdas among the arguments of a generic call. Each waits for the other arguments, which say what it will be
//! given. Where that includes its own results, as in a fold, a draft finds it.

use setc_types::{Type, Var, Variance};

use super::Inferrer;
use super::calls::ends_of_items;
use super::instances::taken_arms;
use super::solver::{Arm, Ends, Export, Mark, Polarity, Solver, Variables, is_scalar, parameters_in};
use crate::core::ExprKind;
use crate::rules::{Algebra, Call, Expect, TermId};

/// How often a lambda is given its own results, where a draft has not found what it needs.
const MOST_ROUNDS: usize = 5;

/// A lambda that waits, and what the arms of the callee ask of it.
struct Waiting {
    index: usize,
    parameters: Vec<Type>,
    domain: Type,
    result: Type,
    is_predicate: bool,
    /// Whether `result` is one of several, of which the lambda itself must show which it gives.
    is_a_choice: bool,
}

fn waiting(types: &mut Algebra, arms: &[Arm], terms: &[Option<TermId>]) -> Vec<Waiting> {
    let of_index = |index: usize| {
        let parameters: Vec<Type> =
            arms.iter().map(|arm| types.parameter_types(arm.domain, terms.len())[index]).collect();
        let arrows: Vec<_> = parameters.iter().flat_map(|&it| types.arrows_of(it)).collect();
        let (domains, results): (Vec<Type>, Vec<Type>) = arrows.into_iter().unzip();
        let [domain, result] = [domains, results.clone()].map(|sides| types.union_all(&sides));
        let is_predicate = result == Type::BOOL && results.iter().any(|&it| it != Type::BOOL);
        let is_a_choice = !is_predicate && results.iter().any(|&it| it != result);
        Waiting { index, parameters, domain, result, is_predicate, is_a_choice }
    };
    (0..terms.len()).filter(|&index| terms[index].is_none()).map(of_index).collect()
}

/// The least that `ty` holds by the values so far.
fn least(solver: &mut Solver, since: Mark, ty: Type) -> Type {
    let start = solver.mark();
    solver.settle(since);
    let solution =
        solver.export(Export { since, roots: &[], others: &[ty], variables: Variables::None, merges: true });
    solver.undo(start);
    solution.map_or(Type::EMPTY, |it| solver.types.substitute(ty, &it.images))
}

/// The unknowns of a type that get values from whoever uses one of its values.
fn not_covariant(solver: &mut Solver, ty: Type) -> Vec<Var> {
    let (mut unknowns, variance) = (solver.unknowns_in(ty), solver.types.variance(ty));
    unknowns.retain(|var| variance[var] != Variance::Covariant && solver.types.holds_state(ty));
    unknowns
}

/// The unknowns that get values from these lambdas.
fn given_by(solver: &mut Solver, lambdas: &[Waiting]) -> Vec<Var> {
    let mut given = Vec::new();
    for lambda in lambdas {
        given.extend(solver.unknowns_in(lambda.result));
        given.extend(not_covariant(solver, lambda.domain));
    }
    given
}

/// The position of a lambda that is given nothing of what those that still wait give.
fn ready(solver: &mut Solver, lambdas: &[Waiting]) -> Option<usize> {
    let given = given_by(solver, lambdas);
    lambdas.iter().position(|it| !solver.depends_on(it.domain, &given))
}

/// A lambda's domain, with the values put in for each parameter that gets none from the lambdas, as the item of a fold.
fn as_far_as_known(solver: &mut Solver, since: Mark, domain: Type, lambdas: &[Waiting]) -> Type {
    let (given, mut parameters) = (given_by(solver, lambdas), parameters_in(solver.types, domain));
    if solver.types.tuple(&parameters) != domain {
        return domain;
    }
    for parameter in &mut parameters {
        let known = (!solver.depends_on(*parameter, &given)).then(|| least(solver, since, *parameter));
        *parameter = known.filter(|&it| solver.members(it).len() > 1).unwrap_or(*parameter);
    }
    solver.types.tuple(&parameters)
}

/// Whether a draft has a parameter that starts as a number or a text become something else too.
fn gains_a_kind(types: &mut Algebra, first: Type, drafted: &[Type]) -> bool {
    let (first, drafted) = (parameters_in(types, first), types.union_all(drafted));
    first.iter().zip(types.parameter_types(drafted, first.len())).any(|(&first, later)| {
        let kind = types.widen(first);
        first != Type::EMPTY && is_scalar(types, first) && !types.is_subtype(later, kind)
    })
}

impl Inferrer<'_> {
    /// Checks a lambda on these domains, or by itself if there are none. Returns its term, and whether it has no fault.
    fn offer(
        &mut self,
        goal: &mut Call,
        lambda: &Waiting,
        domains: &[Type],
        hints: &[Type],
    ) -> (TermId, bool) {
        let mut solver = self.graph.with(goal.view.types);
        let is_fixed = !lambda.is_a_choice && !solver.has_unknowns(lambda.result);
        let result =
            if is_fixed { lambda.result } else { hints.get(lambda.index).copied().unwrap_or(Type::ANY) };
        let arrows: Vec<_> =
            domains.iter().filter(|&&it| !solver.types.is_empty(it)).map(|&it| (it, result)).collect();
        let wanted = solver.types.intersection_of(&arrows);
        if let ExprKind::Lambda(function) = goal.view.program.exprs[goal.site.items[lambda.index]].kind {
            self.predicate = lambda.is_predicate.then_some(function);
        }
        let term = goal.check(
            self,
            lambda.index,
            if is_fixed { Expect::Must(wanted) } else { Expect::Hint(wanted) },
        );
        (term, goal.log_of(lambda.index).is_none_or(|log| log.faults().is_empty()))
    }

    fn accept(&mut self, goal: &mut Call, lambda: &Waiting, term: TermId) {
        let (ty, ends) = (goal.view.ty(term), ends_of_items(goal)[lambda.index]);
        lambda
            .parameters
            .iter()
            .for_each(|&parameter| self.graph.with(goal.view.types).require(ty, parameter, ends));
    }

    /// In a draft. `known` is where the call's unknowns start, if its other arguments have none.
    pub(super) fn draft_lambdas(
        &mut self,
        goal: &mut Call,
        arms: &[Arm],
        terms: &mut [Option<TermId>],
        hints: &[Type],
        mut known: Option<Mark>,
    ) {
        let mut lambdas = waiting(goal.view.types, arms, terms);
        while !lambdas.is_empty() {
            let mut solver = self.graph.with(goal.view.types);
            let position = ready(&mut solver, &lambdas);
            let lambda = lambdas.remove(position.unwrap_or(0));
            let is_closed = arms.iter().all(|arm| !solver.types.holds_state(arm.result));
            let domain = known
                .take()
                .filter(|_| position.is_some() && is_closed)
                .map(|since| least(&mut solver, since, lambda.domain));
            let domain = domain.filter(|&it| !solver.types.is_empty(it)).unwrap_or(lambda.domain);
            let (term, _) = self.offer(goal, &lambda, &[domain], hints);
            self.accept(goal, &lambda, term);
            terms[lambda.index] = Some(term);
        }
    }

    pub(super) fn pass_lambdas(
        &mut self,
        goal: &mut Call,
        function: Type,
        terms: &mut [Option<TermId>],
        hints: &[Type],
        hint: Option<Type>,
    ) {
        if !terms.contains(&None) {
            return;
        }
        let items: Vec<Option<Type>> = terms.iter().map(|term| term.map(|it| goal.view.ty(it))).collect();
        let (since, ends) = (self.graph.mark(), ends_of_items(goal));
        let mut solver = self.graph.with(goal.view.types);
        let arms = taken_arms(&mut solver, function, &items, &ends);
        let results: Vec<Type> = arms.iter().map(|arm| arm.result).collect();
        // What a caller of the result will pass is known only if the context says so.
        let mut inputs = Vec::new();
        for &result in results.iter() {
            let is_told = solver.types.holds_state(result)
                && hint.is_some_and(|hint| solver.attempt(|it| it.constrain(result, hint, Ends::default())));
            if !is_told && !solver.types.is_subtype(result, Type::ARRAY) {
                inputs.extend(not_covariant(&mut solver, result));
            }
        }
        let mut lambdas = waiting(solver.types, &arms, terms);
        while let Some(position) = ready(&mut self.graph.with(goal.view.types), &lambdas) {
            let (lambda, mut solver) = (lambdas.remove(position), self.graph.with(goal.view.types));
            let (domain, is_open) =
                (least(&mut solver, since, lambda.domain), solver.depends_on(lambda.domain, &inputs));
            let alone = is_open.then(|| self.offer(goal, &lambda, &[], hints)).filter(|it| it.1);
            let (term, _) = alone.unwrap_or_else(|| self.offer(goal, &lambda, &[domain], hints));
            if !lambdas.is_empty() {
                self.accept(goal, &lambda, term);
            }
            terms[lambda.index] = Some(term);
        }
        if !lambdas.is_empty() {
            self.pass_circular(goal, since, &results, &lambdas, terms, hints);
        }
        self.graph.undo(since);
    }

    fn pass_circular(
        &mut self,
        goal: &mut Call,
        since: Mark,
        results: &[Type],
        lambdas: &[Waiting],
        terms: &mut [Option<TermId>],
        hints: &[Type],
    ) {
        let (start, roots) =
            (self.graph.mark(), results.iter().map(|&it| (it, Polarity::Output)).collect::<Vec<_>>());
        let ((), draft) = self.drafted(since, |inferrer| {
            for lambda in lambdas {
                let domain =
                    as_far_as_known(&mut inferrer.graph.with(goal.view.types), since, lambda.domain, lambdas);
                let (term, _) = inferrer.offer(goal, lambda, &[domain], hints);
                inferrer.accept(goal, lambda, term);
            }
        });
        let domains: Vec<Type> = lambdas.iter().map(|it| it.domain).collect();
        let variants = self.variants(goal.view.types, &draft, &roots, &domains, Variables::Few, true);
        self.graph.undo(start);
        // A function that is folded up takes what its later calls will pass.
        self.open_cells += u32::from(variants.iter().any(|it| !it.marks.is_empty()));
        let drafted: Vec<Vec<Type>> =
            (0..lambdas.len()).map(|index| variants.iter().map(|it| it.others[index]).collect()).collect();
        let ExprKind::Lambda(first) = goal.view.program.exprs[goal.site.items[lambdas[0].index]].kind else {
            return;
        };
        // A draft takes every branch for live, so the values that really come may need less.
        let mut offered: Vec<Vec<Type>> =
            domains.iter().map(|&it| vec![least(&mut self.graph.with(goal.view.types), since, it)]).collect();
        let is_new = !self.given_up.contains(&first);
        if is_new
            && !gains_a_kind(goal.view.types, offered[0][0], &drafted[0])
            && self.offer_all(goal, since, lambdas, &drafted, terms, hints).is_some_and(|it| it.0)
        {
            return;
        }
        for round in 0..if is_new { MOST_ROUNDS } else { 0 } {
            match self.offer_all(goal, since, lambdas, &offered, terms, hints) {
                Some((true, _)) => return,
                Some((false, next)) => {
                    offered = next
                        .into_iter()
                        .map(|it| vec![if round > 0 { goal.view.types.widen(it) } else { it }])
                        .collect()
                }
                None => break,
            }
        }
        self.given_up.insert(first);
        self.offer_all(goal, since, lambdas, &drafted, terms, hints);
    }

    /// Unless a lambda has a fault: whether they take all that they will be given, and what that is.
    fn offer_all(
        &mut self,
        goal: &mut Call,
        since: Mark,
        lambdas: &[Waiting],
        offered: &[Vec<Type>],
        terms: &mut [Option<TermId>],
        hints: &[Type],
    ) -> Option<(bool, Vec<Type>)> {
        let (start, mut is_sound) = (self.graph.mark(), true);
        for (lambda, domains) in lambdas.iter().zip(offered) {
            let (term, is_clean) = self.offer(goal, lambda, domains, hints);
            self.accept(goal, lambda, term);
            (terms[lambda.index], is_sound) = (Some(term), is_sound && is_clean);
        }
        let mut solver = self.graph.with(goal.view.types);
        solver.settle(since);
        let is_stable = !solver.has_clashed_since(start);
        let next =
            lambdas.iter().filter(|_| !is_stable).map(|it| least(&mut solver, since, it.domain)).collect();
        solver.undo(start);
        is_sound.then_some((is_stable, next))
    }
}
