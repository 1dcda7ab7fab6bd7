//! Binding the names of a pattern. Each name becomes the term of the part that it captures.

use setc_types::Shape;

use super::{Event, FaultKind, Meaning, Rules, Step, Term, TermId};
use crate::core::{BindingId, ExprId, PatternId, PatternKind};
use crate::walk::{names_in, subpatterns};

/// The steps that lead to the parts of a tuple, tag, list or record pattern.
fn steps_of(kind: &PatternKind) -> Vec<Step> {
    let shape = match kind {
        PatternKind::Record { fields, .. } => {
            return fields.iter().map(|field| Step::Field(field.0)).collect();
        }
        PatternKind::Snoc(..) => return vec![Step::Init, Step::Last],
        PatternKind::Tuple(items) => Shape::Tuple(items.len()),
        PatternKind::Tag(name, items) => Shape::Tag(*name, items.len()),
        _ => Shape::Cons,
    };
    (0..shape.arity()).map(|index| Step::into(shape, index)).collect()
}

/// How an annotation inside a pattern treats a value that is known to be in a smaller type.
#[derive(Clone, Copy, PartialEq)]
enum Annotations {
    Widen,
    /// For a parameter, whose type is one arrow's domain.
    KeepNarrower,
}

impl Rules<'_> {
    /// Binds a pattern that `value` is known to match.
    pub(super) fn bind(&mut self, pattern: PatternId, value: TermId) {
        self.bind_parts(pattern, value, Annotations::Widen);
    }

    /// Binds a pattern that must match. `source` is where a `Dyn` may be checked.
    pub(super) fn bind_irrefutable(
        &mut self,
        pattern: PatternId,
        value: TermId,
        source: Option<ExprId>,
    ) -> TermId {
        let value = self.require_match(pattern, value, source);
        self.bind(pattern, value);
        value
    }

    pub(super) fn bind_parameter(&mut self, pattern: PatternId, argument: TermId) {
        let argument = self.require_match(pattern, argument, None);
        self.bind_parts(pattern, argument, Annotations::KeepNarrower);
    }

    fn require_match(&mut self, pattern: PatternId, value: TermId, source: Option<ExprId>) -> TermId {
        let (wanted, place) = (self.types.demand(self.program, pattern), self.program.patterns[pattern].span);
        let fitted = self.fit(value, wanted, place).or_else(|| self.cast(source?, value, wanted));
        fitted.unwrap_or_else(|| {
            self.fail(place, FaultKind::Refutable { pattern, found: self.facts.ty(value), wanted })
        })
    }

    fn bind_parts(&mut self, pattern: PatternId, value: TermId, annotations: Annotations) {
        let program = self.program;
        match &program.patterns[pattern].kind {
            PatternKind::Test => {}
            PatternKind::Bind(name) => self.bind_name(*name, value),
            PatternKind::And(first, second) => {
                // One side may have asked for an instance of a generic value, and the other need not.
                let value = match self.facts.form(value).clone() {
                    Term::Widened(generic, _) if self.is_generic_match(generic, pattern) => generic,
                    _ => value,
                };
                self.bind_parts(*first, value, annotations);
                self.bind_parts(*second, value, annotations);
            }
            PatternKind::Or(..) => self.bind_alternatives(pattern, value),
            // An annotation is proved where it stands, whatever the patterns around it asked for.
            PatternKind::Annotated(inner, written) => {
                let value = self.require_match(pattern, value, None);
                let is_gradual =
                    self.types.is_gradual(written.ty) || self.types.is_gradual(self.facts.ty(value));
                let written = self.types.within_pattern(program, written.ty, *inner);
                let widens = annotations == Annotations::Widen || is_gradual;
                let value = if widens { self.widen_to(value, written) } else { value };
                let value = self.require_match(*inner, value, None);
                self.bind_parts(*inner, value, annotations);
            }
            kind => {
                for (part, step) in subpatterns(program, pattern).into_iter().zip(steps_of(kind)) {
                    if !matches!(program.patterns[part].kind, PatternKind::Test) {
                        let term = self.part(value, step, program.patterns[part].span);
                        self.bind_parts(part, term, annotations);
                    }
                }
            }
        }
    }

    fn is_generic_match(&mut self, value: TermId, pattern: PatternId) -> bool {
        let (ty, accepts) = (self.facts.ty(value), self.program.patterns[pattern].accepts);
        self.types.has_generics(ty) && !self.types.is_gradual(ty) && self.types.is_subtype(ty, accepts)
    }

    pub(super) fn bind_name(&mut self, name: BindingId, value: TermId) {
        self.log.record(Event::Bound(name, self.facts.ty(value)));
        self.scope.meanings[name] = Some(Meaning::Value(value));
    }

    /// The names of `p | q` are the parts of one conditional value, so that they stay related.
    fn bind_alternatives(&mut self, pattern: PatternId, value: TermId) {
        let names = names_in(self.program, pattern);
        if names.is_empty() && !crate::walk::is_partly_annotated(self.program, pattern) {
            return;
        }
        let (start, mut cases, mut pending) = (self.facts.mark(), Vec::new(), vec![pattern]);
        while let Some(side) = pending.pop() {
            if let PatternKind::Or(first, second) = self.program.patterns[side].kind {
                pending.extend([second, first]);
                continue;
            }
            let accepted = self.program.patterns[side].accepts;
            cases.extend(self.scoped(|rules| {
                let captured =
                    rules.env().learn(value, accepted).then(|| rules.capture(side, value, &names))?;
                rules.env().case(start, captured, 0)
            }));
            let rest = self.types.negate(accepted);
            if !self.env().learn(value, rest) {
                break;
            }
        }
        self.facts.undo(start);
        let captured = self.env().join(None, cases, false);
        for (index, &name) in names.iter().enumerate() {
            let term =
                if names.len() == 1 { captured } else { self.env().part(captured, Step::Position(index)) };
            self.bind_name(name, term);
        }
    }

    /// Binds a pattern, and returns its one name's term or the tuple of its names' terms.
    fn capture(&mut self, pattern: PatternId, value: TermId, names: &[BindingId]) -> TermId {
        self.bind(pattern, value);
        let term_of = |&name: &BindingId| match self.scope.meanings[name] {
            Some(Meaning::Value(term)) if self.facts.has(term) => term,
            _ => self.env().nothing(),
        };
        let terms: Vec<TermId> = names.iter().map(term_of).collect();
        self.env().product(Shape::Tuple(terms.len()), &terms)
    }
}
