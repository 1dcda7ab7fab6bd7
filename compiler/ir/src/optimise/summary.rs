//! What a caller wants to know of a function before inlining or specialising it.

use cranelift_entity::SecondaryMap;

use super::reach::direct_calls;
use crate::anf::{Atom, Callee, Elements, Exit, FuncId, Function, Key, Op, Shape, Switch, Var};

#[derive(Clone, Default)]
pub(super) struct Summary {
    /// Its steps and exits. Zero until the function has been summarised.
    pub size: usize,
    /// Its returns and tail calls.
    pub returns: usize,
    pub has_loop: bool,
    pub calls_itself: bool,
    /// Whether some call of itself is not a tail call.
    pub nests_itself: bool,
    pub params: Vec<Interest>,
}

/// What would be gained from knowing a parameter.
#[derive(Clone, Copy, Default)]
pub(super) struct Interest {
    /// It is called as a closure, here or further down.
    pub is_called: bool,
    /// An overloaded operation asks for its kind, its layout or how it holds elements, here or further down.
    pub is_dispatched: bool,
    /// It is branched on or taken apart here.
    pub is_examined: bool,
}

impl Summary {
    pub fn of(id: FuncId, function: &Function, others: &SecondaryMap<FuncId, Summary>) -> Summary {
        let mut summary = Summary::default();
        let mut interests: SecondaryMap<Var, Interest> = SecondaryMap::new();
        function.body.walk(&mut |body| {
            summary.size += body.steps.len() + 1;
            for step in &body.steps {
                summary.nests_itself |= step.op == Op::Call(Callee::Direct(id));
                let Some(&Atom::Var(first)) = step.args.first() else { continue };
                match step.op {
                    Op::Call(Callee::Closure) | Op::Interface => interests[first].is_called = true,
                    Op::FindField(_)
                    | Op::WithField(_)
                    | Op::ArrayGet(Elements::Unknown)
                    | Op::ArraySet(Elements::Unknown) => interests[first].is_dispatched = true,
                    Op::Field(_) | Op::CellGet | Op::CellSet => interests[first].is_examined = true,
                    _ => {}
                }
            }
            summary.returns += usize::from(matches!(body.exit, Exit::Return(_) | Exit::TailCall(..)));
            summary.has_loop |= matches!(&body.exit, Exit::Join(join) if join.is_loop);
            if let Some(&Atom::Var(first)) = body.exit.atoms().first() {
                let interest = &mut interests[first];
                interest.is_called |= matches!(body.exit, Exit::TailCall(Callee::Closure, _));
                interest.is_examined |= matches!(body.exit, Exit::If(..) | Exit::Switch(_));
                interest.is_dispatched |=
                    matches!(&body.exit, Exit::Switch(switch) if asks_for_number(switch));
            }
            for (callee, args) in direct_calls(body) {
                summary.calls_itself |= callee == id;
                for (arg, passed) in args.iter().zip(&others[callee].params) {
                    if let Atom::Var(var) = *arg {
                        interests[var].is_called |= passed.is_called;
                        interests[var].is_dispatched |= passed.is_dispatched;
                    }
                }
            }
        });
        summary.params = function.params.iter().map(|&param| interests[param]).collect();
        summary
    }
}

fn asks_for_number(switch: &Switch) -> bool {
    let is_number =
        |&(low, _): &(i64, i64)| low == i64::from(Shape::INT.0) || low == i64::from(Shape::FLOAT.0);
    switch.key == Key::Shape && switch.arms.iter().flat_map(|arm| &arm.ranges).any(is_number)
}
