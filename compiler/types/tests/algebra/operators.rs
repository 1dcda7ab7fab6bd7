//! Each operator against the property that defines it.

use setc_types::{Field, Record, Shape, Strings, Type, Types};

use crate::model::Constructor;
use crate::random::for_seeds;
use crate::world::World;

#[test]
fn the_domain_is_the_greatest_accepted_type() {
    for_seeds(300, &["a"], |case| {
        let (f, other) = (case.type_of(Constructor::Arrow), case.ty());
        let w = &mut case.world;
        let domain = w.domain(f);
        for argument in [domain, other, w.union(domain, other)] {
            let accepting = w.arrow(argument, Type::ANY);
            assert_eq!(w.is_subtype(f, accepting), w.is_subtype(argument, domain));
        }
    });
}

#[test]
fn an_application_is_the_least_result() {
    for_seeds(400, &["a"], |case| {
        let (f, argument, other) = (case.type_of(Constructor::Arrow), case.ty(), case.ty());
        let w = &mut case.world;
        let domain = w.domain(f);
        for argument in [w.intersect(domain, argument), w.difference(domain, argument)] {
            let result = w.apply(f, argument);
            for claimed in [result, other, w.difference(result, other)] {
                let arrow = w.arrow(argument, claimed);
                assert_eq!(w.is_subtype(f, arrow), w.is_subtype(result, claimed));
            }
        }
    });
}

#[test]
fn the_argument_for_a_result_is_the_least_that_leaves_none_out() {
    for_seeds(400, &["a"], |case| {
        let (f, result, other) = (case.type_of(Constructor::Arrow), case.ty(), case.ty());
        let w = &mut case.world;
        let (domain, argument) = (w.domain(f), w.argument_for_result(f, result));
        w.assert_subtype(argument, domain);
        for claimed in [argument, other, w.difference(argument, other)] {
            let rest = w.difference(domain, claimed);
            let returned = w.apply(f, rest);
            assert_eq!(w.is_disjoint(returned, result), w.is_subtype(argument, claimed));
        }
    });
}

#[test]
fn a_projection_is_the_least_component() {
    for_seeds(300, &["a"], |case| {
        for (kind, shape) in [(Constructor::Pair, Shape::Tuple(2)), (Constructor::Cons, Shape::Cons)] {
            let (t, other, index) = (case.type_of(kind), case.ty(), case.rng.usize(..2));
            let w = &mut case.world;
            let component = w.project(t, shape, index);
            for claimed in [component, other, w.difference(component, other)] {
                let mut components = [Type::ANY; 2];
                components[index] = claimed;
                let product = w.product(shape, &components);
                assert_eq!(w.is_subtype(t, product), w.is_subtype(component, claimed));
            }
            let products: Vec<Type> = w.products(t, shape).iter().map(|row| w.product(shape, row)).collect();
            assert!(products.iter().all(|&product| !w.is_empty(product)));
            assert_eq!(w.shapes(t).is_empty(), products.is_empty());
            let union = w.union_all(&products);
            w.assert_same(union, t);
        }
    });
}

fn record_type(types: &mut Types, record: &Record) -> Type {
    let (t, exact) = (types.record(&record.fields, record.is_open), types.record(&record.fields, false));
    if record.needs_other_field { types.difference(t, exact) } else { t }
}

#[test]
fn record_operators_agree_with_the_plain_records() {
    for_seeds(500, &["a"], |case| {
        let (t, value) = (case.type_of(Constructor::Record), case.ty());
        let w = &mut case.world;
        let label = w.name(["x", "y", "z"][case.rng.usize(..3)]);
        // Mentioning the label gives every plain record a column for it.
        let (present, absent) = (w.record(&[(label, Field::required(Type::ANY))], true), w.read("{..}"));
        let absent = w.difference(absent, present);
        let records = [w.intersect(t, present), w.intersect(t, absent)].map(|part| w.records(part)).concat();
        let mut rebuild = |field: Option<Field>| {
            let rebuilt = records.iter().cloned().map(|mut record| {
                record.fields.extend(field.map(|field| (label, field)));
                record_type(w, &record)
            });
            let rebuilt: Vec<Type> = rebuilt.collect();
            w.union_all(&rebuilt)
        };
        let expected =
            [None, Some(Field::required(value)), Some(Field::ABSENT), Some(Field::ANY)].map(&mut rebuild);
        let found =
            [t, w.record_with(t, label, value), w.record_without(t, label), w.record_forget(t, label)];
        expected.into_iter().zip(found).for_each(|(expected, found)| w.assert_same(found, expected));

        let field = w.field(t, label);
        assert_eq!(field.optional, !w.is_subtype(t, present));
        for claimed in [field.ty, value, w.difference(field.ty, value)] {
            let record = w.record(&[(label, Field { ty: claimed, optional: true })], true);
            assert_eq!(w.is_subtype(t, record), w.is_subtype(field.ty, claimed));
        }
    });
}

#[test]
fn the_element_type_is_the_least_that_holds_the_lists() {
    for_seeds(300, &["a"], |case| {
        let (t, other) = (case.type_of(Constructor::Cons), case.ty());
        let w = &mut case.world;
        let element = w.list_element(t);
        for claimed in [element, other, w.difference(element, other)] {
            let list = w.list(claimed);
            assert_eq!(w.is_subtype(t, list), w.is_subtype(element, claimed));
        }
    });
}

#[test]
fn summands_simplification_widening_and_samples_keep_their_promises() {
    for_seeds(800, &["a", "b"], |case| {
        let [t] = case.related_types();
        let w = &mut case.world;
        let summands = w.summands(t);
        assert!(summands.iter().all(|&summand| !w.is_empty(summand)));
        for same in [w.union_all(&summands), w.simplify(t)] {
            w.assert_same(same, t);
        }
        let widened = w.widen(t);
        w.assert_subtype(t, widened);
        assert_eq!(w.sample(t).is_none(), summands.is_empty());
    });
}

#[test]
fn a_sample_is_a_value_of_its_type() {
    for_seeds(800, &[], |case| {
        let [t] = case.related_types();
        if let Some(sample) = case.world.sample(t) {
            let singleton = case.world.sample_type(&sample);
            assert!(!case.world.is_empty(singleton));
            case.world.assert_subtype(singleton, t);
        }
    });
}

#[test]
fn samples_are_small_and_natural() {
    let mut world =
        World::with(&["type Tree = #node(Tree, Int, Tree) | #leaf", "type T = #x(T, T) | #y(1, 2, 3)"]);
    for (text, sample) in [
        ("Any", "0"),
        ("Int \\ 0", "1"),
        ("..-5", "-5"),
        ("~Int", "true"),
        ("String \\ \"\"", "\"other\""),
        ("Char \\ 'a'", "'b'"),
        ("(Float, \"\\${\", '\\n')", "(0.0, \"\\${\", '\\n')"),
        ("List(Int | Bool) \\ List(Int)", "[true]"),
        ("Tree \\ #leaf", "#node(#leaf, 0, #leaf)"),
        ("T", "#y(1, 2, 3)"),
        ("{b: Int -> Int, a: Array, c?: Int}", "{a = <array>, b = <fun>}"),
        ("{a: 1, ..} \\ {a: Int}", "{a = 1, other = 0}"),
    ] {
        let t = world.read(text);
        assert_eq!(world.sample(t).unwrap().to_string(), sample);
    }
}

#[test]
fn widening_gives_the_types_of_mutable_cells() {
    let mut world = World::with(&["type Digits = #end | #digit(0..9, Digits)"]);
    for (text, widened) in [
        ("1 | 'x' | \"a\" | true", "Int | Char | String | Bool"),
        ("(1, #t(true), {a: 0..9})", "(Int, #t(Bool), {a: Int})"),
        ("[1, 2]", "List(Int)"),
        ("[(1, [true])] | []", "List((Int, List(Bool)))"),
        ("[]", "[]"),
        ("'a & 1", "'a & Int"),
        ("(1 -> 2) & Pure", "1 -> 2"),
        ("Digits", "Digits"),
    ] {
        let t = world.read(text);
        let t = world.widen(t);
        world.assert_is(t, widened);
    }
}

#[test]
fn scalars_and_arrays_are_read_back() {
    let mut world = World::default();
    let t = world.read("'v & (1..3 | 4 | 9) | 'a'..'c' | String \\ \"x\" | Array(Int) | Array(0 | Bool)");
    assert_eq!(world.int_ranges(t), [(1, 4), (9, 9)]);
    assert_eq!(world.char_ranges(t), [('a', 'c')]);
    assert_eq!(world.strings(t), Strings::AllBut(vec![world.name("x")]));
    let (read, written) = world.array_bounds(t).unwrap();
    world.assert_is(read, "Int | Bool");
    world.assert_is(written, "0");
    assert_eq!(world.array_bounds(Type::ARRAY), Some((Type::ANY, Type::EMPTY)));
    assert_eq!(world.array_bounds(Type::INT), None);
}
