//! Gives each type of mutable collection its own copies of the polymorphic functions that it is passed to.
//!
//! The optimiser merges all that flows through one function. With copies it learns what each collection holds, and
//! fits the accesses, comparisons and hashes to that. A copy does the same as its original, so any may be left out.

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;
use setc_check::core::FunctionId;
use setc_types::Type;

use super::functions::Callable;
use super::{Level, Lowering};
use crate::anf::{Callee, Exit, FuncId, Op};

/// The variables that copies may have in all. After that, they call the originals.
const ALLOWANCE: usize = 60_000;

#[derive(Default)]
pub(super) struct Instances {
    polymorphic: EntitySet<FuncId>,
    is_collection: FxHashMap<Type, bool>,
    copies: FxHashMap<(FuncId, Type), FuncId>,
    /// Each is an original, a type and the number that was promised to the copy.
    pending: Vec<(FuncId, Type, FuncId)>,
}

impl Lowering<'_> {
    pub(super) fn note_polymorphism(&mut self, source: FunctionId, direct: FuncId) {
        let whole = self.core.functions[source].binding.and_then(|name| self.typing.bindings[name]);
        if self.level == Level::Optimised
            && [self.typing.domains[source], whole].into_iter().flatten().any(|ty| !self.types.is_closed(ty))
        {
            self.instances.polymorphic.insert(direct);
        }
    }

    /// The function to call, given the types of the operands and of the result.
    pub(super) fn instance(
        &mut self,
        callable: &Callable,
        types: impl FnOnce(&mut Self) -> Vec<Type>,
    ) -> Callee {
        let mut function = callable.direct;
        if self.instances.polymorphic.contains(function)
            && let Some(ty) = types(self).into_iter().find(|&ty| self.is_collection(ty))
        {
            function = self.copy_for(function, ty);
        }
        Callee::Direct(function)
    }

    fn is_collection(&mut self, ty: Type) -> bool {
        let types = &mut *self.types;
        *self.instances.is_collection.entry(ty).or_insert_with(|| {
            types.mentions_arrow_or_array(ty) && types.is_closed(ty) && types.is_disjoint(ty, Type::FUNCTION)
        })
    }

    fn copy_for(&mut self, original: FuncId, ty: Type) -> FuncId {
        if let Some(&copy) = self.instances.copies.get(&(original, ty)) {
            return copy;
        }
        let copy = self.reserve_function();
        self.instances.copies.insert((original, ty), copy);
        self.instances.pending.push((original, ty, copy));
        copy
    }

    /// Makes the copies, once all the originals are written.
    pub(super) fn finish_instances(&mut self) {
        let mut spent = 0;
        while let Some((original, ty, id)) = self.instances.pending.pop() {
            let mut copy = self.output.functions[original].clone();
            spent += copy.vars.len();
            let mut redirect = |callee: &mut Callee| {
                if let Callee::Direct(callee) = callee
                    && self.instances.polymorphic.contains(*callee)
                    && spent <= ALLOWANCE
                {
                    *callee = self.copy_for(*callee, ty);
                }
            };
            copy.body.walk_mut(&mut |body| {
                for step in &mut body.steps {
                    if let Op::Call(callee) = &mut step.op {
                        redirect(callee);
                    }
                }
                if let Exit::TailCall(callee, _) = &mut body.exit {
                    redirect(callee);
                }
            });
            self.output.functions[id] = copy;
        }
    }
}
