//! Functions that pass through `Dyn`: calls that check their argument, and wrappers that check a result.
//!
//! A wrapper is a closure over the original function and the site of the cast. It makes a dynamic call, so the
//! original is protected by its own interface and needs no other: casting a wrapper starts again from the original.

use setc_check::core::ExprId;
use setc_syntax::Span;
use setc_types::{Scheme, Shape as Product, Substitution, Type, Var};

use super::Lowering;
use super::calls::Call;
use super::casts::Order;
use super::interfaces::{Deferred, Interface, is_member};
use super::sites::site_word;
use crate::anf::{Atom, Callee, Exit, FuncId, Op, Shape, Static};
use crate::automaton::whole;
use crate::build::{jump, switch_shape};

/// The fields of a wrapper.
const ORIGINAL: usize = 1;
const SITE: usize = 2;

/// A domain and a result.
type Arrow = (Type, Type);

/// What a cast does with the functions of one interface.
#[derive(PartialEq, Eq, Hash)]
enum Plan {
    Pass,
    Unwrap,
    Wrap(Vec<Arrow>),
    Refuse,
}

impl Lowering<'_> {
    /// `args` are the callee and the parts of its argument.
    pub(super) fn dynamic_call(&mut self, mut args: Vec<Atom>, argument: ExprId, span: Span) -> Call {
        self.span = span;
        let ty = self.type_of(argument);
        let known = self.known_for_cast(ty);
        let apply = self.apply(args.len() - 1, known);
        args.push(site_word(self.site(span)));
        Call::Ready(Callee::Direct(apply), args)
    }

    /// All calls share a function, except those that know what could not be tested again.
    fn apply(&mut self, arity: usize, known: Type) -> FuncId {
        let anything = if arity == 1 { Type::ANY } else { whole(Product::Tuple(arity), self.types) };
        let known = if self.order_of(known) == Order::Untestable { known } else { anything };
        self.defer(Deferred::Apply { arity, known })
    }

    pub(super) fn write_apply(&mut self, function: FuncId, arity: usize, known: Type) {
        // `None` where there is nothing to check.
        let domains = self.for_each_interface(|this, interface| {
            let domains: Vec<Type> =
                interface.candidates.iter().map(|scheme| this.safe_domain(scheme)).collect();
            Some(this.types.intersect_all(&domains)).filter(|&domain| !this.types.is_subtype(known, domain))
        });
        self.write_function(function, "dynamic_call".to_owned(), arity + 2, |this, params| {
            let (callee, parts, site) = (params[0], &params[1..=arity], params[arity + 1]);
            let refused = this.nest(|this| this.cast_failed(callee, Type::FUNCTION, site));
            this.before(|_, passed| {
                switch_shape(callee, vec![(Shape::CLOSURE, jump(passed).into())], refused)
            });
            this.switch_on_interface(callee, &domains, |this, domain| {
                let mut args = params[..=arity].to_vec();
                if let Some(domain) = *domain {
                    let argument = if arity == 1 { parts[0] } else { this.tuple(parts) };
                    let argument = this.cast(argument, known, domain, site);
                    if !this.is_first_order(domain) {
                        args = vec![callee, argument];
                    }
                }
                Exit::TailCall(Callee::Closure, args)
            })
        });
    }

    /// The domain of a closed instance of the scheme. Each of its variables becomes `Any`, unless `Empty` accepts
    /// more; what depends on a variable of an enclosing function is accepted only if it is safe for all.
    fn safe_domain(&mut self, scheme: &Scheme) -> Type {
        let general = self.types.domain(scheme.ty);
        let mut instance: Substitution = scheme.vars.iter().map(|&var| (var, Type::ANY)).collect();
        let mut domain = self.types.substitute(general, &instance);
        for &var in &scheme.vars {
            instance.insert(var, Type::EMPTY);
            let other = self.types.substitute(general, &instance);
            if self.types.is_subtype(domain, other) && !self.types.is_subtype(other, domain) {
                domain = other;
            } else {
                instance.insert(var, Type::ANY);
            }
        }
        let mut enclosing = self.types.vars(domain);
        enclosing.retain(|var| !var.is_reserved());
        self.types.lower_bound(domain, &enclosing)
    }

    pub(super) fn write_function_coercion(&mut self, function: FuncId, target: Type) {
        let plans = self.for_each_interface(|this, interface| this.plan(interface, target));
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

    fn plan(&mut self, interface: &Interface, target: Type) -> Plan {
        let is_pure = interface.candidates.iter().all(|scheme| self.types.is_subtype(scheme.ty, Type::PURE));
        let (if_pure, otherwise) = self.types.split_on_var(target, Var::PURE);
        let target = if is_pure { if_pure } else { otherwise };
        if interface.candidates.iter().all(|scheme| is_member(scheme, target, self.types) == Some(true)) {
            return Plan::Pass;
        }
        if interface.is_wrapper {
            return Plan::Unwrap;
        }
        let mut choices: Vec<Vec<Arrow>> =
            self.types.arrow_clauses(target).into_iter().map(|clause| clause.positive).collect();
        choices.retain(|arrows| {
            let scheme = self.wrapper_type(arrows);
            is_member(&scheme, target, self.types) == Some(true)
        });
        // Among several arrow types, the first whose arguments the function has any use for.
        let domains: Vec<Type> = interface.candidates.iter().map(|scheme| self.safe_domain(scheme)).collect();
        let domain = self.types.union_all(&domains);
        choices.sort_by_cached_key(|arrows| !arrows.iter().all(|arrow| self.may_be(domain, arrow.0)));
        choices.into_iter().next().map_or(Plan::Refuse, Plan::Wrap)
    }

    fn wrapper_type(&mut self, arrows: &[Arrow]) -> Scheme {
        let arrows = arrows.iter().map(|&(domain, result)| self.types.arrow(domain, result));
        let arrows: Vec<Type> = arrows.chain([Type::FUNCTION]).collect();
        Scheme { vars: Vec::new(), ty: self.types.intersect_all(&arrows) }
    }

    /// The code of the wrappers that have these arrows.
    fn wrapper(&mut self, arrows: &[Arrow]) -> Atom {
        let scheme = self.wrapper_type(arrows);
        if let Some(&code) = self.casts.wrappers.get(&scheme.ty) {
            return code;
        }
        let (ty, function) = (scheme.ty, self.reserve_function());
        let interface = self.number(Interface { candidates: vec![scheme], is_wrapper: true });
        let code = self.output.statics.intern(Static::Code { function, interface });
        self.casts.wrappers.insert(ty, code);
        self.write_function(function, "wrapper".to_owned(), 2, |this, params| {
            let [original, site] = [ORIGINAL, SITE].map(|index| this.out.field(params[0], index));
            let domain = this.types.domain(ty);
            let domain = this.erase(domain);
            let apply = this.apply(1, domain);
            let result = this.out.op(Op::Call(Callee::Direct(apply)), &[original, params[1], site]);
            this.within_budget(|this| this.check_result(arrows, [params[1], result, site], domain, Type::ANY))
        });
        code
    }

    /// Casts a result to what is promised by all the arrows whose domains hold the argument. They are met in one
    /// cast, since a second cast of a function would undo the first.
    fn check_result(&mut self, arrows: &[Arrow], operands: [Atom; 3], known: Type, promised: Type) -> Exit {
        let [argument, result, site] = operands;
        let Some((&(domain, gives), rest)) = arrows.split_first().filter(|_| self.types.spend(1000)) else {
            return Exit::Return(vec![self.cast(result, Type::ANY, promised, site)]);
        };
        if !self.may_be(known, domain) {
            return self.check_result(rest, operands, known, promised);
        }
        let also_promised = self.types.intersect(promised, gives);
        if self.types.is_subtype(known, domain) || self.order_of(domain) == Order::Untestable {
            return self.check_result(rest, operands, known, also_promised);
        }
        let (inside, outside) = (self.types.intersect(known, domain), self.types.difference(known, domain));
        let inside = self.declare(|this| this.check_result(rest, operands, inside, also_promised));
        let outside = self.declare(|this| this.check_result(rest, operands, outside, promised));
        self.dispatch_at(argument, known, &[(domain, inside), (Type::ANY, outside)], site)
    }
}
