//! Finds the lists that a function may walk more than once.

use cranelift_entity::SecondaryMap;

use crate::anf::{Atom, Body, Exit, Function, Label, Op, Var};

/// `is_opened` picks the variables to ask about, and says of each whether the function looks into it.
pub(super) fn walked_twice(function: &Function, is_opened: impl Fn(Var) -> Option<bool>) -> Vec<Var> {
    let mut search =
        Search { is_opened, depths: SecondaryMap::new(), arriving: SecondaryMap::new(), found: Vec::new() };
    search.body(&function.body, Vec::new(), 0);
    search.found
}

struct Search<F> {
    is_opened: F,
    /// The number of loops around the binding of each variable.
    depths: SecondaryMap<Var, usize>,
    /// The lists that are spent on some way to each join.
    arriving: SecondaryMap<Label, Vec<Var>>,
    found: Vec<Var>,
}

impl<F: Fn(Var) -> Option<bool>> Search<F> {
    /// A list is spent when it is passed on whole, or its tail is taken.
    fn spend(&mut self, atoms: &[Atom], is_passed: bool, spent: &mut Vec<Var>, depth: usize) {
        for var in atoms.iter().filter_map(|atom| atom.as_var()) {
            let Some(is_opened) = (self.is_opened)(var) else { continue };
            if is_opened && is_passed || self.depths[var] < depth || spent.contains(&var) {
                self.found.push(var);
            } else {
                spent.push(var);
            }
        }
    }

    fn body(&mut self, body: &Body, mut spent: Vec<Var>, depth: usize) {
        for step in &body.steps {
            if matches!(step.op, Op::Call(_) | Op::Field(1)) {
                self.spend(&step.args, step.op.is_call(), &mut spent, depth);
            }
            step.results.iter().for_each(|&result| self.depths[result] = depth);
        }
        match &body.exit {
            Exit::TailCall(_, args) => self.spend(args, true, &mut spent, depth),
            Exit::Jump(label, args) => {
                self.spend(args, true, &mut spent, depth);
                self.arriving[*label].extend(spent);
            }
            Exit::Join(join) => {
                self.body(&join.scope, spent, depth);
                let (mut spent, depth) =
                    (std::mem::take(&mut self.arriving[join.label]), depth + usize::from(join.is_loop));
                spent.sort_unstable();
                spent.dedup();
                join.params.iter().for_each(|&param| self.depths[param] = depth);
                self.body(&join.body, spent, depth);
            }
            exit => exit.bodies().for_each(|inner| self.body(inner, spent.clone(), depth)),
        }
    }
}
