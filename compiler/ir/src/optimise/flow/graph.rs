//! The ways that values travel in a program, as a list of edges.

use cranelift_entity::{EntityRef, SecondaryMap, entity_impl};
use setc_check::primitive::Primitive;

use crate::anf::{
    Atom, Callee, Elements, Exit, Fact, FuncId, Function, GlobalId, IntOp, Label, MAX_RESULTS, Op,
};
use crate::anf::{Program, Shape, Static, StaticId, Step, Var};
use crate::optimise::facts::fact_of_step;
use crate::optimise::reach::Reach;

/// A variable, a function's result, a global or a static.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Node(u32);
entity_impl!(Node);

impl Node {
    /// Stands for all that is out of sight.
    pub const UNKNOWN: Node = Node(0);
}

/// Somewhere in a block, an array or a closure that values pass through.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::optimise) enum Part {
    Field(u32),
    Element,
    /// That of an array.
    Length,
    /// One of the `count` operands of a call, the first of which is the closure.
    Argument {
        index: usize,
        count: usize,
    },
    Result,
}

#[derive(Clone, Copy)]
pub(super) enum Place {
    Node(Node),
    Part(Node, Part),
}

#[derive(Default)]
pub(super) struct Graph {
    /// What is already known of each node.
    pub given: Vec<Option<Fact>>,
    /// From a source to a destination.
    pub edges: Vec<(Place, Place)>,
    /// Where new values appear.
    pub origins: Vec<(Place, Option<Fact>)>,
    /// The result and the operands of each call of the runtime, which may read them and give any part of them.
    pub runtime_calls: Vec<(Node, Vec<Node>)>,
    /// The nodes whose parts are read or written in ways that the edges do not show.
    pub opaque: Vec<Node>,
    first_global: usize,
    /// The node of a function's first result. Those of its variables follow the last.
    starts: SecondaryMap<FuncId, usize>,
}

/// The result is natural if this many of the first operands are.
fn operands_that_give_the_sign(op: IntOp, is_checked: bool) -> Option<usize> {
    match op {
        IntOp::Add | IntOp::Multiply if is_checked => Some(2),
        IntOp::Divide | IntOp::And | IntOp::Or | IntOp::Xor => Some(2),
        IntOp::Remainder | IntOp::ShiftRight => Some(1),
        IntOp::Add | IntOp::Multiply | IntOp::Subtract | IntOp::ShiftLeft => None,
    }
}

impl Graph {
    pub fn of(program: &Program, reach: &Reach) -> Graph {
        let mut graph = Graph { given: vec![None], ..Graph::default() };
        graph.given.extend(program.statics.keys().map(|id| Some(Fact::Constant(Atom::Static(id)))));
        graph.first_global = graph.given.len();
        graph.given.extend(program.globals.keys().map(|_| None));
        for &id in &reach.order {
            let function = &program.functions[id];
            graph.starts[id] = graph.given.len();
            graph.given.extend([None; MAX_RESULTS]);
            graph.given.extend(function.vars.keys().map(|var| function.facts[var]));
        }
        for (id, data) in program.statics.iter().filter(|&(id, _)| reach.statics.contains(id)) {
            let node = Graph::constant(id);
            graph.origins.push((Place::Node(node), graph.given[node.index()]));
            match data {
                Static::Block(_, fields) => graph.fill(program, None, node, fields),
                Static::Words(words) => graph.opaque.extend(graph.nodes(None, words)),
                _ => {}
            }
        }
        for &id in &reach.order {
            graph.function(program, id, &program.functions[id]);
        }
        graph
    }

    pub fn var(&self, function: FuncId, var: Var) -> Node {
        Node::new(self.starts[function] + MAX_RESULTS + var.index())
    }

    pub fn constant(id: StaticId) -> Node {
        Node::new(1 + id.index())
    }

    /// An immediate value has none. Only the atoms of a static belong to no function.
    pub fn node(&self, function: Option<FuncId>, atom: Atom) -> Option<Node> {
        match atom {
            Atom::Var(var) => Some(self.var(function?, var)),
            Atom::Static(id) => Some(Graph::constant(id)),
            Atom::Word(_) | Atom::Float(_) => None,
        }
    }

    fn nodes(&self, function: Option<FuncId>, atoms: &[Atom]) -> Vec<Node> {
        atoms.iter().filter_map(|&atom| self.node(function, atom)).collect()
    }

    fn result(&self, function: FuncId, index: usize) -> Place {
        Place::Node(Node::new(self.starts[function] + index))
    }

    fn global(&self, id: GlobalId) -> Place {
        Place::Node(Node::new(self.first_global + id.index()))
    }

    /// Only code that is never reached asks for a part of an immediate value.
    fn part(&self, function: FuncId, whole: Atom, part: Part) -> Place {
        Place::Part(self.node(Some(function), whole).unwrap_or(Node::UNKNOWN), part)
    }

    fn pass(&mut self, from: Option<FuncId>, atom: Atom, to: Place) {
        match self.node(from, atom) {
            Some(node) => self.edges.push((Place::Node(node), to)),
            None => self.origins.push((to, Some(Fact::Constant(atom)))),
        }
    }

    fn pass_all(&mut self, from: FuncId, args: &[Atom], to: FuncId, params: &[Var]) {
        for (&arg, &param) in args.iter().zip(params) {
            self.pass(Some(from), arg, Place::Node(self.var(to, param)));
        }
    }

    fn fill(&mut self, program: &Program, from: Option<FuncId>, block: Node, fields: &[Atom]) {
        for (index, &field) in (0..).zip(fields).filter(|&(_, &field)| field != Atom::HOLE) {
            self.pass(from, field, Place::Part(block, Part::Field(index)));
        }
        if let Some(&Atom::Static(code)) = fields.first()
            && let Static::Code { function, .. } = program.statics[code]
        {
            let params = &program.functions[function].params;
            for (index, &param) in params.iter().enumerate() {
                let argument = Place::Part(block, Part::Argument { index, count: params.len() });
                self.edges.push((argument, Place::Node(self.var(function, param))));
            }
            self.edges.push((self.result(function, 0), Place::Part(block, Part::Result)));
        }
    }

    fn call(&mut self, program: &Program, from: FuncId, callee: Callee, args: &[Atom], results: &[Place]) {
        if let Callee::Direct(id) = callee {
            self.pass_all(from, args, id, &program.functions[id].params);
        } else {
            for (index, &arg) in args.iter().enumerate() {
                self.pass(
                    Some(from),
                    arg,
                    self.part(from, args[0], Part::Argument { index, count: args.len() }),
                );
            }
        }
        for (index, &result) in results.iter().enumerate() {
            let source = match callee {
                Callee::Direct(id) => self.result(id, index),
                Callee::Closure => self.part(from, args[0], Part::Result),
            };
            self.edges.push((source, result));
        }
    }

    fn function(&mut self, program: &Program, id: FuncId, function: &Function) {
        let results: Vec<Place> = (0..function.results.len()).map(|index| self.result(id, index)).collect();
        let mut joins: SecondaryMap<Label, &[Var]> = SecondaryMap::new();
        function.body.walk(&mut |body| {
            body.steps.iter().for_each(|step| self.step(program, id, step));
            match &body.exit {
                Exit::Join(join) => joins[join.label] = &join.params,
                Exit::Jump(label, args) => self.pass_all(id, args, id, joins[*label]),
                Exit::Return(atoms) => {
                    atoms.iter().zip(&results).for_each(|(&atom, &to)| self.pass(Some(id), atom, to))
                }
                Exit::TailCall(callee, args) => self.call(program, id, *callee, args, &results),
                Exit::If(..) | Exit::Switch(_) | Exit::Unreachable => {}
            }
        });
    }

    fn step(&mut self, program: &Program, id: FuncId, step: &Step) {
        let Step { op, ref args, ref results } = *step;
        let node = results.first().map_or(Node::UNKNOWN, |&var| self.var(id, var));
        let (here, result) = (Some(id), Place::Node(node));
        let part = |part: Part| self.part(id, args[0], part);
        match op {
            Op::Call(callee) => {
                let results: Vec<Place> = results.iter().map(|&var| Place::Node(self.var(id, var))).collect();
                self.call(program, id, callee, args, &results);
            }
            Op::Field(index) => self.edges.push((part(Part::Field(index)), result)),
            Op::CellGet => self.edges.push((part(Part::Field(0)), result)),
            Op::Global(global) => self.edges.push((self.global(global), result)),
            Op::ArrayGet(elements) if elements != Elements::Floats => {
                self.edges.push((part(Part::Element), result))
            }
            Op::Length if program.functions[id].fact(args[0]).is_some_and(Fact::is_array) => {
                self.edges.push((part(Part::Length), result))
            }
            Op::Initialize(index) => self.pass(here, args[1], part(Part::Field(index))),
            Op::CellSet => self.pass(here, args[1], part(Part::Field(0))),
            Op::SetGlobal(global) => self.pass(here, args[0], self.global(global)),
            Op::ArraySet(Elements::Floats) => {
                self.origins.push((part(Part::Element), Some(Fact::Shape(Shape::FLOAT))))
            }
            Op::ArraySet(_) => self.pass(here, args[2], part(Part::Element)),
            Op::Select => args[1..].iter().for_each(|&arg| self.pass(here, arg, result)),
            Op::Int(op, site) if let Some(count) = operands_that_give_the_sign(op, site.is_some()) => {
                self.origins.push((result, Some(Fact::Natural)));
                args[..count].iter().for_each(|&arg| self.pass(here, arg, result));
            }
            _ if op.is(Primitive::ArrayCopy) => self.pass(here, args[0], result),
            _ if op.is(Primitive::ListAppend) => {
                // The copy of the front ends in the back.
                args[..2].iter().for_each(|&list| self.pass(here, list, result));
                self.origins.push((result, None));
                self.edges.push((result, Place::Part(node, Part::Field(1))));
            }
            _ => {
                self.origins.push((result, fact_of_step(op, args)));
                self.new_value(program, id, step, node);
            }
        }
    }

    /// Connects the parts of what a step makes.
    fn new_value(&mut self, program: &Program, id: FuncId, step: &Step, node: Node) {
        let (here, args) = (Some(id), &step.args);
        match step.op {
            Op::Alloc(_) => self.fill(program, here, node, args),
            op if op.is(Primitive::ArrayMake) => {
                self.pass(here, args[0], Place::Part(node, Part::Length));
                self.pass(here, args[1], Place::Part(node, Part::Element));
            }
            op if op.is(Primitive::ArrayEmpty) => {
                self.pass(here, Atom::int(0), Place::Part(node, Part::Length))
            }
            Op::Runtime(_) => {
                self.runtime_calls.push((node, self.nodes(here, args)));
            }
            Op::FindField(_) | Op::WithField(_) | Op::WithoutField(_) => {
                self.opaque.extend(self.nodes(here, args).into_iter().chain([node]));
            }
            _ => {}
        }
    }
}
