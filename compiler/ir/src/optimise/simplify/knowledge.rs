//! What the simplifier knows at the place where it is writing: how each variable was made, what the tests on the
//! way here have shown, and which steps have already been performed.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use setc_check::primitive::Primitive;

use super::Simplifier;
use crate::anf::{Atom, Effect, Elements, Fact, IntOp, Op, Shape, Site, Value, Var};
use crate::optimise::facts::fact_of_step;

/// An operation, whatever its site, with its one or two operands, and the era if it reads an array.
type Performed = (Op, [Atom; 2], u32);

/// While a number stays the same, what arrays hold of its kind stays in its place.
#[derive(Clone, Copy, Default)]
pub(super) struct Eras {
    blocks: u32,
    scalars: u32,
}

#[derive(Default)]
pub(super) struct Knowledge {
    definitions: SecondaryMap<Var, Option<(Op, Vec<Atom>)>>,
    learned: SecondaryMap<Var, Option<Fact>>,
    performed: FxHashMap<Performed, Atom>,
    era: Eras,
    /// The number of eras that have begun, here or on any other way.
    pub eras: Eras,
    log: Vec<Undo>,
}

enum Undo {
    Learned(Var, Option<Fact>),
    Performed(Performed),
    Era(Eras),
}

impl Knowledge {
    pub fn mark(&self) -> usize {
        self.log.len()
    }

    pub fn forget_since(&mut self, mark: usize) {
        for undo in self.log.drain(mark..).rev() {
            match undo {
                Undo::Learned(var, earlier) => self.learned[var] = earlier,
                Undo::Performed(key) => _ = self.performed.remove(&key),
                Undo::Era(earlier) => self.era = earlier,
            }
        }
    }

    /// Forgets what was read from arrays, as far as the operation may change it.
    pub fn allow_for(&mut self, op: Op) {
        self.begin_eras(op.may_replace_blocks(), op.may_replace_scalars());
    }

    /// Forgets what was read from arrays, as far as any code that was written since `earlier` may change it.
    pub fn allow_for_all_since(&mut self, earlier: Eras) {
        self.begin_eras(self.eras.blocks != earlier.blocks, self.eras.scalars != earlier.scalars);
    }

    fn begin_eras(&mut self, of_blocks: bool, of_scalars: bool) {
        if of_blocks || of_scalars {
            self.log.push(Undo::Era(self.era));
        }
        if of_blocks {
            self.eras.blocks += 1;
            self.era.blocks = self.eras.blocks;
        }
        if of_scalars {
            self.eras.scalars += 1;
            self.era.scalars = self.eras.scalars;
        }
    }

    pub fn definition(&self, atom: Atom) -> Option<(Op, &[Atom])> {
        self.definitions[atom.as_var()?].as_ref().map(|(op, args)| (*op, args.as_slice()))
    }

    /// The result of an equal step on the way here.
    pub fn earlier(&self, op: Op, args: &[Atom]) -> Option<Atom> {
        self.performed.get(&self.key(op, args)?).copied()
    }

    fn record(&mut self, op: Op, args: Vec<Atom>, result: Atom, is_block: bool) {
        self.allow_for(op);
        let is_lasting = is_block || op == Op::ArrayGet(Elements::Scalars);
        if let Some(key) = self.key(op, &args).filter(|_| op.effect() != Effect::Reads || is_lasting) {
            self.performed.insert(key, result);
            self.log.push(Undo::Performed(key));
        }
        let is_telling = matches!(
            op,
            Op::Alloc(_)
                | Op::Field(0)
                | Op::BoxFloat
                | Op::UnboxFloat
                | Op::Compare(_)
                | Op::CompareInts
                | Op::CompareStrings
                | Op::Int(IntOp::Remainder, _)
        ) || op.is(Primitive::ArrayMake);
        if let Some(var) = result.as_var().filter(|_| is_telling && !args.contains(&Atom::HOLE)) {
            self.definitions[var] = Some((op, args));
        }
    }

    fn key(&self, mut op: Op, args: &[Atom]) -> Option<Performed> {
        let era = match op {
            Op::ArrayGet(Elements::Words) => self.era.blocks,
            Op::ArrayGet(Elements::Scalars) => self.era.scalars,
            // Sharing an allocation would keep it alive, or make it escape, for little gain.
            Op::Alloc(_) => return None,
            _ if matches!(op.effect(), Effect::Pure | Effect::Panics) && args.len() <= 2 => 0,
            _ => return None,
        };
        if let Some(site) = op.site_mut() {
            *site = Site::from_u32(0);
        }
        Some((op, [0, 1].map(|index| args.get(index).copied().unwrap_or(Atom::UNIT)), era))
    }
}

impl Simplifier<'_> {
    pub(super) fn fact(&self, atom: Atom) -> Option<Fact> {
        match atom {
            Atom::Var(var) => self.knowledge.learned[var].or(self.out.function.facts[var]),
            constant => Some(Fact::Constant(constant)),
        }
    }

    pub(super) fn shape(&self, atom: Atom) -> Option<Shape> {
        self.fact(atom)?.shape(&self.statics.data)
    }

    pub(super) fn fact_of_shape(&self, number: i64) -> Fact {
        let shape = Shape(number as u32);
        if self.shapes.is_constant(shape) {
            Fact::Constant(Atom::Word(Value::constant(shape)))
        } else {
            Fact::Shape(shape)
        }
    }

    /// The more useful of two facts that both hold.
    pub(super) fn stronger(&self, first: Option<Fact>, second: Option<Fact>) -> Option<Fact> {
        match (first, second) {
            (Some(first), Some(second)) if second.implies(first, &self.statics.data) => Some(second),
            _ => first.or(second),
        }
    }

    /// Notes a fact that holds from here to the end of the current body.
    pub(super) fn learn(&mut self, atom: Atom, fact: Fact) {
        let known = self.fact(atom);
        let fact = self.stronger(known, Some(fact));
        if let Some(var) = atom.as_var().filter(|_| fact != known) {
            let earlier = std::mem::replace(&mut self.knowledge.learned[var], fact);
            self.knowledge.log.push(Undo::Learned(var, earlier));
        }
    }

    /// Writes a step other than a call, unless its result is known. `hint` holds of that result.
    pub(super) fn perform(&mut self, op: Op, args: Vec<Atom>, hint: Option<Fact>) -> Atom {
        if let Some(value) = self.fold(op, &args).or_else(|| self.reduce(op, &args, hint)) {
            return value;
        }
        let result = self.out.op(op, &args);
        if let Atom::Var(var) = result {
            self.out.function.facts[var] = self.stronger(fact_of_step(op, &args), hint);
        }
        match op {
            Op::UnboxFloat => self.learn(args[0], Fact::Shape(Shape::FLOAT)),
            Op::Int(..) => args.iter().for_each(|&arg| self.learn(arg, Fact::Shape(Shape::INT))),
            _ => {}
        }
        self.knowledge.record(op, args, result, self.fact(result).is_some_and(Fact::is_block));
        result
    }
}
