//! List literals that are tables of data. Their exact type would be as long as they are, and would slow down every
//! use, so they get a `List(…)` type unless the context needs more.

use rustc_hash::FxHashMap;
use setc_types::{Name, Shape, Type};

use crate::checker::narrow::TermId;
use crate::checker::{Checker, Expect};
use crate::core::ExprId;

pub(super) const LONGEST_EXACT_LIST: usize = 32;

impl Checker<'_> {
    pub(super) fn check_long_list(
        &mut self,
        items: &[ExprId],
        tail: Option<ExprId>,
        expect: Expect,
    ) -> TermId {
        let lists = expect.map(|wanted| self.types.intersect(wanted, Type::LIST));
        let element = lists.map(|wanted| self.types.list_element(wanted));
        let element = if element.ty() == Some(Type::EMPTY) { Expect::Anything } else { element };
        let check_item = |&item: &ExprId| {
            self.scoped(|checker| {
                let term = checker.check(item, element);
                checker.type_of(term)
            })
        };
        let heads: Vec<Type> = items.iter().map(check_item).collect();
        let end = self.check_tail(tail, Expect::Anything);
        let end = self.type_of(end);

        let mut every = self.hull(&heads);
        if let Expect::Must(wanted) = element
            && !self.types.is_subtype(every, wanted)
        {
            every = if self.has_generics(every) { wanted } else { self.types.intersect(every, wanted) };
        }
        let rest = self.gradually(end, |checker, end| checker.types.list_element(end));
        let any = self.types.union(every, rest);
        let others = self.types.list(any);
        let mut ty = self.types.cons(every, others);
        if let Some(wanted) = expect.ty()
            && !self.has_unknowns(wanted)
            && !self.types.is_subtype(ty, wanted)
        {
            ty = heads.iter().rev().fold(end, |tail, &head| self.types.cons(head, tail));
        }
        self.opaque(ty)
    }

    /// A small supertype of the union: many values of one form are merged part by part.
    fn hull(&mut self, types: &[Type]) -> Type {
        let mut distinct = types.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        if distinct.len() <= LONGEST_EXACT_LIST {
            return self.types.union_all(&distinct);
        }
        let mut forms: FxHashMap<Type, usize> = FxHashMap::default();
        let mut groups: Vec<(Type, Vec<Type>)> = Vec::new();
        for ty in distinct {
            let form = self.types.widen(ty);
            let index = *forms.entry(form).or_insert(groups.len());
            if index == groups.len() {
                groups.push((form, Vec::new()));
            }
            groups[index].1.push(ty);
        }
        let hulls: Vec<Type> =
            groups.iter().map(|(form, members)| self.hull_of_form(*form, members)).collect();
        self.types.union_all(&hulls)
    }

    fn hull_of_form(&mut self, form: Type, members: &[Type]) -> Type {
        let is_data = members.len() > 1 && self.types.top_level_vars(form).is_empty();
        if is_data && self.types.is_subtype(form, Type::LIST) {
            let element = self.hull_of_parts(members, |checker, list| checker.types.list_element(list));
            let lists = self.types.list(element);
            let has_empty = members.iter().any(|&member| !self.types.is_disjoint(member, Type::NIL));
            return if has_empty { lists } else { self.types.cons(element, lists) };
        }
        if is_data && let Some(shape) = self.only_shape(form) {
            let part =
                |index| self.hull_of_parts(members, |checker, it| checker.types.project(it, shape, index));
            let parts: Vec<Type> = (0..shape.arity()).map(part).collect();
            return self.types.product(shape, &parts);
        }
        if is_data && let Some(labels) = self.only_labels(form) {
            let field =
                |label| (label, self.hull_of_parts(members, |checker, it| checker.types.field(it, label).ty));
            let fields: Vec<_> = labels.into_iter().map(field).collect();
            return self.record_type(fields);
        }
        self.types.union_all(members)
    }

    fn hull_of_parts(&mut self, members: &[Type], mut part: impl FnMut(&mut Self, Type) -> Type) -> Type {
        let parts: Vec<Type> = members.iter().map(|&member| part(self, member)).collect();
        self.hull(&parts)
    }

    /// The shape that every value of a type has, if there is one.
    pub(in crate::checker) fn only_shape(&mut self, ty: Type) -> Option<Shape> {
        let [shape] = self.types.shapes(ty)[..] else { return None };
        let all = self.any_of_shape(shape);
        self.types.is_subtype(ty, all).then_some(shape)
    }

    /// The fields that every value of a type has, if they are records with just those.
    fn only_labels(&mut self, ty: Type) -> Option<Vec<Name>> {
        let first = self.types.records(ty).into_iter().next()?;
        let labels: Vec<Name> = first.fields.iter().map(|field| field.0).collect();
        let all = self.record_type(labels.iter().map(|&label| (label, Type::ANY)));
        self.types.is_subtype(ty, all).then_some(labels)
    }
}
