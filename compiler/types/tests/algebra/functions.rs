//! Run-time tests of functions.

use std::cell::Cell;

use setc_types::Answer::{self, No, Undecidable, Yes};
use setc_types::Scheme;

use crate::model::Constructor;
use crate::random::for_seeds;
use crate::world::World;

/// `'a` and `'b` are quantified; any other variable belongs to an enclosing function.
fn assert_answers(interface: &str, cases: &[(&str, Answer)]) {
    let mut world = World::default();
    let scheme = Scheme { vars: vec![world.named_var("a"), world.named_var("b")], ty: world.read(interface) };
    for &(tested, expected) in cases {
        let arrow = world.read(tested);
        assert_eq!(world.function_has(&scheme, arrow), expected, "{interface} is {tested}");
    }
}

#[test]
fn a_monomorphic_function_is_tested_by_subtyping() {
    assert_answers("(Int -> Int) & Pure", &[("Int -> 42", No), ("0..9 -> Int", Yes), ("Function", Yes)]);
    assert_answers("Dyn -> Dyn", &[("Int -> Any", Yes), ("Int -> Int", No)]);
}

#[test]
fn a_function_that_may_make_a_cell_is_not_tested_at_an_instance() {
    let cell = "{get: () -> 'a, set: 'a -> ()}";
    let tested = "Int -> {get: () -> Int, set: Int -> ()}";
    assert_answers(
        &format!("'a -> {cell}"),
        &[(tested, Undecidable), ("Int -> {..}", Yes), ("Int -> Int", No)],
    );
    assert_answers(&format!("('a -> {cell}) & Pure"), &[(tested, Yes)]);
    assert_answers(&format!("(() -> 'a -> {cell}) & Pure"), &[(&format!("() -> {tested}"), Undecidable)]);
    assert_answers("'a -> Array('a)", &[("Int -> Array(Int)", Undecidable)]);
}

#[test]
fn a_polymorphic_function_has_the_arrows_of_its_instances() {
    assert_answers(
        "'a -> 'a",
        &[
            ("Int -> Int", Yes),
            ("Int -> Bool", No),
            ("Int -> ~5", No),
            ("String -> ~\"x\"", No),
            ("List(Int | String) -> List(Int)", No),
            ("(Int -> Int) -> Bool -> Bool", No),
            ("{a?: Int} -> {}", No),
        ],
    );
    assert_answers(
        "'a -> ('a, 'a)",
        &[
            ("Int | Bool -> (Int, Int) | (Bool, Bool)", Yes),
            ("Int -> (..-1, ..-1) | (0.., 0..)", Yes),
            ("Int -> (0, 0)", No),
        ],
    );
    assert_answers(
        "(List('a), 'a -> 'b) -> List('b)",
        &[
            ("(List(Int), Int -> Bool) -> List(Bool)", Yes),
            ("(List(Int), Int -> Bool) -> List(Int)", No),
            ("(List(Int), Bool -> Bool) -> Any", No),
            ("Int -> Any", No),
        ],
    );
    assert_answers(
        "(('a -> 'b) -> List('a) -> List('b)) & Pure",
        &[("(Int -> Bool) -> List(Int) -> List(Bool)", Yes), ("(Int -> Int) -> List(Int) -> List(Bool)", No)],
    );
    assert_answers(
        "(() -> 'a -> 'a) & Pure",
        &[("() -> (Int -> Int) & (Bool -> Bool)", Yes), ("() -> Int -> Bool", No)],
    );
    assert_answers("Array('a) -> 'a", &[("Array -> Int", No)]);
}

#[test]
fn a_variable_of_an_enclosing_function_may_leave_the_answer_open() {
    assert_answers("Int -> 'outer", &[("Int -> Any", Yes), ("Bool -> Any", No), ("Int -> Int", Undecidable)]);
}

#[test]
fn no_supertype_of_an_intersection_of_instances_is_denied() {
    let confirmed = Cell::new(0);
    for_seeds(150, &["a"], |case| {
        let (ty, images) = (case.type_of(Constructor::Arrow), [case.substitution(), case.substitution()]);
        let w = &mut case.world;
        let scheme = Scheme { vars: vec![w.named_var("a")], ty };
        let instances = images.map(|mut images| {
            images.values_mut().for_each(|image| *image = w.erase(*image));
            w.substitute(ty, &images)
        });
        let both = w.intersect_all(&instances);
        let domain = w.domain(both);
        let result = w.apply(both, domain);
        let arrow = w.arrow(domain, result);
        w.set_budget(300_000);
        let answer = w.function_has(&scheme, arrow);
        assert_ne!(answer, No);
        confirmed.update(|count| count + usize::from(answer == Yes));
    });
    assert!(confirmed.get() > 140, "{confirmed:?}");
}
