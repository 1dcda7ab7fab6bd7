//! How each variable of a function is made and used, as far as unboxing cares.

use cranelift_entity::SecondaryMap;

use crate::anf::{Atom, Callee, Exit, FuncId, Function, Label, Op, Var};

#[derive(Clone, Default)]
pub(super) struct Uses {
    /// An allocation in this function defines it.
    pub is_fresh: bool,
    /// A field of it is read, or its shape is asked for.
    pub is_opened: bool,
    /// Something other than a known call, a jump or a return needs the whole of it.
    pub is_kept: bool,
    pub is_returned: bool,
    /// The parameters that it is passed to.
    pub passed_to: Vec<(FuncId, Var)>,
}

impl Uses {
    pub fn of(
        id: FuncId,
        function: &Function,
        params: impl Fn(FuncId, usize) -> Var,
    ) -> SecondaryMap<Var, Uses> {
        let mut uses: SecondaryMap<Var, Uses> = SecondaryMap::with_capacity(function.vars.len());
        let mut joins: SecondaryMap<Label, &[Var]> = SecondaryMap::new();
        function.body.walk(&mut |body| {
            for step in &body.steps {
                if matches!(step.op, Op::Alloc(_) | Op::BoxFloat) {
                    uses[step.results[0]].is_fresh = true;
                }
                for (index, var) in vars(&step.args) {
                    match step.op {
                        Op::Field(_) | Op::UnboxFloat => uses[var].is_opened = true,
                        Op::Call(Callee::Direct(callee)) => {
                            uses[var].passed_to.push((callee, params(callee, index)))
                        }
                        _ => uses[var].is_kept = true,
                    }
                }
            }
            if let Exit::Join(join) = &body.exit {
                joins[join.label] = &join.params;
            }
            for (index, var) in vars(body.exit.atoms()) {
                let uses = &mut uses[var];
                match body.exit {
                    Exit::Jump(label, _) => uses.passed_to.push((id, joins[label][index])),
                    Exit::TailCall(Callee::Direct(callee), _) => {
                        uses.passed_to.push((callee, params(callee, index)))
                    }
                    Exit::Switch(_) => uses.is_opened = true,
                    Exit::Return(_) => uses.is_returned = true,
                    _ => uses.is_kept = true,
                }
            }
        });
        uses
    }
}

fn vars(atoms: &[Atom]) -> impl Iterator<Item = (usize, Var)> {
    atoms.iter().enumerate().filter_map(|(index, atom)| Some((index, atom.as_var()?)))
}
