//! Which parameters of aliases are rows: those written after a record's `..`, or passed on for another that is.
//! It is settled from the syntax first, since a use of an alias is resolved before the alias's body.

use rustc_hash::FxHashMap;
use setc_syntax::ast;

use super::Resolver;
use super::alias::AliasId;
use super::declare::ModuleId;

/// A parameter, by its alias and its position.
type Param = (AliasId, usize);

/// What the bodies of some aliases do with their parameters.
#[derive(Default)]
struct Uses<'t> {
    rows: Vec<Param>,
    /// Each parameter that is the whole argument of a named type, with that name and the argument's position.
    passed: Vec<(Param, &'t ast::Path, usize)>,
}

impl Resolver<'_> {
    pub(super) fn find_row_params(&mut self, modules: &[ModuleId]) {
        let trees: Vec<_> = modules.iter().map(|&module| self.modules[module].tree.clone()).collect();
        let mut uses = Uses::default();
        for (&module, tree) in modules.iter().zip(&trees) {
            for &alias in self.modules[module].types.values() {
                if let Some((params @ [_, ..], body)) =
                    super::alias::definition(&tree.items[self.aliases[alias].item])
                {
                    uses.note(alias, params, body);
                }
            }
        }
        self.has_row_params |= !uses.rows.is_empty();
        if !self.has_row_params {
            return;
        }
        let mut passers: FxHashMap<Param, Vec<Param>> = FxHashMap::default();
        for (param, path, position) in uses.passed {
            let Some(target) = self.find_alias(self.aliases[param.0].module, path) else { continue };
            match self.aliases[target].is_row.get(position) {
                Some(true) => uses.rows.push(param),
                Some(false) => passers.entry((target, position)).or_default().push(param),
                None => {}
            }
        }
        while let Some((alias, position)) = uses.rows.pop() {
            self.aliases[alias].is_row[position] = true;
            uses.rows.extend(passers.remove(&(alias, position)).unwrap_or_default());
        }
    }
}

impl<'t> Uses<'t> {
    fn note(&mut self, alias: AliasId, params: &[ast::Name], body: &'t ast::Type) {
        use ast::TypeKind::*;
        let param =
            |name: &ast::Name| Some((alias, params.iter().position(|param| param.text == name.text)?));
        let mut pending = vec![body];
        while let Some(ty) = pending.pop() {
            match &ty.kind {
                Named(named) => {
                    for (position, argument) in named.args.iter().enumerate() {
                        let passed =
                            if let Var(name) = &unparenthesised(argument).kind { param(name) } else { None };
                        self.passed.extend(passed.map(|passed| (passed, &named.path, position)));
                    }
                    pending.extend(&named.args);
                }
                Row { fields, row } => {
                    self.rows.extend(param(row));
                    pending.extend(fields.iter().map(|field| &field.ty));
                }
                Record { fields, .. } => pending.extend(fields.iter().map(|field| &field.ty)),
                Tag(_, parts) | Tuple(parts) | Union(parts) => pending.extend(parts),
                List(items, tail) => pending.extend(items.iter().chain(tail.as_deref())),
                Paren(inner) | Not(inner) | Splice(inner) | Repeat(inner, _) => pending.push(inner),
                Arrow(left, right) | Intersection(left, right) | Difference(left, right) => {
                    pending.extend([&**left, right])
                }
                Var(_) | Constant(_) | Range(_) | Error => {}
            }
        }
    }
}

pub(super) fn unparenthesised(mut ty: &ast::Type) -> &ast::Type {
    while let ast::TypeKind::Paren(inner) = &ty.kind {
        ty = inner;
    }
    ty
}
