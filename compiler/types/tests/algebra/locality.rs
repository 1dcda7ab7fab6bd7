//! What the algebra lists, finds or prints does not depend on what else is in the arena.

use setc_types::{Degenerate, Shape, Type};

use crate::random::for_seeds;
use crate::world::World;

/// Everything about two types that has an order or makes a choice.
fn account(world: &mut World, texts: [&str; 2]) -> Vec<String> {
    let flexible = ["a", "b"].map(|name| world.named_var(name));
    let [s, t] = texts.map(|text| world.read(text));
    let mut listed = vec![s, world.simplify(t)];
    listed.extend(world.summands(s));
    listed.extend(world.products(s, Shape::Tuple(2)).concat());
    let arrows =
        world.arrow_clauses(s).into_iter().flat_map(|clause| [clause.positive, clause.negative].concat());
    listed.extend(arrows.flat_map(<[Type; 2]>::from));
    listed.extend(
        world
            .records(s)
            .iter()
            .map(|record| world.record(&record.fields, record.is_open))
            .collect::<Vec<_>>(),
    );
    for shape in world.shapes(s) {
        listed.push(world.product(shape, &vec![Type::ANY; shape.arity()]));
    }
    let bounds = world.tally_bounds(&[(s, t)], &flexible, Degenerate::Keep).concat();
    listed.extend(bounds.iter().flat_map(|bound| [bound.lower, bound.upper]));
    let sample = world.sample(s).map(|sample| sample.to_string());
    listed.into_iter().map(|t| world.print(t)).chain(sample).collect()
}

#[test]
fn earlier_names_and_types_change_nothing() {
    let pollution = "(#z, {y: 1, x: 2}, #text, \"z\", \"b\", #b -> 2, {k: #b, v: String}, (Bool, 1), #t(String), String -> 'other)";
    for texts in [
        ["#a | #text | #z | #t(Int) | #t(String)", "'a | #z"],
        ["\"a\" | \"b\" | \"z\"", "'a \\ \"z\""],
        ["(#a -> 1) & (#b -> 2)", "'a -> 'b"],
        ["{k: #a, v: Int} | {k: #b, v: String}", "{k: 'a, v: 'b}"],
        ["{x: 1..2, y: 1..2} \\ {x: 2, y: 1}", "{x: 'a, y: 1} | {x: 1, y: 'b} | {x: 2, y: 2}"],
        ["(Int, 2) | (Bool, 1)", "('a, 1) | ('b, 2) | (Bool, 'a)"],
    ] {
        let mut polluted = World::default();
        polluted.read(pollution);
        assert_eq!(account(&mut polluted, texts), account(&mut World::default(), texts));
    }
}

#[test]
fn earlier_problems_change_nothing() {
    for_seeds(400, &["a", "b"], |case| {
        let [s, t, u, v] = case.related_terms().map(|term| term.to_string());
        let (mut fresh, mut polluted) = (case.twin(), case.twin());
        account(&mut polluted, [&u, &v]);
        account(&mut polluted, [&t, &u]);
        assert_eq!(account(&mut polluted, [&s, &t]), account(&mut fresh, [&s, &t]));
    });
}
