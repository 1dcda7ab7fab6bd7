//! Casts of functions. One whose interface does not promise the wanted type gets a wrapper, which checks its results.
//!
//! A wrapper is a closure over the original function and the site of the cast. It makes a dynamic call, so the
//! original is protected by its own interface and needs no other: casting a wrapper starts again from the original.

use setc_check::core::ExprId;
use setc_runtime::layout::MAX_SPREAD;
use setc_types::{Degenerate, Scheme, Shape as Product, Type, Var};

use super::{Arrow, Subject};
use crate::anf::{Atom, Callee, Exit, Fact, FuncId, Op, Shape, Static, StaticId};
use crate::automaton::whole;
use crate::lower::Lowering;
use crate::lower::interfaces::{Deferred, Interface, Role, is_member};
use crate::lower::walk::function_in_sight;

/// The fields of a wrapper.
pub(super) const ORIGINAL: usize = 1;
const SITE: usize = 2;

/// What a cast does with the functions of one interface.
#[derive(PartialEq, Eq, Hash)]
enum Plan {
    Pass,
    Unwrap,
    Wrap(Vec<Arrow>),
    Refuse,
}

/// What a cast asks of an impure function and of a pure one, each with the arrows of the wrappers that would do.
type Targets = [(Type, Vec<Vec<Arrow>>); 2];

/// A function that a wrapper is written for, and that takes all the wrapper's arguments.
#[derive(Clone, Copy)]
struct Original {
    code: StaticId,
    /// Whether it may end in a long run of tail calls.
    may_chain: bool,
}

impl Lowering<'_> {
    /// The cast of a lambda or a function's name, if that takes a wrapper. It gets one of its own, into which the
    /// function can be inlined.
    pub(super) fn wrap_in_sight(&mut self, expr: ExprId, subject: Subject, target: Type) -> Option<Atom> {
        let function = function_in_sight(self.core, expr)?;
        let (code, interface) = (self.code_of(subject.value)?, self.interface_of(function));
        let targets = self.targets(target);
        let Plan::Wrap(arrows) = self.plan_cast(&interface, &targets) else { return None };
        let (plan, wrapper) = (self.plan_call(&interface), self.wrapper_type(&arrows));
        let domain = self.types.domain(wrapper.ty);
        if !plan.is_free(domain, self.types) {
            return None;
        }
        let ends = self.ends_of(function);
        let may_chain = self.may_chain_calls(ends);
        let (function, wrapper) = self.reserve_wrapper(wrapper);
        self.write_wrapper(function, &arrows, Some(Original { code, may_chain }));
        Some(self.block(Shape::CLOSURE, &[wrapper, subject.value, subject.site]))
    }

    pub(crate) fn write_function_coercion(&mut self, function: FuncId, target: Type) {
        let targets = self.within_budget(|this| this.targets(target));
        let plans = self.for_interfaces_from(0, |this, interface| this.plan_cast(interface, &targets));
        self.write_function(function, "cast_function".to_owned(), 2, |this, params| {
            let (closure, site) = (params[0], params[1]);
            this.switch_on_interface(closure, &plans, |this, plan| match plan {
                Plan::Pass => Exit::Return(vec![closure]),
                Plan::Refuse => Exit::Return(vec![Atom::HOLE]),
                Plan::Unwrap => {
                    Exit::TailCall(Callee::Direct(function), vec![this.out.field(closure, ORIGINAL), site])
                }
                Plan::Wrap(arrows) => {
                    let code = this.shared_wrapper(arrows);
                    Exit::Return(vec![this.block(Shape::CLOSURE, &[code, closure, site])])
                }
            })
        });
    }

    fn targets(&mut self, target: Type) -> Targets {
        let (if_pure, otherwise) = self.types.split_on_var(target, Var::PURE);
        [otherwise, if_pure].map(|target| {
            let clauses = self.types.arrow_clauses(target).into_iter().map(|clause| clause.positive);
            let fits = |arrows: &Vec<Arrow>| {
                !arrows.is_empty() && is_member(&self.wrapper_type(arrows), target, self.types) == Some(true)
            };
            (target, clauses.filter(fits).collect())
        })
    }

    fn plan_cast(&mut self, interface: &Interface, targets: &Targets) -> Plan {
        let is_pure = interface.candidates.iter().all(|scheme| self.types.is_subtype(scheme.ty, Type::PURE));
        let (target, choices) = &targets[usize::from(is_pure)];
        if interface.candidates.iter().all(|scheme| self.passes_as_it_is(scheme, *target)) {
            return Plan::Pass;
        }
        let chosen = match &choices[..] {
            _ if interface.role == Role::Wrapper => return Plan::Unwrap,
            [] => return Plan::Refuse,
            [only] => only,
            // Among several arrow types, the first whose arguments the function has any use for.
            [first, ..] => {
                let ty = self.callable_type(interface);
                let domain = self.safe_domain(ty);
                let is_of_use =
                    |arrows: &&Vec<Arrow>| arrows.iter().all(|arrow| self.may_be(domain, arrow.0));
                choices.iter().find(is_of_use).unwrap_or(first)
            }
        };
        Plan::Wrap(chosen.clone())
    }

    /// A test gives no answer where two instances could give one cell two types. A cast leaves only its own type,
    /// so one instance is enough for it.
    fn passes_as_it_is(&mut self, scheme: &Scheme, target: Type) -> bool {
        is_member(scheme, target, self.types).unwrap_or_else(|| {
            !scheme.vars.iter().any(|&var| self.types.is_kind(var))
                && !self.types.tally_bounds(&[(scheme.ty, target)], &scheme.vars, Degenerate::Drop).is_empty()
        })
    }

    fn wrapper_type(&mut self, arrows: &[Arrow]) -> Scheme {
        let arrows: Vec<Type> =
            arrows.iter().map(|&(domain, result)| self.types.arrow(domain, result)).collect();
        Scheme { vars: Vec::new(), ty: self.types.intersect_all(&arrows) }
    }

    /// The code of the wrappers that have these arrows, around any function.
    fn shared_wrapper(&mut self, arrows: &[Arrow]) -> Atom {
        let scheme = self.wrapper_type(arrows);
        if let Some(&code) = self.casts.wrappers.get(&scheme.ty) {
            return code;
        }
        let (ty, (function, code)) = (scheme.ty, self.reserve_wrapper(scheme));
        self.casts.wrappers.insert(ty, code);
        self.write_wrapper(function, arrows, None);
        code
    }

    fn reserve_wrapper(&mut self, scheme: Scheme) -> (FuncId, Atom) {
        let function = self.reserve_function();
        let interface = self.number(Interface { candidates: vec![scheme], role: Role::Wrapper });
        (function, self.output.statics.intern(Static::Code { function, interface }))
    }

    fn write_wrapper(&mut self, function: FuncId, arrows: &[Arrow], original: Option<Original>) {
        let domains: Vec<Type> = arrows.iter().map(|arrow| arrow.0).collect();
        let domain = self.types.union_all(&domains);
        let known = self.erase(domain);
        let takes_spread = |&arity: &usize| {
            let tuples = whole(Product::Tuple(arity), self.types);
            self.types.is_subtype(known, tuples)
        };
        let arity = (2..=MAX_SPREAD).find(takes_spread).unwrap_or(1);
        self.write_function(function, "wrapper".to_owned(), 1 + arity, |this, params| {
            let [closure, site] = [ORIGINAL, SITE].map(|index| this.out.field(params[0], index));
            this.note(
                closure,
                Some(original.map_or(Fact::Shape(Shape::CLOSURE), |it| Fact::Closure(it.code))),
            );
            let (mut callee, mut args) = (Callee::Closure, [&[closure], &params[1..]].concat());
            if original.is_none() {
                callee = Callee::Direct(this.defer(Deferred::Apply { arity, known }));
                args.push(site);
            }
            let argument = Subject { value: this.tuple(&params[1..]), known, site };
            // All promises are met in one cast, since a second cast of a function would undo the first.
            let call_and_cast = |this: &mut Self, promised| {
                if this.types.is_subtype(Type::ANY, promised) {
                    return Exit::TailCall(callee, args.clone());
                }
                if original.is_none_or(|it| it.may_chain) && this.is_first_order(promised) {
                    this.leave_to_keeper(callee, &args, (Type::ANY, promised), site);
                }
                let value = this.out.op(Op::Call(callee), &args);
                Exit::Return(vec![this.cast(Subject { value, known: Type::ANY, site }, promised)])
            };
            this.within_budget(|this| this.by_promise(arrows, argument, Type::ANY, &call_and_cast))
        });
    }
}
