//! Passing over the top-level functions that an earlier analysis has checked.
//!
//! The outcome for a group of definitions depends only on their text and on what their free names mean. A function
//! means its type, so a change to its body that keeps the type stops there. Only a group that drew no message is
//! kept, since a message holds places in the source.

use cranelift_entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};
use setc_types::{Type, Var};

use super::{Checker, Meaning};
use crate::core::{BindingId, ExprId, ExprKind, Item};
use crate::memory::{Digest, digest};

#[derive(Default)]
pub(crate) struct KnownFunctions {
    groups: FxHashMap<Digest, Outcome>,
    /// The variables that are generic in those outcomes.
    pub(super) generics: FxHashSet<Var>,
}

/// What checking a group found, in the order of its [`Extent`].
struct Outcome {
    functions: Vec<Face>,
    exprs: Vec<Option<Type>>,
    /// The values of each name, and its signature.
    bindings: Vec<[Option<Type>; 2]>,
}

/// All that other definitions see of a function.
#[derive(Clone, Copy, Hash)]
struct Face {
    ty: Type,
    interface: Option<Type>,
    coarse: Option<Type>,
    is_impure: bool,
}

/// The ids of a group in one version of the program.
#[derive(Default)]
struct Extent {
    names: Vec<BindingId>,
    exprs: Vec<ExprId>,
    locals: Vec<BindingId>,
    has_let: bool,
}

impl Extent {
    fn bindings(&self) -> impl Iterator<Item = BindingId> {
        self.names.iter().chain(&self.locals).copied()
    }
}

pub(super) struct Reuse<'m> {
    known: &'m mut KnownFunctions,
    /// Of what each top-level name means, once its group is done.
    meanings: FxHashMap<BindingId, Digest>,
    /// Of the records and tuples that the whole program builds, which `with` and `p.0` may go by.
    shapes: Option<Digest>,
}

impl Reuse<'_> {
    pub(super) fn new(known: &mut KnownFunctions) -> Reuse<'_> {
        Reuse { known, meanings: FxHashMap::default(), shapes: None }
    }
}

impl Checker<'_> {
    /// Has the effect of `check` on the items at these positions.
    pub(super) fn recall_or_check(&mut self, reuse: &mut Reuse, items: &[usize], check: impl Fn(&mut Self)) {
        let extent = self.extent_of(items);
        self.start_definition(extent.exprs.len());
        let key = self.digest_of_group(reuse, items, &extent);
        if let Some(outcome) = reuse.known.groups.get(&key) {
            self.restore(&extent, outcome);
        } else {
            check(self);
            if self.journal.commit_and_judge(self.types) {
                reuse.known.groups.extend(self.outcome_of(&extent).map(|outcome| (key, outcome)));
            }
        }
        for &name in &extent.names {
            // A `let` also brings facts about what it was bound from, so it changes with anything that it mentions.
            let face = if extent.has_let { None } else { self.face_of(name) };
            reuse.meanings.insert(name, face.map_or(key, digest));
        }
    }

    fn extent_of(&self, items: &[usize]) -> Extent {
        let (program, mut extent) = (self.program, Extent::default());
        for (item, origin) in items.iter().map(|&index| (&program.items[index], &program.origins[index])) {
            let bindings = origin.bindings.clone().map(BindingId::new);
            extent.names.extend(self.names_of(item));
            extent.exprs.extend(origin.exprs.clone().map(ExprId::new));
            extent.locals.extend(bindings.filter(|&name| !program.bindings[name].is_global));
            extent.has_let |= matches!(item, Item::Let(_));
        }
        extent
    }

    fn digest_of_group(&mut self, reuse: &mut Reuse, items: &[usize], extent: &Extent) -> Digest {
        let program = self.program;
        let identity = |name: BindingId| (program.bindings[name].span.file, &program.bindings[name].name);
        let (mut mentions, mut reads_shapes) = (Vec::new(), false);
        for (place, &expr) in extent.exprs.iter().enumerate() {
            match program.exprs[expr].kind {
                ExprKind::Name(name) if program.bindings[name].is_global => {
                    mentions.push((place, Some((identity(name), reuse.meanings.get(&name)))));
                }
                ExprKind::Invalid => mentions.push((place, None)),
                ExprKind::With(..) | ExprKind::Component(..) => reads_shapes = true,
                _ => {}
            }
        }
        let texts: Vec<Digest> = items.iter().map(|&index| program.origins[index].digest).collect();
        let sizes = [extent.names.len(), extent.exprs.len(), extent.locals.len()];
        let all_shapes = || digest((self.layouts(), self.every_tuple_with(0)));
        digest((texts, sizes, mentions, reads_shapes.then(|| *reuse.shapes.get_or_insert_with(all_shapes))))
    }

    fn face_of(&mut self, name: BindingId) -> Option<Face> {
        let Some(Meaning::Global(term, _)) = self.meanings[name] else { return None };
        let (ty, coarse) = self.types_of_name(name);
        let interface = *self.interfaces.get(&term)?;
        Some(Face { ty, interface, coarse, is_impure: self.impure_functions.contains(&name) })
    }

    fn outcome_of(&mut self, extent: &Extent) -> Option<Outcome> {
        let has_invalid =
            extent.exprs.iter().any(|&it| matches!(self.program.exprs[it].kind, ExprKind::Invalid));
        if extent.has_let || has_invalid {
            return None;
        }
        let functions = extent.names.iter().map(|&name| self.face_of(name)).collect::<Option<_>>()?;
        let typing = self.journal.typing();
        Some(Outcome {
            functions,
            exprs: extent.exprs.iter().map(|&expr| typing.exprs[expr]).collect(),
            bindings: extent
                .bindings()
                .map(|name| [typing.bindings[name], typing.signatures[name]])
                .collect(),
        })
    }

    fn restore(&mut self, extent: &Extent, outcome: &Outcome) {
        for (&name, face) in extent.names.iter().zip(&outcome.functions) {
            self.scoped(|checker| {
                let (start, term) = (checker.facts.mark(), checker.opaque(face.ty));
                checker.interfaces.insert(term, face.interface);
                checker.coarse_types.extend(face.coarse.map(|coarse| (term, coarse)));
                checker.impure_functions.extend(face.is_impure.then_some(name));
                checker.define(name, term, start);
            });
        }
        let typing = self.journal.typing();
        for (&expr, &ty) in extent.exprs.iter().zip(&outcome.exprs) {
            typing.exprs[expr] = ty;
        }
        for (name, &types) in extent.bindings().zip(&outcome.bindings) {
            [typing.bindings[name], typing.signatures[name]] = types;
        }
    }
}
