//! What goes into the object file, and under which symbol.
//!
//! All of it is settled before any function is compiled, so that the threads share nothing that changes.

use std::borrow::Cow;

use cranelift_codegen::ir::Signature;
use cranelift_codegen::isa::CallConv;
use cranelift_entity::{EntityRef, SecondaryMap};
use cranelift_module::{DataId, FuncId as SymbolId, Linkage, Module};
use rustc_hash::{FxHashMap, FxHashSet};
use setc_ir::anf::{Atom, Callee, Exit, FuncId, Function, GlobalId, Op, Program};
use setc_ir::anf::{Rep, Shape, Static, StaticId, Symbol};
use setc_runtime::layout::{FieldCache, MAX_SPREAD, WORD};

use crate::adapters::Adapter;
use crate::{Error, statics};

/// The entries in the cache of each label. A power of two.
pub(crate) const FIELD_CACHE_ENTRIES: usize = 64;

/// The parts of the runtime that the back end calls of its own accord.
pub(crate) mod runtime {
    pub(crate) const ALLOCATE: &str = "sct_allocate";
    pub(crate) const CACHE_FIELD: &str = "sct_cache_field";
    pub(crate) const CALL: &str = "sct_call";
    pub(crate) const FLOAT_OUT_OF_RANGE: &str = "sct_float_out_of_range";
    pub(crate) const INDEX_OUT_OF_BOUNDS: &str = "sct_index_out_of_bounds";
    pub(crate) const REMEMBER: &str = "sct_remember";
    pub(crate) const START: &str = "sct_start";
    pub(crate) const WIDEN_ARRAY: &str = "sct_widen_array";
    pub(crate) const WITH_FIELD: &str = "sct_with_field";
    pub(crate) const WITHOUT_FIELD: &str = "sct_without_field";

    pub(super) const ALL: [&str; 10] = [
        ALLOCATE,
        CACHE_FIELD,
        CALL,
        FLOAT_OUT_OF_RANGE,
        INDEX_OUT_OF_BOUNDS,
        REMEMBER,
        START,
        WIDEN_ARRAY,
        WITH_FIELD,
        WITHOUT_FIELD,
    ];
}

pub(crate) struct Plan<'a> {
    pub program: &'a Program,
    /// The functions to compile, from the entry on. Each has its index as its symbol.
    pub functions: Vec<Cow<'a, Function>>,
    symbols: SecondaryMap<FuncId, Option<SymbolId>>,
    adapters: FxHashMap<Adapter, SymbolId>,
    imports: FxHashMap<&'a str, SymbolId>,
    /// The one piece of data that holds `statics`, end to end.
    pub constants: DataId,
    pub statics: Vec<StaticId>,
    static_offsets: SecondaryMap<StaticId, Option<usize>>,
    constants_size: usize,
    /// The one piece of data that holds the globals and then the caches of fields.
    pub variables: DataId,
    pub hash_secrets: DataId,
    /// Whether any step reads those.
    pub hashes: bool,
    field_caches: FxHashMap<Symbol, usize>,
    /// The shapes of which some blocks hold bare floats.
    flat_shapes: FxHashSet<Shape>,
    /// Where the runtime's stubs find their operands.
    pub stub_operands: DataId,
    /// The bits in which a stored value must agree with the allocation pointer to concern the collector.
    pub barrier_mask: DataId,
}

impl<'a> Plan<'a> {
    pub(crate) fn new(program: &'a Program, module: &mut impl Module) -> Result<Plan<'a>, Error> {
        let mut plan = Plan {
            program,
            functions: Vec::new(),
            symbols: SecondaryMap::new(),
            adapters: FxHashMap::default(),
            imports: FxHashMap::default(),
            constants: module
                .declare_data("sct_constants", Linkage::Local, false, false)
                .map_err(Error::new)?,
            statics: Vec::new(),
            static_offsets: SecondaryMap::new(),
            constants_size: 0,
            variables: module
                .declare_data("sct_variables", Linkage::Local, true, false)
                .map_err(Error::new)?,
            hash_secrets: module
                .declare_data("sct_hash_secrets", Linkage::Import, true, false)
                .map_err(Error::new)?,
            hashes: false,
            field_caches: FxHashMap::default(),
            flat_shapes: FxHashSet::default(),
            barrier_mask: module
                .declare_data("sct_barrier_mask", Linkage::Import, true, false)
                .map_err(Error::new)?,
            stub_operands: module
                .declare_data("sct_operands", Linkage::Import, true, false)
                .map_err(Error::new)?,
        };
        let mut imports = runtime::ALL.to_vec();
        plan.reach_function(program.entry.ok_or_else(|| Error::new("the program has no entry"))?);
        let (mut functions_done, mut statics_done) = (0, 0);
        while functions_done < plan.functions.len() {
            if let Cow::Borrowed(function) = plan.functions[functions_done] {
                plan.follow_function(function, &mut imports);
            }
            functions_done += 1;
            while let Some(&id) = plan.statics.get(statics_done) {
                plan.follow_static(id);
                if let Static::Extern(symbol) = &program.statics[id] {
                    imports.push(symbol);
                }
                statics_done += 1;
            }
        }
        // Each call states its own signature, so the one declared here is never looked at.
        let signature = Signature::new(CallConv::SystemV);
        for _ in &plan.functions {
            module.declare_anonymous_function(&signature).map_err(Error::new)?;
        }
        for name in imports {
            plan.imports.insert(
                name,
                module.declare_function(name, Linkage::Import, &signature).map_err(Error::new)?,
            );
        }
        Ok(plan)
    }

    /// The lower half of the header, if all blocks of the shape have the same.
    pub(crate) fn only_header(&self, shape: Shape) -> Option<u32> {
        let shapes = &self.program.shapes;
        let arity =
            shapes.arity(shape).filter(|_| shape >= Shape::CONS && !self.flat_shapes.contains(&shape))?;
        Some(shapes.header(shape, arity, false).0 as u32)
    }

    fn add(&mut self, function: Cow<'a, Function>) -> SymbolId {
        self.functions.push(function);
        SymbolId::new(self.functions.len() - 1)
    }

    fn reach_function(&mut self, id: FuncId) {
        if self.symbols[id].is_none() {
            self.symbols[id] = Some(self.add(Cow::Borrowed(&self.program.functions[id])));
        }
    }

    fn reach_atom(&mut self, atom: Atom) {
        if let Atom::Static(id) = atom
            && self.static_offsets[id].is_none()
        {
            self.static_offsets[id] = Some(self.constants_size);
            self.constants_size += statics::size(&self.program.statics[id]);
            self.statics.push(id);
        }
    }

    fn follow_function(&mut self, function: &Function, imports: &mut Vec<&'a str>) {
        function.body.walk(&mut |body| {
            body.atoms().for_each(|atom| self.reach_atom(atom));
            for step in &body.steps {
                self.hashes |= step.op.is_hashing();
                match step.op {
                    Op::Call(Callee::Direct(id)) => self.reach_function(id),
                    Op::Runtime(call) if !imports.contains(&call.symbol) => imports.push(call.symbol),
                    Op::Alloc(shape) if step.args.iter().any(|&arg| function.rep(arg) == Rep::Float) => {
                        self.flat_shapes.insert(shape);
                    }
                    Op::FindField(label) => {
                        let next = self.field_caches.len();
                        self.field_caches.entry(label).or_insert(next);
                    }
                    _ => {}
                }
            }
            if let Exit::TailCall(Callee::Direct(id), _) = body.exit {
                self.reach_function(id);
            }
        });
    }

    fn follow_static(&mut self, id: StaticId) {
        match &self.program.statics[id] {
            Static::Block(shape, atoms) => {
                self.flat_shapes
                    .extend(atoms.iter().any(|atom| matches!(atom, Atom::Float(_))).then_some(shape));
                atoms.iter().for_each(|&atom| self.reach_atom(atom))
            }
            Static::Words(atoms) => atoms.iter().for_each(|&atom| self.reach_atom(atom)),
            Static::Code { function, .. } => {
                self.reach_function(*function);
                let taken = self.arity(*function);
                for adapter in (1..=MAX_SPREAD).filter_map(|given| Adapter::between(given, taken)) {
                    if !self.adapters.contains_key(&adapter) {
                        let symbol = self.add(Cow::Owned(adapter.function()));
                        self.adapters.insert(adapter, symbol);
                    }
                }
            }
            Static::String(_) | Static::Float(_) | Static::Bytes(_) | Static::Extern(_) => {}
        }
    }

    /// The number of arguments that the code of a closure takes after the closure.
    fn arity(&self, code: FuncId) -> usize {
        self.program.functions[code].params.len().saturating_sub(1)
    }

    pub(crate) fn function(&self, id: FuncId) -> SymbolId {
        self.symbols[id].expect("the function was reached")
    }

    /// Where a call with `given` arguments enters a closure of `code`.
    pub(crate) fn entry(&self, code: FuncId, given: usize) -> Option<SymbolId> {
        let taken = self.arity(code);
        if given == taken {
            return Some(self.function(code));
        }
        Adapter::between(given, taken).map(|adapter| self.adapters[&adapter])
    }

    pub(crate) fn import(&self, name: &str) -> SymbolId {
        self.imports[name]
    }

    /// Where a static lies in `constants`.
    pub(crate) fn static_offset(&self, id: StaticId) -> usize {
        self.static_offsets[id].expect("the static was reached")
    }

    /// Where a global lies in `variables`.
    pub(crate) fn global_offset(&self, id: GlobalId) -> usize {
        id.index() * WORD
    }

    /// Where the cache of a label lies in `variables`.
    pub(crate) fn field_cache_offset(&self, label: Symbol) -> usize {
        self.offset_after_caches(self.field_caches[&label])
    }

    pub(crate) fn variables_size(&self) -> usize {
        self.offset_after_caches(self.field_caches.len())
    }

    fn offset_after_caches(&self, caches: usize) -> usize {
        self.program.globals.len() * WORD + caches * FIELD_CACHE_ENTRIES * size_of::<FieldCache>()
    }
}
