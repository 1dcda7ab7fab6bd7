//! Join points and loops: making the places of variables agree where ways meet.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{Block, Inst, InstBuilder, Value, types};
use rustc_hash::FxHashSet;
use setc_ir::anf::{Atom, Body, Exit, Join, Label, Var};

use super::liveness::Uses;
use super::places::{Place, Places, slot_offset};
use super::{Translator, block_args, clif_type, memory};

/// A label in scope.
pub(super) struct Target {
    /// The variables from outside that are live in its body, in order.
    live: Vec<Var>,
    block: Block,
    /// The number of loops that may go round again after a jump to it.
    depth: u32,
    state: State,
}

enum State {
    /// Its scope is being translated. These jumps get their arguments when all of them are known.
    Awaited(Vec<Edge>),
    /// Its body, a loop, is being translated. A jump passes these variables after its arguments, and leaves the
    /// others in their slots.
    Looping(Vec<Var>),
}

struct Edge {
    jump: Inst,
    args: Vec<Place>,
    places: Places,
}

impl Target {
    pub(super) fn needs(&self, var: Var) -> bool {
        self.live.binary_search(&var).is_ok()
    }
}

/// What happens on the ways through a loop that go round again.
#[derive(Default)]
struct Cycle {
    /// The loop's label, and those inside it that lead back to it.
    labels: FxHashSet<Label>,
    used: FxHashSet<Var>,
    calls: bool,
    collects: bool,
}

impl Cycle {
    fn contains(&self, uses: &Uses) -> bool {
        uses.labels.iter().any(|label| self.labels.contains(label))
    }

    fn explore(&mut self, body: &Body, uses: &Uses) {
        if !self.contains(uses) {
            return;
        }
        self.used.extend(body.atoms().filter_map(Atom::as_var));
        self.calls |= body.steps.iter().any(|step| step.op.is_call());
        self.collects |= body.steps.iter().any(|step| memory::may_collect(step.op));
        if let Exit::Join(join) = &body.exit
            && self.contains(&uses.inner[1])
        {
            self.labels.insert(join.label);
        }
        body.exit.bodies().zip(&uses.inner).for_each(|(body, uses)| self.explore(body, uses));
    }
}

impl Translator<'_> {
    pub(super) fn join(&mut self, join: &Join, scope: &Uses, body: &Uses) {
        let outer = || body.labels.iter().filter(|&&label| label != join.label);
        let is_live = |&var: &Var| body.has(var) || outer().any(|label| self.targets[label].needs(var));
        let live = self.places.iter().map(|(var, _)| var).filter(is_live).collect();
        let block = if body.only_panics { self.cold_block() } else { self.new_block() };
        let depth = outer().map(|label| self.targets[label].depth).max().unwrap_or(0);
        self.targets.insert(join.label, Target { live, block, depth, state: State::Awaited(Vec::new()) });
        self.body(&join.scope, scope);

        let Some(Target { live, state: State::Awaited(edges), .. }) = self.targets.remove(&join.label) else {
            unreachable!("only the body of a loop changes its target")
        };
        if edges.is_empty() {
            return;
        }
        self.builder.switch_to_block(block);
        self.merge(block, &live, &join.params, &edges);
        drop(edges);
        if body.labels.contains(&join.label) {
            self.enter_loop(join, body, live, depth + 1);
        }
        self.body(&join.body, body);
        self.targets.remove(&join.label);
    }

    /// The number of loops that may go round again after a body.
    pub(super) fn depth_of(&self, uses: &Uses) -> u32 {
        uses.labels.iter().map(|label| self.targets[label].depth).max().unwrap_or(0)
    }

    pub(super) fn jump(&mut self, label: Label, args: &[Atom]) {
        let target = &self.targets[&label];
        let block = target.block;
        if let State::Looping(passed) = &target.state {
            let atoms: Vec<Atom> =
                args.iter().copied().chain(passed.iter().copied().map(Atom::Var)).collect();
            let values = self.read_all(&atoms);
            self.builder.ins().jump(block, &block_args(&values));
            return;
        }
        let place = |&atom| Place { is_scalar: !self.may_move(atom), ..Place::of(self.read(atom)) };
        let args = args.iter().map(place).collect();
        let edge = Edge {
            jump: self.builder.ins().jump(block, &[]),
            args,
            places: std::mem::take(&mut self.places),
        };
        if let Some(Target { state: State::Awaited(edges), .. }) = self.targets.get_mut(&label) {
            edges.push(edge);
        }
    }

    fn merge(&mut self, block: Block, live: &[Var], params: &[Var], edges: &[Edge]) {
        self.places = Places::default();
        for (index, &var) in params.iter().enumerate() {
            self.merge_variable(block, var, edges, |edge| edge.args[index]);
        }
        for &var in live {
            self.merge_variable(block, var, edges, |edge| edge.places.get(var));
        }
    }

    /// Keeps what all edges agree on. A variable that they do not keep in one slot arrives in a value.
    fn merge_variable(&mut self, block: Block, var: Var, edges: &[Edge], place: impl Fn(&Edge) -> Place) {
        let first = place(&edges[0]);
        let all = |test: &dyn Fn(Place) -> bool| edges.iter().all(|edge| test(place(edge)));
        let slot = first.slot.filter(|_| all(&|other| other.slot == first.slot));
        let value = if all(&|other| other.value == first.value) && (slot.is_some() || first.value.is_some()) {
            first.value
        } else if slot.is_some() && !all(&|other| other.value.is_some()) {
            None
        } else {
            edges.iter().for_each(|edge| self.pass(edge.jump, var, place(edge)));
            Some(self.builder.append_block_param(block, clif_type(self.function.vars[var])))
        };
        let is_scalar = all(&|other| other.is_scalar);
        self.define(var, Place { slot, is_scalar, ..first.with_value(value) });
    }

    /// Adds an argument to a jump that is already written.
    fn pass(&mut self, jump: Inst, var: Var, place: Place) {
        let (ty, slots) = (clif_type(self.function.vars[var]), self.output.slots);
        let mut cursor = FuncCursor::new(self.builder.func).at_inst(jump);
        let value: Value = place.value.unwrap_or_else(|| {
            cursor.ins().stack_load(
                types::I64,
                ty,
                slots,
                slot_offset(place.slot.expect("a variable is somewhere")),
            )
        });
        let dfg = &mut self.builder.func.dfg;
        for call in dfg.insts[jump].branch_destination_mut(&mut dfg.jump_tables, &mut dfg.exception_tables) {
            call.append_argument(value, &mut dfg.value_lists);
        }
    }

    /// Chooses where the variables from outside stay while the loop runs, and starts its first block.
    fn enter_loop(&mut self, join: &Join, uses: &Uses, live: Vec<Var>, depth: u32) {
        let mut cycle = Cycle::default();
        cycle.labels.insert(join.label);
        cycle.explore(&join.body, uses);
        let in_register = |var: Var| {
            let is_there = !cycle.collects && self.places.get(var).value.is_some();
            !cycle.calls && (is_there || cycle.used.contains(&var))
        };
        let (passed, saved): (Vec<Var>, Vec<Var>) = live.iter().partition(|&&var| in_register(var));
        self.save(|var| saved.binary_search(&var).is_ok());
        for &var in &saved {
            self.places.insert(var, self.places.get(var).with_value(None));
        }

        let block = self.new_block();
        let vars = [&join.params[..], &passed[..]].concat();
        let initial: Vec<Value> = vars.iter().map(|&var| self.read(var.into())).collect();
        for &var in &vars {
            let param = self.builder.append_block_param(block, clif_type(self.function.vars[var]));
            let place = if join.params.contains(&var) {
                Place::of(param)
            } else {
                self.places.get(var).with_value(Some(param))
            };
            self.define(var, place);
        }
        self.rejoin(block, &initial);
        self.targets.insert(join.label, Target { live, block, depth, state: State::Looping(passed) });
    }
}
