//! The type-cases that are timed, each in every language that can say it.

use crate::language::Language::{self, Node, OCaml, Racket, Rust, Sct};

/// A case in one language.
pub struct Twin {
    /// What is known about the values before the test.
    pub ty: String,
    /// An expression that makes a value from `k`, a scrambled number below 10,007, or from the index `i`.
    pub make: String,
    /// An integer expression over the value `v`; for Node, the body of a function.
    pub test: String,
}

pub struct Case {
    pub name: String,
    pub values: usize,
    pub rounds: usize,
    /// In the order of [`LANGUAGES`].
    twins: [Option<Twin>; 5],
}

impl Case {
    pub fn twin(&self, language: Language) -> Option<&Twin> {
        self.twins[LANGUAGES.iter().position(|&known| known == language)?].as_ref()
    }

    /// Whether it tests many small values, and not two large ones.
    pub fn is_small(&self) -> bool {
        self.values == SMALL_VALUES
    }
}

const LANGUAGES: [Language; 5] = [Sct, OCaml, Racket, Node, Rust];
const SMALL_VALUES: usize = 1000;
const TAG_COUNTS: [usize; 3] = [4, 16, 256];
/// About how many values, or nodes of values, a case looks at.
const WORK: usize = 3_000_000;
const NONE: [&str; 3] = ["", "", ""];

fn case(name: &str, twins: [[&str; 3]; 5]) -> Case {
    let twin = |[ty, make, test]: [&str; 3]| {
        (!test.is_empty()).then(|| Twin { ty: ty.into(), make: make.into(), test: test.into() })
    };
    Case { name: name.into(), values: SMALL_VALUES, rounds: WORK / SMALL_VALUES, twins: twins.map(twin) }
}

fn each(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

/// The types that are too long for the preludes.
pub fn declarations(language: Language) -> String {
    let declare = |count: usize| match language {
        Sct => format!("type Tags{count} = {}\n", each(count, " | ", |n| format!("#t{count}_{n}"))),
        OCaml => format!("type tags{count} = {}\n", each(count, " | ", |n| format!("T{count}_{n}"))),
        Rust => format!(
            "#[derive(Clone, Copy)]\nenum Tags{count} {{ {} }}\n",
            each(count, ", ", |n| format!("T{n}"))
        ),
        _ => String::new(),
    };
    TAG_COUNTS.map(declare).concat()
}

/// Each arm adds a constant to `base`. If that is `0`, the match can become a table of results.
fn bare_tags(name: &str, count: usize, base: &str) -> Case {
    let weight = |n: usize| n * 37 % 101 + 1;
    let sct_make = each(count - 1, "", |n| format!("{n} => #t{count}_{n}, "));
    let sct_test = each(count, ", ", |n| format!("#t{count}_{n} => {base} + {}", weight(n)));
    let ocaml_make = each(count, "; ", |n| format!("T{count}_{n}"));
    let ocaml_test = each(count, " | ", |n| format!("T{count}_{n} -> {base} + {}", weight(n)));
    let racket_test = each(count, " ", |n| format!("[(t{n}) (fx+ {base} {})]", weight(n)));
    let node_make = each(count, ", ", |n| format!("\"t{n}\""));
    let node_test = each(count, " ", |n| format!("case \"t{n}\": return {base} + {};", weight(n)));
    let rust_make = each(count, ", ", |n| format!("Tags{count}::T{n}"));
    let rust_test = each(count, ", ", |n| format!("Tags{count}::T{n} => {base} + {}", weight(n)));
    case(
        name,
        [
            [
                &format!("Tags{count}"),
                &format!("match k % {count} {{ {sct_make}_ => #t{count}_{} }}", count - 1),
                &format!("match v {{ {sct_test} }}"),
            ],
            [
                &format!("tags{count}"),
                &format!("[| {ocaml_make} |].(k mod {count})"),
                &format!("match v with {ocaml_test}"),
            ],
            [
                "Symbol",
                &format!("(string->symbol (format \"t~a\" (remainder k {count})))"),
                &format!("(case v {racket_test} [else 0])"),
            ],
            ["", &format!("[{node_make}][k % {count}]"), &format!("switch (v) {{ {node_test} }}")],
            [
                &format!("Tags{count}"),
                &format!("[{rust_make}][k as usize % {count}]"),
                &format!("match v {{ {rust_test} }}"),
            ],
        ],
    )
}

/// A case whose type, maker and test the preludes define under one name.
fn named(title: &str, name: &str, present: [bool; 5]) -> Case {
    let ty = name[..1].to_uppercase() + &name[1..];
    let twins = [
        [ty.as_str(), &format!("make_{name}(k)"), &format!("test_{name}(v)")],
        [name, &format!("make_{name} k"), &format!("test_{name} v")],
        [&ty, &format!("(make-{name} k)"), &format!("(test-{name} v)")],
        ["", &format!("make{ty}(k)"), &format!("return test{ty}(v);")],
        [&ty, &format!("make_{name}(k)"), &format!("test_{name}(v)")],
    ];
    case(title, std::array::from_fn(|language| if present[language] { twins[language] } else { NONE }))
}

/// Two large values, of which the first passes the test.
fn deep(name: &str, nodes: usize, twins: [[&str; 3]; 5]) -> Case {
    Case { values: 2, rounds: (WORK / 2 / nodes).max(2), ..case(name, twins) }
}

fn lists(exponent: u32, size: &str) -> [Case; 3] {
    let n = 10_usize.pow(exponent);
    let make = format!("ending_in(if i == 0 then 0 else \"\", {n})");
    let either = format!("if i == 0 then List.repeat(k, {n}) else List.repeat(\"\", {n})");
    let test = "if v is List(Int) then 1 else 0";
    let by_hand = [
        ["Any", &make, "if all_ints(v) then 1 else 0"],
        [
            "base list",
            &format!("ending_in (if i = 0 then Int 0 else Text \"\") {n}"),
            "if all_ints v then 1 else 0",
        ],
        ["Any", &format!("(ending-in (if (= i 0) 0 \"\") {n})"), "(if (all-ints? v) 1 0)"],
        ["", &format!("endingIn(i === 0 ? 0 : \"\", {n})"), "return allInts(v) ? 1 : 0;"],
        ["List", &format!("ending_in(last_item(i), {n})"), "i64::from(all_ints(v))"],
    ];
    let known = [["List(Int) | List(String)", &either, test], NONE, NONE, NONE, NONE];
    [
        deep(&format!("`is List(Int)`, {size} items"), n, [["Any", &make, test], NONE, NONE, NONE, NONE]),
        deep("… as a loop", n, by_hand),
        deep("… on `List(Int) | List(String)`", 1, known),
    ]
}

fn sequences() -> [Case; 2] {
    const ITEMS: usize = 1000;
    let pairs = ITEMS / 2 - 1;
    let make = format!("alternating(if i == 0 then 0 else \"\", {pairs})");
    let by_type = [["Any", &make, "if v is [..[String, Int]*] then 1 else 0"], NONE, NONE, NONE, NONE];
    let by_hand = [
        ["Any", &make, "if all_pairs(v) then 1 else 0"],
        [
            "base list",
            &format!("alternating (if i = 0 then Int 0 else Text \"\") {pairs}"),
            "if all_pairs v then 1 else 0",
        ],
        ["Any", &format!("(alternating (if (= i 0) 0 \"\") {pairs})"), "(if (all-pairs? v) 1 0)"],
        ["", &format!("alternating(i === 0 ? 0 : \"\", {pairs})"), "return allPairs(v) ? 1 : 0;"],
        ["List", &format!("alternating(last_item(i), {pairs})"), "i64::from(all_pairs(v))"],
    ];
    [deep("`is [..[String, Int]*]`, 10³ items", ITEMS, by_type), deep("… as a loop", ITEMS, by_hand)]
}

fn trees(depth: u32, size: &str) -> [Case; 3] {
    let make = format!("tree({depth}, if i == 0 then #leaf else #other)");
    let either = format!("if i == 0 then full({depth}, k) else full({depth}, \"\")");
    let test = "if v is Tree(Int) then 1 else 0";
    let by_hand = [
        ["Any", &make, "if is_tree(v) then 1 else 0"],
        ["tree", &format!("tree {depth} (if i = 0 then Leaf else Other)"), "if is_tree v then 1 else 0"],
        ["Any", &format!("(tree {depth} (if (= i 0) 'leaf 'other))"), "(if (tree? v) 1 0)"],
        ["", &format!("tree({depth}, i === 0 ? null : \"other\")"), "return isTree(v) ? 1 : 0;"],
        [
            "Tree",
            &format!("tree({depth}, if i == 0 {{ Tree::Leaf }} else {{ Tree::Other }})"),
            "i64::from(is_tree(v))",
        ],
    ];
    let known = [["Tree(Int) | Tree(String)", &either, test], NONE, NONE, NONE, NONE];
    [
        deep(
            &format!("`is Tree(Int)`, {size} nodes"),
            1 << depth,
            [["Any", &make, test], NONE, NONE, NONE, NONE],
        ),
        deep("… as a recursive function", 1 << depth, by_hand),
        deep("… on `Tree(Int) | Tree(String)`", 1, known),
    ]
}

pub fn all() -> Vec<Case> {
    let alone = [
        ["Int", "k", "v"],
        ["int", "k", "v"],
        ["Fixnum", "k", "v"],
        ["", "k", "return v;"],
        ["i64", "k", "*v"],
    ];
    let mut cases = vec![case("the loop alone", alone), named("4 base kinds", "base", [true; 5])];
    cases.extend(TAG_COUNTS.map(|count| bare_tags(&format!("{count} bare tags"), count, "i")));
    cases.push(bare_tags("… each giving a constant", 256, "0"));
    cases.extend([
        named("4 tags with fields", "shape", [true; 5]),
        named("5 ranges", "amount", [true; 5]),
        named("8 strings", "word", [true; 5]),
        named("nested tuples", "nested", [true; 5]),
        named("records, by their fields", "entry", [true, false, false, true, false]),
        named("… of unknown layout", "open", [true, false, false, false, false]),
        named("arrow types", "callable", [true, false, false, false, false]),
    ]);
    let sizes = [(3, "10³"), (4, "10⁴"), (5, "10⁵"), (6, "10⁶")];
    cases.extend(sizes.into_iter().flat_map(|(exponent, size)| lists(exponent, size)));
    cases.extend(sequences());
    cases.extend([(10, "10³"), (20, "10⁶")].into_iter().flat_map(|(depth, size)| trees(depth, size)));
    cases
}
