//! Loops.

use setc_check::core::{ExprId, PatternId};
use setc_types::Type;

use super::Lowering;
use crate::anf::{Atom, Comparison, Exit, IntOp, Label, Op, Shape};
use crate::build::{atoms, branch, jump, repeat, switch_shape};

impl Lowering<'_> {
    /// `write` is given the loop's variables, the label that repeats it and the label that ends it.
    fn repeat(
        &mut self,
        first: &[Atom],
        write: impl FnOnce(&mut Self, &[Atom], Label, Label) -> Exit,
    ) -> Atom {
        self.before(|this, end| {
            let (again, params) = (this.out.label(), this.out.words(first.len()));
            let body = this.nest(|this| write(this, &atoms(&params), again, end));
            repeat(again, params, first.to_vec(), body)
        });
        Atom::UNIT
    }

    fn is_less(&mut self, left: Atom, right: Atom) -> Atom {
        self.out.op(Op::Compare(Comparison::Less), &[left, right])
    }

    /// The next index after one that is less than some `Int`, so that it cannot overflow.
    fn successor(&mut self, index: Atom) -> Atom {
        self.out.op(Op::Int(IntOp::Add, None), &[index, Atom::int(1)])
    }

    fn iteration(&mut self, pattern: PatternId, item: Atom, known: Type, body: ExprId) {
        let fact = self.fact(Some(known));
        self.note(item, fact);
        self.bind(pattern, item, known);
        self.value(body);
    }

    pub(super) fn while_loop(&mut self, condition: ExprId, body: ExprId) -> Atom {
        self.repeat(&[], |this, _, again, end| {
            this.before(|this, inside| this.condition(condition, inside, end));
            this.value(body);
            jump(again)
        })
    }

    pub(super) fn for_range(
        &mut self,
        pattern: PatternId,
        ends: [ExprId; 2],
        inclusive: bool,
        body: ExprId,
    ) -> Atom {
        let [from, to] = ends.map(|end| self.value(end));
        self.repeat(&[from], |this, params, again, end| {
            let comparison = if inclusive { Comparison::LessEqual } else { Comparison::Less };
            let is_inside = this.out.op(Op::Compare(comparison), &[params[0], to]);
            this.out.leave_if(is_inside, false, jump(end));
            this.iteration(pattern, params[0], Type::INT, body);
            if inclusive && to.as_int().is_none_or(|last| last == setc_types::INT_MAX) {
                let has_more = this.is_less(params[0], to);
                this.out.leave_if(has_more, false, jump(end));
            }
            Exit::Jump(again, vec![this.successor(params[0])])
        })
    }

    /// One loop serves lists and arrays. It walks a list with its first variable, and an array with its second.
    pub(super) fn for_each(&mut self, pattern: PatternId, source: ExprId, body: ExprId) -> Atom {
        let (value, ty) = (self.value(source), self.type_of(source));
        let (in_list, in_array) = (self.types.list_element(ty), self.element_type(ty));
        let (may_be_list, may_be_array) = (self.may_be(ty, Type::LIST), self.may_be(ty, Type::ARRAY));
        self.repeat(&[value, Atom::int(0)], |this, params, again, end| {
            let (rest, index, found) = (params[0], params[1], this.out.label());
            let mut arms = Vec::new();
            if may_be_list {
                let cell =
                    this.nest(|this| Exit::Jump(found, [this.out.fields(rest, 2), vec![index]].concat()));
                arms.extend([(Shape::NIL, jump(end).into()), (Shape::CONS, cell)]);
            }
            if may_be_array {
                arms.push((
                    Shape::ARRAY,
                    this.nest(|this| {
                        let length = this.out.op(Op::Length, &[value]);
                        let is_inside = this.is_less(index, length);
                        let next = |this: &mut Self| {
                            vec![this.element(value, index, in_array), rest, this.successor(index)]
                        };
                        branch(is_inside, this.nest(|this| Exit::Jump(found, next(this))), jump(end))
                    }),
                ));
            }
            let step = match arms.len() {
                1 => arms.remove(0).1,
                _ => switch_shape(rest, arms, Exit::Unreachable).into(),
            };
            let next = this.out.words(3);
            this.out.resume(found, next.clone(), step);
            let item = this.types.union(in_list, in_array);
            this.iteration(pattern, next[0].into(), item, body);
            Exit::Jump(again, atoms(&next[1..]))
        })
    }
}
