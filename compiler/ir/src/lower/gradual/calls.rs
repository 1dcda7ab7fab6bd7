//! Calls through `Dyn`, which check the argument against the interface of the callee.

use setc_check::core::ExprId;
use setc_syntax::Span;
use setc_types::{Scheme, Shape as Product, Substitution, Type, Types};

use super::{Arrow, Subject};
use crate::anf::{Atom, Callee, Exit, FuncId, Op, Shape};
use crate::automaton::whole;
use crate::build::{jump, switch_shape};
use crate::lower::Lowering;
use crate::lower::calls::Call;
use crate::lower::interfaces::{Deferred, Interface, Role};
use crate::lower::sites::site_word;

const UNKNOWN_DOMAIN: &str = "; what this function takes depends on the function that made it, so no check can \
                              tell: annotate it there";

/// What a call does about the functions of one interface.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Plan {
    /// Casts the argument. `vouched` are the arrows whose results are to be vouched for.
    Check { domain: Type, vouched: Vec<Arrow> },
    /// No argument is sure to be in this domain.
    Refuse(Type),
}

impl Plan {
    /// Whether there is nothing to do about an argument of the type `known`.
    pub fn is_free(&self, known: Type, types: &mut Types) -> bool {
        matches!(self, Plan::Check { domain, vouched } if vouched.is_empty() && types.is_subtype(known, *domain))
    }
}

impl Lowering<'_> {
    /// `args` are the callee and the parts of its argument.
    pub(crate) fn dynamic_call(&mut self, mut args: Vec<Atom>, argument: ExprId, span: Span) -> Call {
        self.span = span;
        let ty = self.type_of(argument);
        let known = self.known_for_cast(ty);
        let arity = args.len() - 1;
        let known = self.known_to_all_calls(arity, known);
        args.push(site_word(self.site(span)));
        Call::Ready(Callee::Direct(self.defer(Deferred::Apply { arity, known })), args)
    }

    /// Calls share their code by forgetting the type of the argument, unless that could not be tested again.
    fn known_to_all_calls(&mut self, arity: usize, known: Type) -> Type {
        if self.is_worth_keeping(known) { known } else { whole(Product::Tuple(arity), self.types) }
    }

    /// It is kept small enough to be inlined, and leaves the callees that ask for anything to [`Deferred::Check`].
    pub(crate) fn write_apply(&mut self, function: FuncId, arity: usize, known: Type) {
        let is_free: Vec<bool> =
            self.call_plans().iter().map(|plan| plan.is_free(known, self.types)).collect();
        let known = self.known_to_all_calls(arity, known);
        let checked = self.defer(Deferred::Check { arity, known });
        self.write_function(function, "dynamic_call".to_owned(), arity + 2, |this, params| {
            let callee = Subject { value: params[0], known: Type::ANY, site: params[arity + 1] };
            let refused = this.nest(|this| this.cast_failed(callee, Type::FUNCTION, ""));
            this.before(|_, passed| {
                switch_shape(callee.value, vec![(Shape::CLOSURE, jump(passed).into())], refused)
            });
            this.branch_on_interface(
                callee.value,
                &is_free,
                Exit::TailCall(Callee::Closure, params[..=arity].to_vec()),
                Exit::TailCall(Callee::Direct(checked), params.to_vec()),
            )
        });
    }

    pub(crate) fn write_checked_call(&mut self, function: FuncId, arity: usize, known: Type) {
        let plans = self.call_plans();
        self.write_function(function, "checked_call".to_owned(), arity + 2, |this, params| {
            let (callee, parts, site) = (params[0], &params[1..=arity], params[arity + 1]);
            this.switch_on_interface(callee, &plans, |this, plan| {
                let value = this.tuple(parts);
                let (argument, mut args) = (Subject { value, known, site }, params[..=arity].to_vec());
                let (domain, vouched) = match plan {
                    Plan::Refuse(domain) => return this.cast_failed(argument, *domain, UNKNOWN_DOMAIN),
                    Plan::Check { domain, vouched } => (*domain, vouched),
                };
                let argument =
                    Subject { value: this.cast(argument, domain), known: this.erase(domain), site };
                if !this.is_first_order(domain) {
                    args = vec![callee, argument.value];
                }
                this.within_budget(|this| {
                    this.by_promise(vouched, argument, Type::ANY, &|this, promised| {
                        if !this.needs_vouching(promised) {
                            return Exit::TailCall(Callee::Closure, args.clone());
                        }
                        let result = this.out.op(Op::Call(Callee::Closure), &args);
                        Exit::Return(vec![this.vouch(result, promised)])
                    })
                })
            })
        });
    }

    fn call_plans(&mut self) -> Vec<Plan> {
        let new = self.for_interfaces_from(self.casts.call_plans.len(), Self::plan_call);
        self.casts.call_plans.extend(new);
        self.casts.call_plans.clone()
    }

    pub(super) fn plan_call(&mut self, interface: &Interface) -> Plan {
        let ty = self.callable_type(interface);
        let domain = self.safe_domain(ty);
        if self.types.is_empty(domain) {
            let domains: Vec<Type> = interface.candidates.iter().map(|it| self.types.domain(it.ty)).collect();
            let written = self.types.union_all(&domains);
            if !self.types.is_empty(written) {
                return Plan::Refuse(written);
            }
        }
        let mut vouched = match &self.types.arrow_clauses(ty)[..] {
            [clause] => clause.positive.clone(),
            _ => Vec::new(),
        };
        // A promise counts only if it is certain whether the argument is one that it is made for.
        vouched.retain(|&(takes, gives)| {
            let is_certain = self.types.is_subtype(domain, takes)
                || self.types.is_closed(takes) && self.is_first_order(takes);
            is_certain && self.needs_vouching(gives)
        });
        if !self.types.is_subtype(ty, Type::PURE) {
            self.keep_one_promise(&mut vouched, domain);
        }
        Plan::Check { domain, vouched }
    }

    /// Leaves each argument in `domain` to the first arrow that takes it. Two arrows of a function with effects could
    /// give one new cell two types.
    fn keep_one_promise(&mut self, arrows: &mut [Arrow], domain: Type) {
        let mut taken = Type::EMPTY;
        for (takes, _) in arrows {
            let all = if self.types.is_subtype(domain, *takes) { Type::ANY } else { *takes };
            *takes = self.types.difference(all, taken);
            taken = self.types.union(taken, all);
        }
    }

    /// A type that all the functions with an interface have, chosen to accept as much as it can.
    pub(super) fn callable_type(&mut self, interface: &Interface) -> Type {
        if let Role::Vouched(ty) = interface.role {
            return ty;
        }
        let instances: Vec<Type> = interface.candidates.iter().map(|it| self.widest_instance(it)).collect();
        self.types.union_all(&instances)
    }

    /// Each variable of the scheme becomes `Any`, unless `Empty` accepts more and leaves the result as callable. That
    /// lets a kind variable mix kinds, which only operators mind, and they check for it where there is a `Dyn`.
    fn widest_instance(&mut self, scheme: &Scheme) -> Type {
        let mut choices: Substitution = scheme.vars.iter().map(|&var| (var, Type::ANY)).collect();
        let mut best = self.types.substitute(scheme.ty, &choices);
        for &var in &scheme.vars {
            choices.insert(var, Type::EMPTY);
            let other = self.types.substitute(scheme.ty, &choices);
            let [(domain, result), (wider, its_result)] = [best, other].map(|ty| self.whole_arrow(ty));
            let is_wider = self.types.is_subtype(domain, wider) && !self.types.is_subtype(wider, domain);
            if is_wider && (!self.needs_vouching(result) || self.needs_vouching(its_result)) {
                best = other;
            } else {
                choices.insert(var, Type::ANY);
            }
        }
        best
    }

    /// All that a function takes, and all that it gives.
    pub(super) fn whole_arrow(&mut self, function: Type) -> Arrow {
        let domain = self.types.domain(function);
        (domain, self.types.apply(function, domain))
    }

    /// The arguments that a function of this type accepts, whatever the variables of enclosing functions stand for.
    pub(super) fn safe_domain(&mut self, function: Type) -> Type {
        let domain = self.types.domain(function);
        let mut enclosing = self.types.vars(domain);
        enclosing.retain(|var| !var.is_reserved());
        self.types.lower_bound(domain, &enclosing)
    }
}
