//! Which functions the entry reaches, and how.

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::anf::{Atom, Body, Callee, Exit, FuncId, Op, Program, Static, StaticId};

#[derive(Default)]
pub(super) struct Reach {
    /// Each function comes after those that it mentions, except in a cycle.
    pub order: Vec<FuncId>,
    /// The direct calls of a function, and one more if the runtime or a closure can call it.
    pub mentions: SecondaryMap<FuncId, u32>,
    /// The functions whose signature must stay: the entry and the code of closures.
    pub pinned: EntitySet<FuncId>,
    functions: EntitySet<FuncId>,
    pub statics: EntitySet<StaticId>,
}

impl Reach {
    pub fn of(program: &Program) -> Reach {
        let mut reach = Reach::default();
        let codes = program.statics.values().filter_map(|item| match item {
            Static::Code { function, .. } => Some(*function),
            _ => None,
        });
        for function in codes.chain(program.entry) {
            reach.pinned.insert(function);
        }
        if let Some(entry) = program.entry {
            reach.function(program, entry);
        }
        reach
    }

    /// Also empties the functions that are not reached, whose calls no pass then has to keep right.
    pub fn trim(program: &mut Program) -> Reach {
        let reach = Reach::of(program);
        for (id, function) in &mut program.functions {
            if !reach.functions.contains(id) {
                function.body = Body::default();
            }
        }
        reach
    }

    fn function(&mut self, program: &Program, id: FuncId) {
        self.mentions[id] += 1;
        if !self.functions.insert(id) {
            return;
        }
        program.functions[id].body.walk(&mut |body| {
            body.atoms().for_each(|atom| self.atom(program, atom));
            direct_calls(body).for_each(|(callee, _)| self.function(program, callee));
        });
        self.order.push(id);
    }

    fn atom(&mut self, program: &Program, atom: Atom) {
        let Atom::Static(id) = atom else { return };
        if !self.statics.insert(id) {
            return;
        }
        match &program.statics[id] {
            Static::Code { function, .. } => self.function(program, *function),
            Static::Block(_, fields) | Static::Words(fields) => {
                fields.iter().for_each(|&field| self.atom(program, field));
            }
            Static::String(_) | Static::Float(_) | Static::Bytes(_) | Static::Extern(_) => {}
        }
    }
}

/// The known calls among a body's own steps and exit, with their arguments.
pub(super) fn direct_calls(body: &Body) -> impl Iterator<Item = (FuncId, &[Atom])> {
    let steps = body.steps.iter().filter_map(|step| match step.op {
        Op::Call(Callee::Direct(callee)) => Some((callee, step.args.as_slice())),
        _ => None,
    });
    steps.chain(match &body.exit {
        Exit::TailCall(Callee::Direct(callee), args) => Some((*callee, args.as_slice())),
        _ => None,
    })
}
