//! The tables of the library's collections that `for` goes through, and of those that take an index.

use cranelift_entity::EntityRef;
use setc_types::{Shape, Type};

use super::Resolver;
use super::declare::ModuleId;
use crate::core::{
    BindingKind, Cursor, ExprId, ExprKind, FunctionId, Indexable, Iterable, PatternKind, Program,
};
use crate::memory::digest;

/// The library's modules that define `cursor` and `step`, and whether their collections are mutable. The types of
/// an entry are read off its `step`, whose first parameter holds only tags that no other entry has.
const ITERABLES: [(&str, bool); 6] = [
    ("Map", false),
    ("Set", false),
    ("Vector", true),
    ("HashMap", true),
    ("HashSet", true),
    ("Bytes", false),
];

/// Likewise, those that define `at`. A mutable one also defines `set`.
const INDEXABLES: [(&str, bool); 2] = [("Vector", true), ("Bytes", false)];

impl Resolver<'_> {
    /// A program that never loads a module has none of its values, and the library itself uses neither table.
    pub(super) fn list_collections(&mut self) {
        let strings = Iterable {
            vars: Vec::new(),
            source: Type::STRING,
            element: Type::CHAR,
            has_effect: false,
            cursor: None,
        };
        self.program.iterables.push(strings);
        // Such a loop may be inferred to take a map, whatever else the program mentions.
        if !self.own_items_with(is_loop_over_pairs).is_empty() {
            self.library_module("Map");
        }
        let looping = self.own_items_with(|_, kind| matches!(kind, ExprKind::ForEach { .. }));
        let indexing =
            self.own_items_with(|_, kind| matches!(kind, ExprKind::Index { .. } | ExprKind::SetIndex { .. }));
        let (iterables, indexables) =
            (self.loaded_for(looping, &ITERABLES), self.loaded_for(indexing, &INDEXABLES));
        for (module, has_effect) in iterables {
            let iterable = self.iterable(module, has_effect);
            self.program.iterables.push(iterable);
        }
        for (module, has_effect) in indexables {
            let indexable = self.indexable(module, has_effect);
            self.program.indexables.push(indexable);
        }
    }

    /// The positions of the items outside the library that hold such an expression.
    fn own_items_with(&self, is_wanted: fn(&Program, &ExprKind) -> bool) -> Vec<usize> {
        let is_own = |expr: usize| {
            let expr = &self.program.exprs[ExprId::new(expr)];
            is_wanted(&self.program, &expr.kind)
                && !self.library.values().any(|&module| self.modules[module].file == expr.span.file)
        };
        let origins = self.program.origins.iter().enumerate();
        origins.filter(|(_, it)| it.exprs.clone().any(is_own)).map(|it| it.0).collect()
    }

    /// The entries of a table that some items need. Their types then depend on which those are.
    fn loaded_for(&mut self, items: Vec<usize>, table: &[(&str, bool)]) -> Vec<(ModuleId, bool)> {
        let loaded: Vec<_> =
            table.iter().filter(|it| !items.is_empty() && self.library.contains_key(it.0)).collect();
        for item in items {
            let origin = &mut self.program.origins[item];
            origin.digest = digest((origin.digest, &loaded));
        }
        loaded.into_iter().map(|&(name, has_effect)| (self.library[name], has_effect)).collect()
    }

    fn iterable(&mut self, module: ModuleId, has_effect: bool) -> Iterable {
        let [start, step] = ["cursor", "step"].map(|name| self.library_function(module, name));
        let (source, result) = self.subject_and_result(step);
        Iterable {
            vars: self.program.functions[step].type_vars.clone(),
            source,
            element: self.types.project(result, Shape::Tuple(2), 0),
            has_effect,
            cursor: Some(Cursor { start, step }),
        }
    }

    fn indexable(&mut self, module: ModuleId, has_effect: bool) -> Indexable {
        let get = self.library_function(module, "at");
        let set = has_effect.then(|| self.library_function(module, "set"));
        let (source, element) = self.subject_and_result(get);
        Indexable {
            vars: self.program.functions[get].type_vars.clone(),
            source,
            element,
            has_effect,
            get,
            set,
        }
    }

    fn subject_and_result(&self, function: FunctionId) -> (Type, Type) {
        let (function, patterns) = (&self.program.functions[function], &self.program.patterns);
        match (&patterns[function.parameter].kind, function.result) {
            (PatternKind::Tuple(parameters), Some(result))
                if let PatternKind::Annotated(_, source) = patterns[parameters[0]].kind =>
            {
                (source.ty, result.ty)
            }
            _ => unreachable!("the library's types are written"),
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

fn is_loop_over_pairs(program: &Program, kind: &ExprKind) -> bool {
    let &ExprKind::ForEach { mut pattern, .. } = kind else { return false };
    while let PatternKind::Annotated(inner, _) = program.patterns[pattern].kind {
        pattern = inner;
    }
    matches!(&program.patterns[pattern].kind, PatternKind::Tuple(parts) if parts.len() == 2)
}
