//! Calls. A written tuple of arguments is not allocated unless the callee wants it whole.

use setc_check::core::{BindingKind, ExprId, ExprKind, FunctionId, PatternKind};
use setc_check::primitive::Primitive;
use setc_runtime::layout::MAX_SPREAD;
use setc_types::{Shape as Product, Type};

use super::functions::Callable;
use super::{Level, Lowering, Then};
use crate::anf::{Atom, Callee, Exit, Op};

pub(super) enum Argument {
    Whole(Atom),
    /// The two or more components of a tuple.
    Spread(Vec<Atom>),
}

/// A call whose operands have been evaluated.
pub(super) enum Call {
    Ready(Callee, Vec<Atom>),
    /// It stood for a primitive, which gave this.
    Performed(Atom),
}

impl Lowering<'_> {
    pub(super) fn call(&mut self, call: ExprId, callee: ExprId, argument: ExprId) -> Call {
        let span = self.core.exprs[call].span;
        let is_dynamic = self.typing.dynamic_calls.contains(&call);
        if let ExprKind::Name(name) = self.core.exprs[callee].kind
            && let BindingKind::Function(function) = self.core.bindings[name].kind
            && !is_dynamic
            && !self.typing.casts.contains_key(&callee)
        {
            let (given, ty) = (self.argument(argument), self.type_of(argument));
            if self.assertion(function, argument, &given, span) {
                return Call::Performed(Atom::UNIT);
            }
            if let Some(primitive) = self.sole_primitive(function) {
                let arity = self.parameters(function).len();
                let args = self.spread(given, arity);
                let component = |index| {
                    if arity == 1 { ty } else { self.types.project(ty, Product::Tuple(arity), index) }
                };
                let types: Vec<Type> = (0..arity).map(component).collect();
                return Call::Performed(self.primitive(primitive, &args, &types, span));
            }
            let callable = self.callable(name).expect("the name is that of a function");
            let instance = self.instance(&callable, |this| {
                let operands = match &this.core.exprs[argument].kind {
                    ExprKind::Tuple(items) => &items[..],
                    _ => &[argument],
                };
                operands.iter().chain([&call]).filter_map(|&expr| this.typing.exprs[expr]).collect()
            });
            return Call::Ready(instance, self.direct_arguments(&callable, given));
        }
        let mut args = vec![self.value(callee)];
        match self.argument(argument) {
            Argument::Spread(components) if components.len() <= MAX_SPREAD => args.extend(components),
            given => args.extend(self.spread(given, 1)),
        }
        if is_dynamic { self.dynamic_call(args, argument, span) } else { Call::Ready(Callee::Closure, args) }
    }

    pub(super) fn result_of_call(&mut self, expr: ExprId, call: Call) -> Atom {
        let value = match call {
            Call::Ready(callee, args) => self.out.op(Op::Call(callee), &args),
            Call::Performed(value) => value,
        };
        let value = self.vouch_for_call(expr, value);
        self.unless_it_diverges(expr, value)
    }

    /// A call in tail position, perhaps but for a cast.
    pub(super) fn tail_call(&mut self, expr: ExprId, call: Call, then: Then) -> Exit {
        if let Call::Ready(callee, args) = &call {
            match then {
                Then::Return if !self.vouches_before_return(expr) && !self.keeps_frame(expr) => {
                    self.mark_line();
                    return Exit::TailCall(*callee, args.clone());
                }
                Then::Cast(cast, _) => self.leave_cast_to_keeper(cast, *callee, args),
                _ => {}
            }
        }
        then.with(self.result_of_call(expr, call))
    }

    /// Tells the optimiser that a call of type `Empty` does not return.
    pub(super) fn unless_it_diverges(&mut self, call: ExprId, value: Atom) -> Atom {
        let diverges = self.level == Level::Optimised && self.typing.exprs[call] == Some(Type::EMPTY);
        if diverges { self.merge(|_, _| Exit::Unreachable) } else { value }
    }

    fn argument(&mut self, expr: ExprId) -> Argument {
        match &self.core.exprs[expr].kind {
            ExprKind::Tuple(items) if !items.is_empty() && self.cast_of(expr).is_none() => {
                Argument::Spread(self.values(items))
            }
            _ => Argument::Whole(self.value(expr)),
        }
    }

    fn spread(&mut self, argument: Argument, arity: usize) -> Vec<Atom> {
        match argument {
            Argument::Whole(value) if arity == 1 => vec![value],
            Argument::Whole(tuple) => self.out.fields(tuple, arity),
            Argument::Spread(components) if arity == 1 => vec![self.tuple(&components)],
            Argument::Spread(mut components) => {
                // The lengths differ only when a component never gives a value.
                components.resize(arity, Atom::UNIT);
                components
            }
        }
    }

    pub(super) fn direct_arguments(&mut self, callable: &Callable, argument: Argument) -> Vec<Atom> {
        let mut args: Vec<Atom> = callable.captures.iter().map(|&slot| self.slot(slot)).collect();
        args.extend(self.spread(argument, callable.arity));
        args
    }

    /// The primitive that a function does nothing but pass its parameters to.
    pub(super) fn sole_primitive(&self, function: FunctionId) -> Option<Primitive> {
        let ExprKind::Primitive(primitive, args) = &self.core.exprs[self.core.functions[function].body].kind
        else {
            return None;
        };
        let params = self.parameters(function);
        let passes_on = |(&param, &arg): (_, &ExprId)| {
            let (param, arg) =
                (&self.core.patterns[self.unannotated(param)].kind, &self.core.exprs[arg].kind);
            matches!((param, arg), (PatternKind::Bind(bound), ExprKind::Name(name)) if bound == name)
        };
        (params.len() == args.len().max(1) && params.iter().zip(args).all(passes_on)).then_some(*primitive)
    }
}
