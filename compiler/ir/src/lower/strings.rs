//! What is done with strings inline: finding characters in ASCII text, and telling a string among constants.
//!
//! That goes by its length, then by the bytes at which those of that length differ, and last by comparing it with
//! the few that are left.

use rustc_hash::FxHashSet;
use setc_check::primitive::Primitive;
use setc_syntax::Span;

use super::Lowering;
use crate::anf::{Atom, Body, Comparison, Exit, Key, Label, Op};
use crate::build::{jump, switch};

/// Up to this many strings are compared one after another.
const MAX_COMPARED: usize = 2;

type Case<'a> = (&'a str, Label);

impl Lowering<'_> {
    /// The number of characters in a string, or with an index the offset of one.
    pub(super) fn locate_char(&mut self, primitive: Primitive, args: &[Atom], span: Span) -> Atom {
        self.merge(|this, then| {
            let is_ascii = this.out.op(Op::IsKnownAscii, &args[..1]);
            let by_runtime = this.nest(|this| then.with(this.runtime_primitive(primitive, args, span)));
            this.out.leave_if(is_ascii, false, by_runtime);
            let length = this.out.op(Op::Length, &args[..1]);
            let Some(&index) = args.get(1) else { return then.with(length) };
            for (comparison, end) in [(Comparison::Less, Atom::int(0)), (Comparison::Greater, length)] {
                let is_beyond = this.out.op(Op::Compare(comparison), &[index, end]);
                this.out.leave_if(is_beyond, true, then.with(end));
            }
            then.with(index)
        })
    }

    /// Without a default, the string is one of the cases.
    pub(super) fn switch_on_string(&mut self, value: Atom, cases: &[Case], default: Option<Label>) -> Exit {
        if let Some(default) = default.filter(|_| cases.len() <= MAX_COMPARED) {
            return self.compare_with_each(Op::StringsEqual, value, cases, default);
        }
        let length = self.out.op(Op::Length, &[value]);
        self.split_strings(
            length,
            cases,
            default,
            |text| text.len(),
            |this, cases| this.by_bytes(value, cases, default),
        )
    }

    /// Switches on a number that each case has too.
    fn split_strings(
        &mut self,
        subject: Atom,
        cases: &[Case],
        default: Option<Label>,
        number: impl Fn(&str) -> usize,
        go_on: impl Fn(&mut Self, &[Case]) -> Exit,
    ) -> Exit {
        let mut cases = cases.to_vec();
        cases.sort_by_key(|case| number(case.0));
        let groups = cases.chunk_by(|a, b| number(a.0) == number(b.0));
        let arms: Vec<(i64, Body)> =
            groups.map(|group| (number(group[0].0) as i64, self.nest(|this| go_on(this, group)))).collect();
        switch(subject, Key::Int, arms, default.map_or(Exit::Unreachable, jump))
    }

    /// The cases have the length of the string.
    fn by_bytes(&mut self, value: Atom, cases: &[Case], default: Option<Label>) -> Exit {
        let (text, label) = cases[0];
        match default {
            None if cases.iter().all(|case| case.1 == label) => jump(label),
            Some(default) if cases.len() <= MAX_COMPARED => {
                self.compare_with_each(Op::BytesEqual, value, cases, default)
            }
            _ => {
                let variety = |&index: &usize| {
                    cases.iter().map(|case| case.0.as_bytes()[index]).collect::<FxHashSet<u8>>().len()
                };
                let index = (0..text.len()).max_by_key(variety).unwrap_or(0);
                let byte = self.out.op(Op::StringByte, &[value, Atom::int(index as i64)]);
                let number = |text: &str| text.as_bytes()[index].into();
                self.split_strings(byte, cases, default, number, |this, cases| {
                    this.by_bytes(value, cases, default)
                })
            }
        }
    }

    fn compare_with_each(&mut self, op: Op, value: Atom, cases: &[Case], default: Label) -> Exit {
        for &(text, label) in cases {
            let operands = [value, self.output.statics.string(text)];
            let is_equal = self.out.op(op, &operands);
            self.out.leave_if(is_equal, true, jump(label));
        }
        jump(default)
    }
}
