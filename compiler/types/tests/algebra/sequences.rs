//! Sequences and the operators on whole lists, against a matcher that backtracks.

use std::cell::Cell;

use fastrand::Rng;
use setc_types::{AliasError, Degenerate, Item, Repeat, SpliceError, Substitution, Type};

use crate::world::World;

/// The elements of the lists that are tried are 0, 1 and 2.
const ELEMENTS: [(&str, &[u8]); 5] =
    [("0", &[0]), ("1", &[1]), ("2", &[2]), ("0..1", &[0, 1]), ("0 | 2", &[0, 2])];
const SUFFIXES: [&str; 5] = ["", "", "?", "*", "+"];

enum Body {
    Element(usize),
    Splice(Vec<Pattern>),
}

struct Pattern(Vec<(Body, &'static str)>);

impl Pattern {
    fn random(rng: &mut Rng, depth: usize) -> Pattern {
        let item = |rng: &mut Rng| {
            let body = match depth > 0 && rng.usize(..3) == 0 {
                true => Body::Splice((0..rng.usize(1..3)).map(|_| Pattern::random(rng, depth - 1)).collect()),
                false => Body::Element(rng.usize(..ELEMENTS.len())),
            };
            (body, SUFFIXES[rng.usize(..SUFFIXES.len())])
        };
        Pattern((0..rng.usize(..4)).map(|_| item(rng)).collect())
    }

    fn text(&self) -> String {
        let item = |(body, suffix): &(Body, &str)| match body {
            Body::Element(index) => format!("{}{suffix}", ELEMENTS[*index].0),
            Body::Splice(choices) => {
                format!("..{}{suffix}", choices.iter().map(Pattern::text).collect::<Vec<_>>().join(" | "))
            }
        };
        format!("[{}]", self.0.iter().map(item).collect::<Vec<_>>().join(", "))
    }

    fn has(&self, list: &[u8]) -> bool {
        matches_items(&self.0, list)
    }
}

fn matches_items(items: &[(Body, &str)], list: &[u8]) -> bool {
    let Some(((body, suffix), others)) = items.split_first() else { return list.is_empty() };
    (0..=list.len())
        .any(|cut| matches_item(body, suffix, &list[..cut]) && matches_items(others, &list[cut..]))
}

fn matches_item(body: &Body, suffix: &str, list: &[u8]) -> bool {
    let once = |list: &[u8]| match body {
        Body::Element(index) => matches!(list, [only] if ELEMENTS[*index].1.contains(only)),
        Body::Splice(choices) => choices.iter().any(|choice| choice.has(list)),
    };
    let again = |cut| once(&list[..cut]) && matches_item(body, "+", &list[cut..]);
    once(list)
        || list.is_empty() && "?*".contains(suffix) && !suffix.is_empty()
        || matches!(suffix, "*" | "+") && (1..list.len()).any(again)
}

/// Runs `property` on two random sequences and their types. `SETC_SEEDS` multiplies the number of seeds.
fn for_pairs(seeds: u64, property: impl Fn(&mut World, &mut Rng, [&Pattern; 2], [Type; 2])) {
    let factor: u64 = std::env::var("SETC_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    for seed in 0..seeds * factor {
        let (mut rng, mut world) = (Rng::with_seed(seed), World::default());
        let [a, b] = [(); 2].map(|()| Pattern::random(&mut rng, 1));
        let types = [&a, &b].map(|pattern| world.read(&pattern.text()));
        let run = std::panic::AssertUnwindSafe(|| property(&mut world, &mut rng, [&a, &b], types));
        assert!(std::panic::catch_unwind(run).is_ok(), "seed {seed}, with {} and {}", a.text(), b.text());
    }
}

fn random_list(world: &mut World, rng: &mut Rng) -> (Vec<u8>, Type) {
    let list: Vec<u8> = (0..rng.usize(..5)).map(|_| rng.u8(..3)).collect();
    let singleton = world.read(&format!("{list:?}"));
    (list, singleton)
}

#[test]
fn subtyping_agrees_with_matching() {
    let members = Cell::new(0);
    for_pairs(300, |world, rng, [a, b], [s, t]| {
        let is_subtype = world.is_subtype(s, t);
        for _ in 0..20 {
            let (list, singleton) = random_list(world, rng);
            assert_eq!(world.is_subtype(singleton, s), a.has(&list), "{list:?}");
            assert!(!(is_subtype && a.has(&list) && !b.has(&list)));
            members.update(|count| count + usize::from(a.has(&list)));
        }
    });
    assert!(members.get() > 500, "{members:?}");
}

#[test]
fn the_operators_on_lists_are_exact() {
    for_pairs(300, |world, rng, [a, b], [s, t]| {
        let front = world.difference(s, t);
        let (joined, init, last) =
            (world.concatenate(front, t), world.list_init(front), world.list_last(front));
        let in_front = |list: &[u8]| a.has(list) && !b.has(list);
        for _ in 0..12 {
            let (list, singleton) = random_list(world, rng);
            let splits = (0..=list.len()).any(|cut| in_front(&list[..cut]) && b.has(&list[cut..]));
            assert_eq!(world.is_subtype(singleton, joined), splits, "{list:?}");
            let goes_on = (0..3).any(|next| in_front(&[&list[..], &[next]].concat()));
            assert_eq!(world.is_subtype(singleton, init), goes_on, "{list:?}");
        }
        for element in ["0", "1", "2"] {
            let (ending, element) = (world.read(&format!("[Any*, {element}]")), world.read(element));
            assert_eq!(world.is_subtype(element, last), !world.is_disjoint(front, ending));
        }
    });
}

#[test]
fn a_printed_sequence_reads_back() {
    for_pairs(400, |world, rng, _, [s, t]| {
        let made =
            [s, world.union(s, t), world.concatenate(s, t), world.list_init(s), world.difference(s, t)];
        let t = made[rng.usize(..made.len())];
        let (texts, declarations) = world.print_with_declarations(&[t]);
        world.declare(&declarations.join("\n")).unwrap();
        world.assert_is(t, &texts[0]);
    });
}

#[test]
fn every_solution_satisfies_its_constraint() {
    let checked = Cell::new(0);
    for_pairs(200, |world, _, [_, b], [s, _]| {
        let pattern = world.read(&b.text().replace("0..1", "'a").replace("0 | 2", "'b"));
        let flexible = ["a", "b"].map(|name| world.named_var(name));
        let holds = world.within_budget(300_000, |types| {
            types.tally(&[(s, pattern)], &flexible, Degenerate::Keep).iter().all(|solution| {
                checked.update(|count| count + 1);
                let instance = types.substitute(pattern, solution);
                types.is_subtype(s, instance)
            })
        });
        assert_ne!(holds, Some(false));
    });
    assert!(checked.get() > 30, "{checked:?}");
}

#[test]
fn a_list_type_that_was_worked_out_prints_as_a_sequence() {
    for (front, back, printed) in [
        ("List(Int)", "[Bool]", "[Int*, Bool]"),
        ("List(Int)", "List(Bool)", "[Int*, Bool*]"),
        ("List(0)", "List(Int)", "List(Int)"),
        ("[Int, Int]", "List(Bool)", "[Int, Int, ..List(Bool)]"),
        ("[Int, ..List(Int)]", "[Bool] | []", "[Int+, Bool?]"),
        ("[..[Int, Bool]*]", "[()]", "[..[Int, Bool]*, ()]"),
        ("[Int, ..[] | [Int, ..[] | [Int]]]", "[Bool]", "[Int, Int?, Int?, Bool]"),
        ("[Int, ..'a]", "[Bool]", "[Int, Any*, Bool]"),
    ] {
        let mut world = World::default();
        let (front, back) = (world.read(front), world.read(back));
        let joined = world.concatenate(front, back);
        assert_eq!(world.print(joined), printed);
    }
}

#[test]
fn an_instance_of_a_sequence_prints_as_it_was_written() {
    let mut world = World::default();
    let (t, var) = (world.read("[String, 'a*]"), world.named_var("a"));
    let t = world.substitute(t, &Substitution::from_iter([(var, Type::INT)]));
    assert_eq!(world.print(t), "[String, Int*]");
}

#[test]
fn an_alias_may_be_spliced_before_it_is_defined() {
    let mut world = World::with(&[
        "type Body('a) = [..Section('a)*, #end] type Section('a) = [#head(Body('a)), ..Text('a)] type Text('a) = [] | ['a, ..Text('a)]",
        "type Plain('a) = [#end] | [#head(Plain('a)), ..Rest('a)] type Rest('a) = Plain('a) | ['a, ..Rest('a)]",
        "type Rose = [Int, Rose*]",
        "type Rose2 = [Int, ..List(Rose2)]",
    ]);
    for (text, expected) in [("Body(Int)", "Plain(Int)"), ("Rose", "Rose2")] {
        let t = world.read(text);
        world.assert_is(t, expected);
    }
}

#[test]
fn what_is_not_regular_is_refused() {
    let mut world = World::default();
    let splice = |ty| Item { ty, is_splice: true, repeat: Repeat::Once };
    let [open, closed] = ["[Int, ..'a]", "List('a)"].map(|text| splice(world.read(text)));
    assert_eq!(world.sequence(&[closed, open, closed]), Err(SpliceError { index: 1 }));
    assert_eq!(world.sequence(&[Item { repeat: Repeat::Star, ..open }]), Err(SpliceError { index: 0 }));
    assert!(world.sequence(&[closed, open]).is_ok());
    for text in [
        "type A = [] | [Int, ..A, Int]",
        "type B('a) = [..C('a), Int] type C('a) = [B('a), ..'a]",
        "type D('a) = [] | [..D(List('a)), Int]",
        "type E = [..F, Int] type F = G type G = F | [E]",
    ] {
        assert!(matches!(world.declare(text), Err(AliasError::Irregular(_))), "{text}");
    }
    assert!(matches!(world.declare("type H = [..I, ..H] type I = [H?]"), Err(AliasError::Unguarded(_))));
}
