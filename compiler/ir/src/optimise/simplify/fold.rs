//! The steps and branches whose outcome is known. Code that cannot be reached may give an operation operands of
//! the wrong kind, and nothing is folded then.

use rustc_hash::FxHashMap;
use setc_check::primitive::Primitive;
use setc_runtime::layout::{MAX_INT, MIN_INT};

use super::Simplifier;
use crate::anf::{
    Atom, Body, Comparison, Exit, FloatOp, IntOp, Key, Op, Rep, Shape, ShapeInfo, Static, Symbol,
};
use crate::anf::{Callee, Var};

impl<'a> Simplifier<'a> {
    /// The result of a step, if it is at hand without writing anything.
    pub(super) fn fold(&mut self, op: Op, args: &[Atom]) -> Option<Atom> {
        self.evaluate(op, args).or_else(|| self.knowledge.earlier(op, args))
    }

    fn evaluate(&mut self, op: Op, args: &[Atom]) -> Option<Atom> {
        Some(match (op, args) {
            (Op::Int(op, site), &[left, right]) => return fold_int(op, site.is_some(), left, right),
            (Op::Compare(comparison), &[left, right]) => return self.compare(comparison, left, right),
            (Op::CompareInts, &[Atom::Word(left), Atom::Word(right)]) => {
                Atom::int(left.0.cmp(&right.0) as i64)
            }
            (Op::Float(op), _) => Atom::float(fold_float(op, args)?),
            (Op::CompareFloats(comparison), &[Atom::Float(left), Atom::Float(right)]) => {
                Atom::bool(comparison.holds(f64::from_bits(left), f64::from_bits(right)))
            }
            (Op::IntToFloat, [n]) => Atom::float(n.as_int()? as f64),
            (Op::BoxFloat, &[Atom::Float(bits)]) => self.statics.float(f64::from_bits(bits)),
            (Op::BoxFloat, &[bare]) => self.operand_of(bare, Op::UnboxFloat)?,
            (Op::UnboxFloat, &[boxed]) => return self.unboxed(boxed),
            (Op::CharToInt, &[Atom::Word(word)]) => Atom::int(word.as_code().into()),
            (Op::Alloc(shape), _) => {
                self.statics.block(shape, args).or_else(|| self.original(shape, args))?
            }
            (Op::Field(index), &[block]) => return self.field(block, index, Rep::Word),
            (Op::FloatField(index), &[block]) => return self.field(block, index, Rep::Float),
            (Op::IsRecord, &[value]) => {
                Atom::bool(matches!(self.shapes.info(self.shape(value)?), ShapeInfo::Record(_)))
            }
            (Op::FieldCount, &[record]) => Atom::int(self.labels(record)?.len() as i64),
            (Op::Length, &[array])
                if let Some((op, args)) = self.knowledge.definition(array)
                    && op.is(Primitive::ArrayMake) =>
            {
                args[0]
            }
            (Op::StringsEqual | Op::BytesEqual, &[left, right]) => {
                Atom::bool(self.text(left)? == self.text(right)?)
            }
            (Op::IsKnownAscii, &[string]) => Atom::bool(self.text(string)?.is_ascii()),
            (Op::Length, &[string]) => Atom::int(self.text(string)?.len() as i64),
            (Op::StringByte, &[string, index]) => Atom::int(
                (*self.text(string)?.as_bytes().get(usize::try_from(index.as_int()?).ok()?)?).into(),
            ),
            (Op::CheckIndex(_), [index, length]) if (0..length.as_int()?).contains(&index.as_int()?) => {
                Atom::UNIT
            }
            (Op::ArraySet(elements), &[array, index, stored])
                if self.knowledge.earlier(Op::ArrayGet(elements), &[array, index]) == Some(stored) =>
            {
                Atom::UNIT
            }
            (Op::Interface, &[closure]) => Atom::int(self.code_of(closure)?.1.into()),
            _ => return None,
        })
    }

    /// What a tiny loop gives for a short list that was made in sight, such as its length.
    pub(super) fn outcome_of_walk(&mut self, callee: Callee, args: &[Atom]) -> Option<Vec<Atom>> {
        const LARGEST: usize = 12;
        const MOST_BODIES: usize = 40;
        let Callee::Direct(id) = callee else { return None };
        let (function, summary) = (&self.functions[id], &self.summaries[id]);
        let is_list_in_sight =
            |&arg: &Atom| self.shape(arg) == Some(Shape::CONS) && self.fields(arg).is_some();
        if !summary.has_loop || summary.size > LARGEST || !args.iter().any(is_list_in_sight) {
            return None;
        }
        let mut values: FxHashMap<Var, Atom> =
            function.params.iter().copied().zip(args.iter().copied()).collect();
        let read = |atoms: &[Atom], values: &FxHashMap<Var, Atom>| -> Vec<Atom> {
            atoms.iter().map(|&atom| atom.as_var().map_or(atom, |var| values[&var])).collect()
        };
        let (mut body, mut joins) = (&function.body, FxHashMap::default());
        for _ in 0..MOST_BODIES {
            for step in &body.steps {
                let value = self.evaluate(step.op, &read(&step.args, &values))?;
                values.extend(step.results.first().map(|&result| (result, value)));
            }
            let atoms = read(body.exit.atoms(), &values);
            body = match &body.exit {
                Exit::Return(_) => return Some(atoms),
                Exit::Join(join) => &joins.entry(join.label).or_insert(&**join).scope,
                Exit::Jump(label, _) => {
                    values.extend(joins[label].params.iter().copied().zip(atoms));
                    &joins[label].body
                }
                exit => self.decide(exit, *atoms.first()?)?,
            };
        }
        None
    }

    /// The branch that a subject takes.
    pub(super) fn decide(&self, exit: &'a Exit, subject: Atom) -> Option<&'a Body> {
        let switch = match (exit, subject) {
            (Exit::If(_, then, otherwise), Atom::Word(_)) => {
                return Some(if subject == Atom::bool(true) { then } else { otherwise });
            }
            (Exit::Switch(switch), _) => switch,
            _ => return None,
        };
        let number = match (switch.key, subject) {
            (Key::Shape, _) => self.shape(subject)?.0.into(),
            (Key::Int, _) => subject.as_int()?,
            (Key::Char, Atom::Word(word)) => word.as_code().into(),
            (Key::Char, _) => return None,
        };
        let covers = |&(low, high): &(i64, i64)| (low..=high).contains(&number);
        Some(
            switch
                .arms
                .iter()
                .find(|arm| arm.ranges.iter().any(covers))
                .map_or(&switch.default, |arm| &arm.body),
        )
    }

    fn compare(&self, comparison: Comparison, left: Atom, right: Atom) -> Option<Atom> {
        let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        Some(Atom::bool(match (left, right) {
            // Two integers, or two characters, are in the order of their words.
            (Atom::Word(left), Atom::Word(right)) => comparison.holds(left.0, right.0),
            _ if left == right => comparison.holds(0, 0),
            _ if is_equality && self.shape(left)? != self.shape(right)? => comparison.holds(0, 1),
            _ => return None,
        }))
    }

    fn operand_of(&self, atom: Atom, op: Op) -> Option<Atom> {
        self.knowledge.definition(atom).filter(|(made_by, _)| *made_by == op).map(|(_, args)| args[0])
    }

    /// The block that a new one would be a copy of.
    fn original(&self, shape: Shape, fields: &[Atom]) -> Option<Atom> {
        let block = self.operand_of(*fields.first().filter(|_| self.reuses_blocks)?, Op::Field(0))?;
        let is_copied = |(index, &field)| self.knowledge.earlier(Op::Field(index), &[block]) == Some(field);
        (self.shape(block) == Some(shape) && (0..).zip(fields).all(is_copied)).then_some(block)
    }

    fn unboxed(&self, boxed: Atom) -> Option<Atom> {
        match (boxed, self.constant(boxed)) {
            (Atom::Word(word), _) => Some(Atom::float(word.as_immediate_float())),
            (_, Some(&Static::Float(bits))) => Some(Atom::Float(bits)),
            _ => self.operand_of(boxed, Op::BoxFloat),
        }
    }

    fn constant(&self, atom: Atom) -> Option<&Static> {
        if let Atom::Static(id) = atom { Some(&self.statics.data[id]) } else { None }
    }

    fn text(&self, atom: Atom) -> Option<&str> {
        if let Static::String(text) = self.constant(atom)? { Some(text) } else { None }
    }

    pub(super) fn labels(&self, record: Atom) -> Option<&[Symbol]> {
        if let ShapeInfo::Record(labels) = self.shapes.info(self.shape(record)?) {
            Some(labels)
        } else {
            None
        }
    }

    fn field(&self, block: Atom, index: u32, rep: Rep) -> Option<Atom> {
        self.fields(block)?.get(index as usize).copied().filter(|&field| self.out.function.rep(field) == rep)
    }

    /// The fields of a block that was made in sight.
    pub(super) fn fields(&self, block: Atom) -> Option<&[Atom]> {
        match (self.constant(block), self.knowledge.definition(block)) {
            (Some(Static::Block(_, fields)), _) => Some(fields),
            (_, Some((Op::Alloc(_), fields))) => Some(fields),
            _ => None,
        }
    }
}

fn fold_int(op: IntOp, is_checked: bool, left: Atom, right: Atom) -> Option<Atom> {
    let (a, b) = match (op, left.as_int(), right.as_int()) {
        (_, Some(a), Some(b)) => (i128::from(a), i128::from(b)),
        (IntOp::Add | IntOp::Subtract, _, Some(0)) | (IntOp::Multiply | IntOp::Divide, _, Some(1)) => {
            return Some(left);
        }
        (IntOp::Multiply, Some(0), _) | (IntOp::Multiply, _, Some(0)) => return Some(Atom::int(0)),
        (IntOp::Add, Some(0), _) | (IntOp::Multiply, Some(1), _) => return Some(right),
        _ => return None,
    };
    let exact = match op {
        IntOp::Add => a + b,
        IntOp::Subtract => a - b,
        IntOp::Multiply => a * b,
        IntOp::Divide => a.checked_div(b)?,
        IntOp::Remainder => a.checked_rem(b)?,
        IntOp::And => a & b,
        IntOp::Or => a | b,
        IntOp::Xor => a ^ b,
        IntOp::ShiftLeft | IntOp::ShiftRight if !(0..=62).contains(&b) => return None,
        IntOp::ShiftLeft => a << b,
        IntOp::ShiftRight => a >> b,
    };
    (!is_checked || (MIN_INT.into()..=MAX_INT.into()).contains(&exact)).then(|| Atom::int(exact as i64))
}

fn fold_float(op: FloatOp, args: &[Atom]) -> Option<f64> {
    let operand =
        |index: usize| if let Atom::Float(bits) = args[index] { Some(f64::from_bits(bits)) } else { None };
    let first = operand(0)?;
    Some(match op {
        FloatOp::Add => first + operand(1)?,
        FloatOp::Subtract => first - operand(1)?,
        FloatOp::Multiply => first * operand(1)?,
        FloatOp::Divide => first / operand(1)?,
        FloatOp::Negate => -first,
        FloatOp::Abs => first.abs(),
        FloatOp::Sqrt => first.sqrt(),
    })
}
