//! Coarse types, found by unification as in ML.
//!
//! Tallying finds precise types, but on recursive data they can outgrow any budget. This pass takes close to linear
//! time and ties data into the recursive types that a person would declare. It reads a body into a `graph` of the
//! places that values pass through (`walk`, `conditions`, `patterns`, `import`), settles overloaded operations (`choices`), and
//! reads arrows back (`export`). They are only proposals: what the graph gets wrong, validation rejects.

mod choices;
mod conditions;
mod export;
mod graph;
mod import;
mod patterns;
mod walk;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use setc_types::Type;

pub(in crate::checker) use self::choices::Layouts;
use self::graph::{Graph, NodeId};
use super::Proposal;
use crate::checker::Checker;
use crate::core::{BindingId, FunctionId};

/// Which literals are read as all of `Int`, `Char`, `String` or `Bool`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Widening {
    /// Those in a `var` or an array, as the checker does.
    InCells,
    Everywhere,
}

#[derive(Default)]
pub(super) struct CoarseTypes {
    /// For each way to settle the overloaded operations, an arrow for each function.
    pub(super) variants: Vec<Vec<Proposal>>,
    /// Whether the bodies make no test that the graph cannot follow, so that a search would add little.
    pub(super) is_plain: bool,
}

#[derive(Clone)]
enum Entry {
    Value(NodeId),
    Cell(NodeId),
    /// A local function, with those that it is recursive with. Each use reads it anew, which generalises it.
    Function(FunctionId, Rc<[FunctionId]>),
}

struct Unifier<'c, 'a> {
    checker: &'c mut Checker<'a>,
    graph: Graph,
    names: FxHashMap<BindingId, Entry>,
    /// The functions of the groups that are being read.
    instances: FxHashMap<FunctionId, NodeId>,
    outlines: FxHashMap<Type, Type>,
    is_plain: bool,
}

impl Checker<'_> {
    /// Proposes types for functions that are inferred together.
    pub(super) fn unify(&mut self, members: &[FunctionId], widening: Widening) -> CoarseTypes {
        let (graph, names, instances, outlines) = Default::default();
        let mut unifier = Unifier { checker: self, graph, names, instances, outlines, is_plain: true };
        let roots = unifier.read_together(members);
        let mut variants = Vec::new();
        for graph in unifier.completions() {
            unifier.graph = graph;
            variants.extend(unifier.export(&roots, widening));
        }
        CoarseTypes { variants, is_plain: unifier.is_plain }
    }
}
