//! Translating one function from ANF to Cranelift's IR.
//!
//! The translation follows the tree of bodies, and knows at each point where every live variable is: in a
//! Cranelift value, in a slot of the frame, or in both ([`places`]). No value is kept over a call. That gives the
//! collector exact roots, and leaves a function no registers to save on its way in.

mod arithmetic;
mod arrays;
mod branches;
mod calls;
mod floats;
mod joins;
mod liveness;
mod memory;
mod places;
mod records;
mod strings;
mod switch;

use cranelift_codegen::ir::{self, AbiParam, Block, BlockArg, InstBuilder, MemFlagsData, Value, types};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{DataId, FuncId};
use rustc_hash::FxHashMap;
use setc_ir::anf::{self, Body, Exit, Function, Label, Op, PairOp, Rep, Site, Step, Var};
use setc_runtime::layout::{CHAR_SHIFT, Fault, WORD};

use crate::plan::Plan;
use arithmetic::Overflow;
use joins::Target;
use liveness::Uses;
use memory::Reservation;
use places::{Place, Places};

/// Memory that is known to be there.
const TRUSTED: MemFlagsData = MemFlagsData::trusted();

/// The source location of every return and tail call. It is beyond those of stops.
pub(crate) const LEAVES_FUNCTION: u32 = u32::MAX - 1;

/// The source location of any other instruction is this plus the site of its step, if that has one.
pub(crate) const FIRST_SITE: u32 = 1 << 31;

/// A call or a trap that the runtime must know about.
#[derive(Clone)]
pub(crate) struct Stop {
    pub roots: Vec<SlotRun>,
    pub trap: Option<(Fault, Site)>,
    pub site: Option<Site>,
}

/// Neighbouring slots of a frame, at rising addresses.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct SlotRun {
    pub first: u32,
    pub count: u32,
}

pub(crate) struct Translation {
    /// The source location of a stop's instruction is its index here.
    pub stops: Vec<Stop>,
    /// The part of the frame that holds the slots.
    pub slots: ir::StackSlot,
}

struct Translator<'a> {
    plan: &'a Plan<'a>,
    function: &'a Function,
    builder: FunctionBuilder<'a>,
    places: Places,
    targets: FxHashMap<Label, Target>,
    reservation: Option<Reservation>,
    overflow: Option<Overflow>,
    callees: FxHashMap<FuncId, ir::FuncRef>,
    slot_count: u32,
    /// For the first block of a branch, the number of loops that may go round again after it.
    depths: FxHashMap<Block, u32>,
    /// The same number for the code being written.
    depth: u32,
    /// Whether the code being written only leads to a panic.
    is_cold: bool,
    /// That of the step being written.
    site: Option<Site>,
    output: Translation,
}

pub(crate) fn function(
    plan: &Plan,
    function: &Function,
    isa: &dyn TargetIsa,
    clif: &mut ir::Function,
    scratch: &mut FunctionBuilderContext,
) -> Translation {
    clif.signature =
        signature(CallConv::Tail, function.params.iter().map(|&var| function.vars[var]), &function.results);
    let slots = clif.create_sized_stack_slot(ir::StackSlotData::new(ir::StackSlotKind::ExplicitSlot, 0, 3));
    let mut translator = Translator {
        plan,
        function,
        builder: FunctionBuilder::new(clif, scratch),
        places: Places::default(),
        targets: FxHashMap::default(),
        reservation: None,
        overflow: None,
        callees: FxHashMap::default(),
        slot_count: 0,
        depths: FxHashMap::default(),
        depth: 0,
        is_cold: false,
        site: None,
        output: Translation { stops: Vec::new(), slots },
    };
    let entry = translator.builder.create_block();
    translator.builder.append_block_params_for_function_params(entry);
    translator.builder.switch_to_block(entry);
    for (&var, value) in function.params.iter().zip(translator.builder.block_params(entry).to_vec()) {
        translator.define(var, Place::of(value));
    }
    translator.body(&function.body, &Uses::of(&function.body));
    let Translator { mut builder, slot_count, output, .. } = translator;
    builder.func.sized_stack_slots[slots].size = slot_count * WORD as u32;
    builder.seal_all_blocks();
    builder.finalize(isa.frontend_config());
    output
}

fn clif_type(rep: Rep) -> ir::Type {
    match rep {
        Rep::Word => types::I64,
        Rep::Float => types::F64,
        Rep::Pair => types::F64X2,
    }
}

fn signature(call_conv: CallConv, params: impl Iterator<Item = Rep>, results: &[Rep]) -> ir::Signature {
    let abi = |rep| AbiParam::new(clif_type(rep));
    ir::Signature {
        params: params.map(abi).collect(),
        returns: results.iter().copied().map(abi).collect(),
        call_conv,
    }
}

fn external_name(clif: &mut ir::Function, namespace: u32, index: u32) -> ir::ExternalName {
    ir::ExternalName::user(clif.declare_imported_user_function(ir::UserExternalName { namespace, index }))
}

pub(crate) fn import_function(clif: &mut ir::Function, id: FuncId, signature: ir::Signature) -> ir::FuncRef {
    let (name, signature) = (external_name(clif, 0, id.as_u32()), clif.import_signature(signature));
    clif.import_function(ir::ExtFuncData { name, signature, colocated: true, patchable: false })
}

pub(crate) fn import_data(clif: &mut ir::Function, id: DataId, offset: usize) -> ir::GlobalValue {
    let (name, offset) = (external_name(clif, 1, id.as_u32()), (offset as i64).into());
    clif.create_global_value(ir::GlobalValueData::Symbol { name, offset, colocated: true, tls: false })
}

fn block_args(values: &[Value]) -> Vec<BlockArg> {
    values.iter().copied().map(BlockArg::from).collect()
}

impl Translator<'_> {
    fn body(&mut self, body: &Body, uses: &Uses) {
        let targets = &self.targets;
        let is_needed_later = |targets: &FxHashMap<Label, Target>, var| {
            uses.labels.iter().any(|label| targets[label].needs(var))
        };
        self.places.retain(|var| uses.has(var) || is_needed_later(targets, var));
        for (index, step) in body.steps.iter().enumerate() {
            let mut dying = uses.last_uses(index).to_vec();
            dying.retain(|&var| !is_needed_later(&self.targets, var));
            self.move_to(self.function.site_of(step));
            self.step(step, &body.steps[index + 1..], &dying);
            dying.iter().for_each(|&var| self.places.remove(var));
        }
        self.move_to(None);
        self.exit(&body.exit, uses);
    }

    fn move_to(&mut self, site: Option<Site>) {
        self.site = site;
        let location = site.map(|site| ir::SourceLoc::new(FIRST_SITE + site.as_u32()));
        self.builder.set_srcloc(location.unwrap_or_default());
    }

    /// `dying` lists the variables that nothing after the step reads.
    fn step(&mut self, step: &Step, rest: &[Step], dying: &[Var]) {
        let args = &step.args[..];
        let result = match step.op {
            Op::Call(_) | Op::Runtime(_) | Op::WithField(_) | Op::WithoutField(_) => {
                return self.call(step, dying);
            }
            Op::Int(op, site) => {
                let result = self.arithmetic(op, site, args[0], args[1]);
                self.check_overflow(step.results[0], rest);
                Place::scalar(result)
            }
            Op::Compare(comparison) => self.compare(comparison, args[0], args[1]),
            Op::CompareInts => Place::scalar(self.compare_ints(args[0], args[1])),
            Op::Mix => Place::scalar(self.mix(args[0], args[1])),
            Op::Lookup(key) => Place::of(self.look_up(key, args[0], args[1], args[2])),
            Op::Select => self.select(args[0], args[1], args[2]),
            Op::CharToInt => {
                let character = self.read(args[0]);
                let code = self.builder.ins().ushr_imm_u(character, i64::from(CHAR_SHIFT));
                Place::scalar(self.tag(code))
            }
            Op::IntToChar => {
                let code = self.read_untagged(args[0]);
                let shifted = self.builder.ins().ishl_imm_u(code, i64::from(CHAR_SHIFT));
                Place::scalar(self.builder.ins().bor_imm_s(shifted, anf::Value::char('\0').0))
            }
            Op::Float(op) | Op::Pair(PairOp::Float(op)) => Place::of(self.float_arithmetic(op, args)),
            Op::CompareFloats(comparison) => self.compare_floats(comparison, args[0], args[1]),
            Op::Pair(PairOp::Splat) => {
                let float = self.read(args[0]);
                Place::of(self.builder.ins().splat(types::F64X2, float))
            }
            Op::Pair(PairOp::Join) => {
                let [low, high] = [0, 1].map(|index| self.read(args[index]));
                let pair = self.builder.ins().splat(types::F64X2, low);
                Place::of(self.builder.ins().insertlane(pair, high, 1))
            }
            Op::Pair(PairOp::Lane(lane)) => {
                let pair = self.read(args[0]);
                Place::of(self.builder.ins().extractlane(pair, lane))
            }
            Op::Pair(PairOp::Get(distance)) => Place::of(self.load_beyond(Rep::Pair, args, distance)),
            Op::Pair(PairOp::Set(distance)) => return self.store_beyond(args, distance),
            Op::IntToFloat => Place::of(self.int_to_float(args[0])),
            Op::FloatToInt(site) => Place::scalar(self.float_to_int(args[0], site)),
            Op::BoxFloat => {
                let float = self.read(args[0]);
                Place::of(self.box_float(float))
            }
            Op::UnboxFloat => {
                let word = self.read(args[0]);
                Place::of(self.unbox_float(word))
            }
            Op::Alloc(shape) => Place::of(self.allocate(shape, args, rest)),
            Op::Field(index) => Place::of(self.field(args[0], index)),
            Op::FloatField(index) => Place::of(self.float_field(args[0], index)),
            Op::CellGet => Place::of(self.field(args[0], 0)),
            Op::Initialize(index) => return self.initialize(args[0], index, args[1]),
            Op::CellSet => return self.set_cell(args[0], args[1]),
            Op::Global(id) => Place::of(self.global(id)),
            Op::SetGlobal(id) => return self.set_global(id, args[0]),
            Op::IsRecord => self.is_record(args[0]),
            Op::FieldCount => Place::scalar(self.field_count(args[0])),
            Op::FindField(label) => Place::of(self.find_field(args[0], label)),
            Op::Length => Place::scalar(self.length(args[0])),
            Op::CheckIndex(site) => return self.check_index(args[0], args[1], site),
            Op::ArrayGet(elements) => self.array_get(elements, args[0], args[1]),
            Op::ArraySet(elements) => return self.array_set(elements, args[0], args[1], args[2]),
            Op::PackedLength => Place::scalar(self.field(args[0], 0)),
            Op::PackedGet(rep, field) => Place::scalar(self.load_beyond(rep, args, 1 + field)),
            Op::PackedSet(_, field) => return self.store_beyond(args, 1 + field),
            Op::StringByte => Place::scalar(self.string_byte(args[0], args[1])),
            Op::IsKnownAscii => self.is_known_ascii(args[0]),
            Op::StringsEqual => self.strings_equal(args[0], args[1], true),
            Op::BytesEqual => self.strings_equal(args[0], args[1], false),
            Op::CompareStrings => Place::scalar(self.compare_strings(args[0], args[1])),
            Op::Line(_) => return self.mark_line(),
            Op::Interface => Place::scalar(self.interface(args[0])),
        };
        self.define(step.results[0], result);
    }

    fn exit(&mut self, exit: &Exit, uses: &Uses) {
        match exit {
            Exit::Return(atoms) => {
                let values = self.read_all(atoms);
                self.leaving(|builder| builder.ins().return_(&values));
            }
            Exit::TailCall(callee, args) => self.tail_call(*callee, args),
            Exit::Jump(label, args) => self.jump(*label, args),
            Exit::Join(join) => self.join(join, &uses.inner[0], &uses.inner[1]),
            Exit::If(_, then, otherwise) if then.is_unreachable() => self.body(otherwise, &uses.inner[1]),
            Exit::If(_, then, otherwise) if otherwise.is_unreachable() => self.body(then, &uses.inner[0]),
            Exit::If(..) | Exit::Switch(_) => self.branches(exit, uses),
            Exit::Unreachable => self.unreachable(),
        }
    }

    /// Writes the one call or trap of `stop`.
    fn at_stop<T>(&mut self, stop: Stop, write: impl FnOnce(&mut FunctionBuilder) -> T) -> T {
        self.builder.set_srcloc(ir::SourceLoc::new(self.output.stops.len() as u32));
        self.output.stops.push(stop);
        let result = write(&mut self.builder);
        self.move_to(self.site);
        result
    }

    /// Writes a return or a tail call.
    fn leaving(&mut self, write: impl FnOnce(&mut FunctionBuilder) -> ir::Inst) {
        self.builder.set_srcloc(ir::SourceLoc::new(LEAVES_FUNCTION));
        write(&mut self.builder);
        self.builder.set_srcloc(ir::SourceLoc::default());
    }

    fn trap_if(&mut self, condition: Value, fault: Fault, site: Site) {
        self.trapping(fault, site, |_| ((), condition));
    }

    /// `write` gives a result and the condition to trap on. Its instructions count as part of the stop.
    fn trapping<T>(
        &mut self,
        fault: Fault,
        site: Site,
        write: impl FnOnce(&mut FunctionBuilder) -> (T, Value),
    ) -> T {
        self.at_stop(Stop { roots: Vec::new(), trap: Some((fault, site)), site: Some(site) }, |builder| {
            let (result, condition) = write(builder);
            builder.ins().trapnz(condition, ir::TrapCode::unwrap_user(fault as u8));
            result
        })
    }

    /// Needs no stop: the runtime reports any trap that it does not know as a bug.
    fn unreachable(&mut self) {
        self.builder.ins().trap(ir::TrapCode::unwrap_user(u8::MAX >> 1));
    }

    fn constant(&mut self, bits: i64) -> Value {
        self.builder.ins().iconst(types::I64, bits)
    }

    fn address(&mut self, data: DataId, offset: usize) -> Value {
        let symbol = import_data(self.builder.func, data, offset);
        self.builder.ins().symbol_value(types::I64, symbol)
    }

    fn load(&mut self, address: Value, offset: usize) -> Value {
        self.builder.ins().load(types::I64, TRUSTED, address, offset as i32)
    }
}
