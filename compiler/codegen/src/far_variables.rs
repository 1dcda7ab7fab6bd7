//! Keeps the translation of a huge function linear.
//!
//! Each branch, join and call costs time for every variable that is live there. When a function has a great many
//! variables that are used far from where they are bound, those move to one array, which it makes on entry.

use std::mem::take;

use cranelift_entity::SecondaryMap;
use setc_ir::anf::{Atom, Body, Elements, Exit, Function, Op, Rep, Shape, Step, Var};

/// A variable is far when this many steps and exits lie between its binding and its last use.
const FAR: usize = 100;
/// A function may have this many.
const MOST_FAR: usize = 200;

/// The function with its far variables in an array, unless it has few.
pub(crate) fn move_to_heap(function: &Function) -> Option<Function> {
    let far = far_variables(function);
    if far.len() <= MOST_FAR {
        return None;
    }
    let mut function = function.clone();
    let (array, mut body) = (function.vars.push(Rep::Word), take(&mut function.body));
    let mut mover = Mover { function, array, indices: SecondaryMap::new() };
    (0..).zip(&far).for_each(|(index, &var)| mover.indices[var] = Some(Atom::int(index)));
    let make = Step { results: vec![array], op: Op::Alloc(Shape::ARRAY), args: vec![Atom::UNIT; far.len()] };
    mover.body(&mut body, &mover.function.params.clone());
    body.steps.insert(0, make);
    Some(Function { body, ..mover.function })
}

fn far_variables(function: &Function) -> Vec<Var> {
    let mut spans: SecondaryMap<Var, (usize, usize)> = SecondaryMap::new();
    measure(&function.body, &function.params, &mut 0, &mut spans);
    let is_far = |&(var, &(bound, used)): &(Var, _)| used > bound + FAR && function.vars[var] != Rep::Pair;
    spans.iter().filter(is_far).map(|(var, _)| var).collect()
}

/// Notes where each variable is bound and last used. `params` are bound at the start of `body`.
fn measure(body: &Body, params: &[Var], position: &mut usize, spans: &mut SecondaryMap<Var, (usize, usize)>) {
    let steps = body.steps.iter().map(|step| (&step.args[..], &step.results[..]));
    for (used, bound) in [(&[][..], params)].into_iter().chain(steps).chain([(body.exit.atoms(), &[][..])]) {
        *position += 1;
        used.iter().filter_map(|atom| atom.as_var()).for_each(|var| spans[var].1 = *position);
        bound.iter().for_each(|&var| spans[var].0 = *position);
    }
    if let Exit::Join(join) = &body.exit {
        measure(&join.scope, &[], position, spans);
        measure(&join.body, &join.params, position, spans);
    } else {
        body.exit.bodies().for_each(|inner| measure(inner, &[], position, spans));
    }
}

struct Mover {
    function: Function,
    array: Var,
    indices: SecondaryMap<Var, Option<Atom>>,
}

impl Mover {
    fn body(&mut self, body: &mut Body, params: &[Var]) {
        let old = take(&mut body.steps);
        self.store(params, &mut body.steps);
        for mut step in old {
            self.load(&mut step.args, &mut body.steps);
            let results = step.results.clone();
            body.steps.push(step);
            self.store(&results, &mut body.steps);
        }
        self.load(body.exit.atoms_mut(), &mut body.steps);
        if let Exit::Join(join) = &mut body.exit {
            self.body(&mut join.scope, &[]);
            self.body(&mut join.body, &join.params);
        } else {
            body.exit.bodies_mut().for_each(|inner| self.body(inner, &[]));
        }
    }

    fn perform(&mut self, op: Op, args: Vec<Atom>, rep: Rep, steps: &mut Vec<Step>) -> Atom {
        let result = self.function.vars.push(rep);
        steps.push(Step { results: vec![result], op, args });
        result.into()
    }

    fn store(&mut self, vars: &[Var], steps: &mut Vec<Step>) {
        for &var in vars {
            let Some(index) = self.indices[var] else { continue };
            let word = match self.function.vars[var] {
                Rep::Word | Rep::Pair => var.into(),
                Rep::Float => self.perform(Op::BoxFloat, vec![var.into()], Rep::Word, steps),
            };
            let args = vec![self.array.into(), index, word];
            steps.push(Step { results: Vec::new(), op: Op::ArraySet(Elements::Words), args });
        }
    }

    fn load(&mut self, atoms: &mut [Atom], steps: &mut Vec<Step>) {
        for atom in atoms {
            let Some(index) = atom.as_var().and_then(|var| self.indices[var]) else { continue };
            let word =
                self.perform(Op::ArrayGet(Elements::Words), vec![self.array.into(), index], Rep::Word, steps);
            *atom = match self.function.rep(*atom) {
                Rep::Word | Rep::Pair => word,
                Rep::Float => self.perform(Op::UnboxFloat, vec![word], Rep::Float, steps),
            };
        }
    }
}
