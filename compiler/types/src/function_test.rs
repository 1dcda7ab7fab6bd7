//! Whether a function with a given interface passes a run-time test for an arrow type.
//!
//! A polymorphic function is in the arrows that an intersection of its instances has. No single tallying
//! problem says that, so the tested arrow is split until each piece has an instance or one has a
//! counter-example. Both answers are proved: the checker may have relied on either.

use rustc_hash::FxHashSet;

use crate::atoms::Kind;
use crate::{Degenerate, Field, Scheme, Substitution, Type, Types, Var, Variance};

/// How many pieces of one test are tried.
const MAX_PIECES: usize = 512;
/// How many constructors deep a domain is split.
const MAX_DEPTH: usize = 3;

/// The outcome of a run-time test of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Answer {
    Yes,
    No,
    /// It depends on the variables of an enclosing function, or neither answer could be proved.
    Undecidable,
}

struct Question<'a> {
    types: &'a mut Types,
    interface: Type,
    flexible: &'a [Var],
    /// The closed types that the interface and the arrow mention. Values that they do not tell apart behave alike.
    landmarks: Vec<Type>,
    pieces_left: usize,
}

impl Types {
    /// Whether a function with this interface is in `arrow`. `Dyn` reads as `Any`.
    pub fn function_has(&mut self, interface: &Scheme, arrow: Type) -> Answer {
        let any_for_dyn = Substitution::from_iter([(Var::DYN, Type::ANY)]);
        let (ty, arrow) = (self.substitute(interface.ty, &any_for_dyn), self.substitute(arrow, &any_for_dyn));
        let mut all = self.vars(ty);
        all.retain(|var| !var.is_reserved());
        let quantified: Vec<Var> = all.iter().copied().filter(|var| interface.vars.contains(var)).collect();
        let answer = match self.instances_have(ty, &quantified, arrow) {
            Answer::Yes if !self.has_by_whole_kinds(ty, &quantified, arrow) => Answer::Undecidable,
            Answer::Yes if self.could_misuse_a_cell(ty, &quantified, arrow) => Answer::Undecidable,
            Answer::Yes => Answer::Yes,
            answer if quantified == all => answer,
            _ if self.instances_have(ty, &all, arrow) == Answer::No => Answer::No,
            _ => Answer::Undecidable,
        };
        if self.is_exhausted() { Answer::Undecidable } else { answer }
    }

    /// Whether a test that some instances pass is still passed with one kind for each kind variable.
    fn has_by_whole_kinds(&mut self, mut interface: Type, quantified: &[Var], arrow: Type) -> bool {
        let mut flexible = quantified.to_vec();
        quantified.iter().all(|&var| {
            !self.is_kind(var) || {
                flexible.push(self.fresh_var(None));
                let item = self.var(flexible[flexible.len() - 1]);
                self.kinds_within(Type::ANY, item).into_iter().any(|kind| {
                    let instance = self.substitute(interface, &Substitution::from_iter([(var, kind)]));
                    let has = self.instances_have(instance, &flexible, arrow) == Answer::Yes;
                    interface = if has { instance } else { interface };
                    has
                })
            }
        })
    }

    /// Whether the test needs an instance of a function that may return a new cell. Two such tests would give
    /// one call the results of two instances, and so one cell two types.
    fn could_misuse_a_cell(&mut self, interface: Type, quantified: &[Var], arrow: Type) -> bool {
        let tells_apart = |types: &Self, &(_, result): &(Type, Type)| types.holds_opaque(result, |_| true);
        !self.is_subtype(interface, arrow)
            && self.as_arrows(arrow).is_none_or(|asked| asked.iter().any(|arrow| tells_apart(self, arrow)))
            && self.results_with_effects(interface).into_iter().any(|result| {
                let variances = self.variance(result);
                quantified.iter().any(|var| variances.get(var).is_some_and(|&it| it != Variance::Covariant))
            })
    }

    /// The results of the arrows that are not `Pure`, in `t`, its data and the results of its `Pure` arrows.
    fn results_with_effects(&self, t: Type) -> Vec<Type> {
        let (mut results, mut waiting, mut seen) = (Vec::new(), vec![(t, false)], FxHashSet::default());
        while let Some((t, is_pure)) = waiting.pop() {
            if !seen.insert((t, is_pure)) {
                continue;
            }
            if let Some((var, yes, no)) = self.as_branch(t) {
                waiting.extend([(yes, is_pure || var == Var::PURE), (no, is_pure)]);
                continue;
            }
            for &(kind, dnf) in &self.leaf(t).parts {
                for &atom in self.dnf(dnf).iter().flat_map(|&clause| &self.clause(clause).positive) {
                    let children = &self.atom(atom).children;
                    match kind {
                        Kind::Arrow if is_pure => waiting.push((children[1], false)),
                        Kind::Arrow => results.push(children[1]),
                        _ => waiting.extend(children.iter().map(|&child| (child, false))),
                    }
                }
            }
        }
        results
    }

    fn instances_have(&mut self, interface: Type, flexible: &[Var], arrow: Type) -> Answer {
        if self.is_subtype(interface, arrow) {
            return Answer::Yes;
        }
        if flexible.is_empty() {
            return Answer::No;
        }
        let mut landmarks = self.reachable(&[arrow, interface], |_| true);
        landmarks.retain(|&(t, _)| self.is_closed(t));
        let landmarks = landmarks.into_iter().map(|landmark| landmark.0).collect();
        Question { types: self, interface, flexible, landmarks, pieces_left: MAX_PIECES }.decide(arrow)
    }

    /// The types reached from `roots` through the kinds that `enters` accepts, and whether under a negation.
    fn reachable(&self, roots: &[Type], enters: impl Fn(Kind) -> bool + Copy) -> Vec<(Type, bool)> {
        let mut reached: Vec<_> = roots.iter().map(|&root| (root, false)).collect();
        let mut seen: FxHashSet<_> = reached.iter().copied().collect();
        let mut index = 0;
        while let Some(&(t, is_flipped)) = reached.get(index) {
            let next =
                self.successors_through(t, enters).into_iter().map(|(t, flips)| (t, flips != is_flipped));
            reached.extend(next.filter(|&next| seen.insert(next)));
            index += 1;
        }
        reached
    }

    /// Whether some function or array held in the data of `t` matches `test`, given whether it is negated.
    fn holds_opaque(&self, t: Type, test: impl Fn(bool) -> bool) -> bool {
        let is_data = |kind| !matches!(kind, Kind::Arrow | Kind::Array);
        let leaves = self.reachable(&[t], is_data).into_iter().filter(|&(t, _)| self.as_branch(t).is_none());
        leaves.into_iter().any(|(t, is_negated)| {
            let parts = self.leaf(t).parts.iter().filter(|part| !is_data(part.0));
            parts.flat_map(|part| self.dnf(part.1).iter()).map(|&clause| self.clause(clause)).any(|clause| {
                !clause.positive.is_empty() && test(is_negated)
                    || !clause.negative.is_empty() && test(!is_negated)
            })
        })
    }

    /// The arrows whose intersection `t` is, if it is one.
    fn as_arrows(&mut self, t: Type) -> Option<Vec<(Type, Type)>> {
        let [clause] = &self.arrow_clauses(t)[..] else { return None };
        (clause.negative.is_empty() && self.is_subtype(t, Type::FUNCTION)).then(|| clause.positive.clone())
    }
}

impl Question<'_> {
    fn decide(&mut self, tested: Type) -> Answer {
        if self.pieces_left == 0 || self.types.is_exhausted() {
            return Answer::Undecidable;
        }
        self.pieces_left -= 1;
        if !self.types.tally_bounds(&[(self.interface, tested)], self.flexible, Degenerate::Keep).is_empty() {
            return Answer::Yes;
        }
        if self.refutes(self.interface, self.flexible, tested, MAX_DEPTH * 2) {
            return Answer::No;
        }
        let Some(pieces) = self.conjuncts(tested, MAX_DEPTH) else { return Answer::Undecidable };
        let mut answer = Answer::Yes;
        for piece in pieces {
            match self.decide(piece) {
                Answer::No => return Answer::No,
                Answer::Undecidable => answer = Answer::Undecidable,
                Answer::Yes => {}
            }
        }
        answer
    }

    /// Whether no intersection of instances of `t` can be a subtype of `tested`.
    fn refutes(&mut self, t: Type, flexible: &[Var], tested: Type, depth: usize) -> bool {
        let least = self.types.lower_bound(t, flexible);
        if !self.types.is_subtype(least, tested) {
            return true;
        }
        let (Some(own), Some(asked)) = (self.types.as_arrows(t), self.types.as_arrows(tested)) else {
            return false;
        };
        depth > 0
            && !self.types.top_level_vars(t).iter().any(|var| flexible.contains(var))
            && asked.into_iter().any(|arrow| self.has_counter_example(&own, flexible, arrow, depth))
    }

    /// Whether all that the instances promise for one sample argument falls short of `result`.
    fn has_counter_example(
        &mut self,
        arrows: &[(Type, Type)],
        flexible: &[Var],
        (domain, result): (Type, Type),
        depth: usize,
    ) -> bool {
        let Some(sample) = self.types.sample(domain) else { return false };
        let argument = self.types.sample_type(&sample);
        // A function's type is no singleton. It acts as one only where being in more arrows never hurts.
        if self.types.holds_opaque(argument, |_| true)
            && self.types.holds_opaque(result, |is_negated| is_negated)
        {
            return false;
        }
        let mut promises = Vec::new();
        for &(accepted, returned) in arrows {
            for solution in self.types.tally_exhaustively(argument, accepted, flexible) {
                promises.push(self.types.substitute(returned, &solution));
            }
        }
        let promised = self.types.intersect_all(&promises);
        let mut still_flexible = self.types.vars(promised);
        still_flexible.retain(|&var| flexible.contains(&var) || !self.types.has_var(self.interface, var));
        promises.is_empty() || self.refutes(promised, &still_flexible, result, depth - 1)
    }

    /// Several types whose intersection is `tested`.
    fn conjuncts(&mut self, tested: Type, depth: usize) -> Option<Vec<Type>> {
        let pairs = match self.types.as_arrows(tested)?[..] {
            [] => return None,
            [(domain, result)] => match self.split(domain, MAX_DEPTH) {
                Some(pieces) => pieces.into_iter().map(|piece| (piece, result)).collect(),
                None => {
                    self.conjuncts(result, depth.checked_sub(1)?)?.into_iter().map(|t| (domain, t)).collect()
                }
            },
            ref several => several.to_vec(),
        };
        Some(pairs.into_iter().map(|(domain, result)| self.types.arrow(domain, result)).collect())
    }

    /// Several smaller types whose union is `t`.
    fn split(&mut self, t: Type, depth: usize) -> Option<Vec<Type>> {
        let types = &mut *self.types;
        if let Some(&cut) =
            self.landmarks.iter().find(|&&u| !types.is_disjoint(t, u) && !types.is_subtype(t, u))
        {
            return Some(vec![types.intersect(t, cut), types.difference(t, cut)]);
        }
        let summands = types.summands(t);
        if summands.len() > 1 {
            return Some(summands);
        }
        let inside = self.part_of_a_component(t, depth.checked_sub(1)?)?;
        Some(vec![self.types.intersect(t, inside), self.types.difference(t, inside)])
    }

    /// A type that cuts the products or records of `t` in two by looking at one component.
    fn part_of_a_component(&mut self, t: Type, depth: usize) -> Option<Type> {
        for shape in self.types.shapes(t) {
            for index in 0..shape.arity() {
                let component = self.types.project(t, shape, index);
                if let Some(pieces) = self.split(component, depth) {
                    let mut components = vec![Type::ANY; shape.arity()];
                    components[index] = pieces[0];
                    return Some(self.types.product(shape, &components));
                }
            }
        }
        let clause = *self.types.inhabited_clauses(t, Kind::Record).first()?;
        let labels = self.types.table(Kind::Record, &self.types.clause(clause).clone(), None).labels;
        labels.into_iter().find_map(|label| {
            let field = self.types.field(t, label);
            let can_be_either = field.optional && !self.types.is_empty(field.ty);
            let present = if can_be_either { field.ty } else { self.split(field.ty, depth)?[0] };
            Some(self.types.record(&[(label, Field::required(present))], true))
        })
    }
}
