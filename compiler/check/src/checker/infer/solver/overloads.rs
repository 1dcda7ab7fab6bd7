//! Applications. Where a function has several arrows and the argument is not known yet, the choice among them waits
//! until the values and uses around it decide. Each waits by itself, so independent operators stay independent.

use rustc_hash::FxHashMap;
use setc_types::{Shape, Substitution, Type, Var, Variance};

use super::{Change, Ends, Mark, Polarity, Solver};
use crate::rules::{Algebra, Arrow, Instance};

/// How many ways of settling the open choices are kept, and so how many arrows one body can give. Past this, a choice
/// follows the one before it.
const MOST_VARIANTS: usize = 64;
/// Arms that share an argument out are taken one by one only if there are no more than this.
const MOST_ARMS_APART: usize = 4;
/// A generic function gets an instance for each member of a union of up to this many.
const MOST_SUMMANDS: usize = 16;
/// How far inside a value its unknowns are followed, to see which arrows may take it.
const DEEPEST_LOOK: u32 = 3;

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
    /// Each that takes values of this type, and any other only if the uses of its result call for it.
    Among(Type),
}

#[derive(Clone)]
pub(super) struct Pending {
    function: Type,
    pub argument: Type,
    pub result: Type,
    /// The arms that may yet be taken, each with its place among all.
    open: Vec<(usize, Arm)>,
    taken: Vec<Arm>,
    preference: Preference,
    ends: Ends,
}

#[derive(Clone, Copy)]
struct Completion<'c> {
    since: Mark,
    roots: &'c [(Type, Polarity)],
    is_thorough: bool,
}

/// What an unknown is taken to hold, besides the values that have reached it.
#[derive(Clone, Copy)]
enum Fill<'f> {
    /// If none has, all that it may.
    WhereEmpty,
    /// All that it may, unless it holds scalars: data may yet gain other cases.
    Data,
    /// All that it may, if it is one of these that the caller's values reach.
    Inputs(&'f FxHashMap<usize, Type>),
}

/// The domains that hold a smaller one, or reach into several cases.
pub(in crate::checker::infer) fn general_cases(types: &mut Algebra, domains: &[Type]) -> Vec<Type> {
    let is_general = |&domain: &Type| {
        let met: Vec<Type> =
            domains.iter().copied().filter(|&it| it != domain && !types.is_disjoint(it, domain)).collect();
        let are_cases = |types: &mut Algebra, pair: [Type; 2]| {
            types.is_disjoint(pair[0], pair[1]) && !are_alternatives(types, pair, DEEPEST_LOOK + 1)
        };
        met.iter().any(|&it| types.is_subtype(it, domain) && !types.is_subtype(domain, it))
            || met.iter().any(|&it| are_cases(types, [met[0], it]))
    };
    domains.iter().copied().filter(is_general).collect()
}

fn is_scalar(types: &mut Algebra, ty: Type) -> bool {
    let scalars = types.union_all(&[Type::INT, Type::FLOAT, Type::CHAR, Type::STRING]);
    types.is_subtype(ty, scalars)
}

/// Whether two domains are for different kinds of scalar in one place, as those of an operator are. If not, they are
/// cases of one kind of data.
fn are_alternatives(types: &mut Algebra, pair: [Type; 2], depth: u32) -> bool {
    if pair.iter().any(|&it| it != Type::EMPTY && is_scalar(types, it)) {
        let [first, second] = pair.map(|it| types.widen(it));
        return pair.iter().all(|&it| it != Type::EMPTY && !types.has_other_shapes(it))
            && first != second
            && !types.is_subtype(pair[0], pair[1])
            && !types.is_subtype(pair[1], pair[0]);
    }
    let mut parts = Vec::new();
    for shape in if depth > 0 { types.shapes(pair[0]) } else { return false } {
        parts.extend((0..shape.arity()).map(|index| pair.map(|it| types.project(it, shape, index))));
    }
    for (label, _) in types.records(pair[0]).into_iter().flat_map(|it| it.fields) {
        parts.push(pair.map(|it| types.field(it, label).ty));
    }
    parts.into_iter().any(|parts| are_alternatives(types, parts, depth - 1))
}

/// Largest sets of arms that hold no two alternatives, until each arm is in one.
fn families(types: &mut Algebra, arms: &[(usize, Type)]) -> Vec<Vec<usize>> {
    let mut families: Vec<Vec<usize>> = Vec::new();
    for &first in arms {
        if families.iter().any(|family| family.contains(&first.0)) {
            continue;
        }
        let mut family = vec![first];
        for &arm in arms.iter().filter(|it| it.0 != first.0) {
            if !family.iter().any(|it| are_alternatives(types, [it.1, arm.1], DEEPEST_LOOK + 1)) {
                family.push(arm);
            }
        }
        families.push(family.into_iter().map(|it| it.0).collect());
    }
    families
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
        let mut several = clauses.iter().filter(|_| clauses.len() > 1);
        if !several.any(|clause| self.attempt(|it| constrain_clause(it, &clause.positive))) {
            clauses.first().into_iter().for_each(|clause| constrain_clause(self, &clause.positive));
        }
    }

    /// A predicate that is not known is sure of no argument.
    pub(super) fn select_nothing(&mut self, wanted: Type, ends: Ends) {
        let (sure, others): (Vec<Arrow>, Vec<Arrow>) =
            self.types.arrows_of(wanted).into_iter().partition(|it| matches!(it.1, Type::TRUE | Type::FALSE));
        let shared: Vec<Var> = others.iter().flat_map(|it| self.unknowns_in(it.0)).collect();
        for arrow in sure.into_iter().filter(|_| !others.is_empty()) {
            for var in self.unknowns_in(arrow.0).into_iter().filter(|it| !shared.contains(it)) {
                let own = self.types.var(var);
                self.select(own, Type::EMPTY, &shared, ends);
            }
        }
    }

    /// Keeps `argument` within `sure` by its unknowns that are not `shared`, which may well have no value at all.
    fn select(&mut self, argument: Type, sure: Type, shared: &[Var], ends: Ends) {
        if let Some(shape @ Shape::Tuple(length)) = self.types.only_shape(argument) {
            let parts = self.types.parameter_types(argument, length);
            let is_own = |part: &Type| self.unknowns_in(*part).iter().any(|it| !shared.contains(it));
            let Some(index) = parts.iter().position(is_own) else {
                return self.constrain(argument, sure, ends);
            };
            // The other components may be any that have come so far.
            let mut beside: Vec<Type> =
                parts.iter().map(|&it| self.estimate(it, DEEPEST_LOOK, Fill::WhereEmpty)).collect();
            beside[index] = Type::ANY;
            let beside = self.types.product(shape, &beside);
            let unsure = self.types.difference(beside, sure);
            let unsure = self.types.project(unsure, shape, index);
            let sure = self.types.negate(unsure);
            return self.select(parts[index], sure, shared, ends);
        }
        let is_own = |at: &usize| !shared.contains(&self.graph.unknowns[*at].var);
        let Some(at) = self.tops(argument).into_iter().rfind(is_own) else {
            return self.constrain(argument, sure, ends);
        };
        let (unknown, ty) = (&mut self.graph.unknowns[at], sure);
        unknown.is_selection = true;
        self.graph.trail.push(Change::Selection(at));
        if self.types.is_disjoint(unknown.ceiling, ty) {
            self.graph.trail.push(Change::Ceiling(at, unknown.ceiling, unknown.lowered_by));
            unknown.ceiling = Type::EMPTY;
        }
        self.add_use(at, Type::ANY, ty, ends.wanted);
    }

    fn arguments_surely_giving(&mut self, function: Type, result: Type) -> Type {
        let mut each = Vec::new();
        for clause in self.types.arrow_clauses(function) {
            let sure = clause.positive.into_iter().filter(|arrow| self.types.is_subtype(arrow.1, result));
            let domains: Vec<Type> = sure.map(|arrow| arrow.0).collect();
            let domain = self.types.union_all(&domains);
            each.push(self.roof(domain));
        }
        self.types.intersect_all(&each)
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

    fn progress(&mut self, at: usize) -> &mut Pending {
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

    fn apply_to_known(&mut self, at: usize, known: Type) {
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

    /// A type without unknowns for the values that `ty` has so far.
    fn estimate(&mut self, ty: Type, depth: u32, fill: Fill) -> Type {
        if depth == 0 || !self.has_unknowns(ty) {
            return self.ceiling(ty);
        }
        let mut images = Substitution::default();
        let mut variances: Vec<_> = self.types.variance(ty).into_iter().collect();
        variances.sort_unstable_by_key(|it| it.0);
        for (var, variance) in variances {
            let is_followed = variance != Variance::Contravariant && !self.types.is_row(var);
            let Some(at) = self.graph.position(var).filter(|_| is_followed) else { continue };
            let (values, ceiling) = (self.graph.unknowns[at].values.clone(), self.graph.unknowns[at].ceiling);
            let is_filled = match fill {
                Fill::WhereEmpty => values.is_empty(),
                Fill::Data => values.is_empty() || !values.iter().all(|it| is_scalar(self.types, it.0)),
                Fill::Inputs(reached) => reached.contains_key(&at),
            };
            if is_filled && variance == Variance::Invariant {
                continue;
            }
            let mut each: Vec<Type> = values.iter().map(|it| self.estimate(it.0, depth - 1, fill)).collect();
            let passing = if let Fill::Inputs(reached) = fill { reached.get(&at).copied() } else { None };
            each.extend(is_filled.then(|| self.filtered(ceiling, passing.unwrap_or(Type::ANY))));
            let all = self.types.union_all(&each);
            images.insert(var, all);
        }
        let estimate = self.types.substitute(ty, &images);
        self.roof(estimate)
    }

    /// The values that have reached a type, or else all that may.
    pub fn likely(&mut self, ty: Type) -> Type {
        self.estimate(ty, 1, Fill::WhereEmpty)
    }

    fn reach_of(&mut self, pending: &Pending) -> Type {
        let arms = pending.open.iter().map(|it| &it.1).chain(&pending.taken);
        self.types.union_all(&arms.map(|arm| arm.reach).collect::<Vec<_>>())
    }

    /// Whether the arms share out all that the argument may be, rather than offer alternatives.
    fn is_total(&mut self, pending: &Pending) -> bool {
        let (possible, reach) = (self.ceiling(pending.argument), self.reach_of(pending));
        pending.preference != Preference::First && self.types.is_subtype(possible, reach)
    }

    fn take(&mut self, at: usize, indices: &[usize]) {
        let pending = self.progress(at);
        let (chosen, open): (Vec<_>, _) =
            std::mem::take(&mut pending.open).into_iter().partition(|it| indices.contains(&it.0));
        pending.open = open;
        pending.taken.extend(chosen.iter().map(|it| it.1.clone()));
        let (is_alone, &Pending { argument, result, ends, .. }) =
            (pending.open.len() + pending.taken.len() == 1, &*pending);
        let (possible, mut of_wholes) = (self.ceiling(argument), Vec::new());
        let mut wholes_left = chosen.iter().filter(|it| self.types.is_subtype(possible, it.1.reach)).count();
        for (_, arm) in chosen {
            let part = if is_alone { argument } else { self.filtered(argument, arm.reach) };
            if !self.types.is_subtype(possible, arm.reach) {
                self.require(part, arm.domain, ends);
                self.constrain(arm.result, result, ends);
                continue;
            }
            // One arm that takes the whole argument is enough.
            wholes_left -= 1;
            if wholes_left == 0 && of_wholes.is_empty() {
                self.require(part, arm.domain, ends);
                of_wholes.push(arm.result);
            } else if self.attempt(|solver| solver.require(part, arm.domain, ends)) {
                of_wholes.push(arm.result);
            }
        }
        if !of_wholes.is_empty() {
            let given = self.types.intersect_all(&of_wholes);
            self.constrain(given, result, ends);
        }
    }

    /// Strikes out the arms that cannot be taken, and takes the last one. Returns whether anything changed.
    fn review(&mut self, at: usize) -> bool {
        let pending = self.graph.pending[at].clone();
        if pending.open.is_empty() || !self.types.spend(pending.open.len()) {
            return false;
        }
        let (possible, allowed) = (self.ceiling(pending.argument), self.ceiling(pending.result));
        let likely = self.estimate(pending.argument, DEEPEST_LOOK, Fill::Data);
        let is_total = self.is_total(&pending);
        let is_live = |solver: &mut Self, arm: &Arm| {
            let outcome = solver.roof(arm.result);
            !solver.types.is_disjoint(if is_total { possible } else { likely }, arm.reach)
                && (solver.types.is_empty(outcome) || !solver.types.is_disjoint(outcome, allowed))
        };
        let mut live = pending.open.clone();
        live.retain(|it| is_live(self, &it.1));
        if live.is_empty() && pending.taken.is_empty() {
            // The first arm that the values suit shows where the clash is.
            let suited = pending.open.iter().find(|it| !self.types.is_disjoint(likely, it.1.reach));
            live.push(suited.unwrap_or(&pending.open[0]).clone());
        }
        let has_changed = live.len() < pending.open.len();
        if has_changed {
            self.progress(at).open = live.clone();
        }
        if let ([(index, _)], []) = (&live[..], &pending.taken[..]) {
            self.take(at, &[*index]);
            return true;
        }
        let reach = self.reach_of(&self.graph.pending[at].clone());
        self.require(pending.argument, reach, pending.ends);
        has_changed
    }

    /// A generic function that is passed as a value is applied to the members of a known union one by one.
    fn take_members_apart(&mut self, at: usize) {
        let Pending { function, argument, .. } = self.graph.pending[at];
        let is_new = self.graph.pending[at].taken.is_empty() && !self.graph.pending[at].open.is_empty();
        let (Some(_), &[holder], true) = (self.types.as_var(argument), &self.tops(argument)[..], is_new)
        else {
            return;
        };
        let values: Vec<Type> = self.graph.unknowns[holder].values.iter().map(|it| it.0).collect();
        let known = self.types.union_all(&values);
        if self.types.has_generics(function) && !self.has_unknowns(known) && self.members(known).len() > 1 {
            self.apply_to_known(at, known);
            self.progress(at).argument = self.types.difference(argument, known);
        }
    }

    /// The open arms that the argument's values need, and whether they need no others.
    fn needed(&mut self, at: usize, fill: Fill, is_final: bool) -> (Vec<usize>, bool) {
        let pending = self.graph.pending[at].clone();
        if pending.open.is_empty() {
            return (Vec::new(), true);
        }
        let (estimate, reach) =
            (self.estimate(pending.argument, DEEPEST_LOOK, fill), self.reach_of(&pending));
        let arms = pending.open.iter().map(|it| &it.1).chain(&pending.taken);
        let wholes: Vec<Type> =
            arms.map(|arm| arm.reach).filter(|&it| self.types.is_subtype(estimate, it)).collect();
        let is_needed = |it: &&(usize, Arm)| {
            // Of alternatives that overlap, as `List(Int)` and `List(Float)` do, the values must pick one.
            let is_rival =
                |&whole: &Type| are_alternatives(self.types, [it.1.reach, whole], DEEPEST_LOOK + 1);
            let has_rival = wholes.iter().any(is_rival) && !(is_final && wholes.contains(&it.1.reach));
            (wholes.is_empty() || wholes.contains(&it.1.reach))
                && !has_rival
                && !self.types.is_disjoint(estimate, it.1.reach)
        };
        let needed = pending.open.iter().filter(is_needed).map(|it| it.0).collect();
        (needed, self.types.is_subtype(estimate, reach))
    }

    /// Whether these arms are alternatives for all the parts of one value at once, as `List(Int)` and `List(Float)` are.
    fn are_tied(&mut self, at: usize, indices: &[usize]) -> bool {
        let Pending { open, taken, .. } = &self.graph.pending[at];
        let arms = open.iter().filter(|it| indices.contains(&it.0)).map(|it| &it.1).chain(taken);
        let reaches: Vec<Type> = arms.map(|arm| arm.reach).collect();
        !indices.is_empty()
            && reaches.iter().any(|&it| {
                !self.types.is_disjoint(it, reaches[0])
                    && are_alternatives(self.types, [it, reaches[0]], DEEPEST_LOOK + 1)
            })
    }

    /// Makes the choices that the values so far decide.
    pub fn settle(&mut self, since: Mark) {
        let none = FxHashMap::default();
        loop {
            let (mut has_changed, mut at) = (false, since.pending);
            while at < self.graph.pending.len() {
                self.take_members_apart(at);
                has_changed |= self.review(at);
                at += 1;
            }
            for at in (since.pending..self.graph.pending.len()).filter(|_| !has_changed).collect::<Vec<_>>() {
                let (needed, is_covered) = self.needed(at, Fill::Inputs(&none), false);
                if !is_covered && !needed.is_empty() {
                    // The items of a list may each suit some arm, and the list none.
                    let Pending { function, argument, ends, .. } = self.graph.pending[at];
                    let (found, domain) = (self.likely(argument), self.types.domain(function));
                    if self.types.is_subtype(found, Type::LIST) || self.are_tied(at, &needed) {
                        self.clash(found, domain, ends);
                    }
                }
                if !needed.is_empty() {
                    self.take(at, &needed);
                    has_changed = true;
                }
            }
            if !has_changed {
                return;
            }
        }
    }

    pub fn has_open_choices(&self, since: Mark) -> bool {
        self.graph.pending[since.pending..].iter().any(|it| !it.open.is_empty())
    }

    /// Calls `found` for each way of making the choices that depend on what a caller of `roots` passes. Where a few arms
    /// share an argument out, they are taken together, and also one by one if `is_thorough`.
    pub fn complete(
        &mut self,
        since: Mark,
        roots: &[(Type, Polarity)],
        is_thorough: bool,
        found: &mut dyn FnMut(&mut Self),
    ) {
        let start = self.mark();
        self.complete_within(Completion { since, roots, is_thorough }, MOST_VARIANTS, 0, found);
        self.undo(start);
    }

    /// The next choice to make, with the sets of arms that it offers.
    fn next_choice(
        &mut self,
        Completion { since, roots, is_thorough }: Completion,
    ) -> Option<(usize, Vec<Vec<usize>>)> {
        self.settle(since);
        if !self.has_open_choices(since) || self.types.is_exhausted() {
            return None;
        }
        let (reached, mut shared) = (self.reached_by_inputs(since, roots), None);
        for at in since.pending..self.graph.pending.len() {
            let (mut needed, is_total) = self.needed(at, Fill::Inputs(&reached), true);
            let Pending { preference, result, open, taken, .. } = self.graph.pending[at].clone();
            if let Preference::Among(usual) = preference {
                let ceiling = self.ceiling(result);
                let is_particular = !self.types.has_other_shapes(ceiling);
                let mut is_usual = |index: &usize| {
                    let mut arms = open.iter().filter(|it| it.0 == *index).map(|it| &it.1);
                    arms.any(|arm| {
                        !self.types.is_disjoint(arm.reach, usual)
                            || is_particular && !self.is_unknown(arm.result)
                    })
                };
                let likely: Vec<usize> = needed.iter().copied().filter(&mut is_usual).collect();
                needed = if likely.is_empty() { needed } else { likely };
            }
            let is_total = is_total && !self.are_tied(at, &needed);
            let each: Vec<Vec<usize>> = needed.iter().map(|&index| vec![index]).collect();
            if !needed.is_empty() && (!is_total || preference != Preference::Each && taken.is_empty()) {
                let mut arms: Vec<_> =
                    open.iter().filter(|it| needed.contains(&it.0)).map(|it| (it.0, it.1.reach)).collect();
                arms.retain(|it| {
                    !taken.iter().any(|arm| are_alternatives(self.types, [arm.reach, it.1], DEEPEST_LOOK + 1))
                });
                return Some((
                    at,
                    match preference {
                        _ if arms.is_empty() => vec![Vec::new()],
                        Preference::Each => families(self.types, &arms),
                        _ => each,
                    },
                ));
            }
            let is_few = is_thorough && taken.is_empty() && (2..=MOST_ARMS_APART).contains(&needed.len());
            if shared.is_none() && !needed.is_empty() {
                shared =
                    Some((at, [needed].into_iter().chain(each.into_iter().filter(|_| is_few)).collect()));
            }
        }
        shared
    }

    fn complete_within(
        &mut self,
        completion: Completion,
        room: usize,
        preferred: usize,
        found: &mut dyn FnMut(&mut Self),
    ) {
        let choose = |solver: &mut Self, at: usize, option: &[usize]| {
            let pending = solver.progress(at);
            pending.open.retain(|it| option.contains(&it.0));
            let pending = pending.clone();
            let reach = solver.reach_of(&pending);
            solver.require(pending.argument, reach, pending.ends);
            solver.take(at, option);
            solver.settle(completion.since);
        };
        let (at, mut options) = loop {
            match self.next_choice(completion) {
                None => return found(self),
                Some((at, options)) if options.len() == 1 && options[0].is_empty() => choose(self, at, &[]),
                Some((at, options))
                    if options.len() == 1 && self.graph.pending[at].preference == Preference::Each =>
                {
                    if self.attempt(|solver| {
                        solver.take(at, &options[0]);
                        solver.settle(completion.since);
                    }) {
                        continue;
                    }
                    // What the arms give between them suits no use, so each kind goes by itself.
                    let arms: Vec<_> = self.graph.pending[at]
                        .open
                        .iter()
                        .filter(|it| options[0].contains(&it.0))
                        .map(|it| (it.0, it.1.reach))
                        .collect();
                    match families(self.types, &arms) {
                        families if families.len() > 1 => break (at, families),
                        _ => self.take(at, &options[0]),
                    }
                }
                Some(choice) => break choice,
            }
        };
        let is_branching = options.len() <= room && self.graph.pending[at].preference != Preference::First;
        let follows = !is_branching && self.graph.pending[at].preference != Preference::First;
        options.sort_by_key(|option| follows && option.len() == 1 && option[0] != preferred);
        let (start, mut is_viable) = (self.mark(), false);
        for option in &options {
            if (is_branching || !is_viable) && self.attempt(|solver| choose(solver, at, option)) {
                is_viable = true;
                self.complete_within(
                    completion,
                    if is_branching { room / options.len() } else { room },
                    option[0],
                    found,
                );
                self.undo(start);
            }
        }
        if !is_viable {
            choose(self, at, &options[0]);
            self.complete_within(completion, 1, preferred, found);
        }
    }
}
