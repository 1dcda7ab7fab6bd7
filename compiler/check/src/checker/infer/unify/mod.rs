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
use crate::core::{BindingId, ExprId, FunctionId, Let};

/// Which literals are read as all of `Int`, `Char`, `String` or `Bool`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Widening {
    /// Those in a `var` or an array, as the checker does.
    InCells,
    Everywhere,
}

/// What is read into a graph.
#[derive(Clone, Copy)]
pub(in crate::checker) enum Subject<'s> {
    /// Functions that are inferred together.
    Inferred(&'s [FunctionId]),
    /// A function, with one arrow of the type that is written for it.
    Written(FunctionId, Type),
    Let(&'s Let),
}

/// Types for lambdas, and for the uses of polymorphic functions.
pub(in crate::checker) type Instances = Rc<FxHashMap<ExprId, Type>>;

/// One way to settle the overloaded operations.
pub(super) struct Variant {
    /// One for each inferred function.
    pub(super) arrows: Vec<Proposal>,
    pub(super) instances: Instances,
}

#[derive(Default)]
pub(super) struct CoarseTypes {
    pub(super) variants: Vec<Variant>,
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
    open: FxHashMap<FunctionId, NodeId>,
    /// The expressions that are to get instances, if any are. One that is read twice has no one node.
    sites: Option<FxHashMap<ExprId, Option<NodeId>>>,
    /// The expressions that the tests on the way here have narrowed.
    tested: Vec<(ExprId, NodeId)>,
    outlines: FxHashMap<Type, Type>,
    is_plain: bool,
}

impl Checker<'_> {
    pub(super) fn unify(
        &mut self,
        subject: Subject,
        widening: Widening,
        with_instances: bool,
    ) -> CoarseTypes {
        let (graph, names, open, tested, outlines) = Default::default();
        let sites = with_instances.then(FxHashMap::default);
        let mut unifier =
            Unifier { checker: self, graph, names, open, sites, tested, outlines, is_plain: true };
        let mut roots = Vec::new();
        match subject {
            Subject::Inferred(members) => roots = unifier.read_together(members),
            Subject::Written(function, arrow) => {
                let node = unifier.graph.making(Type::FUNCTION);
                unifier.read_function(function, node, Some(arrow));
            }
            Subject::Let(binding) => unifier.read_let(binding),
        }
        let mut variants = Vec::new();
        for graph in unifier.completions() {
            unifier.graph = graph;
            variants.extend(unifier.export(&roots, widening));
        }
        CoarseTypes { variants, is_plain: unifier.is_plain }
    }
}
