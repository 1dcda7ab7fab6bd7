//! Keeps a `var` in a register when its cell is only read and written, and never passed on. Each join that an
//! assignment can reach takes the cell's content as a parameter.

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::anf::{Atom, Body, Exit, Function, Label, Op, Rep, Shape, Var};

/// Tells whether any cell was removed.
pub(super) fn promote(function: &mut Function) -> bool {
    let mut promotion = Promotion::default();
    promotion.find_cells(function);
    if promotion.cells.is_empty() {
        return false;
    }
    promotion.find_assignments(&function.body, &mut Vec::new());
    let mut body = std::mem::take(&mut function.body);
    promotion.rewrite(&mut body, function);
    function.body = body;
    true
}

#[derive(Default)]
struct Promotion {
    cells: EntitySet<Var>,
    /// The cells that may be assigned between a join's start and a jump to it.
    carried: SecondaryMap<Label, Vec<Var>>,
    /// The content of each cell in scope, and the replacement of each read's result.
    values: SecondaryMap<Var, Option<Atom>>,
}

impl Promotion {
    fn find_cells(&mut self, function: &Function) {
        let mut made = Vec::new();
        let mut escaping = EntitySet::new();
        let mut escape = |atoms: &[Atom]| {
            for var in atoms.iter().filter_map(|atom| atom.as_var()) {
                escaping.insert(var);
            }
        };
        function.body.walk(&mut |body| {
            for step in &body.steps {
                if step.op == Op::Alloc(Shape::CELL) {
                    made.push(step.results[0]);
                }
                escape(&step.args[usize::from(matches!(step.op, Op::CellGet | Op::CellSet))..]);
            }
            escape(body.exit.atoms());
        });
        for cell in made.into_iter().filter(|&cell| !escaping.contains(cell)) {
            self.cells.insert(cell);
        }
    }

    fn cell(&self, args: &[Atom]) -> Option<Var> {
        args[0].as_var().filter(|&var| self.cells.contains(var))
    }

    /// Adds to `assigned` the cells that `body` assigns.
    fn find_assignments(&mut self, body: &Body, assigned: &mut Vec<Var>) {
        let sets = body.steps.iter().filter(|step| step.op == Op::CellSet);
        assigned.extend(sets.filter_map(|step| self.cell(&step.args)));
        let Exit::Join(join) = &body.exit else {
            return body.exit.bodies().for_each(|inner| self.find_assignments(inner, assigned));
        };
        let start = assigned.len();
        self.find_assignments(&join.scope, assigned);
        if join.is_loop {
            self.find_assignments(&join.body, assigned);
        }
        let mut carried = assigned.split_off(start);
        carried.sort_unstable();
        carried.dedup();
        assigned.extend(&carried);
        self.carried[join.label] = carried;
        if !join.is_loop {
            self.find_assignments(&join.body, assigned);
        }
    }

    fn substitute(&self, atoms: &mut [Atom]) {
        for atom in atoms {
            if let Some(var) = atom.as_var().filter(|&var| !self.cells.contains(var)) {
                *atom = self.values[var].unwrap_or(*atom);
            }
        }
    }

    fn rewrite(&mut self, body: &mut Body, function: &mut Function) {
        let mut earlier = Vec::new();
        body.steps.retain_mut(|step| {
            self.substitute(&mut step.args);
            let (var, value) = match step.op {
                Op::Alloc(Shape::CELL) if self.cells.contains(step.results[0]) => {
                    (step.results[0], Some(step.args[0]))
                }
                Op::CellGet | Op::CellSet => match self.cell(&step.args) {
                    Some(cell) if step.op == Op::CellGet => (step.results[0], self.values[cell]),
                    Some(cell) => (cell, Some(step.args[1])),
                    None => return true,
                },
                _ => return true,
            };
            earlier.push((var, std::mem::replace(&mut self.values[var], value)));
            false
        });
        self.substitute(body.exit.atoms_mut());
        match &mut body.exit {
            Exit::Jump(label, args) => {
                args.extend(self.carried[*label].iter().filter_map(|&c| self.values[c]))
            }
            Exit::Join(join) => {
                self.carried[join.label].retain(|&cell| self.values[cell].is_some());
                self.rewrite(&mut join.scope, function);
                for &cell in &self.carried[join.label] {
                    let param = function.vars.push(Rep::Word);
                    join.params.push(param);
                    earlier.push((cell, self.values[cell].replace(param.into())));
                }
                self.rewrite(&mut join.body, function);
            }
            exit => exit.bodies_mut().for_each(|inner| self.rewrite(inner, function)),
        }
        earlier.into_iter().rev().for_each(|(var, value)| self.values[var] = value);
    }
}
