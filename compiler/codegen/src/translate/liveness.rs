//! Which variables and labels each body still uses.
//!
//! A variable is live when the rest of the body mentions it, or when a label that the body jumps to needs it.
//! Keeping the two apart lets one backward pass serve loops too.

use std::collections::BTreeSet;

use setc_ir::anf::{Atom, Body, Exit, Label, Var};

/// The facts about one body, in a tree of the same form.
pub(super) struct Uses {
    /// The variables from outside that it mentions, in order.
    vars: Vec<Var>,
    /// The labels from outside that it jumps to, in order.
    pub labels: Vec<Label>,
    /// Whether no way through it returns or jumps out.
    pub only_panics: bool,
    /// For each step, the operands and results that the rest of the body does not mention.
    last_uses: Vec<Vec<Var>>,
    /// For the bodies of its exit.
    pub inner: Vec<Uses>,
}

impl Uses {
    pub(super) fn of(body: &Body) -> Uses {
        let inner: Vec<Uses> = body.exit.bodies().map(Uses::of).collect();
        let mentioned = body.exit.atoms().iter().copied().filter_map(Atom::as_var);
        let mut vars: BTreeSet<Var> =
            inner.iter().flat_map(|uses| &uses.vars).copied().chain(mentioned).collect();
        let mut labels: BTreeSet<Label> = inner.iter().flat_map(|uses| &uses.labels).copied().collect();
        let mut only_panics = inner.iter().all(|uses| uses.only_panics);
        match &body.exit {
            Exit::Return(_) | Exit::TailCall(..) => only_panics = false,
            Exit::Jump(label, _) => only_panics = !labels.insert(*label),
            Exit::Join(join) => {
                labels.remove(&join.label);
                vars.retain(|var| !join.params.contains(var));
            }
            Exit::If(..) | Exit::Switch(_) | Exit::Unreachable => {}
        }
        let mut last_uses = vec![Vec::new(); body.steps.len()];
        for (step, last) in body.steps.iter().zip(&mut last_uses).rev() {
            last.extend(step.results.iter().filter(|var| !vars.remove(var)));
            last.extend(step.args.iter().filter_map(|atom| atom.as_var()).filter(|&var| vars.insert(var)));
        }
        Uses {
            vars: vars.into_iter().collect(),
            labels: labels.into_iter().collect(),
            only_panics,
            last_uses,
            inner,
        }
    }

    pub(super) fn has(&self, var: Var) -> bool {
        self.vars.binary_search(&var).is_ok()
    }

    pub(super) fn last_uses(&self, step: usize) -> &[Var] {
        &self.last_uses[step]
    }
}
