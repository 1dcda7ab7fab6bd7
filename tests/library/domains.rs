//! Calls each library function that takes an `Int` or a `Float` at the ends of those types.

use crate::reference::{entries, modules};
use crate::support::Scratch;

/// These reach outside the program, or take as long as their argument says.
const SKIPPED: [&str; 5] = ["C.", "Sys.", "List.range", "List.repeat", "List.init"];

/// Each function that may panic there, with a part of the message. Their results do not exist or do not fit.
const PANICS: &[(&str, &str)] = &[
    ("Array.make Array.init Vector.make Vector.init", "length"),
    ("Array.swap Vector.set Vector.insert Vector.remove Vector.swap", "out of bounds"),
    ("Float.ceil Float.floor Float.round Float.truncate", "does not fit an Int"),
    ("Float.format", "decimals"),
    (
        "Int.gcd Int.lcm Int.pow Time.add_ns Time.add_seconds Time.ns_between Time.to_unix_ns",
        "integer overflow",
    ),
    ("Int.modulo", "division by zero"),
    ("Int.pow Int.shift_left Int.shift_right", "is negative"),
    ("List.chunks List.windows", "must be at least 1"),
    ("Random.int", "there is no integer"),
    ("String.byte_slice", "inside a character"),
    ("String.pad_start String.pad_end String.repeat", "out of memory"),
];

/// Arguments for a parameter, with each type variable taken as `Int`.
fn samples(ty: &str) -> Option<&'static str> {
    Some(match ty {
        "Int" => "[Int.min_value(), Int.min_value() + 1, -1, 0, 1, Int.max_value() - 1, Int.max_value()]",
        "Float" => "[-Float.infinity(), -1.7e308, -0.0, 5.0e-324, 1.7e308, Float.infinity(), Float.nan()]",
        "2..36" => "[2, 36]",
        "'a" => "[0]",
        "Char" => r"['\0', '\u{10FFFF}']",
        "String" => r#"["", "abc", "é😀"]"#,
        "Bytes" => "[Bytes.from_list([]), Bytes.from_list([0, 255])]",
        "List('a)" => "[[], [1, 2]]",
        "Array('a)" => "[Array.make(0, 0), Array.make(2, 0)]",
        "Vector('a)" => "[Vector.make(0, 0), Vector.make(2, 0)]",
        "Int -> 'a" => "[fun(i: Int): Int => i]",
        "Random" => "[Random.new(0)]",
        "Time" => "List.map([Int.min_value(), 0, Int.max_value()], Time.from_unix_seconds)",
        _ => return None,
    })
}

/// Each call has a number, and the program makes those from its argument on. So it can go on after a panic.
fn program() -> String {
    let mut functions = String::new();
    let mut calls = String::new();
    for (number, entry) in modules().flat_map(entries).enumerate() {
        let has_ends = entry.parameters.iter().any(|ty| ["Int", "Float", "Time"].contains(&ty.as_str()));
        if !has_ends || SKIPPED.iter().any(|name| entry.name.starts_with(name)) {
            continue;
        }
        let (mut loops, mut names) = (String::new(), Vec::new());
        for (index, ty) in entry.parameters.iter().enumerate() {
            let samples = samples(ty).unwrap_or_else(|| panic!("{} needs samples of {ty}", entry.name));
            loops += &format!("for x{index} in {samples} {{ ");
            names.push(format!("x{index}"));
        }
        let (name, arguments, closers) = (&entry.name, names.join(", "), "}".repeat(names.len()));
        functions += &format!(
            "fun f{number}(): () = {loops} if is_due(\"{name}\", ({arguments})) then keep({name}({arguments})) {closers}\n"
        );
        calls += &format!("f{number}(); ");
    }
    format!(
        r#"let count = Ref.new(0)
let first = Option.unwrap_or(Int.parse(String.concat(Sys.args())), 0)
fun is_due(name: String, arguments: Any): Bool = {{
  Ref.update(count, fun(n: Int): Int => n + 1);
  if Ref.get(count) > first then println("${{Ref.get(count)}} ${{name}} ${{show(arguments)}}");
  Ref.get(count) > first
}}
fun keep(result: Any): () = assert(show(result) != "")
{functions}fun main(): () = {{ {calls} }}"#
    )
}

#[test]
fn only_a_result_that_cannot_be_had_panics() {
    let scratch = Scratch::with_files(&[("a.sct", program())]);
    let built = scratch.setc(&["build", "a.sct"]);
    assert_eq!(built.status, Some(0), "{}", built.stderr);
    let (mut done, mut unexpected) = ("0".to_owned(), Vec::new());
    loop {
        let ran = scratch.run("./a", &[&done], &[("SETC_HEAP_MB", "64")], "");
        if ran.status == Some(0) {
            break;
        }
        let (number, call) = ran.stdout.lines().last().unwrap().split_once(' ').unwrap();
        let (name, message) =
            (call.split(' ').next().unwrap(), ran.stderr.lines().next().unwrap_or_default());
        let is_listed =
            |(names, part): &(&str, &str)| names.split(' ').any(|it| it == name) && message.contains(part);
        if ran.status != Some(101) || !PANICS.iter().any(is_listed) {
            unexpected.push(format!("{call}: {message}"));
        }
        done = number.to_owned();
    }
    assert!(done != "0" && unexpected.is_empty(), "{}", unexpected.join("\n"));
}
