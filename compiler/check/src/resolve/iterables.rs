//! The table of what `for` goes through besides lists and arrays.

use cranelift_entity::EntityRef;
use setc_types::{Shape, Type};

use super::Resolver;
use super::declare::ModuleId;
use crate::core::{BindingKind, Cursor, ExprId, ExprKind, FunctionId, Iterable, PatternKind};
use crate::memory::digest;

/// The library's modules that define `cursor` and `step`, and whether their collections are mutable. The types of
/// an entry are read off its `step`, whose first parameter holds only tags that no other entry has.
const COLLECTIONS: [(&str, bool); 2] = [("Map", false), ("Set", false)];

impl Resolver<'_> {
    /// A program that never loads a module has none of its values, and the library's own loops need no cursor.
    pub(super) fn list_iterables(&mut self) {
        let strings = Iterable {
            vars: Vec::new(),
            source: Type::STRING,
            element: Type::CHAR,
            has_effect: false,
            cursor: None,
        };
        self.program.iterables.push(strings);
        let is_own_loop = |expr: usize| {
            let expr = &self.program.exprs[ExprId::new(expr)];
            matches!(expr.kind, ExprKind::ForEach { .. })
                && !self.library.values().any(|&module| self.modules[module].file == expr.span.file)
        };
        let origins = self.program.origins.iter().enumerate();
        let looping: Vec<usize> =
            origins.filter(|(_, it)| it.exprs.clone().any(is_own_loop)).map(|it| it.0).collect();
        if looping.is_empty() {
            return;
        }
        let loaded = COLLECTIONS.map(|(name, has_effect)| Some((*self.library.get(name)?, has_effect)));
        for (module, has_effect) in loaded.into_iter().flatten() {
            let iterable = self.iterable(module, has_effect);
            self.program.iterables.push(iterable);
        }
        for item in looping {
            let origin = &mut self.program.origins[item];
            origin.digest = digest((origin.digest, loaded.map(|entry| entry.is_some())));
        }
    }

    fn iterable(&mut self, module: ModuleId, has_effect: bool) -> Iterable {
        let [start, step] = ["cursor", "step"].map(|name| self.library_function(module, name));
        let (function, patterns) = (&self.program.functions[step], &self.program.patterns);
        let (source, result) = match (&patterns[function.parameter].kind, function.result) {
            (PatternKind::Tuple(parameters), Some(result))
                if let PatternKind::Annotated(_, source) = patterns[parameters[0]].kind =>
            {
                (source.ty, result.ty)
            }
            _ => unreachable!("the types of `step` are written"),
        };
        let element = self.types.project(result, Shape::Tuple(2), 0);
        Iterable {
            vars: function.type_vars.clone(),
            source,
            element,
            has_effect,
            cursor: Some(Cursor { start, step }),
        }
    }

    fn library_function(&mut self, module: ModuleId, name: &str) -> FunctionId {
        let binding = self.global_binding(self.modules[module].values[name]);
        self.resolve_reached();
        let BindingKind::Function(function) = self.program.bindings[binding].kind else {
            unreachable!("the library defines only functions")
        };
        function
    }
}
