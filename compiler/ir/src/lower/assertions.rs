//! A direct call of `assert` is one branch, which the optimiser learns from as it does from an `if`. Its failure
//! quotes the condition.

use setc_check::core::{ExprId, ExprKind, FunctionId};
use setc_check::primitive::Primitive;
use setc_syntax::Span;
use setc_types::Type;

use super::Lowering;
use super::calls::Argument;
use crate::anf::{Atom, Exit};
use crate::build::jump;

/// The most characters of a condition that are quoted.
const LONGEST_QUOTE: usize = 200;

impl Lowering<'_> {
    /// Writes the call if it is such a one, and tells whether it was.
    pub(super) fn assertion(
        &mut self,
        callee: FunctionId,
        argument: ExprId,
        given: &Argument,
        span: Span,
    ) -> bool {
        let function = &self.core.functions[callee];
        let is_assert = function.in_library
            && function.module == "Prelude"
            && function.binding.is_some_and(|name| self.core.bindings[name].name == "assert");
        if !is_assert {
            return false;
        }
        let ty = self.type_of(argument);
        let (condition, holds, message) = match (&self.core.exprs[argument].kind, given) {
            (ExprKind::Tuple(written), Argument::Spread(values)) if values.len() == 2 => {
                (written[0], values[0], values[1])
            }
            (_, &Argument::Whole(value)) if self.types.is_subtype(ty, Type::BOOL) => {
                (argument, value, Atom::UNIT)
            }
            _ => return false,
        };
        let source =
            self.output.statics.string(&quote(self.sources.snippet(self.core.exprs[condition].span)));
        self.before(|this, passed| {
            this.out.leave_if(holds, true, jump(passed));
            this.runtime_primitive(Primitive::AssertionFailed, &[message, source], span);
            Exit::Unreachable
        });
        true
    }
}

fn quote(source: &str) -> String {
    let line = source.lines().map(str::trim).collect::<Vec<_>>().join(" ");
    match line.char_indices().nth(LONGEST_QUOTE) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line,
    }
}
