//! Replaces the reads of a global that is set to a constant, and drops a global that nothing reads.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::facts::fact_of_step;
use crate::anf::{Atom, Fact, GlobalId, Op, Program, Var};

pub(super) fn propagate(program: &mut Program) {
    // The outer option is whether the global is set anywhere. Threading may leave several places that set it.
    let mut known: SecondaryMap<GlobalId, Option<Option<Fact>>> = SecondaryMap::new();
    let mut read = EntitySet::new();
    for function in program.functions.values() {
        let mut made: SecondaryMap<Var, Option<Fact>> = SecondaryMap::new();
        function.body.walk(&mut |body| {
            for step in &body.steps {
                match (step.op, step.args.first()) {
                    (Op::Global(global), _) => _ = read.insert(global),
                    (Op::SetGlobal(global), Some(&value)) => {
                        let fact = match value {
                            Atom::Var(var) => made[var].or(function.facts[var]),
                            constant => Some(Fact::Constant(constant)),
                        };
                        known[global] =
                            Some(fact.filter(|_| known[global].is_none_or(|other| other == fact)));
                    }
                    (Op::Alloc(_), _) => made[step.results[0]] = fact_of_step(step.op, &step.args),
                    _ => {}
                }
            }
        });
    }
    for function in program.functions.values_mut() {
        function.body.walk_mut(&mut |body| {
            body.steps.retain(|step| !matches!(step.op, Op::SetGlobal(global) if !read.contains(global)));
            for step in &body.steps {
                if let Op::Global(global) = step.op
                    && let Some(Some(fact)) = known[global]
                {
                    function.facts[step.results[0]] = Some(fact);
                }
            }
        });
    }
}
