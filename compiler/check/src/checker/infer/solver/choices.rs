//! The choice among a function's arrows waits until the values and uses around it decide. Each waits by itself, so
//! independent operators stay independent.

use rustc_hash::FxHashMap;
use setc_types::{Substitution, Type, Variance};

use super::cases::{DEEPEST_LOOK, are_alternatives, families, is_scalar};
use super::overloads::Pending;
use super::{Arm, Mark, Polarity, Preference, Solver};

/// How many ways of settling the open choices are kept, and so how many arrows one body can give. Past this, a choice
/// follows the one before it.
const MOST_VARIANTS: usize = 64;
/// Arms that share an argument out are taken one by one only if there are no more than this.
const MOST_ARMS_APART: usize = 4;

#[derive(Clone, Copy)]
struct Completion<'c> {
    since: Mark,
    roots: &'c [(Type, Polarity)],
    is_thorough: bool,
}

/// What an unknown is taken to hold, besides the values that have reached it.
#[derive(Clone, Copy)]
pub(super) enum Fill<'f> {
    /// If none has, all that it may.
    WhereEmpty,
    /// All that it may, unless it holds scalars: data may yet gain other cases.
    Data,
    /// All that it may, if it is one of these that the caller's values reach.
    Inputs(&'f FxHashMap<usize, Type>),
}

impl Solver<'_> {
    /// A type without unknowns for the values that `ty` has so far.
    pub(super) fn estimate(&mut self, ty: Type, depth: u32, fill: Fill) -> Type {
        self.estimate_within(ty, depth, fill, &mut FxHashMap::default())
    }

    fn estimate_within(
        &mut self,
        ty: Type,
        depth: u32,
        fill: Fill,
        known: &mut FxHashMap<(Type, u32), Type>,
    ) -> Type {
        if let Some(&estimate) = known.get(&(ty, depth)) {
            return estimate;
        }
        if depth == 0 || !self.types.spend(2) || !self.has_unknowns(ty) {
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
            let passing = if let Fill::Inputs(reached) = fill { reached.get(&at).copied() } else { None };
            let filling =
                if is_filled { self.filtered(ceiling, passing.unwrap_or(Type::ANY)) } else { Type::EMPTY };
            let mut each = vec![filling];
            // A value that the uses do not allow has clashed already.
            if filling != ceiling {
                each.extend(values.iter().map(|it| self.estimate_within(it.0, depth - 1, fill, known)));
            }
            let all = self.types.union_all(&each);
            images.insert(var, all);
        }
        let estimate = self.types.substitute(ty, &images);
        let estimate = self.roof(estimate);
        known.insert((ty, depth), estimate);
        estimate
    }

    /// The values that have reached a type, or else all that may.
    pub fn likely(&mut self, ty: Type) -> Type {
        self.estimate(ty, 1, Fill::WhereEmpty)
    }

    pub(super) fn reach_of(&mut self, at: usize) -> Type {
        let pending = &self.graph.pending[at];
        let arms = pending.open.iter().map(|it| &it.1).chain(&pending.taken);
        self.types.union_all(&arms.map(|arm| arm.reach).collect::<Vec<_>>())
    }

    fn hold_to_reach(&mut self, at: usize) {
        let Pending { argument, ends, .. } = self.graph.pending[at];
        let (reach, outer) =
            (self.reach_of(at), std::mem::replace(&mut self.graph.is_holding_to_reach, true));
        self.require(argument, reach, ends);
        self.graph.is_holding_to_reach = outer;
    }

    /// Whether the arms share out all that the argument may be, rather than offer alternatives.
    fn is_total(&mut self, at: usize) -> bool {
        let (possible, reach) = (self.ceiling(self.graph.pending[at].argument), self.reach_of(at));
        self.graph.pending[at].preference != Preference::First && self.types.is_subtype(possible, reach)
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
    pub(super) fn review(&mut self, at: usize) -> bool {
        let count = self.graph.pending[at].open.len();
        if count == 0 || !self.types.spend(count) {
            return false;
        }
        if self.follow_kind(at) {
            return true;
        }
        let pending = self.graph.pending[at].clone();
        let (possible, allowed) = (self.ceiling(pending.argument), self.ceiling(pending.result));
        let likely = self.estimate(pending.argument, DEEPEST_LOOK, Fill::Data);
        let is_total = self.is_total(at);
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
        self.hold_to_reach(at);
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
        if self.graph.pending[at].open.is_empty() {
            return (Vec::new(), true);
        }
        let (estimate, reach) =
            (self.estimate(self.graph.pending[at].argument, DEEPEST_LOOK, fill), self.reach_of(at));
        let pending = &self.graph.pending[at];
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

    /// Takes these arms of a choice and no others.
    fn choose(&mut self, since: Mark, at: usize, option: &[usize]) {
        self.progress(at).open.retain(|it| option.contains(&it.0));
        self.hold_to_reach(at);
        self.take(at, option);
        self.settle(since);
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
            if needed.is_empty() {
                // The arms that were taken must then do for all of the argument.
                let Pending { open, taken, .. } = &self.graph.pending[at];
                if !open.is_empty() && !taken.is_empty() && !is_total {
                    return Some((at, vec![Vec::new()]));
                }
                continue;
            }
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
            if !is_total || preference != Preference::Each && taken.is_empty() {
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
            if shared.is_none() {
                shared =
                    Some((at, [needed].into_iter().chain(each.into_iter().filter(|_| is_few)).collect()));
            }
        }
        shared
    }

    fn is_covered(&mut self, at: usize, Completion { since, roots, .. }: Completion) -> bool {
        let (reached, reach) = (self.reached_by_inputs(since, roots), self.reach_of(at));
        let estimate = self.estimate(self.graph.pending[at].argument, DEEPEST_LOOK, Fill::Inputs(&reached));
        self.types.is_subtype(estimate, reach)
    }

    fn complete_within(
        &mut self,
        completion: Completion,
        room: usize,
        preferred: usize,
        found: &mut dyn FnMut(&mut Self),
    ) {
        let choose = |solver: &mut Self, at, option: &[usize]| solver.choose(completion.since, at, option);
        let (at, mut options) = loop {
            match self.next_choice(completion) {
                None => return found(self),
                Some((at, options)) if options.len() == 1 && options[0].is_empty() => choose(self, at, &[]),
                Some((at, options))
                    if options.len() == 1 && self.graph.pending[at].preference == Preference::Each =>
                {
                    let arms = self.graph.pending[at].open.iter().filter(|it| options[0].contains(&it.0));
                    let arms: Vec<_> = arms.map(|it| (it.0, it.1.reach)).collect();
                    let (start, families) = (self.mark(), families(self.types, &arms));
                    self.take(at, &options[0]);
                    self.settle(completion.since);
                    // Where what the arms give between them suits no use, or not the arms, each kind goes by itself.
                    if families.len() > 1
                        && (self.has_clashed_since(start) || !self.is_covered(at, completion))
                    {
                        self.undo(start);
                        break (at, families);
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
