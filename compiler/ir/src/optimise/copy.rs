//! Copies a body into a function, with fresh variables and labels.

use rustc_hash::FxHashMap;

use crate::anf::{Atom, Body, Exit, Function, Label, Site, Var};

/// A copy of the body of `source` for use in `target`. There `args` stand for the parameters, and `moved` gives
/// the site of each step.
pub(super) fn instantiate(
    source: &Function,
    args: &[Atom],
    target: &mut Function,
    moved: impl FnMut(Option<Site>) -> Option<Site>,
) -> Body {
    let atoms = source.params.iter().copied().zip(args.iter().copied()).collect();
    copy(&source.body, Some(source), atoms, target, moved)
}

/// A copy of a body for use in its own function, with some of the variables from outside replaced.
pub(super) fn duplicate(body: &Body, vars: &[Var], atoms: &[Atom], function: &mut Function) -> Body {
    copy(body, None, vars.iter().copied().zip(atoms.iter().copied()).collect(), function, |site| site)
}

fn copy(
    body: &Body,
    source: Option<&Function>,
    mut atoms: FxHashMap<Var, Atom>,
    target: &mut Function,
    mut moved: impl FnMut(Option<Site>) -> Option<Site>,
) -> Body {
    let mut labels: FxHashMap<Label, Label> = FxHashMap::default();
    let mut copy = body.clone();
    copy.walk_mut(&mut |body| {
        let mut bound: Vec<&mut Var> = Vec::new();
        let mut used: Vec<&mut Atom> = Vec::new();
        for step in &mut body.steps {
            if let Some(site) = step.op.site_mut() {
                *site = moved(Some(*site)).unwrap_or(*site);
            }
            bound.extend(&mut step.results);
            used.extend(&mut step.args);
        }
        match &mut body.exit {
            Exit::Join(join) => {
                join.label = *labels.entry(join.label).or_insert_with(|| target.labels.push(()));
                bound.extend(&mut join.params);
            }
            Exit::Jump(label, args) => {
                *label = labels.get(label).copied().unwrap_or(*label);
                used.extend(args);
            }
            exit => used.extend(exit.atoms_mut()),
        }
        for var in bound {
            let owner = source.unwrap_or(target);
            let (rep, fact, site) = (owner.vars[*var], owner.facts[*var], owner.sites[*var]);
            let fresh = target.vars.push(rep);
            (target.facts[fresh], target.sites[fresh]) = (fact, moved(site));
            atoms.insert(std::mem::replace(var, fresh), fresh.into());
        }
        for atom in used {
            *atom = atom.as_var().and_then(|var| atoms.get(&var)).copied().unwrap_or(*atom);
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

/// Whether its [`size`] is at most `limit`, in time that does not depend on how much larger it is.
pub(super) fn is_within(body: &Body, limit: usize) -> bool {
    fn spend(left: usize, body: &Body) -> Option<usize> {
        body.exit.bodies().try_fold(left.checked_sub(body.steps.len() + 1)?, spend)
    }
    spend(limit, body).is_some()
}
