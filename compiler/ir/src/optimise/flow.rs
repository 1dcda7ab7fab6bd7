//! Finds what variables are known to be, from all that flows into them in the whole program.
//!
//! Values are followed along the edges of a [`graph`]. In the heap they are told apart as far as [`classes`] can:
//! all the first fields of one class count as one place. The search is optimistic, so a loop, a recursion or a
//! list that only passes floats around is found to hold floats.

mod classes;
mod graph;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::facts::either;
use super::reach::Reach;
use crate::anf::{Atom, Fact, FuncId, Program};
use classes::Classes;
pub(super) use graph::Part;
use graph::{Graph, Node, Place};

/// The blocks, arrays or closures that a variable may hold.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Class(Node);

/// What was found out about the heap. It holds until the program changes.
pub(super) struct Flow {
    pub reach: Reach,
    graph: Graph,
    classes: Classes,
    /// The nodes, and after them the parts of classes.
    points: Vec<Point>,
    parts: FxHashMap<(Node, Part), usize>,
}

#[derive(Clone, Default)]
struct Point {
    /// `None` until something flows in.
    found: Option<Option<Fact>>,
    flows_to: Vec<usize>,
}

/// Also gives each variable the best fact that was found.
pub(super) fn infer(program: &mut Program) -> Flow {
    let reach = Reach::trim(program);
    let graph = Graph::of(program, &reach);
    let (classes, points) = (Classes::of(&graph, program), vec![Point::default(); graph.given.len()]);
    let mut flow = Flow { reach, graph, classes, points, parts: FxHashMap::default() };
    flow.solve(program);
    for &id in &flow.reach.order {
        let function = &mut program.functions[id];
        for var in function.vars.keys() {
            if let Some(Some(fact)) = flow.points[flow.graph.var(id, var).index()].found {
                function.facts[var] = Some(fact);
            }
        }
    }
    flow
}

impl Flow {
    /// The class of an operand, or without a function that of a static.
    pub fn class(&self, function: Option<FuncId>, atom: Atom) -> Class {
        Class(self.graph.node(function, atom).map_or(Node::UNKNOWN, |node| self.classes.find(node)))
    }

    /// The class of what lies in a part of the members of a class.
    pub fn inner(&self, class: Class, part: Part) -> Class {
        Class(self.classes.inner(class.0, part))
    }

    /// Whether only compiled code makes and reads the members of a class.
    pub fn is_private(&self, class: Class) -> bool {
        self.classes.is_private(class.0)
    }

    /// What is known of a part of every member of a class.
    pub fn fact(&self, class: Class, part: Part) -> Option<Fact> {
        self.points[*self.parts.get(&(class.0, part))?].found?
    }

    fn point(&mut self, place: Place) -> usize {
        match place {
            Place::Node(node) => node.index(),
            Place::Part(whole, part) => match self.classes.find(whole) {
                Node::UNKNOWN => Node::UNKNOWN.index(),
                class => *self.parts.entry((class, part)).or_insert_with(|| {
                    self.points.push(Point::default());
                    self.points.len() - 1
                }),
            },
        }
    }

    fn solve(&mut self, program: &Program) {
        for (from, to) in std::mem::take(&mut self.graph.edges) {
            let (from, to) = (self.point(from), self.point(to));
            self.points[from].flows_to.push(to);
        }
        let mut arrivals = vec![(Node::UNKNOWN.index(), None)];
        arrivals.extend(
            std::mem::take(&mut self.graph.origins).into_iter().map(|(to, fact)| (self.point(to), fact)),
        );
        let statics = &program.statics;
        while let Some((index, fact)) = arrivals.pop() {
            let point = &mut self.points[index];
            let mut merged = point.found.map_or(fact, |found| either(found, fact, statics));
            if let Some(&Some(given)) = self.graph.given.get(index)
                && !merged.is_some_and(|merged| merged.implies(given, statics))
            {
                merged = Some(given);
            }
            if point.found.replace(merged) != Some(merged) {
                arrivals.extend(point.flows_to.iter().map(|&next| (next, merged)));
            }
        }
    }
}
