//! Casts of functions. One whose interface does not promise the wanted type gets a wrapper, which checks its results.
//!
//! A wrapper is a closure over the original function and the site of the cast. It makes a dynamic call, so the
//! original is protected by its own interface and needs no other: casting a wrapper starts again from the original.

use setc_runtime::layout::MAX_SPREAD;
use setc_types::{Scheme, Shape as Product, Type, Var};

use super::{Arrow, Subject};
use crate::anf::{Atom, Callee, Exit, FuncId, Shape, Static};
use crate::automaton::whole;
use crate::lower::Lowering;
use crate::lower::interfaces::{Deferred, Interface, Role, is_member};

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

impl Lowering<'_> {
    pub(crate) fn write_function_coercion(&mut self, function: FuncId, target: Type) {
        let (if_pure, otherwise) = self.types.split_on_var(target, Var::PURE);
        let targets =
            self.within_budget(|this| [otherwise, if_pure].map(|ty| (ty, this.wrappers_within(ty))));
        let plans = self.for_interfaces_from(0, |this, interface| {
            let is_pure = interface.candidates.iter().all(|it| this.types.is_subtype(it.ty, Type::PURE));
            let (target, choices) = &targets[usize::from(is_pure)];
            this.plan_cast(interface, *target, choices)
        });
        self.write_function(function, "cast_function".to_owned(), 2, |this, params| {
            let (closure, site) = (params[0], params[1]);
            this.switch_on_interface(closure, &plans, |this, plan| match plan {
                Plan::Pass => Exit::Return(vec![closure]),
                Plan::Refuse => Exit::Return(vec![Atom::HOLE]),
                Plan::Unwrap => {
                    Exit::TailCall(Callee::Direct(function), vec![this.out.field(closure, ORIGINAL), site])
                }
                Plan::Wrap(arrows) => {
                    let code = this.wrapper(arrows);
                    Exit::Return(vec![this.block(Shape::CLOSURE, &[code, closure, site])])
                }
            })
        });
    }

    /// The arrows of each wrapper that would be in `target`.
    fn wrappers_within(&mut self, target: Type) -> Vec<Vec<Arrow>> {
        let clauses = self.types.arrow_clauses(target).into_iter().map(|clause| clause.positive);
        let fits = |arrows: &Vec<Arrow>| {
            !arrows.is_empty() && is_member(&self.wrapper_type(arrows), target, self.types) == Some(true)
        };
        clauses.filter(fits).collect()
    }

    fn plan_cast(&mut self, interface: &Interface, target: Type, choices: &[Vec<Arrow>]) -> Plan {
        if interface.candidates.iter().all(|scheme| is_member(scheme, target, self.types) == Some(true)) {
            return Plan::Pass;
        }
        let chosen = match choices {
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

    fn wrapper_type(&mut self, arrows: &[Arrow]) -> Scheme {
        let arrows: Vec<Type> =
            arrows.iter().map(|&(domain, result)| self.types.arrow(domain, result)).collect();
        Scheme { vars: Vec::new(), ty: self.types.intersect_all(&arrows) }
    }

    /// The code of the wrappers that have these arrows.
    fn wrapper(&mut self, arrows: &[Arrow]) -> Atom {
        let scheme = self.wrapper_type(arrows);
        if let Some(&code) = self.casts.wrappers.get(&scheme.ty) {
            return code;
        }
        let (ty, function) = (scheme.ty, self.reserve_function());
        let interface = self.number(Interface { candidates: vec![scheme], role: Role::Wrapper });
        let code = self.output.statics.intern(Static::Code { function, interface });
        self.casts.wrappers.insert(ty, code);
        let domain = self.types.domain(ty);
        let known = self.erase(domain);
        let takes_spread = |&arity: &usize| {
            let tuples = whole(Product::Tuple(arity), self.types);
            self.types.is_subtype(known, tuples)
        };
        let arity = (2..=MAX_SPREAD).find(takes_spread).unwrap_or(1);
        let apply = Callee::Direct(self.defer(Deferred::Apply { arity, known }));
        self.write_function(function, "wrapper".to_owned(), 1 + arity, |this, params| {
            let [original, site] = [ORIGINAL, SITE].map(|index| this.out.field(params[0], index));
            let argument = Subject { value: this.tuple(&params[1..]), known, site };
            // All promises are met in one cast, since a second cast of a function would undo the first.
            this.within_budget(|this| {
                this.by_promise(arrows, argument, Type::ANY, &|this, promised| {
                    this.call_and_cast(apply, [&[original], &params[1..], &[site]].concat(), promised, site)
                })
            })
        });
        code
    }
}
