//! Blocks and the declarations in them.

use setc_types::Type;

use crate::checker::journal::Event;
use crate::checker::narrow::TermId;
use crate::checker::{Checker, Expect, Meaning};
use crate::core::{ExprId, ExprKind, Let, PatternKind, Statement};

impl Checker<'_> {
    pub(super) fn check_block(
        &mut self,
        statements: &[Statement],
        result: Option<ExprId>,
        expect: Expect,
    ) -> TermId {
        let mut never_ends = false;
        for statement in statements {
            let value = match statement {
                Statement::Let(binding) => self.check_let(binding),
                Statement::Var { binding, annotation, value } => {
                    self.declare_variable(*binding, *annotation, *value)
                }
                Statement::Expr(expr) => self.synthesize(*expr),
                Statement::Functions(functions) => {
                    self.check_local_functions(functions);
                    continue;
                }
            };
            never_ends |= self.is_dead(value);
        }
        match result {
            Some(result) => self.check(result, expect),
            None if never_ends => self.nothing(),
            None => self.constant(Type::UNIT),
        }
    }

    /// Binds the names of a `let`, and returns the term of its value.
    pub(in crate::checker) fn check_let(&mut self, binding: &Let) -> TermId {
        let program = self.program;
        if let (PatternKind::Bind(name), ExprKind::Lambda(function)) =
            (&program.patterns[binding.pattern].kind, &program.exprs[binding.value].kind)
            && self.captures_unknowns(*function)
        {
            self.sketch_templates(&[*function], &[*name], None);
            return self.constant(Type::UNIT);
        }
        let effects = self.effects;
        let expect = match self.is_partly_annotated(binding.pattern) {
            true => Expect::Must(self.demand(binding.pattern)),
            false => Expect::Anything,
        };
        let value = self.check(binding.value, expect);
        let value = self.bind_irrefutable(binding.pattern, value, Some(binding.value));
        // An effect may have made a cell, which must keep one type.
        if self.effects == effects && !binding.type_vars.is_empty() {
            self.generalize_names(binding);
        }
        value
    }

    fn generalize_names(&mut self, binding: &Let) {
        for name in self.names_in(binding.pattern) {
            if let Some(Meaning::Value(term)) = self.meanings[name] {
                let ty = self.generalize(self.type_of(term), &binding.type_vars);
                self.journal.record(Event::Bound(name, ty));
                self.meanings[name] = Some(Meaning::Value(self.opaque(ty)));
            }
        }
    }
}
