//! Instances of generic types, where nothing else is unknown.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use setc_types::{Type, Variance};

use super::solver::{Arm, Ends, Export, Graph, Mark, Polarity, Solver, Variables, parameters_in};
use crate::rules::{Algebra, Instance, Instantiator};

/// A call of a generic function.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Request {
    pub function: Type,
    pub items: Vec<Type>,
    /// A call with effects may make a cell, so its result keeps no generics.
    pub is_pure: bool,
    /// What the result should be, where there is no least choice.
    pub hint: Option<Type>,
    /// Whether a draft found the hint, so that it can be met even where the solver doubts it.
    pub is_drafted: bool,
}

#[derive(Clone)]
pub(super) struct Answer {
    pub instances: Rc<[Instance]>,
    /// Whether the result may hold a cell, whose type is settled here.
    pub makes_cell: bool,
    /// Whether nothing said what such a cell is to hold.
    pub is_open: bool,
}

#[derive(Default)]
pub(in crate::checker) struct Instances {
    graph: Graph,
    calls: FxHashMap<Request, Option<Answer>>,
    hints: FxHashMap<(Type, Type, usize), Vec<Type>>,
    withins: FxHashMap<(Type, Type), Vec<Instance>>,
    avoiding: FxHashMap<(Type, Vec<Type>, Type, bool), Vec<Instance>>,
}

/// Whether a type holds more, the more each of its unknowns does.
pub(super) fn is_covariant(solver: &mut Solver, ty: Type) -> bool {
    let (unknowns, variance) = (solver.unknowns_in(ty), solver.types.variance(ty));
    unknowns.iter().all(|var| variance[var] == Variance::Covariant)
}

/// The arms of `function` that take these arguments, of which some may not be known yet. Functions go first, since
/// they bound what the data may be shared out to.
pub(super) fn taken_arms(
    solver: &mut Solver,
    function: Type,
    items: &[Option<Type>],
    ends: &[Ends],
) -> Vec<Arm> {
    let known: Vec<Type> = items.iter().map(|item| item.unwrap_or(Type::FUNCTION)).collect();
    let is_function: Vec<bool> =
        known.iter().map(|&ty| solver.types.is_subtype(ty, Type::FUNCTION)).collect();
    let outlines: Vec<Type> =
        known.iter().zip(&is_function).map(|(&ty, &it)| if it { Type::FUNCTION } else { ty }).collect();
    let outline = solver.types.tuple(&outlines);
    let mut arms = solver.arms(function, outline);
    let pass = |solver: &mut Solver, arm: &Arm, is_alone: bool| {
        let parameters = solver.types.parameter_types(arm.domain, items.len());
        let is_plain = solver.types.tuple(&parameters) == arm.domain;
        let mut data = Vec::new();
        for (index, item) in items.iter().enumerate() {
            if let (Some(item), true) = (item, is_function[index]) {
                solver.require(*item, parameters[index], ends[index]);
            }
            let is_later = is_function[index] && (is_plain || item.is_none());
            data.push(if is_later { solver.fresh() } else { solver.instance(known[index]) });
        }
        let sides: Vec<(Type, Type, Ends)> = match is_plain {
            true => (0..data.len())
                .filter(|&it| !is_function[it])
                .map(|it| (data[it], parameters[it], ends[it]))
                .collect(),
            false => vec![(solver.types.tuple(&data), arm.domain, ends.first().copied().unwrap_or_default())],
        };
        for (found, wanted, ends) in sides {
            let reach = if is_alone { Type::ANY } else { solver.roof(wanted) };
            let part = solver.types.meet(found, reach);
            solver.require(part, wanted, ends);
        }
    };
    if let [only] = &arms[..] {
        pass(solver, only, true);
        return arms;
    }
    let first = arms.first().cloned();
    arms.retain(|arm| solver.attempt(|solver| pass(solver, arm, false)));
    if let Some(first) = first.filter(|_| arms.is_empty()) {
        pass(solver, &first, false);
        arms.push(first);
    }
    arms
}

/// The solutions for some instances, one for each way of settling the open choices.
fn solved(
    solver: &mut Solver,
    since: Mark,
    roots: &[(Type, Polarity)],
    variables: Variables,
    instances: impl Fn(&mut Solver) -> Vec<Instance>,
) -> (Vec<Instance>, bool) {
    let (mut found, mut is_open) = (Vec::new(), false);
    solver.complete(since, roots, variables == Variables::Generic, &mut |solver| {
        let mut instances = instances(solver);
        let others: Vec<Type> = instances.iter().flat_map(|it| it.images.values().copied()).collect();
        let export = Export { since, roots, others: &others, variables, merges: true };
        let Some(solution) = solver.export(export) else { return };
        for image in instances.iter_mut().flat_map(|it| it.images.values_mut()) {
            *image = solver
                .types
                .as_var(*image)
                .and_then(|var| solution.images.get(&var).copied())
                .unwrap_or(Type::EMPTY);
        }
        is_open |= solution.is_open;
        found.extend(instances);
    });
    (found, is_open)
}

/// Puts `Dyn` for each kind variable that got several kinds.
fn leave_mixed_kinds_to_operators(types: &mut Algebra, instances: &mut [Instance]) {
    for (&generic, image) in instances.iter_mut().flat_map(|it| &mut it.images) {
        if types.is_kind(generic) && !types.is_one_kind(*image) {
            let kinds = types.whole_kinds(*image);
            *image = types.gradual_between(Type::EMPTY, kinds);
        }
    }
}

/// The most that a parameter could be, whatever the others are given.
fn most_allowed(solver: &mut Solver, since: Mark, parameter: Type) -> Option<Type> {
    if !solver.has_unknowns(parameter) {
        return Some(parameter);
    }
    let roots = [(parameter, Polarity::Input)];
    let solution = solver.export(Export {
        since,
        roots: &roots,
        others: &[],
        variables: Variables::None,
        merges: true,
    })?;
    Some(solver.types.substitute(parameter, &solution.images))
}

impl Instances {
    fn solve<T>(&mut self, types: &mut Algebra, action: impl FnOnce(&mut Solver, Mark) -> T) -> T {
        let (start, mut solver) = (self.graph.mark(), self.graph.with(types));
        let outcome = action(&mut solver, start);
        solver.undo(start);
        outcome
    }

    pub(super) fn for_call(&mut self, types: &mut Algebra, request: Request) -> Option<Answer> {
        if let Some(known) = self.calls.get(&request) {
            return known.clone();
        }
        let answer = self.solve(types, |solver, since| {
            let items: Vec<_> = request.items.iter().copied().map(Some).collect();
            let arms = taken_arms(solver, request.function, &items, &vec![Ends::default(); items.len()]);
            let results: Vec<Type> = arms.iter().map(|arm| arm.result).collect();
            let makes_cell = !request.is_pure
                && results.iter().any(|&it| solver.types.holds_state(it) && !is_covariant(solver, it));
            if !request.is_pure
                && results.iter().any(|&it| solver.types.holds_state(it) || solver.has_unknowns(it))
            {
                solver.settle(since);
                for (result, hint) in results.iter().filter_map(|&result| Some((result, request.hint?))) {
                    let meet = |solver: &mut Solver| {
                        solver.constrain(result, hint, Ends::default());
                        solver.settle(since);
                    };
                    if request.is_drafted { meet(solver) } else { _ = solver.attempt(meet) }
                }
            }
            results.iter().filter(|_| makes_cell).for_each(|&result| solver.widen(result));
            let roots: Vec<_> = results.iter().map(|&it| (it, Polarity::Output)).collect();
            let variables = if request.is_pure { Variables::Generic } else { Variables::None };
            let (mut instances, is_open) = solved(solver, since, &roots, variables, |_| {
                arms.iter().map(|it| it.instance.clone()).collect()
            });
            if request.items.iter().any(|&it| solver.types.is_gradual(it)) {
                leave_mixed_kinds_to_operators(solver.types, &mut instances);
            }
            instances.truncate(if request.is_pure { usize::MAX } else { arms.len() });
            (!instances.is_empty()).then(|| Answer {
                instances: instances.into(),
                makes_cell: makes_cell || is_open,
                is_open,
            })
        });
        if !types.is_exhausted() {
            self.calls.insert(request, answer.clone());
        }
        answer
    }

    /// Instances of a generic value whose intersection may be within `wanted`.
    pub(super) fn within(&mut self, types: &mut Algebra, found: Type, wanted: Type) -> Option<Vec<Instance>> {
        if !types.has_generics(found) {
            return None;
        }
        if let Some(known) = self.withins.get(&(found, wanted)) {
            return Some(known.clone());
        }
        let instances = self.instances_within(types, found, wanted);
        self.withins.extend((!types.is_exhausted()).then(|| ((found, wanted), instances.clone())));
        Some(instances)
    }

    fn instances_within(&mut self, types: &mut Algebra, found: Type, wanted: Type) -> Vec<Instance> {
        // The generics of `wanted` are not to be chosen.
        let (generics, wanted) = (types.generics_in(wanted), types.at_run_time(wanted));
        let rigid: Vec<_> = generics.iter().map(|&var| types.fresh_like(var, None)).collect();
        let [there, back] = [(&generics, &rigid), (&rigid, &generics)]
            .map(|(from, to)| from.iter().zip(to).map(|(&from, &to)| (from, types.var(to))).collect());
        let wanted = types.substitute(wanted, &there);
        let mut instances = self.solve(types, |solver, since| {
            if !solver.types.is_subtype(found, Type::FUNCTION) || solver.types.arrow_clauses(found).len() > 1
            {
                let images = solver.unknowns_for(found);
                let instance = solver.types.substitute(found, &images);
                solver.constrain(instance, wanted, Ends::default());
                return solved(solver, since, &[], Variables::None, |_| {
                    vec![Instance { of: found, images: images.clone() }]
                })
                .0;
            }
            solver.constrain(found, wanted, Ends::default());
            solved(solver, since, &[], Variables::None, |solver| solver.instances_of(found, since)).0
        });
        for image in instances.iter_mut().flat_map(|it| it.images.values_mut()).filter(|_| !rigid.is_empty())
        {
            *image = types.substitute(*image, &back);
        }
        instances
    }

    /// What each argument should be, and each function among them should give, for a call to have the type `hint`.
    pub(super) fn hints(
        &mut self,
        types: &mut Algebra,
        function: Type,
        hint: Type,
        count: usize,
    ) -> Vec<Type> {
        if let Some(known) = self.hints.get(&(function, hint, count)) {
            return known.clone();
        }
        let found = self.solve(types, |solver, since| {
            let arm =
                solver.arms(function, Type::ANY).into_iter().find(|it| solver.has_unknowns(it.result))?;
            solver.attempt(|solver| solver.constrain(arm.result, hint, Ends::default())).then_some(())?;
            let mut roots = Vec::new();
            for parameter in solver.types.parameter_types(arm.domain, count) {
                let arrows = solver.types.arrows_of(parameter).into_iter();
                let results: Vec<Type> = arrows.map(|arrow| arrow.1).collect();
                let is_function = solver.types.is_subtype(parameter, Type::FUNCTION) && !results.is_empty();
                roots.push(if is_function { solver.types.union_all(&results) } else { parameter });
            }
            roots.into_iter().map(|root| most_allowed(solver, since, root)).collect::<Option<Vec<Type>>>()
        });
        let found = found.unwrap_or_else(|| vec![Type::ANY; count]);
        self.hints.extend((!types.is_exhausted()).then(|| ((function, hint, count), found.clone())));
        found
    }
}

fn has_members_of_one_shape(types: &mut Algebra, ty: Type) -> bool {
    let mut shapes: Vec<_> = types.summands(ty).into_iter().map(|it| types.only_shape(it)).collect();
    shapes.sort_unstable();
    types.count_records(ty) > 1 || shapes.windows(2).any(|it| it[0].is_some() && it[0] == it[1])
}

/// Narrowing asks again and again, so it gets no instances of a generic function whose type is larger than this.
const LARGEST_TO_NARROW_BY: usize = 200;

impl Instantiator for Instances {
    fn taking(&mut self, types: &mut Algebra, function: Type, argument: Type) -> Vec<Instance> {
        if types.size(function) > LARGEST_TO_NARROW_BY {
            return Vec::new();
        }
        let parts = parameters_in(types, argument);
        let items = if types.tuple(&parts) == argument && types.as_var(argument).is_none() {
            parts
        } else {
            vec![argument]
        };
        let domain = types.domain(function);
        let items = if types.parameter_types(domain, items.len()).iter().all(|&it| it == Type::ANY) {
            vec![argument]
        } else {
            items
        };
        let answer =
            self.for_call(types, Request { function, items, is_pure: true, hint: None, is_drafted: false });
        answer.map_or(Vec::new(), |it| it.instances.to_vec())
    }

    fn avoiding(
        &mut self,
        types: &mut Algebra,
        function: Type,
        argument: Type,
        result: Type,
    ) -> Vec<Instance> {
        if types.size(function) > LARGEST_TO_NARROW_BY {
            return Vec::new();
        }
        let mut items = parameters_in(types, argument);
        let has_rivals = items.iter().any(|&item| has_members_of_one_shape(types, item));
        items.iter_mut().for_each(|item| {
            *item = if types.is_subtype(*item, Type::FUNCTION) { *item } else { Type::EMPTY }
        });
        let key = (function, items.clone(), result, has_rivals);
        if let Some(known) = self.avoiding.get(&key) {
            return known.clone();
        }
        let (others, mut found) = (types.negate(result), Vec::new());
        for (domain, result) in types.arrows_of(function) {
            let (arrow, generics) = (types.arrow(domain, result), types.generics_in(result));
            // An instance that needs a generic to be `Empty` tells only that the argument holds some value.
            let widest = types.upper_bound(result, &generics);
            // And what a cell once held says nothing useful of its type.
            let variance = types.variance(domain);
            let has_cell = variance.values().any(|&it| it == Variance::Invariant)
                && items.iter().all(|&it| it == Type::EMPTY)
                && types.holds_state(domain);
            // One item shows that a collection has some. It says more only where that may tell two collections apart.
            let mut of_items = generics.clone();
            of_items.retain(|&var| {
                !has_rivals
                    && variance.get(&var) == Some(&Variance::Covariant)
                    && types
                        .any_part(domain, |types, part| types.is_on_cycle(part) && types.has_var(part, var))
            });
            if has_cell || types.is_disjoint(widest, others) && result != Type::EMPTY {
                continue;
            }
            let mut instances = self.solve(types, |solver, since| {
                let Some(arm) = solver.arms(arrow, Type::ANY).pop() else { return Vec::new() };
                solver.constrain(arm.result, others, Ends::default());
                let mut roots = Vec::new();
                for (&item, parameter) in
                    items.iter().zip(solver.types.parameter_types(arm.domain, items.len()))
                {
                    match item {
                        Type::EMPTY => roots.push((parameter, Polarity::Input)),
                        _ => solver.constrain(item, parameter, Ends::default()),
                    }
                }
                let instances = |_: &mut Solver| vec![arm.instance.clone()];
                if solver.has_clashed_since(since) {
                    Vec::new()
                } else {
                    solved(solver, since, &roots, Variables::None, instances).0
                }
            });
            instances.retain(|it| {
                of_items
                    .iter()
                    .filter_map(|var| it.images.get(var))
                    .all(|&image| matches!(image, Type::EMPTY | Type::ANY))
            });
            found.extend(instances);
        }
        self.avoiding.extend((!types.is_exhausted()).then(|| (key, found.clone())));
        found
    }
}

/// The first argument of a faulty call that does not go with those before it, and the most that it could be.
/// Functions come last, since what they must take follows from the others.
pub(in crate::checker) fn culprit(
    types: &mut Algebra,
    function: Type,
    items: &[Type],
) -> Option<(usize, Type)> {
    let mut graph = Graph::default();
    let (since, mut solver) = (graph.mark(), graph.with(types));
    let instance = solver.instance(function);
    let domain = solver.types.domain(instance);
    let parameters = solver.types.parameter_types(domain, items.len());
    let mut order: Vec<usize> = (0..items.len()).collect();
    order.sort_by_key(|&index| solver.types.is_subtype(parameters[index], Type::FUNCTION));
    let index = order.into_iter().find(|&index| {
        !solver.attempt(|solver| {
            let is_function = solver.types.is_subtype(items[index], Type::FUNCTION);
            let item = if is_function { items[index] } else { solver.instance(items[index]) };
            solver.constrain(item, parameters[index], Ends::default());
            solver.settle(since);
        })
    })?;
    Some((index, most_allowed(&mut solver, since, parameters[index])?))
}
