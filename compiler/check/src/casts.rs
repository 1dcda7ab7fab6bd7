//! What the checker and the lowering must agree on about a cast.

use rustc_hash::FxHashSet;
use setc_types::{Type, Types};

use crate::parts::data_parts;

/// Whether a cast to `target` may give another value than it was given: it may wrap or unwrap a function, and copy
/// the data around it. Such a result has the type `target`, and no other that the value had. Any other cast is a test.
///
/// The elements of an array are never touched. If the budget runs out, the answer is `true`.
pub fn may_replace(types: &mut Types, target: Type) -> bool {
    let (mut seen, mut pending) = (FxHashSet::from_iter([target]), vec![target]);
    while let Some(ty) = pending.pop() {
        let tells_functions_apart =
            !types.is_disjoint(ty, Type::FUNCTION) && !types.is_subtype(Type::FUNCTION, ty);
        if tells_functions_apart || !types.spend(1) {
            return true;
        }
        pending.extend(data_parts(types, ty).into_iter().filter(|&part| seen.insert(part)));
    }
    types.is_exhausted()
}
