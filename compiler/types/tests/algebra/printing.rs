//! Printed types read back, and read well.

use crate::random::for_seeds;
use crate::recursion::RED_BLACK;
use crate::world::World;

#[test]
fn a_printed_type_reads_back() {
    for_seeds(1200, &["a", "b"], |case| {
        let [s, t, u] = case.related_types();
        let w = &mut case.world;
        let t = [s, w.difference(s, t), w.intersect(s, t), w.union(t, u)][case.rng.usize(..4)];
        let (texts, declarations) = w.print_with_declarations(&[t]);
        // The parser does not read sequences.
        if texts
            .iter()
            .chain(&declarations)
            .any(|text| ["*", "+", "?,", "?]"].iter().any(|it| text.contains(it)) || text.contains("], "))
        {
            return;
        }
        // A declaration may use an earlier or a later one with any arguments, so try them as one group.
        w.declare(&declarations.join("\n")).unwrap();
        w.assert_is(t, &texts[0]);
    });
}

#[test]
fn types_print_as_they_are_written() {
    let mut world = World::with(&[
        RED_BLACK,
        "type Option('a) = #some('a) | #none",
        "type Json = #null | Bool | Int | String | List(Json)",
        "type Nest('a) = 'a \\ List | List(Nest('a))",
        "type Point = (Float, Float)",
        "type Id = Int",
    ]);
    for text in [
        "Any",
        "Empty",
        "Int | Float | Bool | Char | String",
        "~Int",
        "~(Int | String)",
        "Int \\ 0",
        "..-1 | 2..9",
        "Char \\ 'a'..'z'",
        "String \\ (\"a\" | \"\\\"\\n\")",
        "(Int, Int) -> Int",
        "Int | Bool -> Int -> ()",
        "(Int -> Int) -> Int",
        "(Int -> true) & (~Int -> false)",
        "(Int -> Int) \\ (Bool -> Bool)",
        "(#a -> #b) & ('a \\ #a -> 'a \\ #a)",
        "(List('a | 'b), ('a -> Bool) & ('b -> false)) -> List('a \\ 'b)",
        "'a | Int",
        "~'a",
        "'a & {age: Int, ..}",
        "{a: Int, b?: Bool}",
        "{b?: Empty, ..}",
        "{..}",
        "{}",
        "List",
        "List(Int) | List(String)",
        "[Int, Bool]",
        "[Int, ..List(Int)]",
        "['a, ..List]",
        "Array(Int)",
        "Array",
        "Function",
        "Pure",
        "(Int -> Int) & Pure -> Int",
        "Dyn & (Int | Bool)",
        "Dyn | String",
        "Option(Int) | String",
        "Option(Option('a))",
        "#some(1)",
        "Tree(Int)",
        "(Black('a), 'a) -> Red('a)",
        "'b & Tree(Any)",
        "Json -> List(Json)",
        "Json | Float",
        "Nest('a) -> List('a \\ List)",
        "Nest(Int)",
        "(Float, Float) -> Point",
    ] {
        let t = world.read(text);
        assert_eq!(world.print(t), text);
    }
}

#[test]
fn what_says_nothing_is_not_printed() {
    let mut world = World::with(&["type Shape = #circle(Float) | #rect(Float, Float) | #dot"]);
    for (text, printed) in [
        ("Any \\ Int", "~Int"),
        ("true | false", "Bool"),
        ("(Int, Any) & (Any, Bool)", "(Int, Bool)"),
        ("(Int | Bool, Int) \\ (Bool, Any)", "(Int, Int)"),
        ("{a: Int | Bool, b: Int} \\ {a: Int, ..}", "{a: Bool, b: Int}"),
        ("List(Int | Bool) & List(Int | String)", "List(Int)"),
        ("List(Int) \\ []", "[Int, ..List(Int)]"),
        ("(Int -> Int) & (0 -> Int)", "Int -> Int"),
        ("Shape \\ #dot \\ #circle(Any)", "#rect(Float, Float)"),
        ("'a & Int | 'a \\ Int", "'a"),
    ] {
        let t = world.read(text);
        assert_eq!(world.print(t), printed);
    }
}

#[test]
fn promised_purity_can_be_hidden() {
    let mut world = World::default();
    let t = world.read("((Int -> Int) & Pure -> (Int -> Int) & Pure) & Pure");
    let t = world.hide_pure(t);
    assert_eq!(world.print(t), "(Int -> Int) & Pure -> Int -> Int");
}

#[test]
fn variables_are_named_in_order_and_apart() {
    let mut world = World::default();
    let vars = [None, None, Some("a"), Some("a")].map(|name| world.fresh_var(name));
    let [first, second, named, namesake] = vars.map(|var| world.var(var));
    let t = world.tuple(&[second, first, named, namesake]);
    assert_eq!(world.print(t), "('b, 'c, 'a, 'a2)");
}

#[test]
fn an_anonymous_recursive_type_is_declared() {
    let mut world = World::with(&["type T1 = #taken"]);
    let equations = [("x", "#leaf | #node('x, 'a)"), ("y", "[] | [Int, ..'y]")];
    let equations = equations.map(|(name, body)| (world.named_var(name), world.read(body)));
    let solution = world.solve_equations(&equations);
    let t = world.arrow(solution[&equations[0].0], solution[&equations[1].0]);
    assert_eq!(world.print(t), "T2('a) -> List(Int) where T2('a) = #leaf | #node(T2('a), 'a)");
    let (texts, declarations) = world.print_with_declarations(&[t]);
    assert_eq!(texts, ["T2('a) -> List(Int)"]);
    assert_eq!(declarations, ["type T2('a) = #leaf | #node(T2('a), 'a)"]);
}
