//! Finds what parameters and results are known to be, from all that flows into them in the whole program.
//!
//! The search is optimistic: a loop or a recursion that only passes a float around is found to hold floats.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};

use super::reach::{Reach, direct_calls};
use crate::anf::{
    Atom, Callee, Exit, Fact, FuncId, Function, Label, Op, Program, Shape, Static, StaticId, Var,
};

type Data = PrimaryMap<StaticId, Static>;

/// What an operation is known to give.
pub(super) fn fact_of_step(op: Op, args: &[Atom]) -> Option<Fact> {
    Some(Fact::Shape(match (op, args) {
        (Op::Alloc(Shape::CLOSURE), [Atom::Static(code), ..]) => return Some(Fact::Closure(*code)),
        (Op::Alloc(shape), _) => shape,
        (Op::Int(..) | Op::FloatToInt(_) | Op::CharToInt | Op::FieldCount, _) => Shape::INT,
        (Op::Length | Op::StringByte | Op::Interface, _) => Shape::INT,
        (Op::BoxFloat, _) => Shape::FLOAT,
        (Op::IntToChar, _) => Shape::CHAR,
        _ => return None,
    }))
}

impl Fact {
    /// The next weaker fact.
    fn weaken(self, statics: &Data) -> Option<Fact> {
        match self {
            Fact::Constant(Atom::Word(word)) => Some(Fact::Shape(word.immediate_shape())),
            Fact::Constant(Atom::Static(id)) => match &statics[id] {
                Static::String(_) => Some(Fact::Shape(Shape::STRING)),
                Static::Float(_) => Some(Fact::Shape(Shape::FLOAT)),
                Static::Block(shape, fields) => fact_of_step(Op::Alloc(*shape), fields),
                Static::Code { .. } | Static::Words(_) | Static::Bytes(_) => None,
            },
            Fact::Closure(_) => Some(Fact::Shape(Shape::CLOSURE)),
            Fact::Constant(_) | Fact::Shape(_) => None,
        }
    }

    fn and_weaker(self, statics: &Data) -> impl Iterator<Item = Fact> {
        std::iter::successors(Some(self), |fact| fact.weaken(statics))
    }

    pub(super) fn shape(self, statics: &Data) -> Option<Shape> {
        self.and_weaker(statics)
            .find_map(|fact| if let Fact::Shape(shape) = fact { Some(shape) } else { None })
    }

    pub(super) fn code(self, statics: &Data) -> Option<StaticId> {
        self.and_weaker(statics).find_map(|fact| if let Fact::Closure(id) = fact { Some(id) } else { None })
    }

    pub(super) fn implies(self, other: Fact, statics: &Data) -> bool {
        self.and_weaker(statics).any(|fact| fact == other)
    }
}

/// The most that holds of a word of which one of two things is known.
pub(super) fn either(left: Option<Fact>, right: Option<Fact>, statics: &Data) -> Option<Fact> {
    let right = right?;
    left?.and_weaker(statics).find(|&fact| right.implies(fact, statics))
}

/// A variable, or the first result of a function.
#[derive(Clone, Default)]
struct Node {
    /// `None` until something flows in.
    found: Option<Option<Fact>>,
    /// What holds whatever flows in.
    given: Option<Fact>,
    flows_to: Vec<usize>,
}

struct Flow<'a> {
    program: &'a Program,
    /// The node of a function's result, after which those of its variables follow.
    starts: SecondaryMap<FuncId, usize>,
    nodes: Vec<Node>,
    arrivals: Vec<(usize, Option<Fact>)>,
}

pub(super) fn infer(program: &mut Program) {
    let reach = Reach::trim(program);
    let mut flow = Flow { program, starts: SecondaryMap::new(), nodes: Vec::new(), arrivals: Vec::new() };
    for &id in &reach.order {
        let function = &program.functions[id];
        flow.starts[id] = flow.nodes.len();
        flow.nodes.push(Node::default());
        flow.nodes
            .extend(function.vars.keys().map(|var| Node { given: function.facts[var], ..Node::default() }));
    }
    for &id in &reach.order {
        let function = &program.functions[id];
        if reach.pinned.contains(id) {
            function.params.iter().for_each(|&param| flow.arrivals.push((flow.node(id, param), None)));
        }
        flow.connect(id, function);
    }
    flow.solve();
    let Flow { starts, nodes, .. } = flow;
    for &id in &reach.order {
        let function = &mut program.functions[id];
        for var in function.vars.keys() {
            if let Some(Some(fact)) = nodes[starts[id] + 1 + var.index()].found {
                function.facts[var] = Some(fact);
            }
        }
    }
}

impl Flow<'_> {
    fn node(&self, function: FuncId, var: Var) -> usize {
        self.starts[function] + 1 + var.index()
    }

    fn pass(&mut self, from: FuncId, atom: Atom, to: usize) {
        match atom {
            Atom::Var(var) => {
                let source = self.node(from, var);
                self.nodes[source].flows_to.push(to);
            }
            constant => self.arrivals.push((to, Some(Fact::Constant(constant)))),
        }
    }

    fn pass_all(&mut self, from: FuncId, args: &[Atom], to: FuncId, params: &[Var]) {
        args.iter().zip(params).for_each(|(&arg, &param)| self.pass(from, arg, self.node(to, param)));
    }

    fn connect(&mut self, id: FuncId, function: &Function) {
        let program = self.program;
        let mut joins: SecondaryMap<Label, &[Var]> = SecondaryMap::new();
        function.body.walk(&mut |body| {
            for (callee, args) in direct_calls(body) {
                self.pass_all(id, args, callee, &program.functions[callee].params);
            }
            for step in &body.steps {
                for (index, &result) in step.results.iter().enumerate() {
                    let node = self.node(id, result);
                    match step.op {
                        Op::Call(Callee::Direct(callee)) if index == 0 => {
                            self.nodes[self.starts[callee]].flows_to.push(node);
                        }
                        op => self.arrivals.push((node, fact_of_step(op, &step.args))),
                    }
                }
            }
            let result = self.starts[id];
            match &body.exit {
                Exit::Join(join) => joins[join.label] = &join.params,
                Exit::Jump(label, args) => self.pass_all(id, args, id, joins[*label]),
                Exit::Return(atoms) => atoms.iter().take(1).for_each(|&atom| self.pass(id, atom, result)),
                Exit::TailCall(Callee::Direct(callee), _) => {
                    self.nodes[self.starts[*callee]].flows_to.push(result);
                }
                Exit::TailCall(Callee::Closure, _) => self.arrivals.push((result, None)),
                Exit::If(..) | Exit::Switch(_) | Exit::Unreachable => {}
            }
        });
    }

    fn solve(&mut self) {
        let statics = &self.program.statics;
        while let Some((index, fact)) = self.arrivals.pop() {
            let node = &mut self.nodes[index];
            let mut merged = node.found.map_or(fact, |found| either(found, fact, statics));
            if let Some(given) = node.given
                && !merged.is_some_and(|merged| merged.implies(given, statics))
            {
                merged = Some(given);
            }
            if node.found.replace(merged) != Some(merged) {
                self.arrivals.extend(node.flows_to.iter().map(|&next| (next, merged)));
            }
        }
    }
}
