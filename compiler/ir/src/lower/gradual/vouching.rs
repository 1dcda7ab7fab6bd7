//! Keeps the type of a function that its interface does not tell.
//!
//! The interface of the function that `compose(f, g)` returns is `'a -> 'c`, so a call through `Dyn` could not check
//! an argument against it. The caller of `compose` knows better, and *vouches* for the result: it puts a closure in
//! front of it whose interface has the caller's type as well. Tests of arrow types see no difference.
//!
//! This is done only in a program that has both such functions and calls through `Dyn`.

use setc_check::core::ExprId;
use setc_types::{Name, Scheme, Shape as Product, Type, Var};

use super::wrappers::ORIGINAL;
use crate::anf::{Atom, Callee, Exit, FuncId, Op, Shape, Static};
use crate::automaton::{KNOWLEDGE_BUDGET, whole};
use crate::lower::Lowering;
use crate::lower::interfaces::{Deferred, Interface, Role};

/// How deep in tuples, tags and records a function is vouched for.
const MAX_DEPTH: usize = 2;

#[derive(Default)]
pub(super) struct Vouching {
    is_wanted: Option<bool>,
    /// The code that passes an argument on to the original.
    forwarder: Option<FuncId>,
}

/// What becomes of the functions of one interface.
#[derive(PartialEq, Eq, Hash)]
enum Plan {
    Pass,
    /// Starts again from the original.
    Replace,
    /// Gets this interface number.
    Vouch(u32),
}

/// The parts of a value that may be vouched for, with their types.
enum Parts {
    None,
    Function,
    Components(Product, Vec<Type>),
    Fields(Vec<(Name, Type)>),
}

impl Lowering<'_> {
    /// The result of a call, vouched for by its type.
    pub(crate) fn vouch_for_call(&mut self, call: ExprId, result: Atom) -> Atom {
        let Some(ty) = self.typing.exprs[call].filter(|_| self.is_vouching_wanted()) else { return result };
        self.span = self.core.exprs[call].span;
        let ty = self.without_dyn(ty);
        self.vouch(result, ty)
    }

    /// Whether the result of a tail call turns into a `Dyn` as the current function returns it, so that it cannot
    /// be left to the caller to vouch for.
    pub(crate) fn vouches_before_return(&mut self, call: ExprId) -> bool {
        let Some(ty) = self.typing.exprs[call].filter(|_| self.is_vouching_wanted()) else { return false };
        let ty = self.without_dyn(ty);
        self.needs_vouching(ty)
            && self.typing.interfaces[self.source].iter().any(|scheme| {
                let (_, result) = self.whole_arrow(scheme.ty);
                let at_run_time = self.without_dyn(result);
                self.types.has_var(result, Var::DYN) && !self.needs_vouching(at_run_time)
            })
    }

    fn is_vouching_wanted(&mut self) -> bool {
        if let Some(is_wanted) = self.casts.vouching.is_wanted {
            return is_wanted;
        }
        let typing = self.typing;
        let calls_dynamically = !typing.dynamic_calls.is_empty()
            || typing.casts.values().any(|&target| !self.is_first_order(target));
        let is_wanted =
            calls_dynamically && typing.interfaces.values().any(|schemes| self.depends_on_maker(schemes));
        *self.casts.vouching.is_wanted.insert(is_wanted)
    }

    /// Whether the domain of a function with these candidates may depend on an enclosing function.
    fn depends_on_maker(&mut self, candidates: &[Scheme]) -> bool {
        let [scheme] = candidates else { return candidates.len() > 1 };
        let domain = self.types.domain(scheme.ty);
        self.types.vars(domain).iter().any(|var| !var.is_reserved() && !scheme.vars.contains(var))
    }

    pub(super) fn needs_vouching(&mut self, ty: Type) -> bool {
        self.is_vouching_wanted() && self.within_budget(|this| this.holds_function(ty, MAX_DEPTH))
    }

    fn holds_function(&mut self, ty: Type, depth: usize) -> bool {
        match self.parts(ty, depth) {
            Parts::None => false,
            Parts::Function => true,
            Parts::Components(_, types) => types.into_iter().any(|ty| self.holds_function(ty, depth - 1)),
            Parts::Fields(fields) => fields.into_iter().any(|(_, ty)| self.holds_function(ty, depth - 1)),
        }
    }

    fn parts(&mut self, ty: Type, depth: usize) -> Parts {
        if self.types.is_subtype(ty, Type::FUNCTION) {
            let domain = self.safe_domain(ty);
            return if self.types.is_empty(ty) || self.types.is_empty(domain) {
                Parts::None
            } else {
                Parts::Function
            };
        }
        match self.types.shapes(ty)[..] {
            _ if depth == 0 => Parts::None,
            [shape] => {
                let kind = whole(shape, self.types);
                if !self.types.is_subtype(ty, kind) {
                    return Parts::None;
                }
                Parts::Components(
                    shape,
                    (0..shape.arity()).map(|index| self.types.project(ty, shape, index)).collect(),
                )
            }
            [] if self.types.is_subtype(ty, Type::RECORD) => {
                let records = self.types.within_budget(KNOWLEDGE_BUDGET, |types| types.records(ty));
                let fields = records.into_iter().flatten().take(1).flat_map(|record| record.fields);
                Parts::Fields(fields.map(|(name, _)| (name, self.types.field(ty, name).ty)).collect())
            }
            _ => Parts::None,
        }
    }

    /// A value that does the same, and whose functions may be called through `Dyn` as their type `ty` allows.
    pub(super) fn vouch(&mut self, value: Atom, ty: Type) -> Atom {
        self.within_budget(|this| this.vouch_within(value, ty, MAX_DEPTH))
    }

    fn vouch_within(&mut self, value: Atom, ty: Type, depth: usize) -> Atom {
        if !self.holds_function(ty, depth) {
            return value;
        }
        match self.parts(ty, depth) {
            Parts::None => value,
            Parts::Function => {
                let function = self.defer(Deferred::Vouch(ty));
                self.out.op(Op::Call(Callee::Direct(function)), &[value])
            }
            Parts::Components(shape, types) => {
                let old = self.out.fields(value, types.len());
                let new: Vec<Atom> =
                    old.iter().zip(types).map(|(&part, ty)| self.vouch_within(part, ty, depth - 1)).collect();
                self.with_components(value, shape, &old, &new)
            }
            Parts::Fields(mut fields) => {
                fields.retain(|field| self.holds_function(field.1, depth - 1));
                fields.into_iter().fold(value, |record, (name, ty)| {
                    let label = self.symbol(name);
                    self.with_changed_field(record, label, |this, field| {
                        this.vouch_within(field, ty, depth - 1)
                    })
                })
            }
        }
    }

    pub(crate) fn write_vouch(&mut self, function: FuncId, ty: Type) {
        let plans = self.for_interfaces_from(0, |this, interface| this.plan_vouching(interface, ty));
        self.write_function(function, "vouch".to_owned(), 1, |this, params| {
            this.switch_on_interface(params[0], &plans, |this, plan| match *plan {
                Plan::Pass => Exit::Return(vec![params[0]]),
                Plan::Replace => {
                    Exit::TailCall(Callee::Direct(function), vec![this.out.field(params[0], ORIGINAL)])
                }
                Plan::Vouch(interface) => {
                    let function = this.forwarder();
                    let code = this.output.statics.intern(Static::Code { function, interface });
                    Exit::Return(vec![this.block(Shape::CLOSURE, &[code, params[0]])])
                }
            })
        });
    }

    fn plan_vouching(&mut self, interface: &Interface, ty: Type) -> Plan {
        let own = self.callable_type(interface);
        let (accepted, wanted) = (self.safe_domain(own), self.safe_domain(ty));
        // Only a function that may well be of the type is given another interface.
        let mut may_have_type = |candidate: &Scheme| {
            let domain = self.types.domain(candidate.ty);
            let (widest, wanted) = (self.erase(domain), self.types.lower_bound(wanted, &[Var::PURE]));
            self.types.is_subtype(wanted, widest)
        };
        if !interface.candidates.iter().any(&mut may_have_type) || self.types.is_subtype(wanted, accepted) {
            return Plan::Pass;
        }
        match interface.role {
            Role::Wrapper => Plan::Pass,
            Role::Vouched(_) => Plan::Replace,
            Role::Plain => {
                Plan::Vouch(self.number(Interface { role: Role::Vouched(ty), ..interface.clone() }))
            }
        }
    }

    fn forwarder(&mut self) -> FuncId {
        if let Some(function) = self.casts.vouching.forwarder {
            return function;
        }
        let function = self.reserve_function();
        self.write_function(function, "vouched".to_owned(), 2, |this, params| {
            Exit::TailCall(Callee::Closure, vec![this.out.field(params[0], ORIGINAL), params[1]])
        });
        *self.casts.vouching.forwarder.insert(function)
    }
}
