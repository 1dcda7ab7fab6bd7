//! `for` over a collection. The loop has one variable, a position, whose meaning goes by the collection's kind.

use setc_check::core::{Cursor, ExprId, FunctionId, PatternId};
use setc_types::Type;

use super::Lowering;
use super::calls::Argument;
use crate::anf::{Atom, Exit, IntOp, Label, Op, Shape};
use crate::automaton::whole;
use crate::build::{jump, switch_shape};

#[derive(Clone, Copy)]
enum Walk {
    /// A position is the rest of the list.
    List,
    /// A position is an index.
    Array,
    /// A position is the offset of a character.
    String,
    Cursor(Cursor),
}

/// A kind of collection that a loop may be given.
struct Kind {
    walk: Walk,
    /// That of all that the loop may be given.
    ty: Type,
    /// Tells it from the other kinds, by its outermost shape.
    outline: Type,
    element: Type,
}

/// The ways on from a position.
#[derive(Clone, Copy)]
struct Outcomes {
    /// Takes the element and the next position.
    found: Label,
    end: Label,
}

/// For each length of a UTF-8 sequence above 1: the first bytes that start a longer one, and the bits of its code.
const SEQUENCES: [(Option<i64>, u32); 3] = [(Some(0xe0), 11), (Some(0xf0), 16), (None, 21)];

impl Lowering<'_> {
    pub(super) fn for_each(&mut self, pattern: PatternId, source: ExprId, body: ExprId) -> Atom {
        let (value, known) = (self.value(source), self.type_of(source));
        let kinds = self.kinds_of_collection(known);
        self.span = self.core.exprs[source].span;
        let first = match &kinds[..] {
            [only] => self.first_position(only, value),
            _ => self.merge(|this, then| {
                this.by_collection(value, known, &kinds, |this, kind| {
                    then.with(this.first_position(kind, value))
                })
            }),
        };
        self.repeat(&[first], |this, position, again, end| {
            let outcomes = Outcomes { found: this.out.label(), end };
            let step = this.nest(|this| {
                this.by_collection(value, known, &kinds, |this, kind| {
                    this.step(kind, value, position[0], outcomes)
                })
            });
            let [element, next] = [this.out.word(), this.out.word()];
            this.out.resume(outcomes.found, vec![element, next], step);
            let elements = this.types.union_all(&Vec::from_iter(kinds.iter().map(|kind| kind.element)));
            this.bind_item(pattern, element.into(), elements);
            this.loop_body(body, end);
            Exit::Jump(again, vec![next.into()])
        })
    }

    fn kinds_of_collection(&mut self, known: Type) -> Vec<Kind> {
        let mut kinds = vec![
            Kind {
                walk: Walk::List,
                ty: known,
                outline: Type::LIST,
                element: self.types.list_element(known),
            },
            Kind { walk: Walk::Array, ty: known, outline: Type::ARRAY, element: self.element_type(known) },
        ];
        for iterable in &self.core.iterables {
            let (walk, outline) = match iterable.cursor {
                None => (Walk::String, iterable.source),
                Some(cursor) => (Walk::Cursor(cursor), self.outline(iterable.source)),
            };
            kinds.push(Kind { walk, ty: known, outline, element: self.erase(iterable.element) });
        }
        kinds.retain(|kind| self.may_be(known, kind.outline));
        kinds
    }

    /// All values with the outermost shapes of a type of tags.
    pub(super) fn outline(&mut self, tags: Type) -> Type {
        let shapes = self.types.shapes(tags).into_iter();
        let outlines: Vec<Type> = shapes.map(|shape| whole(shape, self.types)).collect();
        self.types.union_all(&outlines)
    }

    fn by_collection(
        &mut self,
        value: Atom,
        known: Type,
        kinds: &[Kind],
        write: impl Fn(&mut Self, &Kind) -> Exit,
    ) -> Exit {
        if let [only] = kinds {
            return write(self, only);
        }
        let cases: Vec<_> =
            kinds.iter().map(|kind| (kind.outline, self.declare(|this| write(this, kind)))).collect();
        self.dispatch(value, known, &cases)
    }

    fn first_position(&mut self, kind: &Kind, collection: Atom) -> Atom {
        match kind.walk {
            Walk::List => collection,
            Walk::Array | Walk::String => Atom::int(0),
            Walk::Cursor(cursor) => self.call_top_level(cursor.start, kind.ty, Argument::Whole(collection)),
        }
    }

    fn step(&mut self, kind: &Kind, collection: Atom, position: Atom, outcomes: Outcomes) -> Exit {
        let Outcomes { found, end } = outcomes;
        match kind.walk {
            Walk::List => {
                let cell = self.nest(|this| Exit::Jump(found, this.out.fields(position, 2)));
                switch_shape(
                    position,
                    vec![(Shape::NIL, jump(end).into()), (Shape::CONS, cell)],
                    Exit::Unreachable,
                )
            }
            Walk::Array => {
                self.leave_at_length(collection, position, end);
                Exit::Jump(
                    found,
                    vec![self.element(collection, position, kind.element), self.successor(position)],
                )
            }
            Walk::String => {
                self.leave_at_length(collection, position, end);
                self.decode(collection, position, found)
            }
            Walk::Cursor(cursor) => {
                let outcome =
                    self.call_top_level(cursor.step, kind.ty, Argument::Spread(vec![collection, position]));
                let pair = self.nest(|this| Exit::Jump(found, this.out.fields(outcome, 2)));
                let [unit, two] = [0, 2].map(|length| self.output.shapes.tuple(length));
                switch_shape(outcome, vec![(unit, jump(end).into()), (two, pair)], Exit::Unreachable)
            }
        }
    }

    /// Calls the library for a collection of the type `ty`.
    pub(super) fn call_top_level(&mut self, function: FunctionId, ty: Type, argument: Argument) -> Atom {
        let callable = self.top_level(function);
        let args = self.direct_arguments(&callable, argument);
        let callee = self.instance(&callable, |_| vec![ty]);
        self.out.op(Op::Call(callee), &args)
    }

    fn leave_at_length(&mut self, collection: Atom, position: Atom, end: Label) {
        let length = self.out.op(Op::Length, &[collection]);
        let is_inside = self.is_less(position, length);
        self.out.leave_if(is_inside, false, jump(end));
    }

    /// Passes the character that starts at an offset, and the offset after it, to `found`.
    fn decode(&mut self, string: Atom, mut offset: Atom, found: Label) -> Exit {
        let bits = |this: &mut Self, op, word, operand| this.out.op(Op::Int(op, None), &[word, operand]);
        let give = |this: &mut Self, code, last| {
            Exit::Jump(found, vec![this.out.op(Op::IntToChar, &[code]), this.successor(last)])
        };
        let first = self.out.op(Op::StringByte, &[string, offset]);
        let is_ascii = self.is_less(first, Atom::int(0x80));
        let ascii = self.nest(|this| give(this, first, offset));
        self.out.leave_if(is_ascii, true, ascii);
        let mut gathered = first;
        for (longer, width) in SEQUENCES {
            offset = self.successor(offset);
            let byte = self.out.op(Op::StringByte, &[string, offset]);
            let (high, low) = (
                bits(self, IntOp::ShiftLeft, gathered, Atom::int(6)),
                bits(self, IntOp::And, byte, Atom::int(0x3f)),
            );
            gathered = bits(self, IntOp::Or, high, low);
            let finish = |this: &mut Self| {
                let code = bits(this, IntOp::And, gathered, Atom::int((1 << width) - 1));
                give(this, code, offset)
            };
            let Some(longer) = longer else { return finish(self) };
            let (is_done, done) = (self.is_less(first, Atom::int(longer)), self.nest(finish));
            self.out.leave_if(is_done, true, done);
        }
        unreachable!("the last sequence is the longest")
    }
}
