//! `setc test`, `setc type`, help, completions and the editors' grammar.

use crate::support::{Scratch, project};

const TESTS: &str = "\
let two = 2
fun test_adds() = assert(1 + 1 == two)
fun test_panics() = { println(\"before\"); assert(two == 3) }
fun test_goes_on() = println(\"unseen\")
fun helper() = panic(\"not a test\")
fun main() = panic(\"not run\")
";

fn scratch() -> Scratch {
    Scratch::with_files(&[("lib.sct", TESTS), ("odd.sct", "fun test_it(n: Int) = n"), ("none.sct", "")])
}

#[test]
fn test_carries_on_after_a_panic() {
    let tested = scratch().setc(&["test", "lib.sct"]);
    assert_eq!(tested.status, Some(1));
    for line in ["test_adds ... ok", "test_panics ... FAILED", "before", "lib.sct:3:", "2 passed, 1 failed"] {
        assert!(tested.stdout.contains(line), "{line}: {tested:#?}");
    }
    assert!(!tested.stdout.contains("unseen"));
}

#[test]
fn test_takes_a_filter_and_only_functions_without_parameters() {
    let scratch = scratch();
    assert_eq!(
        scratch.setc(&["test", "lib.sct", "adds"]).output(),
        "test_adds ... ok\n\n1 passed, 0 failed\n"
    );
    assert!(scratch.setc(&["test", "none.sct"]).output().contains("0 passed, 0 failed"));
    scratch.setc(&["test", "odd.sct"]).fails(0, "takes no parameters");
}

#[test]
fn a_test_fails_by_its_result_too_whatever_the_file_shadows() {
    let source = "type Option = 0\nfun eprintln(x) = x\nfun test_entry() = 1 < 2\n\
                  fun test_false() = 2 < 1\nfun test_none() = try List.first(List.range(0, 0))\n\
                  fun test_error() = #error(\"why\") // end";
    let tested = Scratch::with_files(&[("lib.sct", source)]).setc(&["test", "lib.sct"]);
    let expected = "test_entry ... ok\ntest_false ... FAILED\n    the test gave false\n\
                    test_none ... FAILED\n    the test gave #none\n\
                    test_error ... FAILED\n    the test gave #error(\"why\")\n\n1 passed, 3 failed\n";
    assert_eq!((tested.status, &*tested.stdout, &*tested.stderr), (Some(1), expected, ""));
}

#[test]
fn type_simplifies_and_compares() {
    let scratch = scratch();
    let answers = [
        ("(Int | Bool) & ~Bool", "Int\n"),
        ("-5..5 \\ 0..", "-5..-1\n"),
        ("\"<=\" | \"<=\"", "\"<=\"\n"),
        ("[] | [Int, ..List(Int)] <= List(Int)", "true\n"),
        ("Option('a) <= #none | #some('a | Int)", "true\n"),
        ("0..9 <= Int \\ 5", "false\ncounter-example: 5\n"),
        (
            "Int -> Int <= Any -> Int",
            "false\ncounter-example: <fun>, of the type (Int -> Int) \\ (Any -> Int)\n",
        ),
    ];
    for (question, answer) in answers {
        assert_eq!(scratch.setc(&["type", question]).output(), answer, "{question}");
    }
    scratch.setc(&["type", "Int <= Strng", "--message-format", "short"]).fails(1, ":1:8: error[name]");
    scratch.setc(&["type", "Int <="]).fails(1, ":1:7\n  |\n1 | Int <=\n");
}

#[test]
fn help_version_and_completions() {
    let scratch = scratch();
    assert_eq!(scratch.setc(&["--version"]).output(), concat!("setc ", env!("CARGO_PKG_VERSION"), "\n"));
    assert!(scratch.setc(&["--help"]).output().contains("setc run hello.sct"));
    for shell in ["bash", "zsh", "fish"] {
        assert!(scratch.setc(&["completions", shell]).output().contains("message-format"));
    }
}

#[test]
fn the_textmate_grammar_has_every_keyword() {
    let grammar = std::fs::read_to_string(project("docs/editors/sct.tmLanguage.json")).unwrap();
    let grammar: serde_json::Value = serde_json::from_str(&grammar).unwrap();
    let rules = grammar["repository"]["code"]["patterns"].as_array().unwrap();
    let words: Vec<&str> = rules
        .iter()
        .filter_map(|rule| rule["match"].as_str())
        .flat_map(|it| it.split([':', '|', ')']))
        .collect();
    for keyword in setc_syntax::keywords() {
        assert!(words.contains(&keyword), "{keyword}");
    }
}
