//! Patterns: the names that they bind, and the set of values that each one accepts.

use rustc_hash::{FxHashMap, FxHashSet};
use setc_syntax::{Diagnostic, Kind, Span, ast};
use setc_types::{Field, Repeat, Shape, Type};

use super::Resolver;
use super::expand::too_large;
use super::expr::first_of_each_label;
use super::term::{Place, repeat};
use crate::core::{BindingId, BindingKind, Pattern, PatternId, PatternKind};

/// Where a pattern stands, which decides what `p: t` means.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    /// In a `match` or a `let … else`, it tests.
    Test,
    /// In a parameter, a `for` or a `let`, it annotates.
    Annotate,
    /// It annotates too in a top-level `let`, whose names are already declared.
    Global { item: usize },
}

pub(super) struct Bound {
    pub pattern: PatternId,
    /// Not yet in scope.
    pub captures: Vec<BindingId>,
    /// Whether no part had to be replaced by `_` after an error.
    pub is_valid: bool,
}

#[derive(Clone, Copy)]
enum Barrier {
    Negation,
    Repetition,
}

/// The state of the walk over one pattern.
struct Walk {
    mode: Mode,
    is_valid: bool,
    /// What stands around this place and lets no name be bound.
    barrier: Option<Barrier>,
    /// One binding for each name, which the alternatives of an or-pattern share.
    bindings: FxHashMap<String, BindingId>,
    /// What is bound on the way to here, in order and by place.
    captures: Vec<BindingId>,
    places: FxHashMap<BindingId, Span>,
}

impl Resolver<'_> {
    pub(super) fn pattern(&mut self, written: &ast::Pattern, mode: Mode) -> Bound {
        self.walk_pattern(mode, |this, walk| this.subpattern(written, walk))
    }

    /// The one pattern that a function's parameters stand for.
    pub(super) fn parameters(&mut self, written: &[ast::Pattern], span: Span) -> Bound {
        self.walk_pattern(Mode::Annotate, |this, walk| match written {
            [only] => this.subpattern(only, walk),
            _ => this.tuple_pattern(written, span, walk),
        })
    }

    fn walk_pattern(&mut self, mode: Mode, root: impl FnOnce(&mut Self, &mut Walk) -> PatternId) -> Bound {
        let (bindings, captures, places) = Default::default();
        let mut walk = Walk { mode, is_valid: true, barrier: None, bindings, captures, places };
        let (pattern, is_complete) = self.with_budget(|this| root(this, &mut walk));
        if !is_complete {
            self.report(too_large(self.program.patterns[pattern].span));
        }
        Bound { pattern, captures: walk.captures, is_valid: walk.is_valid && is_complete }
    }

    fn add_pattern(&mut self, kind: PatternKind, accepts: Type, span: Span) -> PatternId {
        self.program.patterns.push(Pattern { kind, span, accepts })
    }

    /// A pattern that only tests; `None` stands for a type that had an error.
    fn test(&mut self, accepts: Option<Type>, span: Span, walk: &mut Walk) -> PatternId {
        walk.is_valid &= accepts.is_some();
        self.add_pattern(PatternKind::Test, accepts.unwrap_or(Type::ANY), span)
    }

    fn accepts(&self, pattern: PatternId) -> Type {
        self.program.patterns[pattern].accepts
    }

    fn subpattern(&mut self, written: &ast::Pattern, walk: &mut Walk) -> PatternId {
        use ast::PatternKind as Written;
        let span = written.span;
        let accepts = match &written.kind {
            Written::Paren(inner) | Written::Rest(inner) | Written::Repeat(inner, _) => {
                return self.subpattern(inner, walk);
            }
            Written::Bind(name) => return self.capture(name, walk),
            Written::Tuple(components) => return self.tuple_pattern(components, span, walk),
            Written::Tag(tag, payload) => return self.tag_pattern(tag, payload, span, walk),
            Written::List(items, tail) => return self.list_pattern(items, tail.as_deref(), span, walk),
            Written::Record { fields, open } => return self.record_pattern(fields, *open, span, walk),
            Written::Or(alternatives) => return self.or_pattern(alternatives, walk),
            Written::Typed(inner, ty) => return self.typed_pattern(inner, ty, span, walk),
            Written::And(left, right) => {
                let (left, right) = (self.subpattern(left, walk), self.subpattern(right, walk));
                return self.both(left, right, span);
            }
            Written::Error => None,
            Written::Wildcard => Some(Type::ANY),
            Written::Constant(value) => Some(self.constant_type(value)),
            Written::Range(range) => Some(self.range_type(*range)),
            Written::Named(named) => {
                let term = self.named_term(named, span);
                self.tested_term(&term, span)
            }
            Written::Not(inner) => {
                let inner = self.only_tested(inner, Barrier::Negation, walk);
                walk.is_valid.then(|| self.types.negate(inner))
            }
        };
        self.test(accepts, span, walk)
    }

    /// The values that a pattern matches, where it may bind no name.
    fn only_tested(&mut self, written: &ast::Pattern, barrier: Barrier, walk: &mut Walk) -> Type {
        let outer = (std::mem::replace(&mut walk.mode, Mode::Test), walk.barrier.replace(barrier));
        let pattern = self.subpattern(written, walk);
        (walk.mode, walk.barrier) = outer;
        self.accepts(pattern)
    }

    fn capture(&mut self, name: &ast::Name, walk: &mut Walk) -> PatternId {
        let binding = *walk.bindings.entry(name.text.clone()).or_insert_with(|| match walk.mode {
            Mode::Global { item } => self.declared_binding(item, name),
            _ => self.new_local(name, BindingKind::Value),
        });
        self.records.refer(name.span, binding);
        if let Some(&first) = walk.places.get(&binding) {
            self.report_duplicate(
                format!("`{}` is bound twice in this pattern", name.text),
                name.span,
                first,
            );
            return self.test(None, name.span, walk);
        }
        walk.places.insert(binding, name.span);
        walk.captures.push(binding);
        if let Some(barrier) = walk.barrier {
            let text = &name.text;
            let (place, note) = match barrier {
                Barrier::Negation => {
                    ("under `~`", format!("to name a value that does not match `p`, write `{text} & ~p`"))
                }
                Barrier::Repetition => {
                    ("among repeated items", format!("to name a run of items, write `..({text}: [Int*])`"))
                }
            };
            let message = format!("`{text}` cannot be bound {place}");
            self.report(Diagnostic::error(Kind::Syntax, name.span, message).with_note(note));
            walk.is_valid = false;
        }
        self.add_pattern(PatternKind::Bind(binding), Type::ANY, name.span)
    }

    fn subpatterns(&mut self, written: &[ast::Pattern], walk: &mut Walk) -> (Vec<PatternId>, Vec<Type>) {
        let parts: Vec<PatternId> = written.iter().map(|part| self.subpattern(part, walk)).collect();
        let accepted = parts.iter().map(|&part| self.accepts(part)).collect();
        (parts, accepted)
    }

    fn tuple_pattern(&mut self, written: &[ast::Pattern], span: Span, walk: &mut Walk) -> PatternId {
        let (parts, accepted) = self.subpatterns(written, walk);
        let accepts = self.types.tuple(&accepted);
        self.add_pattern(PatternKind::Tuple(parts), accepts, span)
    }

    fn tag_pattern(
        &mut self,
        tag: &ast::Name,
        written: &[ast::Pattern],
        span: Span,
        walk: &mut Walk,
    ) -> PatternId {
        let tag = self.tag(tag, written.len());
        let (parts, accepted) = self.subpatterns(written, walk);
        let accepts = self.types.product(Shape::Tag(tag, parts.len()), &accepted);
        let kind = if parts.is_empty() { PatternKind::Test } else { PatternKind::Tag(tag, parts) };
        self.add_pattern(kind, accepts, span)
    }

    /// The items before the first `..` or repeated item are taken off the front, and those after the last off the back.
    fn list_pattern(
        &mut self,
        items: &[ast::Pattern],
        tail: Option<&ast::Pattern>,
        span: Span,
        walk: &mut Walk,
    ) -> PatternId {
        let is_single = |item: &&ast::Pattern| {
            !matches!(item.kind, ast::PatternKind::Rest(_) | ast::PatternKind::Repeat(..))
        };
        let (front, rest) = items.split_at(items.iter().take_while(is_single).count());
        let after = if tail.is_some() { 0 } else { rest.iter().rev().take_while(is_single).count() };
        let (middle, back) = rest.split_at(rest.len() - after);
        let (front, _) = self.subpatterns(front, walk);
        let mut list = match (middle, tail) {
            ([], None) => self.test(Some(Type::NIL), span, walk),
            ([], Some(tail)) => self.subpattern(tail, walk),
            ([ast::Pattern { kind: ast::PatternKind::Rest(rest), .. }], None) => {
                let rest = self.subpattern(rest, walk);
                if front.is_empty() && back.is_empty() {
                    let lists = self.test(Some(Type::LIST), span, walk);
                    return self.both(rest, lists, span);
                }
                rest
            }
            _ => self.sequence_pattern(middle, tail, span, walk),
        };
        for last in self.subpatterns(back, walk).0 {
            let end = self.types.cons(self.accepts(last), Type::NIL);
            let accepts = self.types.concatenate(self.accepts(list), end);
            list = self.add_pattern(PatternKind::Snoc(list, last), accepts, span);
        }
        for &item in front.iter().rev() {
            let accepts = self.types.cons(self.accepts(item), self.accepts(list));
            list = self.add_pattern(PatternKind::Cons(item, list), accepts, span);
        }
        list
    }

    /// A run of items that is tested as a sequence type is.
    fn sequence_pattern(
        &mut self,
        items: &[ast::Pattern],
        tail: Option<&ast::Pattern>,
        span: Span,
        walk: &mut Walk,
    ) -> PatternId {
        if !items.iter().any(|item| matches!(item.kind, ast::PatternKind::Repeat(..))) {
            // The parser has reported the second `..`.
            items.iter().chain(tail).for_each(|item| _ = self.subpattern(item, walk));
            return self.test(None, span, walk);
        }
        let items = items.iter().map(|item| (item, false)).chain(tail.map(|tail| (tail, true)));
        let place = |(written, is_tail): (&ast::Pattern, bool)| {
            let (item, repeat) = match &written.kind {
                ast::PatternKind::Repeat(item, sign) => (&**item, repeat(*sign)),
                _ => (written, Repeat::Once),
            };
            let is_splice = is_tail || matches!(item.kind, ast::PatternKind::Rest(_));
            (
                Place { is_splice, repeat, span: written.span },
                self.only_tested(item, Barrier::Repetition, walk),
            )
        };
        let (places, parts): (Vec<_>, Vec<_>) = items.map(place).unzip();
        let accepts = self.sequence(&places, &parts);
        self.test(accepts, span, walk)
    }

    fn record_pattern(
        &mut self,
        written: &[ast::FieldPattern],
        is_open: bool,
        span: Span,
        walk: &mut Walk,
    ) -> PatternId {
        let labelled =
            first_of_each_label(written.iter().map(|it| (self.label(&it.name), it)), |&(label, _)| label);
        walk.is_valid &= labelled.len() == written.len();
        let fields: Vec<_> = labelled
            .into_iter()
            .map(|(label, field)| (label, self.subpattern(&field.pattern, walk)))
            .collect();
        let accepted: Vec<_> =
            fields.iter().map(|&(label, field)| (label, Field::required(self.accepts(field)))).collect();
        let accepts = self.types.record(&accepted, is_open);
        self.add_pattern(PatternKind::Record { fields, is_open }, accepts, span)
    }

    fn typed_pattern(
        &mut self,
        inner: &ast::Pattern,
        ty: &ast::Type,
        span: Span,
        walk: &mut Walk,
    ) -> PatternId {
        let inner = self.subpattern(inner, walk);
        if walk.mode == Mode::Test {
            let accepts = self.tested_type(ty);
            let test = self.test(accepts, ty.span, walk);
            return self.both(inner, test, span);
        }
        let annotation = self.annotation(ty);
        self.add_pattern(PatternKind::Annotated(inner, annotation), self.accepts(inner), span)
    }

    fn both(&mut self, left: PatternId, right: PatternId, span: Span) -> PatternId {
        let accepts = self.types.intersect(self.accepts(left), self.accepts(right));
        self.add_pattern(PatternKind::And(left, right), accepts, span)
    }

    fn or_pattern(&mut self, written: &[ast::Pattern], walk: &mut Walk) -> PatternId {
        let mut alternatives = Vec::new();
        let mut bound: Vec<(BindingId, Span)> = Vec::new();
        let mut seen = FxHashSet::default();
        for alternative in written {
            let before = walk.captures.len();
            let pattern = self.subpattern(alternative, walk);
            let captures = walk.captures.split_off(before);
            for &binding in &captures {
                let place = walk.places.remove(&binding).filter(|_| seen.insert(binding));
                bound.extend(place.map(|place| (binding, place)));
            }
            alternatives.push((pattern, captures));
        }
        walk.captures.extend(bound.iter().map(|&(binding, _)| binding));
        walk.places.extend(bound.iter().copied());
        if let Some((pattern, captures)) =
            alternatives.iter().find(|(_, captures)| captures.len() < bound.len())
        {
            bound.retain(|(binding, _)| !captures.contains(binding));
            self.report_unbalanced(*pattern, bound[0], walk);
        }
        self.either(&alternatives.into_iter().map(|(pattern, _)| pattern).collect::<Vec<_>>())
    }

    fn report_unbalanced(
        &mut self,
        lacking: PatternId,
        (binding, place): (BindingId, Span),
        walk: &mut Walk,
    ) {
        if std::mem::take(&mut walk.is_valid) {
            let name = &self.program.bindings[binding].name;
            let message = format!(
                "this alternative does not bind `{name}`; both sides of `|` must bind the same names"
            );
            let error = Diagnostic::error(Kind::Name, self.program.patterns[lacking].span, message);
            self.report(error.with_label(place, "bound here"));
        }
    }

    /// Joins alternatives in a balanced tree, so that long lists of them cost little.
    fn either(&mut self, alternatives: &[PatternId]) -> PatternId {
        if let [only] = alternatives {
            return *only;
        }
        let (left, right) = alternatives.split_at(alternatives.len() / 2);
        let (left, right) = (self.either(left), self.either(right));
        let accepts = self.types.union(self.accepts(left), self.accepts(right));
        let span = self.program.patterns[left].span.to(self.program.patterns[right].span);
        self.add_pattern(PatternKind::Or(left, right), accepts, span)
    }
}

/// The first occurrence of each name that a pattern binds.
pub(super) fn captured_names(pattern: &ast::Pattern) -> Vec<&ast::Name> {
    use ast::PatternKind as Written;
    let (mut names, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![pattern]);
    while let Some(pattern) = pending.pop() {
        match &pattern.kind {
            Written::Bind(name) => names.extend(seen.insert(&name.text).then_some(name)),
            Written::Tag(_, parts) | Written::Tuple(parts) | Written::Or(parts) => {
                pending.extend(parts.iter().rev())
            }
            Written::List(items, tail) => pending.extend(items.iter().chain(tail.as_deref()).rev()),
            Written::Record { fields, .. } => pending.extend(fields.iter().rev().map(|field| &field.pattern)),
            Written::Paren(inner)
            | Written::Typed(inner, _)
            | Written::Not(inner)
            | Written::Rest(inner)
            | Written::Repeat(inner, _) => pending.push(inner),
            Written::And(left, right) => pending.extend([&**right, &**left]),
            Written::Wildcard
            | Written::Named(_)
            | Written::Constant(_)
            | Written::Range(_)
            | Written::Error => {}
        }
    }
    names
}
