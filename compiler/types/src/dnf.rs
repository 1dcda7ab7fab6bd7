//! Boolean combinations of the atoms of one kind, kept as unions of clauses.
//!
//! Decision diagrams grow exponentially on the unions and chains of differences that a long `match` makes.
//! Clauses do not, as long as literals that obviously say nothing are dropped when they are added. The
//! operations here never make an atom. That keeps finite the set of types that an emptiness check can reach.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use crate::Types;
use crate::atoms::Atom;
use crate::connectives::Connective;
use crate::interner::Interned;

/// The most pairs of clauses that one operation compares in search of redundancy.
const MAX_COMPARISONS: usize = 1024;

/// An interned sorted set of clauses, read as their union.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Dnf(pub u32);

pub(crate) type Clauses = SmallVec<[Clause; 4]>;

impl Interned for Clauses {
    fn only_part(&self) -> Option<u32> {
        (self.len() == 1).then(|| self[0].0)
    }
}

impl Dnf {
    pub const EMPTY: Dnf = Dnf(0);
    pub const FULL: Dnf = Dnf(1);
}

/// Interned [`Literals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Clause(pub u32);

impl Clause {
    /// The clause without literals: the whole kind.
    pub const FULL: Clause = Clause(0);
}

/// The values in all the positive atoms and in none of the negative ones. Both lists are sorted.
#[derive(Default, PartialEq, Eq, Hash)]
pub(crate) struct Literals {
    pub positive: SmallVec<[Atom; 4]>,
    pub negative: SmallVec<[Atom; 4]>,
}

// A derived copy would go item by item.
impl Clone for Literals {
    fn clone(&self) -> Self {
        Literals {
            positive: SmallVec::from_slice(&self.positive),
            negative: SmallVec::from_slice(&self.negative),
        }
    }
}

impl Interned for Literals {
    fn only_part(&self) -> Option<u32> {
        self.as_atom().map(|atom| atom.0)
    }
}

impl Literals {
    pub fn len(&self) -> usize {
        self.positive.len() + self.negative.len()
    }

    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.positive.iter().chain(&self.negative).copied()
    }

    pub fn as_atom(&self) -> Option<Atom> {
        (self.len() == 1).then(|| self.positive.first().copied()).flatten()
    }
}

fn insert(atoms: &mut SmallVec<[Atom; 4]>, atom: Atom) {
    atoms.insert(atoms.partition_point(|&other| other < atom), atom);
}

impl Types {
    pub(crate) fn intern_trivial_dnfs(&mut self) {
        self.dnfs.intern(Clauses::new());
        self.clause_dnf(Literals::default());
    }

    pub(crate) fn dnf(&self, dnf: Dnf) -> &Arc<Clauses> {
        &self.dnfs[dnf.0]
    }

    pub(crate) fn clause(&self, clause: Clause) -> &Arc<Literals> {
        &self.clauses[clause.0]
    }

    pub(crate) fn intern_clause(&mut self, literals: Literals) -> Clause {
        self.spend(1 + literals.len() / 8);
        Clause(self.clauses.intern(literals))
    }

    pub(crate) fn clause_dnf(&mut self, literals: Literals) -> Dnf {
        let clause = self.intern_clause(literals);
        self.dnf_of(clause)
    }

    pub(crate) fn dnf_of(&mut self, clause: Clause) -> Dnf {
        Dnf(self.dnfs.find_by_part(clause.0).unwrap_or_else(|| self.dnfs.intern(smallvec![clause])))
    }

    pub(crate) fn intern_dnf(&mut self, mut clauses: Vec<Clause>) -> Dnf {
        self.spend(clauses.len() / 8);
        clauses.sort();
        clauses.dedup();
        if clauses.first() == Some(&Clause::FULL) {
            clauses.truncate(1);
        }
        Dnf(self.dnfs.intern(Clauses::from_slice(&clauses)))
    }

    /// Narrows `clause` to `atom`; `false` if obviously nothing is left.
    pub(crate) fn require(&self, clause: &mut Literals, atom: Atom) -> bool {
        if self.glance().is_inside(clause, atom) {
            return true;
        }
        if self.glance().is_outside(clause, atom)
            || clause.negative.iter().any(|&other| self.glance().is_subatom(atom, other))
        {
            return false;
        }
        clause.positive.retain(|other| !self.glance().is_subatom(atom, *other));
        clause.negative.retain(|other| !self.glance().are_disjoint_atoms(atom, *other));
        insert(&mut clause.positive, atom);
        true
    }

    /// Takes `atom` out of `clause`; `false` if obviously nothing is left.
    pub(crate) fn exclude(&self, clause: &mut Literals, atom: Atom) -> bool {
        if self.glance().is_outside(clause, atom) {
            return true;
        }
        let survives = !self.glance().is_inside(clause, atom);
        insert(&mut clause.negative, atom);
        survives
    }

    fn meet(&mut self, a: &Literals, b: &Literals) -> Option<Literals> {
        let (long, short) = if a.len() >= b.len() { (a, b) } else { (b, a) };
        self.spend(1 + short.len() + short.positive.len() * long.len() / 4);
        let mut both = long.clone();
        let survives = short.positive.iter().all(|&atom| self.require(&mut both, atom))
            && short.negative.iter().all(|&atom| self.exclude(&mut both, atom));
        survives.then_some(both)
    }

    pub(crate) fn combine_dnfs(&mut self, connective: Connective, a: Dnf, b: Dnf) -> Dnf {
        if let Some(result) = connective.shortcut(a, b, Dnf::EMPTY, Dnf::FULL) {
            return result;
        }
        let (left, right) = (self.dnf(a).clone(), self.dnf(b).clone());
        match connective {
            Connective::Union => {
                let added = right.iter().copied().filter(|clause| left.binary_search(clause).is_err());
                self.add_clauses(left.to_vec(), added.collect())
            }
            Connective::Intersection => self.intersect_dnfs(&left, &right),
            Connective::Difference => self.subtract_dnfs(&left, &right),
        }
    }

    /// Whether `union` has `clause` itself, or one of its positive atoms alone.
    fn lists(&self, union: &[Clause], clause: Clause) -> bool {
        let has = |clause| union.binary_search(&clause).is_ok();
        let has_alone =
            |atom: &Atom| self.clauses.find_by_part(atom.0).is_some_and(|index| has(Clause(index)));
        let literals = self.clause(clause);
        has(clause) || literals.len() > 1 && literals.positive.iter().any(has_alone)
    }

    fn intersect_dnfs(&mut self, left: &[Clause], right: &[Clause]) -> Dnf {
        let (mut kept, left_rest): (Vec<_>, Vec<_>) = left.iter().partition(|&&c| self.lists(right, c));
        let (shared, right_rest): (Vec<_>, Vec<_>) = right.iter().partition(|&&c| self.lists(left, c));
        kept.extend(shared);
        let mut added = Vec::new();
        for a in left_rest {
            let own = self.clause(a).clone();
            for &b in &right_rest {
                if self.is_exhausted() {
                    return Dnf::FULL;
                }
                match self.meet(&own, &self.clause(b).clone()) {
                    Some(both) if both == *own => {
                        kept.push(a);
                        break;
                    }
                    Some(both) if both == **self.clause(b) => kept.push(b),
                    Some(both) => added.push(self.intern_clause(both)),
                    None => {}
                }
            }
        }
        self.add_clauses(kept, added)
    }

    fn subtract_dnfs(&mut self, left: &[Clause], right: &[Clause]) -> Dnf {
        let left: Vec<Clause> = left.iter().copied().filter(|&clause| !self.lists(right, clause)).collect();
        if left.is_empty() {
            return Dnf::EMPTY;
        }
        let atoms: Vec<Atom> = right.iter().filter_map(|&clause| self.clause(clause).as_atom()).collect();
        let mut compound: Vec<_> =
            right.iter().map(|&c| self.clause(c)).filter(|c| c.as_atom().is_none()).cloned().collect();
        compound.sort_by_key(|clause| clause.len());
        let (mut kept, mut added) = (Vec::new(), Vec::new());
        for clause in left {
            let mut rest = Literals::clone(self.clause(clause));
            if !self.spend(right.len()) || !atoms.iter().all(|&atom| self.exclude(&mut rest, atom)) {
                continue;
            }
            for piece in self.subtract_clauses(rest, &compound) {
                if piece == **self.clause(clause) {
                    kept.push(clause)
                } else {
                    added.push(self.intern_clause(piece))
                }
            }
        }
        self.add_clauses(kept, added)
    }

    fn subtract_clauses(&mut self, clause: Literals, removed: &[Arc<Literals>]) -> Vec<Literals> {
        if removed.iter().any(|other| self.glance().is_subclause(&clause, other)) {
            return Vec::new();
        }
        let mut pieces = vec![clause];
        for other in removed {
            for piece in std::mem::take(&mut pieces) {
                if self.is_exhausted() {
                    return Vec::new();
                }
                self.subtract_clause(piece, other, &mut pieces);
            }
        }
        pieces
    }

    /// Each piece keeps the positive atoms passed so far, which tends to set it apart from later clauses.
    fn subtract_clause(&mut self, mut clause: Literals, removed: &Literals, pieces: &mut Vec<Literals>) {
        if self.meet(&clause, removed).is_none() {
            return pieces.push(clause);
        }
        self.spend(removed.len() * (1 + clause.len() / 8));
        for &atom in &removed.positive {
            let mut outside = clause.clone();
            if self.exclude(&mut outside, atom) {
                pieces.push(outside);
            }
            if !self.require(&mut clause, atom) {
                return;
            }
        }
        for &atom in removed.negative.iter().filter(|atom| clause.negative.binary_search(atom).is_err()) {
            let mut inside = clause.clone();
            if self.require(&mut inside, atom) {
                pieces.push(inside);
            }
        }
    }

    /// The union of two sets of clauses, of which the first is taken to have no redundancy.
    pub(crate) fn add_clauses(&mut self, mut clauses: Vec<Clause>, mut added: Vec<Clause>) -> Dnf {
        if let ([only], []) | ([], [only]) = (&clauses[..], &added[..]) {
            return self.dnf_of(*only);
        }
        let comparisons = added.len() * (clauses.len() + added.len() / 2);
        if comparisons > MAX_COMPARISONS || !self.spend(comparisons) {
            clauses.append(&mut added);
        }
        added.reverse();
        while let Some(clause) = added.pop() {
            self.add_clause(&mut clauses, clause, &mut added);
        }
        self.intern_dnf(clauses)
    }

    /// Adds `clause` unless it is covered. Clauses that lose a literal on the way go back to `waiting`.
    fn add_clause(&mut self, clauses: &mut Vec<Clause>, clause: Clause, waiting: &mut Vec<Clause>) {
        let own = self.clause(clause).clone();
        if clauses.iter().any(|&other| self.glance().is_subclause(&own, self.clause(other))) {
            return;
        }
        if let Some(wider) = clauses.iter().find_map(|&other| self.resolve(&own, self.clause(other))) {
            return waiting.push(self.intern_clause(wider));
        }
        clauses.retain(|&other| {
            if self.glance().is_subclause(self.clause(other), &own) {
                return false;
            }
            let wider = self.resolve(self.clause(other), &own);
            wider.map(|wider| waiting.push(self.intern_clause(wider))).is_none()
        });
        clauses.push(clause);
    }

    /// `clause` less one literal, if what that adds lies in `other`: `(c \ a) | a` is `c | a`.
    fn resolve(&self, clause: &Literals, other: &Literals) -> Option<Literals> {
        let clash =
            |these: &[Atom], those: &[Atom]| those.iter().find_map(|atom| these.binary_search(atom).ok());
        let (wider, gained) = if let Some(index) = clash(&clause.negative, &other.positive) {
            let mut wider = clause.clone();
            let atom = wider.negative.remove(index);
            let mut gained = wider.clone();
            insert(&mut gained.positive, atom);
            (wider, gained)
        } else {
            let index = clash(&clause.positive, &other.negative)?;
            let mut wider = clause.clone();
            let atom = wider.positive.remove(index);
            let mut gained = wider.clone();
            insert(&mut gained.negative, atom);
            (wider, gained)
        };
        self.glance().is_subclause(&gained, other).then_some(wider)
    }
}
