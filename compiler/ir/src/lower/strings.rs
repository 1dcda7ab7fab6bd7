//! Tells a string among constants: by its length, then by the bytes at which those of that length differ, and last
//! by comparing it with the only one left.

use setc_check::primitive::Primitive;

use super::Lowering;
use crate::anf::{Atom, Body, Exit, Key, Label, Op};
use crate::build::{branch, jump, switch};

/// The longest string that is compared byte by byte, without a call.
const MAX_UNROLLED: usize = 6;

type Case<'a> = (&'a str, Label);

impl Lowering<'_> {
    /// Without a default, the string is one of the cases.
    pub(super) fn switch_on_string(&mut self, value: Atom, cases: &[Case], default: Option<Label>) -> Exit {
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
            Some(default) if cases.len() == 1 => self.confirm(value, text, label, default),
            _ => {
                let variety = |&index: &usize| {
                    let mut seen = [false; 256];
                    cases
                        .iter()
                        .filter(|case| {
                            !std::mem::replace(&mut seen[usize::from(case.0.as_bytes()[index])], true)
                        })
                        .count()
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

    fn confirm(&mut self, value: Atom, text: &str, yes: Label, no: Label) -> Exit {
        let constant = self.output.statics.string(text);
        if text.len() > MAX_UNROLLED {
            let is_same = self.out.identical(value, constant);
            self.out.leave_if(is_same, true, jump(yes));
            let is_equal = self.runtime_primitive(Primitive::StringEqual, &[value, constant], self.span);
            return branch(is_equal, jump(yes), jump(no));
        }
        for (index, expected) in (0..).zip(text.bytes()) {
            let byte = self.out.op(Op::StringByte, &[value, Atom::int(index)]);
            let is_equal = self.out.identical(byte, Atom::int(expected.into()));
            self.out.leave_if(is_equal, false, jump(no));
        }
        jump(yes)
    }
}
