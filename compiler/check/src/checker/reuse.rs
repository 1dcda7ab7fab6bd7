//! Passing over the top-level functions that an earlier analysis has checked.
//!
//! The outcome for a group of definitions depends only on their text and on what their free names mean. A function
//! means its type, so a change to its body that keeps the type stops there. Only a group that drew no message is
//! kept, since a message holds places in the source.

use cranelift_entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};
use setc_types::{Scheme, Type, Var};

use super::Group;
use crate::core::{BindingId, BindingKind, ExprId, ExprKind, Item, Program};
use crate::memory::{Digest, digest};
use crate::rules::{Known, Session};
use crate::walk::names_of;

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
#[derive(Hash)]
struct Face {
    ty: Type,
    known: Known,
    interfaces: Vec<Scheme>,
}

/// The ids of a group in one version of the program.
#[derive(Default)]
struct Extent {
    names: Vec<BindingId>,
    exprs: Vec<ExprId>,
    locals: Vec<BindingId>,
}

impl Extent {
    fn of(program: &Program, group: &Group) -> Extent {
        let mut extent = Extent::default();
        for (item, origin) in group.items.iter().zip(group.indices.iter().map(|&it| &program.origins[it])) {
            let bindings = origin.bindings.clone().map(BindingId::new);
            extent.names.extend(names_of(program, item));
            extent.exprs.extend(origin.exprs.clone().map(ExprId::new));
            extent.locals.extend(bindings.filter(|&name| !program.bindings[name].is_global));
        }
        extent
    }

    fn bindings(&self) -> impl Iterator<Item = BindingId> {
        self.names.iter().chain(&self.locals).copied()
    }
}

pub(super) struct Reuse<'m> {
    known: &'m mut KnownFunctions,
    /// Of what each top-level name means, once its group is done.
    meanings: FxHashMap<BindingId, Digest>,
    /// Of the lengths of the program's tuples, which `p.0` on a `Dyn` goes by.
    tuples: Option<Digest>,
}

fn tuple_lengths(program: &Program) -> Digest {
    let length =
        |expr: &crate::core::Expr| if let ExprKind::Tuple(items) = &expr.kind { items.len() } else { 0 };
    digest(program.exprs.values().map(length).collect::<std::collections::BTreeSet<_>>())
}

fn face_of(session: &mut Session, name: BindingId) -> Option<Face> {
    let mut view = session.view();
    let BindingKind::Function(function) = view.program.bindings[name].kind else { return None };
    let known = view.known(view.term_of_name(name)?).filter(|it| it.purity.captured.is_empty())?.clone();
    Some(Face {
        ty: view.type_of_name(name),
        known,
        interfaces: session.findings().1.interfaces[function].clone(),
    })
}

impl Reuse<'_> {
    pub(super) fn new(known: &mut KnownFunctions) -> Reuse<'_> {
        Reuse { known, meanings: FxHashMap::default(), tuples: None }
    }

    pub(super) fn key_of(&mut self, program: &Program, group: &Group) -> Digest {
        let (extent, mut mentions, mut reads_tuples) = (Extent::of(program, group), Vec::new(), false);
        for (place, &expr) in extent.exprs.iter().enumerate() {
            match program.exprs[expr].kind {
                ExprKind::Name(name) if program.bindings[name].is_global => {
                    let binding = &program.bindings[name];
                    mentions
                        .push((place, Some((binding.span.file, &binding.name, self.meanings.get(&name)))));
                }
                ExprKind::Invalid => mentions.push((place, None)),
                ExprKind::Component(..) => reads_tuples = true,
                _ => {}
            }
        }
        let texts: Vec<Digest> = group.indices.iter().map(|&index| program.origins[index].digest).collect();
        let sizes = [extent.names.len(), extent.exprs.len(), extent.locals.len()];
        let is_main =
            group.items.iter().any(|it| matches!(it, Item::Function(id) if Some(*id) == program.main));
        let tuples = reads_tuples.then(|| *self.tuples.get_or_insert_with(|| tuple_lengths(program)));
        digest((texts, sizes, mentions, is_main, tuples))
    }

    /// Has the effect of checking the group, if its outcome is known.
    pub(super) fn restore(&mut self, session: &mut Session, group: &Group, key: Digest) -> bool {
        let Some(outcome) = self.known.groups.get(&key) else { return false };
        let program = session.program;
        let extent = Extent::of(program, group);
        for (&name, face) in extent.names.iter().zip(&outcome.functions) {
            session.presume(name, face.ty, Some(face.known.clone()));
            self.meanings.insert(name, digest(face));
            if let BindingKind::Function(function) = program.bindings[name].kind {
                session.findings().1.interfaces[function] = face.interfaces.clone();
            }
        }
        let (_, typing) = session.findings();
        extent.exprs.iter().zip(&outcome.exprs).for_each(|(&expr, &ty)| typing.exprs[expr] = ty);
        for (name, &types) in extent.bindings().zip(&outcome.bindings) {
            [typing.bindings[name], typing.signatures[name]] = types;
        }
        true
    }

    /// Notes what a group that was just checked means, and keeps its outcome if it `is_quiet`.
    pub(super) fn keep(&mut self, session: &mut Session, group: &Group, key: Digest, is_quiet: bool) {
        let extent = Extent::of(session.program, group);
        let faces: Option<Vec<Face>> = extent.names.iter().map(|&name| face_of(session, name)).collect();
        let has_let = group.items.iter().any(|item| matches!(item, Item::Let(_)));
        // A `let` also brings facts about what it was bound from, so it changes with anything that it mentions.
        let Some(functions) = faces.filter(|_| is_quiet && !has_let) else {
            return self.meanings.extend(extent.names.iter().map(|&name| (name, key)));
        };
        self.meanings.extend(extent.names.iter().copied().zip(functions.iter().map(digest)));
        let (_, typing) = session.findings();
        let exprs = extent.exprs.iter().map(|&expr| typing.exprs[expr]).collect();
        let bindings =
            extent.bindings().map(|name| [typing.bindings[name], typing.signatures[name]]).collect();
        self.known.groups.insert(key, Outcome { functions, exprs, bindings });
    }
}
