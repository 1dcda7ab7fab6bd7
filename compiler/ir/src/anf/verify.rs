//! Checks the invariants that passes and code generation rely on.
//!
//! - A variable or a label is bound once in its function, and used only in its scope.
//! - Only the body of a loop jumps to its own label.
//! - Operands, results and arguments agree in number and representation with what receives them.
//! - A block has as many fields as its shape, a closure starts with its code, and a static holds only constants.
//! - The code of a closure has the signature that unknown calls use.
//! - The ranges of a switch are not empty and do not overlap.

use cranelift_entity::{EntitySet, SecondaryMap};
use setc_runtime::layout::MAX_SPREAD;
use smallvec::SmallVec;

use super::{Atom, Body, Callee, Exit, Function, Join, Key, Label, MAX_RESULTS, Op, Program, Rep, Shape};
use super::{Static, Step, Switch, Var};

type Outcome<T = ()> = Result<T, String>;
type Reps = SmallVec<[Rep; 16]>;

/// The most words that a runtime function takes.
const MAX_RUNTIME_WORDS: usize = 5;

/// Describes the first broken invariant, if there is one.
pub fn verify(program: &Program) -> Result<(), String> {
    for (id, data) in &program.statics {
        verify_static(program, data).map_err(|message| format!("in {id}: {message}"))?;
    }
    for (id, function) in &program.functions {
        let mut verifier = Verifier {
            program,
            function,
            bound: EntitySet::new(),
            visible: EntitySet::new(),
            declared: EntitySet::new(),
            targets: SecondaryMap::new(),
        };
        verifier.function().map_err(|message| format!("in {}@{id}: {message}", function.name))?;
    }
    let entry = program.entry.and_then(|entry| program.functions.get(entry));
    require(entry.is_some_and(|entry| entry.params.is_empty()), || "no entry without parameters".into())
}

fn require(holds: bool, message: impl FnOnce() -> String) -> Outcome {
    if holds { Ok(()) } else { Err(message()) }
}

fn agree(found: &[Rep], expected: &[Rep], what: &dyn std::fmt::Debug) -> Outcome {
    require(found == expected, || format!("{what:?} has {found:?} where {expected:?} belongs"))
}

fn verify_block(program: &Program, shape: Shape, fields: &[Atom]) -> Outcome {
    let fits = match (shape, fields) {
        (Shape::CLOSURE, [Atom::Static(code), ..]) => {
            matches!(program.statics.get(*code), Some(Static::Code { .. }))
        }
        (Shape::ARRAY, _) => true,
        _ => program.shapes.arity(shape) == Some(fields.len()),
    };
    require(fits, || format!("a block of {shape:?} has the fields {fields:?}"))
}

fn verify_static(program: &Program, data: &Static) -> Outcome {
    let constants = |atoms: &[Atom]| {
        let is_constant = |atom: &Atom| match atom {
            Atom::Word(_) | Atom::Float(_) => true,
            Atom::Static(id) => program.statics.is_valid(*id),
            Atom::Var(_) => false,
        };
        require(atoms.iter().all(is_constant), || "a field is not a constant".into())
    };
    match data {
        Static::String(_) | Static::Float(_) | Static::Bytes(_) | Static::Extern(_) => Ok(()),
        Static::Words(atoms) => constants(atoms),
        Static::Block(Shape::CELL, _) => Err("a cell is static".into()),
        Static::Block(shape, fields) => verify_block(program, *shape, fields).and(constants(fields)),
        Static::Code { function, .. } => {
            let function = program.functions.get(*function).ok_or("the function does not exist")?;
            let is_uniform = (2..=MAX_SPREAD + 1).contains(&function.params.len())
                && function.params.iter().all(|&param| function.vars[param] == Rep::Word)
                && function.results == [Rep::Word];
            // A function that a pass has emptied is no longer reached, and neither is its code.
            require(is_uniform || function.body.is_unreachable(), || {
                format!("{} cannot be the code of a closure", function.name)
            })
        }
    }
}

struct Verifier<'a> {
    program: &'a Program,
    function: &'a Function,
    bound: EntitySet<Var>,
    visible: EntitySet<Var>,
    declared: EntitySet<Label>,
    /// The parameters of each label in scope.
    targets: SecondaryMap<Label, Option<Reps>>,
}

impl Verifier<'_> {
    fn function(&mut self) -> Outcome {
        require(self.function.results.len() <= MAX_RESULTS, || "too many results".into())?;
        self.bind(&self.function.params)?;
        self.body(&self.function.body)
    }

    fn reps(&self, vars: &[Var]) -> Outcome<Reps> {
        let rep = |&var| self.function.vars.get(var).copied().ok_or_else(|| format!("{var} is not declared"));
        vars.iter().map(rep).collect()
    }

    fn bind(&mut self, vars: &[Var]) -> Outcome<Reps> {
        for &var in vars {
            require(self.bound.insert(var), || format!("{var} is bound twice"))?;
            self.visible.insert(var);
        }
        self.reps(vars)
    }

    fn unbind(&mut self, vars: &[Var]) {
        for &var in vars {
            self.visible.remove(var);
        }
    }

    fn operands(&self, atoms: &[Atom]) -> Outcome<Reps> {
        let operand = |&atom| {
            let is_valid = match atom {
                Atom::Var(var) => self.visible.contains(var),
                Atom::Word(word) => !word.is_block(),
                Atom::Float(_) => true,
                Atom::Static(id) => self.program.statics.is_valid(id),
            };
            require(is_valid, || format!("{atom:?} is not in scope")).map(|()| self.function.rep(atom))
        };
        atoms.iter().map(operand).collect()
    }

    fn call(&self, callee: Callee, args: &[Rep], results: &[Rep]) -> Outcome {
        match callee {
            Callee::Direct(id) => {
                let target = self.program.functions.get(id).ok_or_else(|| format!("{id} does not exist"))?;
                let params: Reps = target.params.iter().map(|&param| target.vars[param]).collect();
                agree(args, &params, &callee).and(agree(results, &target.results, &callee))
            }
            Callee::Closure => {
                let params = &[Rep::Word; MAX_SPREAD + 1][..args.len().clamp(2, MAX_SPREAD + 1)];
                agree(args, params, &callee).and(agree(results, &[Rep::Word], &callee))
            }
        }
    }

    fn step(&mut self, step: &Step) -> Outcome {
        let args = self.operands(&step.args)?;
        let results = self.bind(&step.results)?;
        match (step.op, step.op.signature()) {
            (_, Some((params, gives))) => agree(&args, params, step).and(agree(&results, gives, step)),
            (Op::Call(callee), _) => self.call(callee, &args, &results),
            (Op::Runtime(call), _) => {
                let words = args.iter().filter(|&&rep| rep == Rep::Word).count();
                require(words <= MAX_RUNTIME_WORDS, || format!("{} takes too many words", call.symbol))?;
                agree(&results, &[call.result], step)
            }
            (Op::Alloc(shape), _) => {
                verify_block(self.program, shape, &step.args)?;
                agree(&results, &[Rep::Word], step)
            }
            (op, None) => Err(format!("{op:?} has no signature")),
        }
    }

    fn body(&mut self, body: &Body) -> Outcome {
        body.steps.iter().try_for_each(|step| self.step(step))?;
        let operands = self.operands(body.exit.atoms())?;
        match &body.exit {
            Exit::Return(_) => agree(&operands, &self.function.results, &"a return")?,
            Exit::TailCall(callee, _) => self.call(*callee, &operands, &self.function.results)?,
            Exit::Jump(label, _) => {
                let params =
                    self.targets[*label].as_ref().ok_or_else(|| format!("{label} is not in scope"))?;
                agree(&operands, params, label)?;
            }
            Exit::If(..) | Exit::Switch(_) => {
                agree(&operands, &[Rep::Word], &"a branch")?;
                if let Exit::Switch(switch) = &body.exit {
                    self.ranges(switch)?;
                }
                body.exit.bodies().try_for_each(|branch| self.body(branch))?;
            }
            Exit::Join(join) => self.join(join)?,
            Exit::Unreachable => {}
        }
        body.steps.iter().for_each(|step| self.unbind(&step.results));
        Ok(())
    }

    fn ranges(&self, switch: &Switch) -> Outcome {
        let mut ranges: Vec<(i64, i64)> = switch.arms.iter().flat_map(|arm| &arm.ranges).copied().collect();
        ranges.sort_unstable();
        let shapes = 0..self.program.shapes.infos().len() as i64;
        let is_valid = |&(low, high): &(i64, i64)| {
            low <= high && (switch.key != Key::Shape || shapes.contains(&low) && shapes.contains(&high))
        };
        let holds = ranges.iter().all(is_valid) && ranges.windows(2).all(|pair| pair[0].1 < pair[1].0);
        require(holds, || format!("a switch has the ranges {ranges:?}"))
    }

    fn join(&mut self, join: &Join) -> Outcome {
        require(self.declared.insert(join.label), || format!("{} is bound twice", join.label))?;
        self.targets[join.label] = Some(self.reps(&join.params)?);
        self.body(&join.scope)?;
        if !join.is_loop {
            self.targets[join.label] = None;
        }
        self.bind(&join.params)?;
        self.body(&join.body)?;
        self.unbind(&join.params);
        self.targets[join.label] = None;
        Ok(())
    }
}
