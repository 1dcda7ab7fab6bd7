//! Calls of functions, of closures and of the runtime.

use std::mem::offset_of;

use cranelift_codegen::ir::{self, InstBuilder, Value, types};
use cranelift_codegen::isa::CallConv;
use cranelift_module::FuncId;
use setc_ir::anf::{Atom, Callee, Effect, Op, Rep, RuntimeCall, Site, Step, Symbol, Var};
use setc_runtime::layout::{Code, Fault, WORD};

use super::places::Place;
use super::{Stop, TRUSTED, Translator, import_function, signature};
use crate::plan::runtime;

/// Which integer argument of the stub is the function to call. Every processor passes this many in registers.
const FUNCTION_ARGUMENT: usize = 5;

enum Destination {
    Known(ir::FuncRef),
    Computed(ir::SigRef, Value),
}

impl Translator<'_> {
    /// `dying` lists the variables that need not outlive the call.
    pub(super) fn call(&mut self, step: &Step, dying: &[Var]) {
        let mut args = self.read_all(&step.args);
        let destination = match step.op {
            Op::Call(callee) => self.destination(callee, &args),
            Op::Runtime(call) => self.runtime_destination(call, &mut args),
            Op::WithField(label) => self.record_destination(runtime::WITH_FIELD, label, &mut args),
            Op::WithoutField(label) => self.record_destination(runtime::WITHOUT_FIELD, label, &mut args),
            _ => unreachable!("the step is a call"),
        };
        dying.iter().for_each(|&var| self.places.remove(var));
        self.save_for_call();
        let call = self.at_stop(Stop { roots: self.roots(), trap: None, site: self.site }, |builder| {
            match destination {
                Destination::Known(function) => builder.ins().call(function, &args),
                Destination::Computed(signature, address) => {
                    builder.ins().call_indirect(signature, address, &args)
                }
            }
        });
        for (&var, value) in step.results.iter().zip(self.builder.inst_results(call).to_vec()) {
            self.define(var, Place::of(value));
        }
    }

    pub(super) fn tail_call(&mut self, callee: Callee, args: &[Atom]) {
        let args = self.read_all(args);
        let destination = self.destination(callee, &args);
        self.leaving(|builder| match destination {
            Destination::Known(function) => builder.ins().return_call(function, &args),
            Destination::Computed(signature, address) => {
                builder.ins().return_call_indirect(signature, address, &args)
            }
        });
    }

    fn signature_for(&self, convention: CallConv, args: &[Value], results: &[Rep]) -> ir::Signature {
        let rep = |&value| {
            if self.builder.func.dfg.value_type(value) == types::F64 { Rep::Float } else { Rep::Word }
        };
        signature(convention, args.iter().map(rep), results)
    }

    /// For a function that is always called with the same signature.
    fn callee(&mut self, id: FuncId, convention: CallConv, args: &[Value], results: &[Rep]) -> ir::FuncRef {
        if let Some(&known) = self.callees.get(&id) {
            return known;
        }
        let signature = self.signature_for(convention, args, results);
        let function = import_function(self.builder.func, id, signature);
        self.callees.insert(id, function);
        function
    }

    fn destination(&mut self, callee: Callee, args: &[Value]) -> Destination {
        match callee {
            Callee::Direct(id) => {
                let results = &self.plan.program.functions[id].results;
                Destination::Known(self.callee(self.plan.function(id), CallConv::Tail, args, results))
            }
            Callee::Closure => {
                let code = self.load(args[0], WORD);
                let entry = self.load(code, offset_of!(Code, entries) + (args.len() - 2) * WORD);
                let signature = self.signature_for(CallConv::Tail, args, &[Rep::Word]);
                Destination::Computed(self.builder.import_signature(signature), entry)
            }
        }
    }

    /// A call that is not a leaf goes through a stub, which takes the function after its arguments.
    fn runtime_destination(&mut self, call: RuntimeCall, args: &mut Vec<Value>) -> Destination {
        let function = self.callee(self.plan.import(call.symbol), CallConv::SystemV, args, &[call.result]);
        if call.is_leaf {
            return Destination::Known(function);
        }
        let words =
            args.iter().filter(|&&value| self.builder.func.dfg.value_type(value) == types::I64).count();
        for _ in words..FUNCTION_ARGUMENT {
            args.push(self.constant(0));
        }
        args.push(self.builder.ins().func_addr(types::I64, function));
        let signature = self.signature_for(CallConv::SystemV, args, &[call.result]);
        Destination::Known(import_function(self.builder.func, self.plan.import(runtime::CALL), signature))
    }

    fn record_destination(
        &mut self,
        symbol: &'static str,
        label: Symbol,
        args: &mut Vec<Value>,
    ) -> Destination {
        args.push(self.read(Atom::int(label.0.into())));
        let call = RuntimeCall { symbol, result: Rep::Word, effect: Effect::Pure, is_leaf: false };
        self.runtime_destination(call, args)
    }

    /// Leaves a stub its operands, and gives the stub. It preserves every register.
    fn prepare_stub(&mut self, name: &str, operands: &[Value]) -> ir::FuncRef {
        let area = self.address(self.plan.stub_operands, 0);
        for (index, &operand) in operands.iter().enumerate() {
            self.builder.ins().store(TRUSTED, operand, area, (index * WORD) as i32);
        }
        self.callee(self.plan.import(name), CallConv::PreserveAll, &[], &[])
    }

    pub(super) fn call_stub(&mut self, name: &str, operands: &[Value]) {
        let stub = self.prepare_stub(name, operands);
        self.builder.ins().call(stub, &[]);
    }

    /// Makes `bytes` of the nursery the caller's, collecting if it must. Its variables must all have slots.
    pub(super) fn call_allocator(&mut self, bytes: usize) -> Value {
        let bytes = self.constant(bytes as i64);
        let stub = self.prepare_stub(runtime::ALLOCATE, &[bytes]);
        self.at_stop(Stop { roots: self.roots(), trap: None, site: self.site }, |builder| {
            builder.ins().call(stub, &[])
        });
        self.builder.ins().get_pinned_reg(types::I64)
    }

    /// Goes on if `condition` holds, and otherwise calls a stub that panics, with the site after `operands`. An
    /// overflow that may be the cause is reported instead.
    pub(super) fn panic_unless(&mut self, condition: Value, name: &str, operands: &[Value], site: Site) {
        let next = self.unless(condition, &[]);
        if let Some(overflow) = self.overflow.take() {
            self.trap_if(overflow.has_wrapped, Fault::Overflow, overflow.site);
        }
        let operands = [operands, &[self.read(Atom::int(site.as_u32().into()))]].concat();
        let stub = self.prepare_stub(name, &operands);
        self.at_stop(Stop { roots: Vec::new(), trap: None, site: Some(site) }, |builder| {
            builder.ins().call(stub, &[])
        });
        self.unreachable();
        self.builder.switch_to_block(next);
    }

    /// Gives a line an instruction of its own: a store that nothing reads.
    pub(super) fn mark_line(&mut self) {
        let area = self.address(self.plan.stub_operands, 0);
        self.builder.ins().store(TRUSTED, area, area, 0);
    }

    pub(super) fn interface(&mut self, closure: Atom) -> Value {
        let code = self.field(closure, 0);
        let number = self.load(code, offset_of!(Code, interface));
        self.tag(number)
    }
}
