//! Tags and fields need no declaration, so a misspelt one shows only in being used on one side: made and never
//! matched, or read and never made.

use std::collections::BTreeMap;

use setc_syntax::Span;
use setc_types::{Name, Shape, Type};

use super::Explainer;
use crate::core::{ExprId, ExprKind, PatternKind};

/// A name may be a slip for another that is this many edits away.
const MOST_EDITS: usize = 2;

pub(super) fn is_near(name: &str, other: &str) -> bool {
    let edits = strsim::osa_distance(name, other);
    (1..=MOST_EDITS).contains(&edits) && edits * 2 < name.len()
}

#[derive(Default)]
struct Uses {
    made: Vec<Span>,
    taken: Vec<Span>,
    /// Whether a written type names it.
    is_declared: bool,
}

/// By whether it is a tag, and its text.
type Census = BTreeMap<(bool, String), Uses>;

impl Explainer<'_> {
    fn census(&mut self) -> Census {
        let (program, mut found) = (self.program, Vec::<(bool, Name, Span, bool)>::new());
        let mut tests: Vec<(Type, Span)> = Vec::new();
        for expr in program.exprs.values() {
            match &expr.kind {
                ExprKind::Tag(name, _) => found.push((true, *name, expr.span, true)),
                ExprKind::Record(fields) | ExprKind::With(_, fields) => {
                    found.extend(fields.iter().map(|it| (false, it.0, program.exprs[it.1].span, true)));
                }
                ExprKind::Field(_, label) => found.push((false, *label, expr.span, false)),
                ExprKind::Is(_, ty) => tests.push((*ty, expr.span)),
                _ => {}
            }
        }
        let mut written: Vec<Type> = program
            .functions
            .values()
            .flat_map(|it| [it.signature, it.result])
            .flatten()
            .map(|it| it.ty)
            .collect();
        for pattern in program.patterns.values() {
            match &pattern.kind {
                PatternKind::Tag(name, _) => found.push((true, *name, pattern.span, false)),
                PatternKind::Record { fields, .. } => {
                    found.extend(fields.iter().map(|it| (false, it.0, pattern.span, false)))
                }
                PatternKind::Test => tests.push((pattern.accepts, pattern.span)),
                PatternKind::Annotated(_, annotation) => written.push(annotation.ty),
                _ => {}
            }
        }
        for (ty, place) in tests {
            found
                .extend(self.names_at_top(ty).into_iter().map(|(is_tag, name)| (is_tag, name, place, false)));
        }
        let mut census = Census::new();
        for (is_tag, name, place, is_made) in found.into_iter().filter(|it| !self.types.is_hidden_tag(it.1)) {
            let uses = census.entry((is_tag, self.types.text(name).to_owned())).or_default();
            if is_made { uses.made.push(place) } else { uses.taken.push(place) }
        }
        let mut parts = Vec::new();
        for ty in written {
            self.types.any_part(ty, |_, part| {
                parts.push(part);
                false
            });
        }
        parts.sort_unstable();
        parts.dedup();
        for (is_tag, name) in parts.into_iter().flat_map(|part| self.names_at_top(part)).collect::<Vec<_>>() {
            census.entry((is_tag, self.types.text(name).to_owned())).or_default().is_declared = true;
        }
        for tag in ["some", "none", "ok", "error"] {
            census.entry((true, tag.to_owned())).and_modify(|uses| uses.is_declared = true);
        }
        census
    }

    fn names_at_top(&mut self, ty: Type) -> Vec<(bool, Name)> {
        let tag = |shape| if let Shape::Tag(name, _) = shape { Some((true, name)) } else { None };
        let mut names: Vec<_> = self.types.shapes(ty).into_iter().filter_map(tag).collect();
        names.extend(self.types.records(ty).into_iter().flat_map(|it| it.fields).map(|it| (false, it.0)));
        names
    }

    /// A label for each likely slip within these definitions.
    pub(super) fn misspellings(&mut self, bodies: &[ExprId]) -> Vec<(Span, String)> {
        let (census, mut labels) = (self.census(), Vec::new());
        let is_within =
            |place: &Span| bodies.iter().any(|&body| super::causes::holds(self.span(body), *place));
        for ((is_tag, name), uses) in
            census.iter().filter(|it| !it.1.is_declared && (it.1.made.is_empty() || it.1.taken.is_empty()))
        {
            let Some(place) = uses.made.iter().chain(&uses.taken).copied().find(is_within) else { continue };
            let is_meant = |(key, other): &(&(bool, String), &Uses)| {
                let opposite = if uses.made.is_empty() { &other.made } else { &other.taken };
                key.0 == *is_tag
                    && (other.is_declared || !opposite.is_empty())
                    && is_near(name, &key.1)
                    && (name.len() > 5 || strsim::osa_distance(name, &key.1) == 1)
            };
            let Some(((_, meant), _)) =
                census.iter().filter(is_meant).min_by_key(|it| strsim::osa_distance(name, &it.0.1))
            else {
                continue;
            };
            let (sign, taken) = if *is_tag { ("#", "matched") } else { ("", "read") };
            let (did, never) = if uses.made.is_empty() { (taken, "made") } else { ("made", taken) };
            let text =
                format!("`{sign}{name}` is {did} here, but never {never}: did you mean `{sign}{meant}`?");
            labels.push((uses.made.len() + uses.taken.len(), place, text));
        }
        labels.sort_by_key(|it| it.0);
        labels.into_iter().map(|it| (it.1, it.2)).collect()
    }
}
