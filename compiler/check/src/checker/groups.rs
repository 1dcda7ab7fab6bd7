//! Named functions that may call each other: the order in which they are checked, and their purity.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use setc_types::{Type, Var};

use super::function::Checked;
use super::journal::Event;
use super::narrow::{Mark, TermId};
use super::{Checker, Meaning};
use crate::core::{BindingId, BindingKind, FunctionId};
use crate::graph::components;

/// Functions that all reach one another.
pub(super) struct Group {
    pub(super) members: Vec<FunctionId>,
    pub(super) is_recursive: bool,
}

impl Checker<'_> {
    pub(super) fn check_local_functions(&mut self, functions: &[FunctionId]) {
        for group in self.groups_of(functions) {
            self.check_group(&group);
        }
    }

    /// Each group comes after those that it mentions.
    pub(super) fn groups_of(&mut self, functions: &[FunctionId]) -> Vec<Group> {
        let name_at = |(index, &function): (usize, &FunctionId)| {
            Some((self.program.functions[function].binding?, index))
        };
        let indices: FxHashMap<BindingId, usize> = functions.iter().enumerate().filter_map(name_at).collect();
        let edges_of = |&function: &FunctionId| -> Vec<usize> {
            self.mentions_of(function).free.iter().filter_map(|name| indices.get(name).copied()).collect()
        };
        let edges: Vec<Vec<usize>> = functions.iter().map(edges_of).collect();
        let group = |mut indices: Vec<usize>| {
            indices.sort_unstable();
            let is_recursive = indices.len() > 1 || edges[indices[0]].contains(&indices[0]);
            Group { members: indices.iter().map(|&index| functions[index]).collect(), is_recursive }
        };
        components(&edges).into_iter().map(group).collect()
    }

    /// A function's type says whether it is pure, which depends on those that it calls. So a recursive group is
    /// checked assuming the best, and again whenever that proves wrong.
    pub(super) fn check_group(&mut self, group: &Group) {
        let mut pure: FxHashSet<FunctionId> = group.members.iter().copied().collect();
        loop {
            self.drop_evidently_impure(&group.members, &mut pure);
            let (start, assumed) = (self.checkpoint(), pure.len());
            let checked = self.check_members(group, &pure);
            pure.retain(|function| checked.get(function).is_none_or(|it| it.is_pure));
            if !group.is_recursive || pure.len() == assumed || self.is_exhausted() {
                for function in &group.members {
                    if let Some(&checked) = checked.get(function) {
                        self.define_function(*function, checked);
                    }
                }
                return;
            }
            self.roll_back(start);
        }
    }

    pub(super) fn drop_evidently_impure(&mut self, members: &[FunctionId], pure: &mut FxHashSet<FunctionId>) {
        let mut callers: FxHashMap<FunctionId, Vec<FunctionId>> =
            members.iter().map(|&it| (it, Vec::new())).collect();
        let mut impure = Vec::new();
        for &member in members {
            let mentions = self.mentions_of(member);
            let mut is_impure = mentions.has_effect || !pure.contains(&member);
            for &name in &mentions.called {
                match self.program.bindings[name].kind {
                    BindingKind::Function(callee) if callers.contains_key(&callee) => {
                        callers.entry(callee).or_default().push(member);
                    }
                    _ => is_impure |= self.is_evidently_impure(name, member, &mentions.free),
                }
            }
            impure.extend(is_impure.then_some(member));
        }
        while let Some(function) = impure.pop() {
            pure.remove(&function);
            impure.extend(callers.remove(&function).unwrap_or_default());
        }
    }

    fn is_evidently_impure(&mut self, name: BindingId, caller: FunctionId, free: &[BindingId]) -> bool {
        let function = &self.program.functions[caller];
        if let BindingKind::Function(_) = self.program.bindings[name].kind {
            return free.binary_search(&name).is_ok() && self.impure_functions.contains(&name);
        }
        let written = function.signature.map_or_else(|| self.demand(function.parameter), |it| it.ty);
        !self.types.has_var(written, Var::PURE) && self.names_in(function.parameter).contains(&name)
    }

    fn check_members(
        &mut self,
        group: &Group,
        pure: &FxHashSet<FunctionId>,
    ) -> FxHashMap<FunctionId, Checked> {
        let (mut written, mut unwritten) = (Vec::new(), Vec::new());
        for &member in &group.members {
            match self.written_type(member) {
                Some(signature) => written.push((member, signature)),
                None => unwritten.push(member),
            }
        }
        if group.is_recursive {
            for &(member, signature) in &written {
                let ty = self.generalize(signature, &self.program.functions[member].type_vars);
                self.assume_function(member, ty, pure.contains(&member));
            }
        }
        let mut checked = FxHashMap::default();
        for inner in self.groups_of(&unwritten) {
            for (member, inferred) in self.infer_group(&inner, pure) {
                self.assume_function(member, inferred.arrows, pure.contains(&member));
                checked.insert(member, inferred);
            }
        }
        for (member, signature) in written {
            checked.insert(member, self.check_written(member, signature));
        }
        checked
    }

    /// Gives a function's name a type for the time that its group is being checked.
    pub(super) fn assume_function(&mut self, function: FunctionId, ty: Type, is_pure: bool) {
        let start = self.facts.mark();
        let ty = self.with_purity(ty, is_pure && !self.is_dynamic(ty));
        let term = self.opaque(ty);
        self.interfaces.insert(term, None);
        if let Some(name) = self.program.functions[function].binding {
            self.define(name, term, start);
        }
    }

    pub(super) fn define_function(&mut self, function: FunctionId, checked: Checked) {
        let Some(name) = self.program.functions[function].binding else { return };
        let known_as = match self.written_type(function) {
            Some(signature) => self.generalize(signature, &self.program.functions[function].type_vars),
            None => checked.arrows,
        };
        let start = self.facts.mark();
        let term = self.function_value(function, checked, known_as);
        let is_written = self.program.functions[function].signature.is_some() || known_as != checked.arrows;
        let shown = if is_written { known_as } else { self.types.hide_pure(known_as) };
        self.journal.record(Event::Declared(name, shown));
        self.journal.record(Event::Bound(name, self.type_of(term)));
        if checked.is_pure {
            self.impure_functions.remove(&name);
        } else {
            self.impure_functions.insert(name);
        }
        self.define(name, term, start);
    }

    /// Makes `name` stand for `term`, whose facts were learned since `start`.
    pub(super) fn define(&mut self, name: BindingId, term: TermId, start: Mark) {
        self.meanings[name] = Some(match self.program.bindings[name].is_global {
            true => Meaning::Global(term, Rc::new(self.facts.since(start, term))),
            false => Meaning::Value(term),
        });
    }
}
