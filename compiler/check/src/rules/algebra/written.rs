//! The types that patterns and signatures spell out.

use setc_types::{Field, Shape, Type};

use super::Algebra;
use crate::core::{FunctionId, PatternId, PatternKind, Program};
use crate::walk::{is_annotated, is_partly_annotated, subpatterns};

impl Algebra {
    /// The values that a pattern matches and that its annotations allow.
    pub fn demand(&mut self, program: &Program, pattern: PatternId) -> Type {
        if !is_partly_annotated(program, pattern) {
            return program.patterns[pattern].accepts;
        }
        self.pattern_type(program, pattern, &mut |_| Type::ANY)
    }

    /// The type that a pattern spells out, with `name` giving the type of each name that has no annotation.
    pub fn pattern_type(
        &mut self,
        program: &Program,
        pattern: PatternId,
        name: &mut dyn FnMut(&mut Self) -> Type,
    ) -> Type {
        let (kind, inner) = (&program.patterns[pattern].kind, subpatterns(program, pattern));
        let parts: Vec<Type> = match kind {
            PatternKind::Annotated(..) => Vec::new(),
            _ => inner.iter().map(|&part| self.pattern_type(program, part, name)).collect(),
        };
        match kind {
            PatternKind::Test => program.patterns[pattern].accepts,
            PatternKind::Bind(_) => name(self),
            PatternKind::Annotated(inner, written) => self.within_pattern(program, written.ty, *inner),
            PatternKind::And(..) => self.intersect_all(&parts),
            // An annotation tests nothing, so the second side gets only what the first does not match.
            PatternKind::Or(first, _) => {
                let second = self.difference(parts[1], program.patterns[*first].accepts);
                self.union(parts[0], second)
            }
            PatternKind::Record { fields, is_open } => {
                let fields = fields.iter().zip(parts).map(|(field, ty)| (field.0, Field::required(ty)));
                self.record(&fields.collect::<Vec<_>>(), *is_open)
            }
            PatternKind::Tuple(items) => self.product(Shape::Tuple(items.len()), &parts),
            PatternKind::Tag(tag, items) => self.product(Shape::Tag(*tag, items.len()), &parts),
            PatternKind::Cons(..) => self.product(Shape::Cons, &parts),
            PatternKind::Snoc(..) => {
                let (init, end) = (self.intersect(parts[0], Type::LIST), self.cons(parts[1], Type::NIL));
                self.concatenate(init, end)
            }
        }
    }

    /// A gradual annotation on a pattern holds only what the pattern matches, so that is what gets checked.
    pub fn within_pattern(&mut self, program: &Program, written: Type, pattern: PatternId) -> Type {
        if !self.is_gradual(written) {
            return written;
        }
        let demand = self.demand(program, pattern);
        let needs_check = !self.fits(written, demand) && self.is_consistent(written, demand);
        if needs_check { self.intersect(written, demand) } else { written }
    }

    /// The type of a function whose type is written in full.
    pub fn written_type(&mut self, program: &Program, function: FunctionId) -> Option<Type> {
        let function = &program.functions[function];
        let Some(signature) = function.signature.map(|it| it.ty) else {
            let result = function.result.filter(|_| is_annotated(program, function.parameter))?;
            let domain = self.demand(program, function.parameter);
            return Some(self.arrow(domain, result.ty));
        };
        if !self.is_gradual(signature) || self.is_dynamic(signature) {
            return Some(signature);
        }
        let [clause] = &self.arrow_clauses(signature)[..] else { return Some(signature) };
        let within =
            |&(from, to): &(Type, Type)| (self.within_pattern(program, from, function.parameter), to);
        let arrows: Vec<_> = clause.positive.iter().map(within).collect();
        Some(if arrows == clause.positive { signature } else { self.intersection_of(&arrows) })
    }
}
