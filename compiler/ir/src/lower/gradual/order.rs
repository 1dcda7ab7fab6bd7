//! Sorts types by what a cast to them takes.

use rustc_hash::FxHashSet;
use setc_check::may_replace;
use setc_types::{Type, Types, Var};

/// What a type asks of the values that no test can look into, at any depth.
#[derive(Clone, Copy)]
pub(super) struct Order {
    /// It tells functions apart, so a cast to it may give another value.
    pub may_replace: bool,
    /// It asks for the purity of a function, or the elements of an array.
    pub is_untestable: bool,
}

pub(super) fn find_order(ty: Type, types: &mut Types) -> Order {
    Order { may_replace: may_replace(types, ty), is_untestable: is_untestable(ty, types) }
}

pub(super) fn is_untestable(ty: Type, types: &mut Types) -> bool {
    let (mut seen, mut pending) = (FxHashSet::default(), vec![ty]);
    while let Some(ty) = pending.pop() {
        if !seen.insert(ty) || !types.spend(1) {
            continue;
        }
        if types.has_var(ty, Var::PURE) || has_some(ty, Type::ARRAY, types) {
            return true;
        }
        for shape in types.shapes(ty) {
            pending.extend(types.products(ty, shape).into_iter().flatten());
        }
        pending.extend(types.records(ty).iter().flat_map(|record| &record.fields).map(|field| field.1.ty));
    }
    false
}

/// Whether `ty` has some of the values of a kind, and not all.
pub(super) fn has_some(ty: Type, kind: Type, types: &mut Types) -> bool {
    !types.is_disjoint(ty, kind) && !types.is_subtype(kind, ty)
}
