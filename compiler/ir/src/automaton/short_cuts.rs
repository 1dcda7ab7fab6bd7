//! Finds the common runs of nodes that the tables have one instruction for.

use super::{Automaton, Node, NodeId, Place, StateId};
use crate::anf::{Key, Shape, Shapes};

/// A cycle that takes a block back to the node that it started from, with its field `last`.
pub(super) struct ShortCut {
    pub shape: i64,
    /// The index of each field that is looked at, and the shape that it must have.
    pub fields: Vec<(u32, i64)>,
    pub branch: Option<Branch>,
    pub last: u32,
}

/// A field that goes to the same node, and must have the same outcome as the constant `leaf`.
pub(super) struct Branch {
    pub first: u32,
    pub leaf: Shape,
    /// The node that asks about it.
    pub save: NodeId,
}

/// A switch that singles out one shape, as that shape and the nodes for yes and no.
fn single_shape(key: Key, cases: &[(i64, i64, NodeId)], default: NodeId) -> Option<(i64, [NodeId; 2])> {
    let mut others = cases.iter().filter(|case| case.2 != default);
    let &(low, high, yes) = others.next()?;
    (key == Key::Shape && low == high && others.next().is_none()).then_some((low, [yes, default]))
}

impl Automaton {
    /// A [`Node::Part`] that only asks whether a field has a shape, as the field, the shape and the nodes for yes
    /// and no.
    fn field_test(&self, place: &Place, state: StateId, next: &[NodeId]) -> Option<(u32, i64, [NodeId; 2])> {
        if let (&Place::Field(index), Node::Switch { key, cases, default }) =
            (place, &self.nodes[self.start(state)])
            && let Some((shape, [yes, no])) = single_shape(*key, cases, default.unwrap_or(cases[0].2))
            && let (&Node::Done(yes), &Node::Done(no)) = (&self.nodes[yes], &self.nodes[no])
        {
            return Some((index, shape, [next[yes as usize], next[no as usize]]));
        }
        None
    }

    pub(super) fn short_cut(&self, start: NodeId, shapes: &Shapes) -> Option<ShortCut> {
        let Node::Switch { key: Key::Shape, cases, .. } = &self.nodes[start] else { return None };
        let leaves = || {
            cases.iter().filter_map(|&(low, _, node)| match self.nodes[node] {
                Node::Done(outcome) if shapes.is_constant(Shape(low as u32)) => {
                    Some((Shape(low as u32), outcome))
                }
                _ => None,
            })
        };
        // The field that a node goes back to the start with.
        let goes_back = |node: NodeId| match self.nodes[node] {
            Node::Descend { place: Place::Field(last), state } if self.start(state) == start => Some(last),
            _ => None,
        };
        cases.iter().find_map(|&(shape, _, mut node)| {
            let mut fields = Vec::new();
            while let Node::Part { place, state, next } = &self.nodes[node] {
                if let Some((index, shape, [yes, _])) = self.field_test(place, *state, next) {
                    fields.push((index, shape));
                    node = yes;
                    continue;
                }
                let (&Place::Field(first), true) = (place, self.start(*state) == start) else { return None };
                let (leaf, last) =
                    leaves().find_map(|(leaf, outcome)| Some((leaf, goes_back(next[outcome as usize])?)))?;
                return Some(ShortCut {
                    shape,
                    fields,
                    branch: Some(Branch { first, leaf, save: node }),
                    last,
                });
            }
            Some(ShortCut { shape, fields, branch: None, last: goes_back(node)? })
        })
    }
}
