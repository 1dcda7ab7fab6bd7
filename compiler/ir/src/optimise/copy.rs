//! Copies a body into a function, with fresh variables and labels.

use rustc_hash::FxHashMap;

use crate::anf::{Atom, Body, Exit, Function, Label, Var};

/// A copy of `body`, which belongs to `source`, for use in `target`. There `args` stand for the parameters.
pub(super) fn instantiate(source: &Function, body: &Body, args: &[Atom], target: &mut Function) -> Body {
    let mut atoms: FxHashMap<Var, Atom> = source.params.iter().copied().zip(args.iter().copied()).collect();
    let mut labels: FxHashMap<Label, Label> = FxHashMap::default();
    let mut copy = body.clone();
    copy.walk_mut(&mut |body| {
        let mut bound: Vec<&mut Var> = Vec::new();
        let mut used: Vec<&mut Atom> = Vec::new();
        for step in &mut body.steps {
            bound.extend(&mut step.results);
            used.extend(&mut step.args);
        }
        match &mut body.exit {
            Exit::Join(join) => {
                join.label = *labels.entry(join.label).or_insert_with(|| target.labels.push(()));
                bound.extend(&mut join.params);
            }
            Exit::Jump(label, args) => {
                *label = labels[label];
                used.extend(args);
            }
            exit => used.extend(exit.atoms_mut()),
        }
        for var in bound {
            let fresh = target.vars.push(source.vars[*var]);
            target.facts[fresh] = source.facts[*var];
            atoms.insert(std::mem::replace(var, fresh), fresh.into());
        }
        for atom in used {
            *atom = atom.as_var().map_or(*atom, |var| atoms[&var]);
        }
    });
    copy
}

/// The steps and exits of a body and of those inside it.
pub(super) fn size(body: &Body) -> usize {
    let mut size = 0;
    body.walk(&mut |body| size += body.steps.len() + 1);
    size
}
