//! Finding why a claim holds: by instances, or for each part of some term's union.

use std::cmp::Reverse;
use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use setc_types::{Shape, Type};

use super::Inferrer;
use super::tallying::tallied;
use crate::rules::{Algebra, Claim, Reason, Term, TermId, View};

// The search is exponential in its depth, and these bound it.
const MOST_PARTS: usize = 64;
const MOST_TERMS_SEEN: usize = 64;
const MOST_TERMS_SPLIT: usize = 8;
const DEEPEST_SPLIT: usize = 4;
const MOST_CASES_TRIED: u32 = 1_000;

/// Gives a reason if the claim holds under the present facts.
type Goal<'g> = &'g mut dyn FnMut(&mut View) -> Option<Reason>;

impl Inferrer<'_> {
    pub(super) fn find_reason(&mut self, view: &mut View, claim: &Claim) -> Option<Reason> {
        if let Claim::Operation(operator, operands) = claim {
            operands.iter().for_each(|&term| self.note_tests(view, term, operator.kinds()));
        }
        let goal = &mut |view: &mut View| {
            let instances = match *claim {
                _ if view.holds(claim, &[]).is_some() => return Some(Reason::Instances(Vec::new())),
                Claim::Fits(term, wanted) => {
                    let found = view.ty(term);
                    self.instances.within(view.types, found, wanted)?
                }
                _ => return None,
            };
            view.holds(claim, &instances).map(|_| Reason::Instances(instances))
        };
        goal(view).or_else(|| by_cases(view, &claim.terms(), goal)).or_else(|| {
            let Claim::Fits(term, wanted) = *claim else { return None };
            let found = Some(view.ty(term)).filter(|&it| view.types.has_generics(it))?;
            let instances = tallied(view.types, found, wanted)?;
            view.holds(claim, &instances).map(|_| Reason::Instances(instances))
        })
    }
}

/// A split of terms inside `roots` under which `goal` holds in each case.
pub(super) fn by_cases(view: &mut View, roots: &[TermId], goal: Goal) -> Option<Reason> {
    let candidates = candidates(view, roots);
    split_among(view, &candidates, DEEPEST_SPLIT, &mut { MOST_CASES_TRIED }, goal)
}

fn split_among(
    view: &mut View,
    candidates: &[TermId],
    depth: usize,
    fuel: &mut u32,
    goal: Goal,
) -> Option<Reason> {
    let (&first, rest) = candidates.split_first().filter(|_| depth > 0 && !view.types.is_exhausted())?;
    let parts = {
        let ty = view.ty(first);
        view.types.summands(ty)
    };
    if !(2..=MOST_PARTS).contains(&parts.len()) {
        return split_among(view, rest, depth, fuel, goal);
    }
    let case = |&part: &Type| {
        *fuel = fuel.checked_sub(1)?;
        let reason = view.supposing(first, part, |view| {
            goal(view).or_else(|| split_among(view, rest, depth - 1, fuel, goal))
        });
        Some((part, reason.unwrap_or(Some(Reason::Instances(Vec::new())))?))
    };
    match parts.iter().map(case).collect() {
        Some(cases) => Some(Reason::Split(first, cases)),
        None if candidates.len() > depth => split_among(view, rest, depth, fuel, goal),
        None => None,
    }
}

/// The terms inside `roots` whose type is a union, the most used first.
fn candidates(view: &mut View, roots: &[TermId]) -> Vec<TermId> {
    let (mut uses, mut found) = (FxHashMap::<TermId, usize>::default(), Vec::new());
    let mut pending: VecDeque<TermId> = roots.iter().copied().collect();
    while let Some(term) = pending.pop_front() {
        let count = uses.entry(term).or_default();
        *count += 1;
        if *count == 1 && found.len() < MOST_TERMS_SEEN && view.is_evaluated(term) {
            found.push(term);
            pending.extend(view.form(term).operands());
            if let Term::Branch(subject, _) = *view.form(term) {
                pending.push_back(subject);
            }
        }
    }
    found.retain(|&term| {
        let ty = view.ty(term);
        !view.types.has_generics(ty) && view.types.count_summands(ty) > 1
    });
    found.sort_by_key(|term| Reverse(uses[term]));
    found.truncate(MOST_TERMS_SPLIT);
    found
}

/// The summands of a type, unless they are too many.
pub(super) fn few_summands(types: &mut Algebra, ty: Type) -> Vec<Type> {
    Some(types.summands(ty)).filter(|parts| parts.len() <= MOST_PARTS).unwrap_or(vec![ty])
}

/// Each of some products, once with each of `members` for one component.
pub(super) fn split_component(
    types: &mut Algebra,
    products: &[Type],
    (shape, index): (Shape, usize),
    members: &[Type],
) -> Vec<Type> {
    let holders: Vec<Type> = members.iter().map(|&it| types.product_with(shape, index, it)).collect();
    let pairs = products.iter().flat_map(|&product| holders.iter().map(move |&holder| (product, holder)));
    pairs.map(|(product, holder)| types.intersect_by_parts(product, holder)).collect()
}

/// The summands of a type, with a tuple's components split too while that gives few enough parts.
pub(super) fn summands_by_component(types: &mut Algebra, ty: Type) -> Vec<Type> {
    let mut parts = types.summands(ty);
    if let Some(shape @ Shape::Tuple(length)) = types.only_shape(ty) {
        for index in 0..length {
            let component = types.project(ty, shape, index);
            let summands = types.summands(component);
            if parts.len() * summands.len() <= MOST_PARTS {
                parts = split_component(types, &parts, (shape, index), &summands);
                parts.retain(|&part| !types.is_empty(part));
            }
        }
    }
    if parts.len() > MOST_PARTS { vec![ty] } else { parts }
}
