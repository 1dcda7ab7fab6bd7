//! The types of a program's names, as their author would write them.

use setc_syntax::FileId;
use setc_types::{Substitution, Type, Types};

use crate::Typing;
use crate::core::{Binding, Program};

/// A longer intersection is of no use as a signature.
const MOST_WAYS_SPELT_OUT: usize = 64;

/// A type without its kind variables, for which there is no syntax, if there are few enough ways to choose them.
fn spelt_out(types: &mut Types, ty: Type) -> Type {
    let mut instances = vec![ty];
    for var in types.vars(ty).into_iter().filter(|&var| types.is_kind(var)).collect::<Vec<_>>() {
        let item = types.fresh_var(None);
        let (item, guarded) = (types.var(item), types.values_guarded_by(ty, var));
        let kinds = types.kinds_within(guarded, item);
        if instances.len() * kinds.len() > MOST_WAYS_SPELT_OUT {
            return ty;
        }
        let choices = instances.iter().flat_map(|&instance| kinds.iter().map(move |&kind| (instance, kind)));
        instances =
            choices.map(|(it, kind)| types.substitute(it, &Substitution::from_iter([(var, kind)]))).collect();
    }
    types.intersect_all(&instances)
}

/// The lines of `setc check --types`: `name : type` for each top-level name of a file, in source order, and then
/// a `type` declaration for each recursive type that has no name in the program.
pub fn signatures(program: &Program, typing: &Typing, types: &mut Types, file: FileId) -> Vec<String> {
    let is_listed = |binding: &Binding| binding.is_global && binding.span.file == file;
    let typed = |(name, binding)| Some((binding, typing.signatures[name]?));
    let mut names: Vec<(&Binding, Type)> =
        program.bindings.iter().filter(|it| is_listed(it.1)).filter_map(typed).collect();
    names.sort_by_key(|(binding, _)| binding.span);
    let written: Vec<Type> = names.iter().map(|it| spelt_out(types, it.1)).collect();
    let (texts, declarations) = types.print_with_declarations(&written);
    let lines = names.iter().zip(texts).map(|((binding, _), text)| format!("{} : {text}", binding.name));
    lines.chain(declarations).collect()
}
