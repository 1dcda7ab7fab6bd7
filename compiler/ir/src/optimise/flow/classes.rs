//! Sorts blocks, arrays and closures into classes, so that whatever one variable may hold is of one class.
//!
//! This is Steensgaard's analysis: the two ends of an edge are made one class, and so are the like parts of two
//! classes that become one. What escapes it joins the class of [`Node::UNKNOWN`], which is each of its own parts.

use cranelift_entity::{EntityRef, EntitySet, PrimaryMap};
use rustc_hash::FxHashMap;

use super::graph::{Graph, Node, Part, Place};
use crate::anf::{Fact, Program, Shape};

/// A class is named by one of its nodes.
pub(super) struct Classes {
    nodes: PrimaryMap<Node, Entry>,
    /// The classes that the runtime may look into.
    exposed: EntitySet<Node>,
}

struct Entry {
    parent: Node,
    parts: FxHashMap<Part, Node>,
}

impl Classes {
    pub fn of(graph: &Graph, program: &Program) -> Classes {
        let mut classes = Classes { nodes: PrimaryMap::new(), exposed: EntitySet::new() };
        graph.given.iter().for_each(|_| _ = classes.add());
        // Numbers and strings have no parts, and pass everywhere: they would only tie classes together.
        let is_plain = |fact: Fact| {
            fact.is_scalar() || matches!(fact.shape(&program.statics), Some(Shape::FLOAT | Shape::STRING))
        };
        let has_parts = |node: Node| !graph.given[node.index()].is_some_and(is_plain);
        for &(place, _) in &graph.origins {
            classes.content(place);
        }
        for &(from, to) in &graph.edges {
            let ends = (classes.content(from), classes.content(to));
            if [from, to].iter().all(|place| !matches!(*place, Place::Node(node) if !has_parts(node))) {
                classes.unite(ends.0, ends.1);
            }
        }
        let mut lost = graph.opaque.clone();
        loop {
            lost.into_iter().for_each(|node| classes.unite(node, Node::UNKNOWN));
            lost = classes.escaping(graph);
            if lost.is_empty() {
                return classes;
            }
        }
    }

    pub fn find(&self, mut node: Node) -> Node {
        while self.nodes[node].parent != node {
            node = self.nodes[node].parent;
        }
        node
    }

    /// The class of what lies in a part of the members of a class.
    pub fn inner(&self, class: Node, part: Part) -> Node {
        self.nodes[class].parts.get(&part).map_or(Node::UNKNOWN, |&content| self.find(content))
    }

    pub fn is_private(&self, class: Node) -> bool {
        class != Node::UNKNOWN && !self.exposed.contains(class)
    }

    fn add(&mut self) -> Node {
        self.nodes.push(Entry { parent: self.nodes.next_key(), parts: FxHashMap::default() })
    }

    /// As [`Classes::find`], and shortens the way for the next time.
    fn find_and_shorten(&mut self, mut node: Node) -> Node {
        let class = self.find(node);
        while node != class {
            node = std::mem::replace(&mut self.nodes[node].parent, class);
        }
        class
    }

    /// A node of the class of what lies in a place.
    fn content(&mut self, place: Place) -> Node {
        let (class, part) = match place {
            Place::Node(node) => return node,
            Place::Part(whole, part) => (self.find_and_shorten(whole), part),
        };
        if class == Node::UNKNOWN {
            return class;
        }
        let content = self.nodes[class].parts.get(&part).copied().unwrap_or_else(|| self.add());
        self.nodes[class].parts.insert(part, content);
        content
    }

    fn unite(&mut self, first: Node, second: Node) {
        let mut pending = vec![(first, second)];
        while let Some((first, second)) = pending.pop() {
            let mut pair = [self.find_and_shorten(first), self.find_and_shorten(second)];
            pair.sort_by_key(|&class| (class == Node::UNKNOWN, self.nodes[class].parts.len()));
            let [smaller, larger] = pair;
            if smaller == larger {
                continue;
            }
            self.nodes[smaller].parent = larger;
            for (part, content) in std::mem::take(&mut self.nodes[smaller].parts) {
                let other = if larger == Node::UNKNOWN {
                    larger
                } else {
                    *self.nodes[larger].parts.entry(part).or_insert(content)
                };
                pending.push((content, other));
            }
        }
    }

    /// Finds the exposed classes, and gives those whose parts may be reached by ways other than the edges.
    fn escaping(&mut self, graph: &Graph) -> Vec<Node> {
        self.nodes.keys().for_each(|node| _ = self.find_and_shorten(node));
        let (mut lost, mut read) = (Vec::new(), Vec::new());
        for (result, operands) in &graph.runtime_calls {
            let class = self.find(*result);
            if class == Node::UNKNOWN || !self.nodes[class].parts.is_empty() {
                lost.extend(operands.iter().chain([result]));
            }
            read.extend(operands);
        }
        self.exposed.clear();
        while let Some(node) = read.pop() {
            let class = self.find(node);
            if self.exposed.insert(class) {
                let parts = &self.nodes[class].parts;
                read.extend(
                    parts.iter().filter(|(part, _)| matches!(part, Part::Field(_))).map(|(_, &field)| field),
                );
                lost.extend(parts.contains_key(&Part::Element).then_some(class));
            }
        }
        // A call that differs from the code in its number of arguments makes a tuple, or takes one apart.
        for (class, entry) in &self.nodes {
            let closures = entry.parts.keys().filter(|part| matches!(part, Part::Argument { index: 0, .. }));
            lost.extend((closures.count() > 1).then_some(class));
        }
        lost.retain(|&node| self.find(node) != Node::UNKNOWN);
        lost
    }
}
