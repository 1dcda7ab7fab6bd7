//! How the domains of one function's arrows stand to each other: as cases of one kind of data, as alternatives, or as
//! the general case.

use setc_types::{Shape, Type};

use crate::rules::{Algebra, Arrow};

/// How far inside a value its unknowns are followed, to see which arrows may take it.
pub(super) const DEEPEST_LOOK: u32 = 3;

/// The components of a tuple, or else the type itself.
pub(in crate::checker::infer) fn parameters_in(types: &mut Algebra, argument: Type) -> Vec<Type> {
    match types.only_shape(argument) {
        Some(Shape::Tuple(length)) => types.parameter_types(argument, length),
        _ => vec![argument],
    }
}

/// Whether a domain reaches into several of these that are cases of one kind of data.
fn spans_cases(types: &mut Algebra, domain: Type, domains: &[Type]) -> bool {
    let met: Vec<Type> =
        domains.iter().copied().filter(|&it| it != domain && !types.is_disjoint(it, domain)).collect();
    met.iter()
        .any(|&it| types.is_disjoint(met[0], it) && !are_alternatives(types, [met[0], it], DEEPEST_LOOK + 1))
}

/// The domains that hold a smaller one, or reach into several cases.
pub(in crate::checker::infer) fn general_cases(types: &mut Algebra, domains: &[Type]) -> Vec<Type> {
    let is_general = |&domain: &Type| {
        domains.iter().any(|&it| types.is_subtype(it, domain) && !types.is_subtype(domain, it))
            || spans_cases(types, domain, domains)
    };
    domains.iter().copied().filter(is_general).collect()
}

/// For each way through the arrows of a curried function, its arguments as nested pairs.
fn uncurried(types: &mut Algebra, (domain, result): Arrow, outer: &[Type]) -> Vec<Type> {
    let inner = if outer.contains(&result) || !types.spend(1) { Vec::new() } else { types.arrows_of(result) };
    let mut later: Vec<Type> =
        inner.into_iter().flat_map(|it| uncurried(types, it, &[outer, &[result]].concat())).collect();
    later.extend(later.is_empty().then_some(Type::ANY));
    let domain = types.erase(domain);
    later.into_iter().map(|it| types.tuple(&[domain, it])).collect()
}

/// Leaves only the arrows that span several cases, if there are any. A curried function's may lie in its later arguments.
pub(super) fn keep_unsplit_arrows(types: &mut Algebra, arrows: &mut Vec<Arrow>) {
    let ways: Vec<Vec<Type>> = arrows.iter().map(|&it| uncurried(types, it, &[])).collect();
    let all = ways.concat();
    let is_general = |it: &(&Arrow, &Vec<Type>)| matches!(it.1[..], [only] if spans_cases(types, only, &all));
    let general: Vec<Arrow> = arrows.iter().zip(&ways).filter(is_general).map(|it| *it.0).collect();
    if !general.is_empty() {
        *arrows = general;
    }
}

pub(in crate::checker::infer) fn is_scalar(types: &mut Algebra, ty: Type) -> bool {
    let scalars = types.union_all(&[Type::INT, Type::FLOAT, Type::CHAR, Type::STRING]);
    types.is_subtype(ty, scalars)
}

/// Whether two domains are for different kinds of scalar in one place, as those of an operator are. If not, they are
/// cases of one kind of data.
pub(super) fn are_alternatives(types: &mut Algebra, pair: [Type; 2], depth: u32) -> bool {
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

/// Whether two of these domains are alternatives that have values in common in some argument.
pub(in crate::checker::infer) fn has_overlapping_alternatives(types: &mut Algebra, domains: &[Type]) -> bool {
    let Some((&first, others)) = domains.split_first() else { return false };
    let own = parameters_in(types, first);
    others.iter().any(|&other| {
        let mut pairs = own.iter().copied().zip(types.parameter_types(other, own.len()));
        pairs.any(|(a, b)| !types.is_disjoint(a, b) && are_alternatives(types, [a, b], DEEPEST_LOOK))
    })
}

/// Largest sets of arms that hold no two alternatives, until each arm is in one.
pub(super) fn families(types: &mut Algebra, arms: &[(usize, Type)]) -> Vec<Vec<usize>> {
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
