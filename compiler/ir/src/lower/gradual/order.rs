//! Sorts types by what a cast to them takes.

use rustc_hash::FxHashSet;
use setc_types::{Type, Types, Var};

/// What a type asks of the values that no test can look into, at any depth. Each includes those before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    First,
    Arrows,
    /// The purity of a function, or the elements of an array.
    Untestable,
}

pub(super) fn find_order(ty: Type, types: &mut Types) -> Order {
    let (mut order, mut seen, mut pending) = (Order::First, FxHashSet::default(), vec![ty]);
    while let Some(ty) = pending.pop() {
        if !seen.insert(ty) || !types.spend(1) {
            continue;
        }
        if types.has_var(ty, Var::PURE) || has_some(ty, Type::ARRAY, types) {
            return Order::Untestable;
        }
        if has_some(ty, Type::FUNCTION, types) {
            order = Order::Arrows;
        }
        for shape in types.shapes(ty) {
            pending.extend(types.products(ty, shape).into_iter().flatten());
        }
        pending.extend(types.records(ty).iter().flat_map(|record| &record.fields).map(|field| field.1.ty));
    }
    order
}

/// Whether `ty` has some of the values of a kind, and not all.
pub(super) fn has_some(ty: Type, kind: Type, types: &mut Types) -> bool {
    !types.is_disjoint(ty, kind) && !types.is_subtype(kind, ty)
}
