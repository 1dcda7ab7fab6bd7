//! From a settled graph to arrows. Each place that the caller fills is given all that its uses allow, and what no
//! use looks into is a type variable.

use rustc_hash::{FxHashMap, FxHashSet};
use setc_types::{Field, Shape, Substitution, Type, Var};

use super::graph::{Form, Layout, NodeId, PartsId, Slot};
use super::import::Side;
use super::{Unifier, Variant, Widening};
use crate::checker::infer::Proposal;
use crate::core::ExprId;

/// The nodes that the functions' types show. A `Use` is a place that the caller fills.
type Shown = Vec<(NodeId, Side)>;

/// What the type variables come to.
#[derive(Default)]
struct Variables {
    /// For the variable of each input.
    inputs: Substitution,
    /// For the records that are handed back with the fields that nothing mentions, and for the elements of the
    /// arrays that are only read, which may then be of any smaller type.
    open: FxHashMap<PartsId, Type>,
    kept: Vec<Var>,
}

impl Unifier<'_, '_> {
    pub(super) fn export(&mut self, roots: &[NodeId], widening: Widening) -> Option<Variant> {
        self.assume_likely_kinds();
        let mut inputs: FxHashMap<NodeId, Var> = FxHashMap::default();
        let shown = loop {
            let known = inputs.len();
            let shown = self.fill_inputs(roots, &mut inputs);
            let all = shown.iter().map(|it| it.0).collect();
            self.widen(if widening == Widening::Everywhere { all } else { self.graph.cells.clone() });
            self.graph.close(self.checker.types).then_some(())?;
            if inputs.len() == known {
                break shown;
            }
        };
        let variables = self.variables(&shown, inputs.into_values().collect());
        let mut sites: Vec<(ExprId, NodeId)> =
            self.sites.iter().flatten().filter_map(|(&expr, &node)| Some((expr, node?))).collect();
        sites.sort_unstable();
        let nodes = self.with_parts(shown.iter().map(|it| it.0).chain(sites.iter().map(|it| it.1)).collect());
        let types = self.solve(&nodes, &variables)?;
        let proposal = |&root: &NodeId| {
            let sides = &self.graph.parts(self.graph.node(root).parts[&Form::Function]).children;
            let [domain, result] = [0, 1].map(|index| types[&self.graph.find(sides[index])]);
            Proposal { domain, result, vars: variables.kept.clone() }
        };
        let arrows = roots.iter().map(proposal).collect();
        let mut instances: FxHashMap<ExprId, Type> =
            sites.iter().map(|&(expr, node)| (expr, types[&self.graph.find(node)])).collect();
        // A function that nothing calls would go unchecked.
        instances.retain(|_, &mut ty| {
            let domain = self.checker.types.domain(ty);
            !self.checker.types.is_empty(domain)
        });
        Some(Variant { arrows, instances: instances.into() })
    }

    /// These nodes and all that lie inside them, each once.
    fn with_parts(&mut self, mut pending: Vec<NodeId>) -> Vec<NodeId> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        pending.reverse();
        while let Some(node) = pending.pop().map(|node| self.graph.find(node)) {
            if seen.insert(node) {
                found.push(node);
                for (_, parts) in self.forms(node) {
                    let parts = self.graph.parts(parts);
                    pending.extend(
                        parts.children.iter().copied().chain(parts.fields.values().map(|slot| slot.node)),
                    );
                }
            }
        }
        found
    }

    fn assume_likely_kinds(&mut self) {
        for (id, kind) in std::mem::take(&mut self.graph.likely) {
            let (node, types) = (self.graph.node(id), &mut *self.checker.types);
            let is_met_again = |&parts: &PartsId| {
                let parts = self.graph.find_parts(parts);
                let holds_same = |&child: &NodeId| {
                    self.graph.node(child).parts.values().any(|&it| self.graph.find_parts(it) == parts)
                };
                self.graph.parts(parts).children.iter().any(holds_same)
            };
            // In lists of lists to any depth, the wildcard is for the leaves.
            let is_nested = node.parts.values().any(is_met_again);
            let known = types.union(node.made, node.inspected);
            if !is_nested && types.is_subtype(known, kind) && node.allowed == Type::ANY {
                self.allow_only(id, kind);
                self.graph.close(self.checker.types);
            }
        }
    }

    /// The forms that a node's values may have, with their parts.
    fn forms(&mut self, id: NodeId) -> Vec<(Form, PartsId)> {
        let (node, types) = (self.graph.node(id), &mut *self.checker.types);
        if node.written.is_some() || types.has_other_shapes(node.made) {
            return Vec::new();
        }
        let is_made = |(form, _): &(Form, PartsId)| {
            let values = form.values(types);
            !types.is_disjoint(node.made, values)
        };
        node.parts
            .iter()
            .map(|(&form, &parts)| (form, self.graph.find_parts(parts)))
            .filter(is_made)
            .collect()
    }

    fn fill_inputs(&mut self, roots: &[NodeId], inputs: &mut FxHashMap<NodeId, Var>) -> Shown {
        let mut pending: Shown = roots.iter().rev().map(|&root| (root, Side::Source)).collect();
        let (mut shown, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some((node, side)) = pending.pop() {
            let node = self.graph.find(node);
            if !seen.insert((node, side)) {
                continue;
            }
            shown.push((node, side));
            if side == Side::Use && self.graph.node(node).written.is_none() && !inputs.contains_key(&node) {
                inputs.insert(node, self.fill_input(node));
            }
            for (form, parts) in self.forms(node).into_iter().rev() {
                // What the caller gives passes by the parts that nothing looks into.
                let values = form.values(self.checker.types);
                let is_inspected = !self.checker.types.is_disjoint(self.graph.node(node).inspected, values);
                let is_given =
                    is_inspected || !self.checker.types.has_other_shapes(self.graph.node(node).allowed);
                let side = if is_given { side } else { Side::Source };
                let parts = self.graph.parts(parts);
                pending.extend(parts.fields.values().rev().map(|slot| (slot.node, side)));
                match form {
                    Form::Function => {
                        pending.extend([(parts.children[1], side), (parts.children[0], side.other())])
                    }
                    Form::Array => {
                        pending.extend([(parts.children[0], Side::Source), (parts.children[0], Side::Use)])
                    }
                    _ => pending.extend(parts.children.iter().rev().map(|&child| (child, side))),
                }
            }
        }
        shown
    }

    /// Returns the variable for the values that nothing looks into.
    fn fill_input(&mut self, id: NodeId) -> Var {
        let (types, node) = (&mut *self.checker.types, self.graph.change(id));
        let var = types.fresh_var(None);
        let mut given = node.allowed;
        if types.has_other_shapes(node.allowed) {
            let mut structured = Type::EMPTY;
            for form in node.parts.keys() {
                let values = form.values(types);
                if !types.is_disjoint(node.inspected, values) {
                    structured =
                        types.union(structured, if *form == Form::List { Type::LIST } else { values });
                }
            }
            given = types.intersect(node.allowed, structured);
            let (others, any) = (types.difference(node.allowed, structured), types.var(var));
            let others = types.intersect(others, any);
            node.passed = types.union(node.passed, others);
        }
        node.made = types.union(node.made, given);
        var
    }

    /// Widens the literals at these nodes and inside them, as far as their uses allow.
    fn widen(&mut self, mut pending: Vec<NodeId>) {
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if !seen.insert(self.graph.find(id)) {
                continue;
            }
            let (node, types) = (self.graph.node(id), &mut *self.checker.types);
            for (_, &parts) in node.parts.iter().filter(|(form, _)| **form != Form::Function) {
                let parts = self.graph.parts(parts);
                pending.extend(
                    parts.children.iter().copied().chain(parts.fields.values().map(|slot| slot.node)),
                );
            }
            let wide = types.widen(node.made);
            let wide = types.intersect(wide, node.allowed);
            if !types.is_subtype(wide, node.made) {
                self.graph.change(id).made = types.union(node.made, wide);
            }
        }
    }

    /// An input needs a variable only if it is handed back. Variables that meet anywhere are one.
    fn variables(&mut self, shown: &Shown, inputs: FxHashSet<Var>) -> Variables {
        let passed = |&(node, side): &(NodeId, Side)| {
            let mut vars = self.checker.types.top_level_vars(self.graph.node(node).passed);
            vars.retain(|var| inputs.contains(var));
            (vars, side)
        };
        let meetings: Vec<(Vec<Var>, Side)> = shown.iter().map(passed).collect();
        let handed_back = meetings.iter().filter(|it| it.1 == Side::Source).flat_map(|it| &it.0);
        let mut leaders: FxHashMap<Var, Var> = handed_back.map(|&var| (var, var)).collect();
        for (vars, _) in &meetings {
            let met: Vec<Var> = vars.iter().filter_map(|var| leaders.get(var).copied()).collect();
            if let Some(&first) = met.iter().min().filter(|_| met.len() > 1) {
                leaders.values_mut().filter(|leader| met.contains(leader)).for_each(|leader| *leader = first);
            }
        }
        let mut variables = Variables::default();
        for var in inputs {
            let ty = leaders.get(&var).map_or(Type::ANY, |&leader| self.checker.types.var(leader));
            variables.inputs.insert(var, ty);
        }
        variables.kept.extend(leaders.values());
        let mut sides = FxHashSet::default();
        for &(node, side) in shown {
            for (form, parts) in self.forms(node) {
                let is_new = sides.insert((parts, side)) && self.graph.parts(parts).layout == Layout::Given;
                let needs_variable = match form {
                    Form::Record => sides.contains(&(parts, side.other())),
                    Form::Array => side == Side::Use && self.has_tags(self.graph.parts(parts).children[0]),
                    _ => false,
                };
                if is_new && needs_variable {
                    let var = self.checker.types.fresh_var(None);
                    variables.kept.push(var);
                    variables.open.insert(parts, self.checker.types.var(var));
                }
            }
        }
        variables.kept.sort_unstable();
        variables.kept.dedup();
        variables
    }

    /// An array of tags has just those that it was made with, so its type is seldom all that a use allows.
    fn has_tags(&mut self, node: NodeId) -> bool {
        let shapes = self.checker.types.shapes(self.graph.node(node).made);
        shapes.iter().any(|shape| matches!(shape, Shape::Tag(..)))
    }

    /// The type of each node. Nodes that no depth of looking tells apart share one equation.
    fn solve(&mut self, nodes: &[NodeId], variables: &Variables) -> Option<FxHashMap<NodeId, Type>> {
        let mut names = vec![self.checker.types.fresh_var(None)];
        let mut name_of: FxHashMap<NodeId, Var> = nodes.iter().map(|&node| (node, names[0])).collect();
        let mut count = 1;
        while self.checker.types.spend(nodes.len()) {
            let (mut classes, mut equations, mut next) =
                (FxHashMap::default(), Vec::new(), FxHashMap::default());
            for &node in nodes {
                let (old, ty) = (name_of[&node], self.unfolded(node, &name_of, variables));
                let class = *classes.entry((old, ty)).or_insert_with(|| {
                    equations.push((old, ty));
                    equations.len() - 1
                });
                if class == names.len() {
                    names.push(self.checker.types.fresh_var(None));
                }
                next.insert(node, names[class]);
            }
            if equations.len() == count {
                let solution = self.checker.types.solve_equations(&equations);
                return Some(name_of.into_iter().map(|(node, name)| (node, solution[&name])).collect());
            }
            (name_of, count) = (next, equations.len());
        }
        None
    }

    /// A node's type, with a name for the type of each node inside it.
    fn unfolded(&mut self, id: NodeId, name_of: &FxHashMap<NodeId, Var>, variables: &Variables) -> Type {
        let forms = self.forms(id);
        let (node, types) = (self.graph.node(id), &mut *self.checker.types);
        if let Some(written) = node.written {
            return written;
        }
        let mut ty = node.made;
        for (form, id) in forms {
            let parts = self.graph.parts(id);
            let mut named =
                |child: NodeId| name_of.get(&self.graph.find(child)).map_or(Type::EMPTY, |&it| types.var(it));
            let children: Vec<Type> = parts.children.iter().map(|&child| named(child)).collect();
            let field =
                |slot: &Slot| Field { ty: named(slot.node), optional: !slot.is_needed && !slot.is_built };
            let fields: Vec<_> = parts.fields.keys().copied().zip(parts.fields.values().map(field)).collect();
            let structured = match form {
                Form::Product(shape) => types.product(shape, &children),
                Form::List => {
                    let lists = types.list(children[0]);
                    types.cons(children[0], lists)
                }
                Form::Array => {
                    let element =
                        types.intersect(children[0], variables.open.get(&id).copied().unwrap_or(Type::ANY));
                    types.array(element)
                }
                Form::Function => types.arrow(children[0], children[1]),
                Form::Record => {
                    let records = types.record(&fields, parts.layout != Layout::Closed);
                    types.intersect(records, variables.open.get(&id).copied().unwrap_or(Type::ANY))
                }
            };
            let values = form.values(types);
            ty = types.difference(ty, values);
            ty = types.union(ty, structured);
        }
        let passed = types.substitute(node.passed, &variables.inputs);
        types.union(ty, passed)
    }
}
