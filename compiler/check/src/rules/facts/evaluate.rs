//! Giving terms to the values of expressions.

use setc_types::{Shape, Type};
use smallvec::SmallVec;

use super::{Change, Env, Fact, Term, TermId};
use crate::rules::algebra::Step;

/// How many terms are looked at to find one's sharp type. This keeps a shared operand from doubling the work.
const MOST_TERMS_SHARPENED: u32 = 64;

impl Env<'_> {
    pub fn is_dead(&mut self, term: TermId) -> bool {
        self.types.is_empty(self.facts.ty(term))
    }

    /// A value about which only its type is known.
    pub fn opaque(&mut self, ty: Type) -> TermId {
        self.evaluate_once(Term::Opaque, ty)
    }

    /// The term of an expression that gives no value: it never returns, or it is faulty.
    pub fn nothing(&mut self) -> TermId {
        self.opaque(Type::EMPTY)
    }

    pub fn constant(&mut self, singleton: Type) -> TermId {
        self.evaluate(Term::Constant(singleton), singleton)
    }

    /// The paper's `Env` rule: a repeatable term has the type that its rule gives, met with what is known of it. Two
    /// generic types that make state could be instantiated apart, so such a term is never met twice.
    pub fn evaluate(&mut self, form: Term, ty: Type) -> TermId {
        if self.types.has_generics(ty) && self.types.makes_state(ty) {
            return self.evaluate_once(form, ty);
        }
        let terms = &mut self.facts.terms;
        let term =
            *self.facts.repeatable.entry(form).or_insert_with_key(|form| terms.push((form.clone(), true)));
        match self.facts.get(term) {
            Some(_) => self.restrict(term, ty),
            None => self.introduce(term, Fact::new(ty)),
        }
        term
    }

    /// A term for one evaluation, equal to no other.
    pub fn evaluate_once(&mut self, form: Term, ty: Type) -> TermId {
        let term = self.facts.terms.push((form, false));
        self.introduce(term, Fact::new(ty));
        term
    }

    pub fn product(&mut self, shape: Shape, items: &[TermId]) -> TermId {
        let parts: Vec<Type> =
            items.iter().map(|&item| self.types.renamed_apart(self.facts.ty(item))).collect();
        self.product_of(shape, items, &parts)
    }

    /// `parts` are types of the items.
    pub fn product_of(&mut self, shape: Shape, items: &[TermId], parts: &[Type]) -> TermId {
        if let (Shape::Tuple(1), [only]) = (shape, items) {
            return *only;
        }
        let ty = self.types.product(shape, parts);
        if items.is_empty() {
            self.constant(ty)
        } else {
            self.evaluate(Term::Product(shape, items.into()), ty)
        }
    }

    /// A product that no expression stands for. It is not kept up to date, which many parts would make dear.
    pub fn unnamed_product(&mut self, shape: Shape, items: &[TermId], ty: Type) -> TermId {
        let term = self.facts.terms.push((Term::Product(shape, items.into()), false));
        self.facts.set(term, Fact::new(ty));
        term
    }

    /// The term of a part that `whole` is known to have.
    pub fn part(&mut self, whole: TermId, step: Step) -> TermId {
        let ty = self.types.part_type(self.facts.ty(whole), step);
        let Some(written) = self.written_part(whole, step).filter(|&it| self.facts.has(it)) else {
            return self.evaluate(Term::Part(whole, step), ty);
        };
        if !self.types.has_generics(ty) {
            self.restrict(written, ty);
        }
        written
    }

    /// The operand that `whole` was built from, where it was built in sight.
    fn written_part(&mut self, whole: TermId, step: Step) -> Option<TermId> {
        match (self.facts.form(whole), step) {
            (Term::Product(_, items), Step::Position(index) | Step::Component(_, index)) => {
                items.get(index).copied()
            }
            (Term::Record(fields), Step::Field(label)) => {
                Some(fields.iter().find(|field| field.0 == label)?.1)
            }
            (&Term::With(_, changed, value), Step::Field(label)) if changed == label => Some(value),
            (&(Term::With(record, other, _) | Term::Without(record, other)), Step::Field(label)) => {
                (other != label && self.facts.has(record)).then(|| self.part(record, step))
            }
            _ => None,
        }
    }

    /// Records that a term has a type, drawing no consequences.
    pub fn restrict(&mut self, term: TermId, ty: Type) {
        let Some(fact) = self.facts.get(term).cloned() else { return };
        let ty = self.types.meet(fact.ty, ty);
        if ty != fact.ty {
            self.facts.set(term, Fact { ty, ..fact });
        }
    }

    /// A term's type with what is kept back until a context needs it: the ranges of arithmetic, the order in joined
    /// lists, and the literals that a `var` holds.
    pub fn sharp(&mut self, term: TermId) -> Type {
        self.sharp_within(term, &mut { MOST_TERMS_SHARPENED })
    }

    pub fn sharpen(&mut self, term: TermId) {
        let sharp = self.sharp(term);
        self.restrict(term, sharp);
    }

    fn sharp_within(&mut self, term: TermId, fuel: &mut u32) -> Type {
        let Some(Fact { ty, cases, .. }) = self.facts.get(term).cloned() else { return Type::ANY };
        let is_plain = matches!(self.facts.form(term), Term::Opaque | Term::Constant(_)) && cases.is_none();
        // A function with one arrow gives what it gives, whatever is known of its argument.
        let is_plain = is_plain
            || matches!(*self.facts.form(term), Term::Call(callee, _)
            if !self.types.has_generics(self.facts.ty(callee)) && self.types.arrows_of(self.facts.ty(callee)).len() == 1);
        let is_settled = is_plain || matches!(self.facts.form(term), Term::Widened(..) | Term::Is(..));
        if *fuel == 0 || is_settled || self.types.is_gradual(ty) {
            return ty;
        }
        *fuel -= 1;
        let operands = self.facts.form(term).operands();
        let sharps: SmallVec<[Type; 4]> = operands.iter().map(|&it| self.sharp_within(it, fuel)).collect();
        let sharp = match (self.facts.form(term), cases) {
            (_, Some(cases)) if cases.iter().all(|case| case.sharp.is_none()) => None,
            (_, Some(cases)) => {
                let results: Vec<Type> = cases.iter().map(|case| case.sharp.unwrap_or(case.ty)).collect();
                Some(self.types.join_all(&results))
            }
            (&Term::Operation(operator, _), _) => self.types.sharp_result(operator, &sharps),
            (Term::Stored(_), _) => Some(sharps[0]),
            _ if operands.iter().zip(&sharps).all(|(&it, &sharp)| self.facts.ty(it) == sharp) => None,
            _ => self.result_from(term, &sharps),
        };
        sharp.map_or(ty, |sharp| self.types.meet(ty, sharp))
    }

    pub(super) fn introduce(&mut self, term: TermId, fact: Fact) {
        for operand in self.facts.form(term).operands() {
            self.facts.add_user(operand, term);
        }
        if let Some(cases) = &fact.cases {
            self.watch_cases(term, cases);
        }
        self.pin(fact.ty);
        self.facts.set(term, fact);
    }

    /// Keeps the rigid variables of a type from being generalised, until the present scope is left.
    pub fn pin(&mut self, ty: Type) {
        for var in SmallVec::<[_; 4]>::from_slice(self.types.shared_vars(ty)) {
            if !self.types.is_generic(var) && self.facts.pinned.insert(var) {
                self.facts.trail.push(Change::Pin(var));
            }
        }
    }
}
