//! Applications: the arrows of a function that an argument has a use for. Where there are several and the argument is
//! not known yet, `choices` takes over.

use setc_types::{Shape, Type, Var};

use super::cases::{DEEPEST_LOOK, are_alternatives, general_cases, is_scalar, keep_unsplit_arrows};
use super::{Change, Ends, Mark, Solver};
use crate::rules::{Arrow, Instance};

/// A generic function gets an instance for each member of a union of up to this many.
const MOST_SUMMANDS: usize = 16;

/// One arrow of a function, with unknowns for its generics.
#[derive(Clone)]
pub(in crate::checker::infer) struct Arm {
    pub domain: Type,
    pub result: Type,
    /// The arguments that some instance of it takes.
    pub reach: Type,
    pub instance: Instance,
}

/// What to do where several arrows would suit.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::checker::infer) enum Preference {
    /// All at once, if they share the argument out between them, and otherwise each.
    Each,
    First,
    /// Each alone.
    Operator,
    /// Each that takes values of this type, and any other only if the uses of its result call for it.
    Among(Type),
}

#[derive(Clone)]
pub(super) struct Pending {
    pub function: Type,
    pub argument: Type,
    pub result: Type,
    /// The arms that may yet be taken, each with its place among all.
    pub open: Vec<(usize, Arm)>,
    pub taken: Vec<Arm>,
    pub preference: Preference,
    pub ends: Ends,
}

impl Solver<'_> {
    fn arm(&mut self, (domain, result): Arrow) -> Arm {
        let of = self.types.arrow(domain, result);
        let images = self.unknowns_for(of);
        let [domain, result] = [domain, result].map(|ty| self.types.substitute(ty, &images));
        Arm { domain, result, reach: self.roof(domain), instance: Instance { of, images } }
    }

    /// The arms of a function that an argument within `possible` has a use for. A union of functions has one.
    pub fn arms(&mut self, function: Type, argument: Type) -> Vec<Arm> {
        let possible = self.ceiling(argument);
        let mut arrows = self.types.arrows_of(function);
        if self.types.arrow_clauses(function).len() > 1 {
            let (images, results) =
                (self.unknowns_for(function), arrows.iter().map(|it| it.1).collect::<Vec<_>>());
            let sides = [self.types.domain(function), self.types.union_all(&results)];
            let [domain, result] = sides.map(|ty| self.types.substitute(ty, &images));
            return vec![Arm {
                domain,
                result,
                reach: self.roof(domain),
                instance: Instance { of: function, images },
            }];
        }
        if arrows.len() > 1 && self.has_unknowns(argument) {
            keep_unsplit_arrows(self.types, &mut arrows);
        }
        if arrows.len() > 1 {
            let mut reaches: Vec<(Arrow, Type)> = arrows.iter().map(|&it| (it, self.roof(it.0))).collect();
            reaches.retain(|it| !self.types.is_disjoint(possible, it.1));
            // Beside an arrow that takes all of it, the others add nothing unless they cover it between them.
            let (whole, partial): (Vec<_>, Vec<_>) =
                reaches.iter().partition(|it| self.types.is_subtype(possible, it.1));
            let covered =
                self.types.union_all(&partial.iter().map(|it: &(Arrow, Type)| it.1).collect::<Vec<_>>());
            let is_enough = !whole.is_empty() && !self.types.is_subtype(possible, covered);
            let mut kept = if is_enough { whole } else { reaches };
            if self.has_unknowns(argument) || kept.len() >= MOST_SUMMANDS {
                let all: Vec<Type> = kept.iter().map(|it| it.1).collect();
                let general = general_cases(self.types, &all);
                let covered = self.types.union_all(&general);
                let is_enough = self.has_unknowns(argument) || self.types.is_subtype(possible, covered);
                let is_whole_kept = general.len() == 1 && self.has_unknowns(argument);
                kept.retain(|it| {
                    let is_special = !general.contains(&it.1) && !self.types.is_disjoint(it.1, covered);
                    !is_enough || !is_special || is_whole_kept && self.types.is_subtype(possible, it.1)
                });
            }
            arrows = kept.into_iter().map(|it| it.0).collect();
        }
        arrows.into_iter().map(|arrow| self.arm(arrow)).collect()
    }

    /// What the arms that were taken give between them.
    pub fn result_of(&mut self, arms: &[Arm], argument: Type) -> Type {
        if let [only] = arms {
            return only.result;
        }
        let arrows: Vec<Arrow> = arms.iter().map(|arm| (arm.reach, arm.result)).collect();
        let (function, possible) = (self.types.intersection_of(&arrows), self.roof(argument));
        let domain = self.types.domain(function);
        let possible = self.filtered(possible, domain);
        self.types.apply(function, possible)
    }

    pub(super) fn constrain_functions(&mut self, function: Type, target: Type, is_dynamic: bool, ends: Ends) {
        let clauses = self.types.arrow_clauses(target);
        // In `('a -> Int) | ('a -> Float)`, the kind of the result is a choice like that of an operator.
        let arrows: Vec<Arrow> = clauses.iter().flat_map(|it| it.positive.iter().copied()).collect();
        let is_like_first = |it: &Arrow| it.0 == arrows[0].0 && is_scalar(self.types, it.1);
        if !is_dynamic
            && clauses.len() > 1
            && arrows.len() == clauses.len()
            && arrows.iter().all(is_like_first)
        {
            let result = self.fresh();
            self.apply(function, arrows[0].0, result, Preference::Each, ends);
            return self.choose_kind(result, arrows.into_iter().map(|it| it.1).collect(), ends);
        }
        let constrain_clause = |solver: &mut Self, arrows: &[Arrow]| {
            for &(argument, result) in arrows {
                // As `'b -> false` does, such an arrow asks for the arguments that surely give its result.
                if arrows.len() > 1
                    && matches!(result, Type::TRUE | Type::FALSE)
                    && solver.has_unknowns(argument)
                {
                    let sure = solver.arguments_surely_giving(function, result);
                    let others = arrows.iter().filter(|it| it.1 != result).map(|it| it.0).collect::<Vec<_>>();
                    let shared: Vec<_> = others.into_iter().flat_map(|it| solver.unknowns_in(it)).collect();
                    let mut own = solver.unknowns_in(argument);
                    own.retain(|it| !shared.contains(it));
                    for &var in &own {
                        let others: Vec<Var> = own.iter().copied().filter(|&it| it != var).collect();
                        let part = solver.types.substitute_all(argument, &others, Type::EMPTY);
                        let part =
                            if solver.types.is_empty(part) { argument } else { solver.types.simplify(part) };
                        solver.select(part, sure, &shared, ends);
                    }
                    if own.is_empty() {
                        solver.constrain(argument, sure, ends);
                    }
                } else if is_dynamic {
                    solver.constrain(Type::DYN, result, ends);
                } else {
                    solver.apply(function, argument, result, Preference::Each, ends);
                }
            }
        };
        let (mut several, start) = (clauses.iter().filter(|_| clauses.len() > 1), self.mark());
        let suits = |solver: &mut Self, arrows: &[Arrow]| {
            constrain_clause(solver, arrows);
            solver.settle(start);
        };
        if !several.any(|clause| self.attempt(|it| suits(it, &clause.positive))) {
            clauses.first().into_iter().for_each(|clause| constrain_clause(self, &clause.positive));
        }
    }

    /// Has `function` take `argument` and give its value to `result`.
    pub fn apply(
        &mut self,
        function: Type,
        argument: Type,
        result: Type,
        preference: Preference,
        ends: Ends,
    ) {
        if self.types.is_empty(argument) {
            return;
        }
        let argument =
            if self.types.is_subtype(argument, Type::FUNCTION) { argument } else { self.instance(argument) };
        let is_generic = self.types.has_generics(function);
        if let ([(domain, given)], false) = (&self.types.arrows_of(function)[..], is_generic) {
            self.constrain(argument, *domain, ends);
            return self.constrain(*given, result, ends);
        }
        let arms = self.arms(function, argument);
        if arms.is_empty() {
            let (possible, domain) = (self.ceiling(argument), self.types.domain(function));
            return self.clash(possible, domain, ends);
        }
        let (open, at) = (arms.into_iter().enumerate().collect(), self.graph.pending.len());
        self.graph.pending.push(Pending {
            function,
            argument,
            result,
            open,
            taken: Vec::new(),
            preference,
            ends,
        });
        self.graph.trail.push(Change::Pending);
        if !self.has_unknowns(argument) {
            self.apply_to_known(at, argument);
            self.progress(at).open.clear();
        } else if self.types.as_var(argument).is_none() || !is_generic {
            self.review(at);
        }
    }

    /// Where the members of a union tie the kinds of several unknowns together, as `(Int, Int) | (Float, Float)` does,
    /// they are a choice like the arrows of an operator.
    pub(super) fn choose_among(&mut self, piece: Type, members: &[Type], ends: Ends) {
        if self.graph.is_holding_to_reach || !self.has_unknowns(piece) {
            return;
        }
        let roofs: Vec<Type> = members.iter().map(|&it| self.roof(it)).collect();
        let (possible, reach) = (self.ceiling(piece), self.types.union_all(&roofs));
        if self.types.is_subtype(possible, reach) {
            return;
        }
        let mut others = roofs.iter().skip(1);
        if others.all(|&it| are_alternatives(self.types, [roofs[0], it], DEEPEST_LOOK + 1)) {
            self.choose_kind(piece, roofs, ends);
        }
    }

    fn choose_kind(&mut self, value: Type, kinds: Vec<Type>, ends: Ends) {
        let arrows: Vec<Arrow> = kinds.into_iter().map(|it| (it, Type::UNIT)).collect();
        let function = self.types.intersection_of(&arrows);
        self.apply(function, value, Type::ANY, Preference::Among(Type::ANY), ends);
    }

    /// The result of a call. It is an unknown only while a choice is open.
    pub fn call(&mut self, function: Type, argument: Type, preference: Preference, ends: Ends) -> Type {
        let (start, result) = (self.mark(), self.fresh());
        self.apply(function, argument, result, preference, ends);
        (start.pending..self.graph.pending.len()).for_each(|at| _ = self.review(at));
        let unknown = &self.graph.unknowns[start.unknowns];
        if self.has_open_choices(start) || !unknown.predecessors.is_empty() {
            return result;
        }
        let values: Vec<Type> = unknown.values.iter().map(|it| it.0).collect();
        let known = self.types.union_all(&values);
        if self.types.is_empty(known) { result } else { known }
    }

    pub(super) fn progress(&mut self, at: usize) -> &mut Pending {
        self.graph.trail.push(Change::Progress(at, Box::new(self.graph.pending[at].clone())));
        &mut self.graph.pending[at]
    }

    /// The members of a union that one instance would confuse, or else the type itself.
    pub fn members(&mut self, ty: Type) -> Vec<Type> {
        let summands = self.types.summands(ty);
        let mut kinds = Vec::new();
        for &summand in summands.iter().filter(|_| summands.len() <= MOST_SUMMANDS) {
            match self.types.only_shape(summand) {
                Some(Shape::Cons) => {}
                None if !self.types.is_subtype(summand, Type::RECORD) => {}
                kind if kinds.contains(&kind) => return summands,
                kind => kinds.push(kind),
            }
        }
        vec![ty]
    }

    pub(super) fn apply_to_known(&mut self, at: usize, known: Type) {
        let Pending { function, result, ends, .. } = self.graph.pending[at];
        let members = if self.types.has_generics(function) { self.members(known) } else { vec![known] };
        for member in members {
            let mut arms = self.arms(function, member);
            let is_alone = arms.len() == 1;
            arms.retain(|arm| {
                let part = if is_alone { member } else { self.filtered(member, arm.reach) };
                self.attempt(|solver| solver.constrain(part, arm.domain, ends))
            });
            let reach = self.types.union_all(&arms.iter().map(|arm| arm.reach).collect::<Vec<_>>());
            if !self.types.fits(member, reach)
                && !self.types.is_consistent(member, reach)
                && !self.types.has_generics(member)
                || arms.is_empty()
            {
                let domain = self.types.domain(function);
                self.clash(member, domain, ends);
            }
            let given = if arms.is_empty() { Type::EMPTY } else { self.result_of(&arms, member) };
            let is_uncertain = arms.len() > 1 && self.types.is_gradual(member);
            let given = if is_uncertain { self.types.gradual_between(Type::EMPTY, given) } else { given };
            self.constrain(given, result, ends);
            self.progress(at).taken.extend(arms);
        }
    }

    /// The instances that were taken of a function.
    pub fn instances_of(&mut self, function: Type, since: Mark) -> Vec<Instance> {
        let taken = self.graph.pending[since.pending..].iter().flat_map(|it| &it.taken);
        taken
            .filter(|arm| self.types.is_subtype(function, arm.instance.of))
            .map(|arm| arm.instance.clone())
            .collect()
    }
}
