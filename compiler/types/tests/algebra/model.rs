//! The meaning of types, written for clarity and sharing nothing with the crate: membership of a value, and
//! an emptiness check with no cache and no shortcut.

use std::collections::BTreeSet;
use std::fmt;
use std::rc::Rc;

/// One value for each class of scalars that [`BASES`] tells apart, and one of a kind that no term mentions.
pub const SCALARS: [&str; 14] =
    ["-1", "0", "1", "2", "3", "'a'", "'b'", "\"a\"", "\"b\"", "true", "false", "[]", "()", "#other"];

/// Types without parts, and their members among [`SCALARS`].
pub const BASES: [(&str, &[&str]); 14] = [
    ("Empty", &[]),
    ("Int", &["-1", "0", "1", "2", "3"]),
    ("0", &["0"]),
    ("1", &["1"]),
    ("0..2", &["0", "1", "2"]),
    ("1..", &["1", "2", "3"]),
    ("Char", &["'a'", "'b'"]),
    ("'a'", &["'a'"]),
    ("String", &["\"a\"", "\"b\""]),
    ("\"a\"", &["\"a\""]),
    ("Bool", &["true", "false"]),
    ("true", &["true"]),
    ("[]", &["[]"]),
    ("()", &["()"]),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Constructor {
    Pair,
    Tag,
    Cons,
    /// Its parts are the fields `x` and `y` and "the others", each of which may be [`Term::Absent`].
    Record,
    Arrow,
    Array,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    Any,
    Absent,
    Base(&'static str),
    Var(&'static str),
    /// `R0('a)`, `R1('a)` and so on.
    Alias(usize),
    List(Rc<Term>),
    Build(Constructor, Vec<Term>),
    Or(Rc<Term>, Rc<Term>),
    And(Rc<Term>, Rc<Term>),
    Not(Rc<Term>),
}

impl Term {
    pub fn optional(self) -> Term {
        Term::Or(Term::Absent.into(), self.into())
    }

    fn field(&self, label: &str) -> String {
        match self {
            Term::Absent => format!("{label}?: Empty"),
            Term::Or(absent, ty) if **absent == Term::Absent => format!("{label}?: {ty}"),
            ty => format!("{label}: {ty}"),
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Term::Any => write!(out, "Any"),
            Term::Absent => unreachable!("only a field can be absent"),
            Term::Base(text) => write!(out, "{text}"),
            Term::Var(name) => write!(out, "'{name}"),
            Term::Alias(index) => write!(out, "R{index}('a)"),
            Term::List(element) => write!(out, "List({element})"),
            Term::Build(Constructor::Pair, parts) => write!(out, "({}, {})", parts[0], parts[1]),
            Term::Build(Constructor::Tag, parts) => write!(out, "#t({})", parts[0]),
            Term::Build(Constructor::Cons, parts) => write!(out, "[{}, ..({})]", parts[0], parts[1]),
            Term::Build(Constructor::Record, parts) => {
                let rest = if parts[2] == Term::Absent { "" } else { ", .." };
                write!(out, "{{{}, {}{rest}}}", parts[0].field("x"), parts[1].field("y"))
            }
            Term::Build(Constructor::Arrow, parts) => write!(out, "({} -> {})", parts[0], parts[1]),
            Term::Build(Constructor::Array, parts) => write!(out, "Array({})", parts[0]),
            Term::Or(s, t) => write!(out, "({s} | {t})"),
            Term::And(s, t) => write!(out, "({s} & {t})"),
            Term::Not(t) => write!(out, "~{t}"),
        }
    }
}

/// Terms that a value must be in (`true`) or not in.
type Goal = BTreeSet<(bool, Term)>;

fn with(goal: &Goal, is_inside: bool, term: &Term) -> Goal {
    goal.iter().cloned().chain([(is_inside, term.clone())]).collect()
}

/// The bodies of the aliases.
pub struct Model(pub Vec<Term>);

impl Model {
    fn unfold(&self, term: &Term) -> Option<Term> {
        match term {
            Term::Alias(index) => Some(self.0[*index].clone()),
            Term::List(element) => {
                let cell = Term::Build(Constructor::Cons, vec![Term::clone(element), term.clone()]);
                Some(Term::Or(Term::Base("[]").into(), cell.into()))
            }
            _ => None,
        }
    }

    /// Whether a value, written as a term of scalars and constructors, is in `term`. It is in no variable.
    pub fn has(&self, term: &Term, value: &Term) -> bool {
        match (term, value) {
            (Term::Any, _) => *value != Term::Absent,
            (Term::Absent, _) => *value == Term::Absent,
            (Term::Or(s, t), _) => self.has(s, value) || self.has(t, value),
            (Term::And(s, t), _) => self.has(s, value) && self.has(t, value),
            (Term::Not(t), _) => *value != Term::Absent && !self.has(t, value),
            (Term::Base(base), Term::Base(value)) => {
                BASES.iter().any(|b| b.0 == *base && b.1.contains(value))
            }
            (Term::Build(kind, parts), Term::Build(other, values)) => {
                kind == other && parts.iter().zip(values).all(|(part, value)| self.has(part, value))
            }
            _ => self.unfold(term).is_some_and(|unfolded| self.has(&unfolded, value)),
        }
    }

    /// `None` if the check takes too long.
    pub fn is_subtype(&self, s: &Term, t: &Term) -> Option<bool> {
        let mut check = Check { model: self, assumed: Vec::new(), steps: 0 };
        let holds = check.is_empty(&Goal::from([(true, s.clone()), (false, t.clone())]));
        (check.steps < Check::MAX_STEPS).then_some(holds)
    }
}

struct Check<'a> {
    model: &'a Model,
    assumed: Vec<Goal>,
    steps: usize,
}

impl Check<'_> {
    const MAX_STEPS: usize = 3000;

    fn is_empty(&mut self, goal: &Goal) -> bool {
        if self.assumed.contains(goal) {
            return true;
        }
        self.assumed.push(goal.clone());
        let is_empty = self.expand(goal.iter().cloned().collect(), Goal::new());
        self.assumed.pop();
        is_empty
    }

    /// Multiplies the connectives out.
    fn expand(&mut self, mut waiting: Vec<(bool, Term)>, atoms: Goal) -> bool {
        self.steps += 1;
        if self.steps >= Self::MAX_STEPS {
            return false;
        }
        let Some((sign, term)) = waiting.pop() else { return self.are_atoms_empty(&atoms) };
        let mut go = |added: &[(bool, &Term)]| {
            let added = added.iter().map(|&(sign, term)| (sign, term.clone()));
            self.expand(waiting.iter().cloned().chain(added).collect(), atoms.clone())
        };
        match (sign, &term) {
            (true, Term::And(s, t)) | (false, Term::Or(s, t)) => go(&[(sign, s), (sign, t)]),
            (_, Term::And(s, t) | Term::Or(s, t)) => go(&[(sign, s)]) && go(&[(sign, t)]),
            (true, Term::Not(t)) => go(&[(true, &Term::Any), (false, t)]),
            (false, Term::Not(t)) => go(&[(true, &Term::Absent)]) && go(&[(true, t)]),
            _ => match self.model.unfold(&term) {
                Some(unfolded) => self.expand([waiting, vec![(sign, unfolded)]].concat(), atoms),
                None => {
                    atoms.contains(&(!sign, term.clone())) || self.expand(waiting, with(&atoms, sign, &term))
                }
            },
        }
    }

    fn are_atoms_empty(&mut self, atoms: &Goal) -> bool {
        use Constructor::{Array, Arrow, Cons, Pair, Record, Tag};
        let is_var = |term: &Term| matches!(term, Term::Var(_));
        let fits = |value: Term| {
            atoms.iter().all(|(sign, term)| match term {
                Term::Var(_) => !sign || value != Term::Absent,
                _ => self.model.has(term, &value) == *sign,
            })
        };
        if SCALARS.into_iter().map(Term::Base).chain([Term::Absent]).any(fits) {
            return false;
        }
        [Pair, Tag, Cons, Record, Arrow, Array].into_iter().all(|kind| {
            let (mut positive, mut negative) = (Vec::new(), Vec::new());
            for (sign, term) in atoms.iter().filter(|atom| !is_var(&atom.1)) {
                match term {
                    Term::Build(other, parts) if *other == kind => {
                        if *sign { &mut positive } else { &mut negative }.push(&parts[..]);
                    }
                    _ if *sign != (*term == Term::Any) => return true,
                    _ => {}
                }
            }
            self.is_clause_empty(kind, &positive, &negative)
        })
    }

    fn is_clause_empty(&mut self, kind: Constructor, positive: &[&[Term]], negative: &[&[Term]]) -> bool {
        let column = |sign, index: usize| positive.iter().map(move |parts| (sign, parts[index].clone()));
        let any = Goal::from([(true, Term::Any)]);
        let tops = match kind {
            Constructor::Arrow => {
                return negative.iter().any(|arrow| {
                    let argument = with(&any, true, &arrow[0]);
                    self.is_empty(&argument.iter().cloned().chain(column(false, 0)).collect())
                        && self.is_implied(&argument, &with(&any, false, &arrow[1]), positive)
                });
            }
            Constructor::Array => {
                return negative.iter().any(|array| {
                    let (read, written) = (with(&any, false, &array[0]), with(&any, true, &array[0]));
                    self.is_empty(&read.into_iter().chain(column(true, 0)).collect())
                        && self.is_empty(&written.into_iter().chain(column(false, 0)).collect())
                });
            }
            Constructor::Pair => vec![Term::Any; 2],
            Constructor::Tag => vec![Term::Any],
            Constructor::Cons => vec![Term::Any, Term::List(Term::Any.into())],
            Constructor::Record => vec![Term::Any.optional(); 3],
        };
        let row = tops.into_iter().enumerate().map(|(i, top)| column(true, i).chain([(true, top)]).collect());
        self.is_covered(&row.collect::<Vec<Goal>>(), negative)
    }

    fn is_covered(&mut self, row: &[Goal], negative: &[&[Term]]) -> bool {
        row.iter().any(|goal| self.is_empty(goal))
            || negative.split_first().is_some_and(|(first, rest)| {
                (0..row.len()).all(|index| {
                    let mut row = row.to_vec();
                    row[index] = with(&row[index], false, &first[index]);
                    self.is_covered(&row, rest)
                })
            })
    }

    fn is_implied(&mut self, argument: &Goal, result: &Goal, arrows: &[&[Term]]) -> bool {
        match arrows.split_first() {
            None => self.is_empty(argument) || self.is_empty(result),
            Some((first, rest)) => {
                self.is_implied(&with(argument, false, &first[0]), result, rest)
                    && self.is_implied(argument, &with(result, true, &first[1]), rest)
            }
        }
    }
}
