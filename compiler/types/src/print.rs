//! Printing types as a person would write them, in syntax that reads back.

mod aliases;
mod cuts;
mod describe;
mod doc;
mod opaque;
mod records;
mod scalars;
mod sequences;

use rustc_hash::{FxHashMap, FxHashSet};

use self::describe::Describer;
use self::doc::{Doc, Piece};
use crate::{Type, Types, Var};

/// The text of one type is cut short beyond this, since sharing can make it exponentially long.
const MAX_BYTES: usize = 1 << 20;
/// How many of the latest recursive types a new one is compared with.
const MAX_COMPARED: usize = 64;

impl Types {
    /// The type in source syntax. An anonymous recursive type has none, and is shown as `T1 where T1 = …`.
    pub fn print(&mut self, t: Type) -> String {
        let (docs, mut namer) = self.describe_all(&[t]);
        namer.reset_vars(t);
        let (text, equations) = (namer.render(&docs[0]), namer.new_equations());
        if equations.is_empty() { text } else { format!("{text} where {}", equations.join(" and ")) }
    }

    /// Prints the types of one message, in which a name means the same throughout. Also returns an equation
    /// `T1 = …` for each anonymous recursive type.
    pub fn print_together(&mut self, types: &[Type]) -> (Vec<String>, Vec<String>) {
        let (docs, mut namer) = self.describe_all(types);
        types.iter().for_each(|&t| namer.claim_own_names(t));
        (docs.iter().map(|doc| namer.render(doc)).collect(), namer.new_equations())
    }

    /// Prints unrelated types, such as the signatures of a module. Also returns the `type` declarations that
    /// they need in order to read back.
    pub fn print_with_declarations(&mut self, types: &[Type]) -> (Vec<String>, Vec<String>) {
        let (docs, mut namer) = self.describe_all(types);
        let (mut texts, mut declarations) = (Vec::new(), Vec::new());
        for (doc, &t) in docs.iter().zip(types) {
            namer.reset_vars(t);
            texts.push(namer.render(doc));
            declarations.extend(namer.new_equations().iter().map(|equation| format!("type {equation}")));
        }
        (texts, declarations)
    }

    fn describe_all(&mut self, types: &[Type]) -> (Vec<Doc>, Namer<'_>) {
        let mut describer = Describer::new(self);
        let docs = types.iter().map(|&t| describer.describe(t)).collect();
        let bodies = describer.into_recursive_bodies();
        let (vars, taken, recursive) = Default::default();
        (docs, Namer { types: self, bodies, vars, taken, recursive, declared: 0, last_number: 0 })
    }
}

/// Fills in the names that a [`Doc`] leaves open.
struct Namer<'a> {
    types: &'a mut Types,
    bodies: FxHashMap<Type, Doc>,
    vars: FxHashMap<Var, String>,
    /// Names of variables, without the quote.
    taken: FxHashSet<String>,
    /// The recursive types met so far, of which the first `declared` have had their equations printed.
    recursive: Vec<(Type, String)>,
    declared: usize,
    last_number: usize,
}

impl Namer<'_> {
    /// Forgets all variables but those of `t` that have names of their own.
    fn reset_vars(&mut self, t: Type) {
        self.vars.clear();
        self.taken.clear();
        self.claim_own_names(t);
    }

    fn claim_own_names(&mut self, t: Type) {
        for var in self.types.vars(t) {
            if self.types.var_name(var).is_some() {
                self.var_name(var);
            }
        }
    }

    fn var_name(&mut self, var: Var) -> &str {
        let (own, sign) = (self.types.var_name(var), if self.types.is_kind(var) { '^' } else { '\'' });
        let candidate = |n: usize| {
            let (stem, round) = own.map_or_else(
                || (char::from(b'a' + (n % 26) as u8).to_string(), n / 26),
                |own| (own.to_string(), n),
            );
            if round == 0 { stem } else { format!("{stem}{}", round + 1) }
        };
        self.vars.entry(var).or_insert_with(|| {
            let name = (0..).map(candidate).find(|name| self.taken.insert(name.clone()));
            format!("{sign}{}", name.unwrap_or_default())
        })
    }

    /// The name of a recursive type, applied to its variables.
    fn recursive_name(&mut self, t: Type) -> String {
        let name = self.known_name(t).unwrap_or_else(|| {
            let mut names = (self.last_number + 1..).map(|number| (number, format!("T{number}")));
            let (number, name) = names.find(|name| !self.types.aliases.has_name(&name.1)).unwrap_or_default();
            self.last_number = number;
            self.recursive.push((t, name.clone()));
            name
        });

        let vars = self.types.vars(t).into_iter().filter(|var| !var.is_reserved());
        let parameters: Vec<String> = vars.map(|var| self.var_name(var).to_string()).collect();
        if parameters.is_empty() { name } else { format!("{name}({})", parameters.join(", ")) }
    }

    /// The name of a recursive type that differs from `t` at most in its variables.
    fn known_name(&mut self, t: Type) -> Option<String> {
        let types = &mut *self.types;
        let (vars, size) = (types.vars(t), types.size(t));
        let is_renaming = |known: &&(Type, String)| {
            let own = types.vars(known.0);
            let renames = |(&old, &new): (&Var, &Var)| {
                old == new
                    || !(old.is_reserved() || new.is_reserved()) && types.is_row(old) == types.is_row(new)
            };
            own.len() == vars.len() && own.iter().zip(&vars).all(renames) && types.size(known.0) == size && {
                let renaming = own.iter().zip(&vars).map(|(&old, &new)| (old, types.var(new))).collect();
                let renamed = types.substitute(known.0, &renaming);
                types.is_equivalent(renamed, t) && !types.is_exhausted()
            }
        };
        let same = self.recursive.iter().find(|known| known.0 == t);
        same.or_else(|| self.recursive.iter().rev().take(MAX_COMPARED).find(is_renaming))
            .map(|known| known.1.clone())
    }

    /// `T1 = …` for each recursive type that was mentioned since the last call.
    fn new_equations(&mut self) -> Vec<String> {
        let mut equations = Vec::new();
        while let Some(&(t, _)) = self.recursive.get(self.declared) {
            self.declared += 1;
            let body = self.bodies[&t].clone();
            equations.push(format!("{} = {}", self.recursive_name(t), self.render(&body)));
        }
        equations
    }

    fn render(&mut self, doc: &Doc) -> String {
        let mut text = String::new();
        if self.write(doc, &mut text).is_none() {
            text.push('…');
        }
        text
    }

    fn write(&mut self, doc: &Doc, text: &mut String) -> Option<()> {
        for piece in doc.pieces.iter() {
            match piece {
                _ if text.len() > MAX_BYTES => return None,
                Piece::Text(piece) => text.push_str(piece),
                Piece::Var(var) => text.push_str(self.var_name(*var)),
                Piece::Recursive(t) => text.push_str(&self.recursive_name(*t)),
                Piece::Doc(doc) => self.write(doc, text)?,
            }
        }
        Some(())
    }
}
