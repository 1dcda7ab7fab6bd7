//! Opaque types. A private tag is a name that no text interns to, so to the algebra it is one more tag.
//! Only printing and samples know the difference.

use std::borrow::Cow;

use lasso::Key;
use rustc_hash::FxHashSet;

use crate::aliases::{Instance, bind};
use crate::atoms::Kind;
use crate::{Alias, Degenerate, Name, Shape, Type, Types, Var, Variance};

/// The index of the first private name. Interned names stay below it.
const FIRST_PRIVATE: usize = 1 << 31;

pub(crate) struct PrivateTag {
    pub text: String,
    type_name: String,
    alias: Option<Alias>,
}

#[derive(Default)]
pub(crate) struct Opaque {
    tags: Vec<PrivateTag>,
    closed: FxHashSet<Alias>,
}

impl Opaque {
    pub fn tag(&self, name: Name) -> Option<&PrivateTag> {
        self.tags.get(name.0.into_usize().checked_sub(FIRST_PRIVATE)?)
    }
}

impl Types {
    /// A new tag, different from every other of the same spelling, for the opaque type called `type_name`.
    pub fn private_tag(&mut self, text: &str, type_name: &str) -> Name {
        let key = Key::try_from_usize(FIRST_PRIVATE + self.opaque.tags.len());
        self.opaque.tags.push(PrivateTag { text: text.into(), type_name: type_name.into(), alias: None });
        Name(key.expect("there are fewer private tags than keys"))
    }

    /// The name of the opaque type that a tag is private to.
    pub fn tag_owner(&self, name: Name) -> Option<&str> {
        self.opaque.tag(name).map(|tag| tag.type_name.as_str())
    }

    /// A text that no other tag has: its spelling, or for a private one `spelling.Type.number`.
    pub fn tag_key(&self, name: Name) -> Cow<'_, str> {
        match self.opaque.tag(name) {
            Some(tag) => {
                format!("{}.{}.{}", tag.text, tag.type_name, name.0.into_usize() - FIRST_PRIVATE).into()
            }
            None => self.text(name).into(),
        }
    }

    /// Makes `alias` the opaque type of these private tags. It starts open.
    pub fn set_opaque(&mut self, alias: Alias, tags: &[Name]) {
        for index in tags.iter().filter_map(|name| name.0.into_usize().checked_sub(FIRST_PRIVATE)) {
            self.opaque.tags[index].alias = Some(alias);
        }
    }

    /// Sets whether printing and samples may show the tags of an opaque type. While they may not, a part of the
    /// type is printed as the least instance that holds it.
    pub fn set_opaque_open(&mut self, alias: Alias, is_open: bool) {
        if is_open {
            self.opaque.closed.remove(&alias)
        } else {
            self.opaque.closed.insert(alias)
        };
    }

    /// Whether a message must not show this tag, nor what it holds.
    pub fn is_hidden_tag(&self, name: Name) -> bool {
        self.hiding_alias(Kind::Product(Shape::Tag(name, 0))).is_some()
    }

    /// The closed opaque type that values of this kind belong to.
    pub(crate) fn hiding_alias(&self, kind: Kind) -> Option<Alias> {
        let Kind::Product(Shape::Tag(name, _)) = kind else { return None };
        self.opaque.tag(name)?.alias.filter(|alias| self.opaque.closed.contains(alias))
    }

    /// A small instance of `alias` that holds `t`, or else the one with `Any` for each argument.
    pub(crate) fn instance_around(&mut self, alias: Alias, t: Type) -> Instance {
        let widest = (alias, vec![Type::ANY; self.aliases.declaration(alias).arity]);
        let Some(definition) = self.aliases.definition(alias) else { return widest };
        let vars: Vec<Var> =
            definition.parameters.iter().map(|&model| self.fresh_like(model, None)).collect();
        let unknowns: Vec<Type> = vars.iter().map(|&var| self.var(var)).collect();
        let pattern = self.substitute(definition.body, &bind(&definition.parameters, &unknowns));
        let Some(bounds) = self.tally_bounds(&[(t, pattern)], &vars, Degenerate::Drop).pop() else {
            return widest;
        };
        let mut equations = Vec::new();
        for (&var, &variance) in vars.iter().zip(&definition.variances) {
            let bound = bounds.iter().find(|bound| bound.var == var);
            let (lower, upper) = bound.map_or((Type::EMPTY, Type::ANY), |bound| (bound.lower, bound.upper));
            let is_unused = !self.has_var(pattern, var);
            equations
                .push((var, if variance == Variance::Contravariant || is_unused { upper } else { lower }));
        }
        let solution = self.solve_equations(&equations);
        (alias, vars.iter().map(|var| solution[var]).collect())
    }
}
