//! What is in scope inside one top-level item: local names, type variables and the enclosing function.

use rustc_hash::FxHashMap;
use setc_syntax::{Span, ast};
use setc_types::Var;

use super::Resolver;
use super::declare::ModuleId;
use super::exits::EnclosingLoop;
use crate::core::{Binding, BindingId, BindingKind, FunctionId};

#[derive(Default)]
pub(super) struct Scope {
    pub module: ModuleId,
    pub function: Option<FunctionId>,
    pub enclosing_loop: EnclosingLoop,
    /// The parameters of the alias being resolved, and whether each is a row. No other variable may stand there.
    pub alias_params: Option<Vec<(ast::Name, bool)>>,
    /// The reports of unknown names, by position among the diagnostics, for a later declaration to explain.
    pub unknown: FxHashMap<String, Vec<usize>>,
    visible: FxHashMap<String, BindingId>,
    declared: Vec<Declared>,
    type_vars: FxHashMap<String, Var>,
    quantifiers: Vec<Quantified>,
}

struct Declared {
    binding: BindingId,
    shadows: Option<BindingId>,
    /// Where its scope starts.
    from: u32,
}

/// A construct that can quantify type variables.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quantifier {
    /// A named function or a top-level `let`. It also takes the variables that only its body mentions.
    Definition,
    /// A lambda or a local `let`.
    Local,
}

struct Quantified {
    takes_new: bool,
    by: Quantifier,
    vars: Vec<(String, Var)>,
}

/// A point that the scope can return to.
#[derive(Clone, Copy)]
pub(super) struct Mark(usize);

impl Scope {
    pub fn local(&self, name: &str) -> Option<BindingId> {
        self.visible.get(name).copied()
    }

    pub fn local_names(&self) -> impl Iterator<Item = &str> {
        self.visible.keys().map(String::as_str)
    }

    pub fn mark(&self) -> Mark {
        Mark(self.declared.len())
    }

    pub fn open_quantifier(&mut self, by: Quantifier) {
        self.quantifiers.push(Quantified { takes_new: true, by, vars: Vec::new() });
    }

    /// Passes from the innermost quantifier's signature or pattern to its body.
    pub fn enter_body(&mut self) {
        if let Some(innermost) = self.quantifiers.last_mut() {
            innermost.takes_new = innermost.by == Quantifier::Definition;
        }
    }

    pub fn close_quantifier(&mut self) -> Vec<Var> {
        let vars = self.quantifiers.pop().map(|closed| closed.vars).unwrap_or_default();
        for (name, _) in &vars {
            self.type_vars.remove(name);
        }
        vars.into_iter().map(|(_, var)| var).collect()
    }

    /// The variable with this name, made by `fresh` and quantified if it is new.
    pub fn type_var(&mut self, name: &str, fresh: impl FnOnce() -> Var) -> Var {
        *self.type_vars.entry(name.to_owned()).or_insert_with(|| {
            let var = fresh();
            if let Some(taker) = self.quantifiers.iter_mut().rfind(|open| open.takes_new) {
                taker.vars.push((name.to_owned(), var));
            }
            var
        })
    }
}

impl Resolver<'_> {
    /// Makes a local binding, which is not yet in scope.
    pub(super) fn new_local(&mut self, name: &ast::Name, kind: BindingKind) -> BindingId {
        let (name, span, owner) = (name.text.clone(), name.span, self.scope.function);
        self.program.bindings.push(Binding { name, span, kind, is_global: false, owner, doc: None })
    }

    /// Puts bindings in scope from an offset onward.
    pub(super) fn bring_into_scope(&mut self, bindings: &[BindingId], from: u32) {
        for &binding in bindings {
            let shadows = self.scope.visible.insert(self.program.bindings[binding].name.clone(), binding);
            self.scope.declared.push(Declared { binding, shadows, from });
        }
    }

    /// Ends the scope of everything declared since `mark`, at the end of `construct`.
    pub(super) fn leave_scope(&mut self, mark: Mark, construct: Span) {
        for Declared { binding, shadows, from } in self.scope.declared.split_off(mark.0).into_iter().rev() {
            let name = &self.program.bindings[binding].name;
            match shadows {
                Some(outer) => self.scope.visible.insert(name.clone(), outer),
                None => self.scope.visible.remove(name),
            };
            self.records.local(binding, Span::new(construct.file, from, construct.end));
        }
    }

    /// Runs `resolve` with `bindings` in scope over `span`.
    pub(super) fn with_bindings<T>(
        &mut self,
        bindings: &[BindingId],
        span: Span,
        resolve: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let mark = self.scope.mark();
        self.bring_into_scope(bindings, span.start);
        let resolved = resolve(self);
        self.leave_scope(mark, span);
        resolved
    }
}
