//! The step budget ends hard problems, and leaves no trace in the arena.

use setc_types::{Type, Types};

use crate::random::for_seeds;
use crate::world::World;

#[test]
fn an_exponential_problem_stops_at_the_budget() {
    let mut world = World::default();
    let clause = |i| format!("({{a{i}: Int, ..}} | {{b{i}: Int, ..}})");
    world.set_budget(100_000);
    let start = world.steps_used();
    world.read(&(0..60).map(clause).collect::<Vec<_>>().join(" & "));
    assert!(world.is_exhausted());
    assert!(world.steps_used() - start < 110_000);
}

fn exercise(types: &mut Types, s: Type, t: Type) -> Vec<Type> {
    let vars = types.vars(s);
    let outside = types.difference(s, t);
    types.print(outside);
    types.sample(outside);
    types.tally(&[(s, t)], &vars, setc_types::Degenerate::Keep);
    types.summands(outside);
    let images = vars.iter().map(|&var| (var, t)).collect();
    let instance = types.substitute(s, &images);
    let truth = if types.is_subtype(s, t) { Type::TRUE } else { Type::FALSE };
    let operators = [Types::simplify, Types::erase, Types::domain, Types::list_element, Types::list];
    operators.map(|operator| operator(types, outside)).into_iter().chain([outside, instance, truth]).collect()
}

#[test]
fn running_out_at_any_point_spoils_no_later_answer() {
    for_seeds(300, &["a", "b"], |case| {
        let terms: [_; 2] = case.related_terms();
        let [s, t] = [0, 1].map(|index| case.read(&terms[index]));
        let mut untouched = case.twin();
        let [twin_s, twin_t] = terms.map(|term| untouched.read(&term.to_string()));
        untouched.set_budget(1_000_000);
        let expected = exercise(&mut untouched, twin_s, twin_t);
        if untouched.is_exhausted() {
            return;
        }
        for round in 1..20 {
            case.world.set_budget(case.rng.u64(..round * round * 4));
            exercise(&mut case.world, s, t);
        }
        case.world.set_budget(u64::MAX);
        let found = exercise(&mut case.world, s, t);
        for (found, expected) in found.into_iter().zip(expected) {
            assert_eq!(case.world.is_empty(found), untouched.is_empty(expected));
            assert_eq!(case.world.is_subtype(found, s), untouched.is_subtype(expected, twin_s));
            assert_eq!(case.world.is_subtype(t, found), untouched.is_subtype(twin_t, expected));
        }
    });
}

#[test]
fn running_out_spoils_no_row_or_sequence() {
    let texts = [
        "{a: [Int*, Bool+], ..'r} | {b?: [..[Int, 'a]*], ..'r} \\ {a: Any, ..'s}",
        "{a: List('a), b?: [Int?, Any*], ..'s} | [..[Int, Bool?]+]",
    ];
    let run = |world: &mut World| {
        let [s, t] = texts.map(|text| world.read(text));
        let lists = [world.concatenate(t, t), world.list_init(t), world.list_last(t), world.join(s, t)];
        world.print_together(&lists);
        [exercise(world, s, t), lists.to_vec()].concat()
    };
    for steps in (0..12_000).step_by(53) {
        let (mut world, mut untouched) = (World::default(), World::default());
        world.set_budget(steps);
        run(&mut world);
        world.set_budget(u64::MAX);
        for (found, expected) in run(&mut world).into_iter().zip(run(&mut untouched)) {
            assert_eq!(world.print(found), untouched.print(expected), "after {steps} steps");
        }
    }
}
