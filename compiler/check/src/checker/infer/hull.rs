//! A small type for the items of a long list.

use rustc_hash::FxHashMap;
use setc_types::{Name, Type};

use crate::rules::Algebra;

/// A union of more members would slow down every use of the list.
const MOST_MEMBERS: usize = 32;

/// A supertype of the union: many values of one form are merged part by part.
pub(super) fn hull(types: &mut Algebra, items: &[Type]) -> Type {
    let mut distinct = items.to_vec();
    distinct.sort_unstable();
    distinct.dedup();
    if distinct.len() <= MOST_MEMBERS {
        return types.union_all(&distinct);
    }
    let (mut forms, mut groups) = (FxHashMap::default(), Vec::<(Type, Vec<Type>)>::new());
    for ty in distinct {
        let form = types.widen(ty);
        let index = *forms.entry(form).or_insert(groups.len());
        groups.resize(groups.len().max(index + 1), (form, Vec::new()));
        groups[index].1.push(ty);
    }
    let hulls: Vec<Type> = groups.iter().map(|(form, members)| hull_of_form(types, *form, members)).collect();
    types.union_all(&hulls)
}

fn hull_of_form(types: &mut Algebra, form: Type, members: &[Type]) -> Type {
    let is_data = members.len() > 1 && types.top_level_vars(form).is_empty();
    if is_data && types.is_subtype(form, Type::LIST) {
        let item = hull_of_parts(types, members, |types, list| types.list_element(list));
        let lists = types.list(item);
        let has_empty = members.iter().any(|&member| !types.is_disjoint(member, Type::NIL));
        return if has_empty { lists } else { types.cons(item, lists) };
    }
    if is_data && let Some(shape) = types.only_shape(form) {
        let part = |index| hull_of_parts(types, members, |types, it| types.project(it, shape, index));
        let parts: Vec<Type> = (0..shape.arity()).map(part).collect();
        return types.product(shape, &parts);
    }
    if is_data && let Some(labels) = only_labels(types, form) {
        let field = |label| (label, hull_of_parts(types, members, |types, it| types.field(it, label).ty));
        let fields: Vec<_> = labels.into_iter().map(field).collect();
        return types.record_type(fields);
    }
    types.union_all(members)
}

fn hull_of_parts(
    types: &mut Algebra,
    members: &[Type],
    mut part: impl FnMut(&mut Algebra, Type) -> Type,
) -> Type {
    let parts: Vec<Type> = members.iter().map(|&member| part(types, member)).collect();
    hull(types, &parts)
}

/// The fields that every value of a type has, if they are records with just those.
fn only_labels(types: &mut Algebra, ty: Type) -> Option<Vec<Name>> {
    let labels: Vec<Name> =
        types.records(ty).into_iter().next()?.fields.iter().map(|field| field.0).collect();
    let all = types.record_type(labels.iter().map(|&label| (label, Type::ANY)));
    types.is_subtype(ty, all).then_some(labels)
}
