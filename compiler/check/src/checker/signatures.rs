//! The types of a program's names, as their author would write them.

use setc_syntax::FileId;
use setc_types::{Type, Types, Var, Variance};

use crate::Typing;
use crate::core::Program;

/// The lines of `setc check --types`: `name : type` for each top-level name of a file, in source order.
pub fn signatures(program: &Program, typing: &Typing, types: &mut Types, file: FileId) -> Vec<String> {
    let mut names: Vec<_> =
        program.bindings.iter().filter(|(_, it)| it.is_global && it.span.file == file).collect();
    names.sort_by_key(|(_, binding)| binding.span);
    let mut lines = Vec::new();
    for (name, binding) in names {
        if let Some(ty) = typing.signatures[name] {
            lines.push(format!("{} : {}", binding.name, types.print(ty)));
        }
    }
    lines
}

pub(super) fn without_inferred_purity(types: &mut Types, ty: Type) -> Type {
    match types.variance(ty).get(&Var::PURE) {
        None => ty,
        Some(Variance::Covariant) => types.upper_bound(ty, &[Var::PURE]),
        Some(_) => {
            let (inside, outside) = types.split_on_var(ty, Var::PURE);
            types.union(inside, outside)
        }
    }
}
