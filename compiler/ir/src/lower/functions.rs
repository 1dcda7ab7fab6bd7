//! Functions, and the names that stand for them.
//!
//! Each becomes a *direct* function, which takes what it captures and then the components of its argument. A known
//! call passes all of that along and makes no closure. A closure is made only where a function is used as a value;
//! its code loads the captures and calls the direct function.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use setc_check::core::{BindingId, BindingKind, FunctionId, Item, PatternId, PatternKind};
use setc_runtime::layout::MAX_SPREAD;
use setc_syntax::Span;
use setc_types::{Shape as Product, Type};

use super::calls::Argument;
use super::captures::{FreeNames, Slot};
use super::{Lowering, Then};
use crate::anf::{Atom, Callee, Exit, Fact, FuncId, GlobalId, Op, Shape, Static, StaticId};

/// A group of named functions that captures more than this passes one tuple around instead.
const MAX_LOOSE_CAPTURES: usize = 6;
/// The longest tuple that a direct function takes spread out.
const MAX_ARITY: usize = 16;

#[derive(Clone)]
pub(super) struct Callable {
    pub source: FunctionId,
    pub direct: FuncId,
    pub captures: Rc<[Slot]>,
    /// The number of components that it takes, or 1 if it takes its argument whole.
    pub arity: usize,
}

#[derive(Default)]
pub(super) struct Definitions {
    top_level: FxHashMap<FunctionId, Callable>,
    /// The top-level functions that are mentioned and not yet written.
    pending: Vec<Callable>,
    local: FxHashMap<FunctionId, Callable>,
    codes: FxHashMap<FuncId, Atom>,
    globals: FxHashMap<BindingId, GlobalId>,
    free_names: FreeNames,
}

impl Lowering<'_> {
    /// Writes the entry and all that it reaches.
    pub(super) fn entry(&mut self) -> FuncId {
        let entry = self.reserve_function();
        self.write_function(entry, "start".to_owned(), 0, |this, _| {
            this.sites.function = Some(this.sites.text("top level"));
            this.out.function.declared = Some(this.frame_site(Span::new(this.span.file, 0, 0)));
            this.note_progress(0);
            for (position, item) in this.core.items.iter().enumerate() {
                if let Item::Let(binding) = item {
                    this.bind_let(binding);
                    this.note_progress(position + 1);
                }
            }
            let main = this.top_level(this.main);
            let args = this.direct_arguments(&main, Argument::Whole(Atom::UNIT));
            Exit::TailCall(Callee::Direct(main.direct), args)
        });
        while let Some(callable) = self.definitions.pending.pop() {
            let function = &self.core.functions[callable.source];
            let name = function.binding.map_or("", |name| &self.core.bindings[name].name);
            let name = if function.module.is_empty() {
                name.to_owned()
            } else {
                format!("{}.{name}", function.module)
            };
            self.write_direct(&callable, name, &[]);
        }
        for (&direct, &code) in &self.definitions.codes {
            if let Atom::Static(code) = code
                && let Static::Code { function, .. } = self.output.statics.data[code]
            {
                self.output.functions[function].declared = self.output.functions[direct].declared;
            }
        }
        entry
    }

    pub(super) fn top_level(&mut self, function: FunctionId) -> Callable {
        if let Some(callable) = self.definitions.top_level.get(&function) {
            return callable.clone();
        }
        let callable = self.new_callable(function, Rc::new([]));
        self.definitions.top_level.insert(function, callable.clone());
        self.definitions.pending.push(callable.clone());
        callable
    }

    fn new_callable(&mut self, source: FunctionId, captures: Rc<[Slot]>) -> Callable {
        let direct = self.reserve_function();
        self.note_polymorphism(source, direct);
        Callable { source, direct, captures, arity: self.parameters(source).len() }
    }

    /// The patterns that the direct function's own parameters are matched with.
    pub(super) fn parameters(&self, function: FunctionId) -> Vec<PatternId> {
        let whole = self.core.functions[function].parameter;
        match &self.core.patterns[self.unannotated(whole)].kind {
            PatternKind::Tuple(components) if (2..=MAX_ARITY).contains(&components.len()) => {
                components.clone()
            }
            _ => vec![whole],
        }
    }

    pub(super) fn unannotated(&self, pattern: PatternId) -> PatternId {
        match self.core.patterns[pattern].kind {
            PatternKind::Annotated(inner, _) => self.unannotated(inner),
            _ => pattern,
        }
    }

    /// The function that a name stands for, if it is known.
    pub(super) fn callable(&mut self, name: BindingId) -> Option<Callable> {
        let binding = &self.core.bindings[name];
        let BindingKind::Function(function) = binding.kind else { return None };
        Some(if binding.is_global {
            self.top_level(function)
        } else {
            self.definitions.local[&function].clone()
        })
    }

    pub(super) fn global(&mut self, name: BindingId) -> GlobalId {
        let new = || self.output.globals.push(self.core.bindings[name].name.clone());
        *self.definitions.globals.entry(name).or_insert_with(new)
    }

    /// What a group of functions needs from around it, for itself and for the local functions that it calls.
    fn captured_by(&mut self, group: &[FunctionId]) -> Vec<Slot> {
        let members: rustc_hash::FxHashSet<FunctionId> = group.iter().copied().collect();
        let mut slots = Vec::new();
        for &function in group {
            for &name in &*self.definitions.free_names.of(self.core, function) {
                match self.core.bindings[name].kind {
                    BindingKind::Function(other) if members.contains(&other) => {}
                    BindingKind::Function(other) => slots.extend(&*self.definitions.local[&other].captures),
                    _ => slots.push(Slot::Name(name)),
                }
            }
        }
        slots.sort_unstable();
        slots.dedup();
        slots
    }

    /// A name that was never bound is mentioned only by code that is never reached.
    pub(super) fn slot(&self, slot: Slot) -> Atom {
        self.scope.get(&slot).copied().unwrap_or(Atom::UNIT)
    }

    pub(super) fn define_group(&mut self, group: &[FunctionId]) {
        let (mut captures, mut packed) = (self.captured_by(group), Vec::new());
        if captures.len() > MAX_LOOSE_CAPTURES {
            let environment = Slot::Environment(group[0]);
            packed = std::mem::replace(&mut captures, vec![environment]);
            let values: Vec<Atom> = packed.iter().map(|&slot| self.slot(slot)).collect();
            let tuple = self.tuple(&values);
            self.scope.insert(environment, tuple);
        }
        let captures: Rc<[Slot]> = captures.into();
        let callables: Vec<Callable> =
            group.iter().map(|&function| self.new_callable(function, captures.clone())).collect();
        self.definitions.local.extend(callables.iter().map(|callable| (callable.source, callable.clone())));
        for callable in &callables {
            self.write_local(callable, &packed);
        }
    }

    pub(super) fn lambda(&mut self, function: FunctionId) -> Atom {
        let captures = self.captured_by(&[function]).into();
        let callable = self.new_callable(function, captures);
        self.write_local(&callable, &[]);
        self.closure(&callable)
    }

    fn write_local(&mut self, callable: &Callable, packed: &[Slot]) {
        let name =
            self.core.functions[callable.source].binding.map_or("fun", |name| &self.core.bindings[name].name);
        let outer = self.out.function.name.strip_suffix(".fun").unwrap_or(&self.out.function.name);
        self.write_direct(callable, format!("{outer}.{name}"), packed);
    }

    /// `packed` lists the components of the environment, if that is all that the function captures.
    fn write_direct(&mut self, callable: &Callable, name: String, packed: &[Slot]) {
        let outer = std::mem::replace(&mut self.source, callable.source);
        let (source, outer_frame) =
            (&self.core.functions[callable.source], (self.sites.function, self.sites.in_library));
        // An entry by any other name was written by a tool.
        let is_shown = callable.source != self.main || name == "main";
        (self.sites.function, self.sites.in_library) =
            (is_shown.then(|| self.sites.text(&name)), source.in_library);
        self.write_function(
            callable.direct,
            name,
            callable.captures.len() + callable.arity,
            |this, params| {
                this.out.function.declared = Some(this.frame_site(source.span));
                let (captured, args) = params.split_at(callable.captures.len());
                let unpacked: Vec<Atom> =
                    (0..packed.len()).map(|index| this.out.field(captured[0], index)).collect();
                for (&slot, &value) in
                    callable.captures.iter().zip(captured).chain(packed.iter().zip(&unpacked))
                {
                    this.receive_capture(slot, value);
                }
                let domain = this.typing.domains[callable.source].unwrap_or(Type::EMPTY);
                for (index, (pattern, &arg)) in
                    this.parameters(callable.source).into_iter().zip(args).enumerate()
                {
                    let known = if args.len() == 1 {
                        domain
                    } else {
                        this.types.project(domain, Product::Tuple(args.len()), index)
                    };
                    let fact = this.fact(Some(known));
                    this.note(arg, fact);
                    this.bind(pattern, arg, known);
                }
                this.expression(this.core.functions[callable.source].body, Then::Return)
            },
        );
        self.source = outer;
        (self.sites.function, self.sites.in_library) = outer_frame;
    }

    fn receive_capture(&mut self, slot: Slot, value: Atom) {
        self.scope.insert(slot, value);
        if let Slot::Name(name) = slot
            && self.core.bindings[name].kind == BindingKind::Value
        {
            let fact = self.fact(self.typing.bindings[name]);
            self.note(value, fact);
        }
    }

    pub(super) fn closure(&mut self, callable: &Callable) -> Atom {
        let mut fields = vec![self.code(callable)];
        fields.extend(callable.captures.iter().map(|&slot| self.slot(slot)));
        let closure = self.block(Shape::CLOSURE, &fields);
        if let Atom::Static(code) = fields[0] {
            self.note(closure, Some(Fact::Closure(code)));
        }
        closure
    }

    /// The code of a value that [`Lowering::closure`] gave.
    pub(super) fn code_of(&self, closure: Atom) -> Option<StaticId> {
        match self.out.function.fact(closure)? {
            Fact::Closure(code) => Some(code),
            Fact::Constant(Atom::Static(id)) => match &self.output.statics.data[id] {
                Static::Block(Shape::CLOSURE, fields) if let Atom::Static(code) = fields[0] => Some(code),
                _ => None,
            },
            _ => None,
        }
    }

    fn code(&mut self, callable: &Callable) -> Atom {
        if let Some(&code) = self.definitions.codes.get(&callable.direct) {
            return code;
        }
        let interface = self.interface_of(callable.source);
        let (function, interface) = (self.reserve_function(), self.number(interface));
        let binding = self.core.functions[callable.source].binding;
        let name = binding.map_or_else(
            || self.output.functions[callable.direct].name.clone(),
            |name| self.core.bindings[name].name.clone(),
        );
        let taken = if callable.arity <= MAX_SPREAD { callable.arity } else { 1 };
        self.write_function(function, name, 1 + taken, |this, params| {
            for (index, &slot) in callable.captures.iter().enumerate() {
                let value = this.out.op(Op::Field(1 + index as u32), &[params[0]]);
                this.receive_capture(slot, value);
            }
            let argument =
                if taken == 1 { Argument::Whole(params[1]) } else { Argument::Spread(params[1..].to_vec()) };
            Exit::TailCall(Callee::Direct(callable.direct), this.direct_arguments(callable, argument))
        });
        let code = self.output.statics.intern(Static::Code { function, interface });
        self.definitions.codes.insert(callable.direct, code);
        code
    }
}
