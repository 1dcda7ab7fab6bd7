//! Random types with rows, and their meaning: a row is a set of fields for each label, chosen label by label.

use fastrand::Rng;
use setc_types::{Field, Substitution, Type, Var};

use crate::world::World;

/// Types mention the first two labels, the images of rows the third too, and only values have the last.
const LABELS: [&str; 4] = ["x", "y", "z", "w"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rest {
    Closed,
    Open,
    Row(usize),
}

#[derive(Clone, Debug)]
pub enum Term {
    Ints(i64, i64),
    Any,
    Var,
    /// Each field has its label's index, and whether it may be absent.
    Record(Vec<(usize, bool, Term)>, Rest),
    Pair(Box<Term>, Box<Term>),
    Or(Box<Term>, Box<Term>),
    And(Box<Term>, Box<Term>),
    Minus(Box<Term>, Box<Term>),
}

#[derive(Clone, Debug)]
pub enum Value {
    Int(i64),
    Pair(Box<Value>, Box<Value>),
    /// One entry for each of [`LABELS`].
    Record(Vec<Option<Value>>),
}

/// What the variables stand for. Each row is read from some records without variables.
#[derive(Debug)]
pub struct Assignment {
    pub var: Term,
    pub rows: [Vec<Term>; 2],
}

impl Assignment {
    pub fn has(&self, term: &Term, value: &Value) -> bool {
        match (term, value) {
            (Term::Any, _) => true,
            (Term::Var, _) => self.has(&self.var, value),
            (Term::Or(s, t), _) => self.has(s, value) || self.has(t, value),
            (Term::And(s, t), _) => self.has(s, value) && self.has(t, value),
            (Term::Minus(s, t), _) => self.has(s, value) && !self.has(t, value),
            (Term::Ints(first, last), Value::Int(int)) => (first..=last).contains(&int),
            (Term::Pair(s, t), Value::Pair(a, b)) => self.has(s, a) && self.has(t, b),
            (Term::Record(..), Value::Record(fields)) => {
                let fields = fields.iter().map(Option::as_ref).chain([None]);
                fields.enumerate().all(|(label, field)| self.allows(term, label, field))
            }
            _ => false,
        }
    }

    fn allows(&self, record: &Term, label: usize, field: Option<&Value>) -> bool {
        let Term::Record(fields, rest) = record else { unreachable!() };
        match (fields.iter().find(|own| own.0 == label), rest) {
            (Some((_, optional, ty)), _) => field.map_or(*optional, |value| self.has(ty, value)),
            (None, Rest::Closed) => field.is_none(),
            (None, Rest::Open) => true,
            (None, Rest::Row(row)) => self.rows[*row].iter().any(|image| self.allows(image, label, field)),
        }
    }
}

pub struct Case {
    pub rng: Rng,
    pub world: World,
    pub var: Var,
    pub rows: [Var; 2],
}

/// Runs `property` for each seed. `SETC_SEEDS` multiplies the number of seeds.
pub fn for_seeds(seeds: u64, property: impl Fn(&mut Case)) {
    let factor: u64 = std::env::var("SETC_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    for seed in 0..seeds * factor {
        let mut world = World::default();
        let (first, var, second) = (world.named_row("r"), world.named_var("a"), world.named_row("s"));
        let mut case = Case { rng: Rng::with_seed(seed), world, var, rows: [first, second] };
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| property(&mut case)));
        assert!(outcome.is_ok(), "seed {seed}");
    }
}

impl Case {
    pub fn vars(&self) -> Vec<Var> {
        vec![self.rows[0], self.var, self.rows[1]]
    }

    fn part(&mut self, depth: usize, has_vars: bool) -> Term {
        match self.rng.usize(..if depth == 0 { 6 } else { 10 }) {
            0 => Term::Any,
            1 if has_vars => Term::Var,
            1..6 => {
                let first = self.rng.i64(0..3);
                Term::Ints(first, self.rng.i64(first..3))
            }
            6 => Term::Pair(self.part(depth - 1, has_vars).into(), self.part(0, has_vars).into()),
            _ => self.record(depth - 1, 2, has_vars),
        }
    }

    fn record(&mut self, depth: usize, labels: usize, has_vars: bool) -> Term {
        let mut fields = Vec::new();
        for label in 0..labels {
            if self.rng.bool() {
                fields.push((label, self.rng.bool(), self.part(depth, has_vars)));
            }
        }
        let rests = [Rest::Closed, Rest::Open, Rest::Row(0), Rest::Row(0), Rest::Row(1)];
        Term::Record(fields, rests[self.rng.usize(..if has_vars { 5 } else { 2 })])
    }

    /// A Boolean combination of records.
    pub fn term(&mut self) -> Term {
        let depth = self.rng.usize(..2);
        (0..self.rng.usize(..3)).fold(self.record(depth, 2, true), |term, _| {
            let join = [Term::Or, Term::Or, Term::And, Term::Minus][self.rng.usize(..4)];
            join(term.into(), self.record(depth, 2, true).into())
        })
    }

    pub fn ty(&mut self) -> Type {
        let term = self.term();
        self.build(&term)
    }

    pub fn build(&mut self, term: &Term) -> Type {
        match term {
            Term::Ints(first, last) => self.world.int_range(*first, *last),
            Term::Any => Type::ANY,
            Term::Var => self.world.var(self.var),
            Term::Record(fields, rest) => {
                let field = |(label, optional, ty): &(usize, bool, Term)| {
                    (self.world.name(LABELS[*label]), Field { ty: self.build(ty), optional: *optional })
                };
                let fields: Vec<_> = fields.iter().map(field).collect();
                match rest {
                    Rest::Row(row) => self.world.record_with_row(&fields, self.rows[*row]),
                    _ => self.world.record(&fields, *rest == Rest::Open),
                }
            }
            Term::Pair(s, t) | Term::Or(s, t) | Term::And(s, t) | Term::Minus(s, t) => {
                let (s, t) = (self.build(s), self.build(t));
                match term {
                    Term::Pair(..) => self.world.tuple(&[s, t]),
                    Term::Or(..) => self.world.union(s, t),
                    Term::And(..) => self.world.intersect(s, t),
                    _ => self.world.difference(s, t),
                }
            }
        }
    }

    pub fn value(&mut self, depth: usize) -> Value {
        let field = |case: &mut Self| match case.rng.usize(..if depth == 0 { 9 } else { 12 }) {
            0..5 => None,
            5..9 => Some(Value::Int(case.rng.i64(0..3))),
            9 => Some(Value::Pair(Value::Int(0).into(), Value::Int(1).into())),
            _ => Some(case.value(depth - 1)),
        };
        Value::Record(LABELS.iter().map(|_| field(self)).collect())
    }

    pub fn singleton(&mut self, value: &Value) -> Type {
        match value {
            Value::Int(int) => self.world.int_range(*int, *int),
            Value::Pair(a, b) => {
                let items = [self.singleton(a), self.singleton(b)];
                self.world.tuple(&items)
            }
            Value::Record(fields) => {
                let present =
                    LABELS.iter().zip(fields).filter_map(|(label, value)| Some((label, value.as_ref()?)));
                let fields: Vec<_> = present
                    .map(|(label, value)| (self.world.name(label), Field::required(self.singleton(value))))
                    .collect();
                self.world.record(&fields, false)
            }
        }
    }

    /// An instance with no variable left, and what it means.
    pub fn assignment(&mut self) -> (Assignment, Substitution) {
        let rows = [(); 2].map(|()| {
            (0..[0, 1, 1, 1, 2, 2][self.rng.usize(..6)]).map(|_| self.record(0, 3, false)).collect()
        });
        let assignment = Assignment { var: self.part(1, false), rows };
        let mut substitution = Substitution::from_iter([(self.var, self.build(&assignment.var))]);
        for (row, records) in self.rows.into_iter().zip(&assignment.rows) {
            let records: Vec<Type> = records.iter().map(|record| self.build(record)).collect();
            substitution.insert(row, self.world.union_all(&records));
        }
        (assignment, substitution)
    }

    /// Images of any form, such as a caller that is not trusted might give.
    pub fn substitution(&mut self) -> Substitution {
        let vars = self.vars();
        let image = |var| {
            let (t, row) = (self.ty(), self.world.var(self.rows[self.rng.usize(..2)]));
            let images = [
                t,
                t,
                t,
                row,
                self.world.union(row, t),
                self.world.negate(t),
                Type::INT,
                self.world.var(self.var),
            ];
            (var, images[self.rng.usize(..images.len())])
        };
        vars.into_iter().map(image).collect()
    }
}
