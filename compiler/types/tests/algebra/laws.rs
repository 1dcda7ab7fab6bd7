//! The connectives and subtyping, against the laws of sets and against the model.

use std::cell::Cell;

use setc_types::{Type, Types};

use crate::model::Term;
use crate::random::for_seeds;
use crate::world::World;

#[test]
fn the_constants_are_what_they_say() {
    let mut world = World::default();
    for (constant, text) in [
        (Type::UNIT, "()"),
        (Type::BOOL, "true | false"),
        (Type::NIL, "[]"),
        (Type::CONS, "[Any, ..Any]"),
        (Type::LIST, "List(Any)"),
        (Type::RECORD, "{..}"),
        (Type::FUNCTION, "Empty -> String"),
        (Type::INT, "..-1 | 0.."),
        (Type::CHAR, "'\\0'..'\\u{D7FF}' | '\\u{E000}'..'\\u{10FFFF}'"),
        (Type::STRING, "String \\ \"a\" | \"a\""),
        (Type::PURE, "Pure & Function"),
    ] {
        assert_eq!(world.read(text), constant, "{text}");
    }
}

#[test]
fn known_inclusions() {
    let mut world =
        World::with(&["type Even = [] | [Int, ..Odd] type Odd = [Int, ..Even]", "type No = (Int, No)"]);
    for (s, t, holds) in [
        ("(Int | String, Bool)", "(Int, Bool) | (String, Bool)", true),
        ("(Bool, Bool)", "(true, true) | (false, false)", false),
        ("(Int -> Int) & (Bool -> Bool)", "Int | Bool -> Int | Bool", true),
        ("Int | Bool -> Int | Bool", "(Int -> Int) & (Bool -> Bool)", false),
        ("Int -> Int", "Any -> Any", false),
        ("List(Int)", "Even | Odd", true),
        ("List(Int | Bool)", "List(Int) | List(Bool)", false),
        ("No", "Empty", true),
        ("[Int, ..Int]", "Empty", true),
        ("(#nil, 'a)", "(#nil, ~#nil) | ('a, #nil)", false),
        ("#t(1, 2)", "#t((1, 2)) | (1, 2)", false),
        ("{a: Int, ..}", "{a: Int}", false),
        ("{a?: Int}", "{a: Int} | {}", true),
        ("{..}", "{a: Any, ..} | {a?: Empty, ..}", true),
        ("Array(Int)", "Array(Int | String)", false),
        ("Array(Int | 1)", "Array(Int) & Array", true),
        ("(Int -> Int) & Pure", "Pure", true),
        ("Int -> Int", "Pure", false),
        ("Float", "~Int", true),
    ] {
        let (left, right) = (world.read(s), world.read(t));
        assert_eq!(world.is_subtype(left, right), holds, "{s} <= {t}");
    }
}

#[test]
fn boolean_algebra() {
    type Join = fn(&mut Types, Type, Type) -> Type;
    const DUALS: [(Join, Join, Type); 2] =
        [(Types::union, Types::intersect, Type::ANY), (Types::intersect, Types::union, Type::EMPTY)];
    for_seeds(400, &["a", "b"], |case| {
        let [a, b, c] = case.related_types();
        let w = &mut case.world;
        let (not_a, not_b) = (w.negate(a), w.negate(b));
        for (join, meet, unit) in DUALS {
            let (ab, bc, ac, met) = (join(w, a, b), join(w, b, c), join(w, a, c), meet(w, b, c));
            let laws = [
                (join(w, ab, c), join(w, a, bc)),
                (join(w, a, met), meet(w, ab, ac)),
                (meet(w, a, ab), a),
                (w.intersect_by_parts(a, b), w.intersect(a, b)),
                (join(w, a, not_a), unit),
                (w.negate(ab), meet(w, not_a, not_b)),
                (w.difference(a, b), w.intersect(a, not_b)),
            ];
            laws.into_iter().for_each(|(left, right)| w.assert_same(left, right));
        }
    });
}

#[test]
fn a_long_union_is_the_union_of_its_members() {
    for_seeds(200, &["a"], |case| {
        let members: [Type; 12] = case.related_types();
        let w = &mut case.world;
        let (at_once, one_by_one) =
            (w.union_all(&members), members.iter().fold(Type::EMPTY, |s, &t| w.union(s, t)));
        w.assert_same(at_once, one_by_one);
    });
}

#[test]
fn subtyping_agrees_with_the_membership_of_values() {
    let members = Cell::new(0);
    for_seeds(400, &[], |case| {
        let terms: [Term; 2] = case.related_terms();
        let [s, t] = [0, 1].map(|index| case.read(&terms[index]));
        let is_subtype = case.world.is_subtype(s, t);
        for _ in 0..25 {
            let value = case.value(2);
            let singleton = case.read(&value);
            let [in_s, in_t] = [0, 1].map(|index| case.model.has(&terms[index], &value));
            assert_eq!(case.world.is_subtype(singleton, s), in_s);
            assert_eq!(case.world.is_disjoint(singleton, t), !in_t);
            assert!(!(is_subtype && in_s && !in_t));
            members.set(members.get() + usize::from(in_s));
        }
    });
    assert!(members.get() > 300, "{members:?}");
}

/// Several questions share an arena, so that a wrongly cached assumption shows in a later one.
#[test]
fn cached_subtyping_agrees_with_the_plain_procedure() {
    let answers = [Cell::new(0), Cell::new(0)];
    for_seeds(150, &["a", "b"], |case| {
        for _ in 0..6 {
            let [s, t, u] = case.related_terms();
            let (s, t) = match case.rng.usize(..3) {
                0 => (
                    Term::Alias(case.rng.usize(..3)),
                    Term::Or(Term::Alias(case.rng.usize(..3)).into(), t.into()),
                ),
                _ => (s, Term::Or(t.into(), u.into())),
            };
            let (left, right) = (case.read(&s), case.read(&t));
            if let Some(expected) = case.model.is_subtype(&s, &t) {
                assert_eq!(case.world.is_subtype(left, right), expected);
                answers[usize::from(expected)].update(|count| count + 1);
            }
        }
    });
    assert!(answers.iter().all(|count| count.get() > 100), "{answers:?}");
}

#[test]
fn a_refuted_assumption_is_forgotten() {
    // `B` is first found empty on the assumption that `A` is, which its second clause then refutes.
    let mut world = World::with(&["type A = #a(B) | #b(Int, Int) type B = #c(A)"]);
    let (wrapped, inner) = (world.read("#w(A)"), world.read("B"));
    assert!(!world.is_empty(wrapped) && !world.is_empty(inner));
}
