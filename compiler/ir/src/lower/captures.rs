//! Finds the local names that a function takes from those around it.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use setc_check::core::{BindingId, ExprKind, FunctionId, Program};

use super::walk::{inner_functions, walk};

/// Something that has a value in the function that is being written.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Slot {
    /// A local name. That of a `var` stands for its cell.
    Name(BindingId),
    /// The tuple of all that is captured by the group of functions that starts with this one.
    Environment(FunctionId),
}

#[derive(Default)]
pub(super) struct FreeNames(FxHashMap<FunctionId, Rc<[BindingId]>>);

impl FreeNames {
    /// In increasing order.
    pub fn of(&mut self, program: &Program, function: FunctionId) -> Rc<[BindingId]> {
        if let Some(names) = self.0.get(&function) {
            return names.clone();
        }
        let mut names = Vec::new();
        walk(program, program.functions[function].body, &mut |expr| {
            let kind = &program.exprs[expr].kind;
            if let ExprKind::Name(name) | ExprKind::Assign(name, _) = kind {
                names.push(*name);
            }
            inner_functions(kind).into_iter().for_each(|inner| names.extend(&*self.of(program, inner)));
        });
        names.retain(|&name| {
            !program.bindings[name].is_global && program.bindings[name].owner != Some(function)
        });
        names.sort_unstable();
        names.dedup();
        self.0.entry(function).or_insert(names.into()).clone()
    }
}
