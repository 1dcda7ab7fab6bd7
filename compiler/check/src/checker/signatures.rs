//! The types of a program's names, as their author would write them.

use setc_syntax::FileId;
use setc_types::{Type, Types};

use crate::Typing;
use crate::core::{Binding, Program};

/// The lines of `setc check --types`: `name : type` for each top-level name of a file, in source order, and then
/// a `type` declaration for each recursive type that has no name in the program.
pub fn signatures(program: &Program, typing: &Typing, types: &mut Types, file: FileId) -> Vec<String> {
    let is_listed = |binding: &Binding| binding.is_global && binding.span.file == file;
    let typed = |(name, binding)| Some((binding, typing.signatures[name]?));
    let mut names: Vec<(&Binding, Type)> =
        program.bindings.iter().filter(|it| is_listed(it.1)).filter_map(typed).collect();
    names.sort_by_key(|(binding, _)| binding.span);
    let written: Vec<Type> = names
        .iter()
        .map(|it| match types.spell_out_kinds(it.1) {
            (spelt, true) => spelt,
            (_, false) => it.1,
        })
        .collect();
    let (texts, declarations) = types.print_with_declarations(&written);
    let lines = names.iter().zip(texts).map(|((binding, _), text)| format!("{} : {text}", binding.name));
    lines.chain(declarations).collect()
}
