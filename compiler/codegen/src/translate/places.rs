//! Where each live variable is, and moving it between a Cranelift value and a slot of the frame.
//!
//! A variable is stored at the first call that it outlives, and loaded at its first use after one. Its slot stays
//! valid, and is kept up to date by the collector, for as long as it lives.

use std::collections::BTreeMap;

use cranelift_codegen::ir::immediates::Ieee64;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use setc_ir::anf::{Atom, Fact, Rep, Var};
use setc_runtime::layout::WORD;

use super::{SlotRun, Translator, clif_type};

/// At least one of `value` and `slot` is there.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub value: Option<Value>,
    pub slot: Option<u32>,
    /// Whether it is known not to be a block.
    pub is_scalar: bool,
    /// For a `Bool`, the comparison that made it.
    pub condition: Option<Value>,
}

impl Place {
    pub(super) fn of(value: Value) -> Place {
        Place { value: Some(value), slot: None, is_scalar: false, condition: None }
    }

    pub(super) fn scalar(value: Value) -> Place {
        Place { is_scalar: true, ..Place::of(value) }
    }

    /// The same place with another value, and nothing that was derived from the old one.
    pub(super) fn with_value(self, value: Option<Value>) -> Place {
        Place { value, condition: None, ..self }
    }
}

#[derive(Clone, Default)]
pub(super) struct Places(BTreeMap<Var, Place>);

impl Places {
    pub(super) fn get(&self, var: Var) -> Place {
        self.0[&var]
    }

    pub(super) fn get_mut(&mut self, var: Var) -> &mut Place {
        self.0.get_mut(&var).expect("a variable is live where it is used")
    }

    pub(super) fn insert(&mut self, var: Var, place: Place) {
        self.0.insert(var, place);
    }

    pub(super) fn remove(&mut self, var: Var) {
        self.0.remove(&var);
    }

    pub(super) fn retain(&mut self, keep: impl Fn(Var) -> bool) {
        self.0.retain(|&var, _| keep(var));
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (Var, Place)> {
        self.0.iter().map(|(&var, &place)| (var, place))
    }

    fn select(&self, test: impl Fn(Var, Place) -> bool) -> Vec<Var> {
        self.iter().filter(|&(var, place)| test(var, place)).map(|(var, _)| var).collect()
    }
}

impl Translator<'_> {
    pub(super) fn define(&mut self, var: Var, place: Place) {
        let is_scalar = place.is_scalar || self.function.facts[var].is_some_and(Fact::is_scalar);
        self.places.insert(var, Place { is_scalar, ..place });
    }

    pub(super) fn read(&mut self, atom: Atom) -> Value {
        match atom {
            Atom::Word(word) => self.constant(word.0),
            Atom::Float(bits) => self.builder.ins().f64const(Ieee64::with_bits(bits)),
            Atom::Static(id) => self.address(self.plan.constants, self.plan.static_offset(id)),
            Atom::Var(var) => {
                let place = self.places.get(var);
                let value = place.value.unwrap_or_else(|| {
                    let offset = slot_offset(place.slot.expect("a variable is somewhere"));
                    let ty = clif_type(self.function.vars[var]);
                    self.builder.ins().stack_load(types::I64, ty, self.output.slots, offset)
                });
                self.places.get_mut(var).value = Some(value);
                value
            }
        }
    }

    pub(super) fn read_all(&mut self, atoms: &[Atom]) -> Vec<Value> {
        atoms.iter().map(|&atom| self.read(atom)).collect()
    }

    /// Reads an operand that cannot be a block, and remembers that.
    pub(super) fn read_scalar(&mut self, atom: Atom) -> Value {
        if let Atom::Var(var) = atom {
            self.places.get_mut(var).is_scalar = true;
        }
        self.read(atom)
    }

    /// Whether the operand may be a block of the heap.
    pub(super) fn may_move(&self, atom: Atom) -> bool {
        atom.as_var().is_some_and(|var| self.is_root(var, self.places.get(var)))
    }

    fn is_root(&self, var: Var, place: Place) -> bool {
        !place.is_scalar && self.function.vars[var] == Rep::Word
    }

    /// Gives a slot to each of the chosen variables that has none.
    pub(super) fn save(&mut self, is_chosen: impl Fn(Var) -> bool) {
        let unsaved = self.places.select(|var, place| place.slot.is_none() && is_chosen(var));
        if unsaved.is_empty() {
            return;
        }
        let mut is_taken = vec![false; self.slot_count as usize];
        self.places
            .iter()
            .filter_map(|(_, place)| place.slot)
            .for_each(|slot| is_taken[slot as usize] = true);
        let free = (0..).filter(|&slot| is_taken.get(slot as usize) != Some(&true));
        for (var, slot) in unsaved.into_iter().zip(free) {
            let value = self.read(var.into());
            self.builder.ins().stack_store(types::I64, value, self.output.slots, slot_offset(slot));
            self.places.get_mut(var).slot = Some(slot);
            self.slot_count = self.slot_count.max(slot + 1);
        }
    }

    /// Leaves every live variable in its slot alone.
    pub(super) fn save_for_call(&mut self) {
        self.save(|_| true);
        self.places.0.values_mut().for_each(|place| *place = place.with_value(None));
    }

    /// The slots that the collector must visit.
    pub(super) fn roots(&self) -> Vec<SlotRun> {
        let roots = self.places.iter().filter(|&(var, place)| self.is_root(var, place));
        let mut slots: Vec<u32> = roots.filter_map(|(_, place)| place.slot).collect();
        slots.sort_unstable();
        let runs = slots.chunk_by(|a, b| a + 1 == *b);
        runs.map(|run| SlotRun { first: run[0], count: run.len() as u32 }).collect()
    }

    /// The variables whose values a collection would make stale.
    fn movable(&self) -> Vec<Var> {
        self.places.select(|var, place| place.value.is_some() && self.is_root(var, place))
    }

    /// Goes on with `usual` if `condition` holds, and otherwise with what `rare` gives. That may collect, though
    /// it preserves the registers; only its way pays for storing and loading the variables.
    pub(super) fn unless_collecting(
        &mut self,
        condition: Value,
        usual: Value,
        rare: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        /// Beyond this, the same stores on every rare way would take more room than they save time.
        const MOST_IN_REGISTERS: usize = 12;
        let mut movable = self.movable();
        if movable.len() > MOST_IN_REGISTERS {
            self.save(|var| movable.binary_search(&var).is_ok());
            movable.drain(..).for_each(|var| self.places.get_mut(var).value = None);
        }
        let before: Vec<Place> = movable.iter().map(|&var| self.places.get(var)).collect();
        let kept: Vec<Value> = before.iter().filter_map(|place| place.value).chain([usual]).collect();
        let next = self.unless(condition, &kept);

        self.save(|var| movable.binary_search(&var).is_ok());
        movable.iter().for_each(|&var| self.places.get_mut(var).value = None);
        let result = rare(self);
        let reloaded: Vec<Value> = movable.iter().map(|&var| self.read(var.into())).chain([result]).collect();

        let params = self.rejoin(next, &reloaded);
        for ((&var, place), &param) in movable.iter().zip(before).zip(&params) {
            self.places.insert(var, place.with_value(Some(param)));
        }
        params[movable.len()]
    }
}

pub(super) fn slot_offset(slot: u32) -> i32 {
    slot as i32 * WORD as i32
}
