//! The example programs print the same with their functions' annotations removed.

use std::fs;

use crate::strip::strip;
use crate::support::{Scratch, files_under, project};

fn assert_same_without_annotations(main: &str, arguments: &[&str], input: &str) {
    let folder = project("docs/examples");
    let outputs = [str::to_owned, strip].map(|change| {
        let scratch = Scratch::with_files(&[("input", input)]);
        for path in files_under(&folder, "sct") {
            let name = path.strip_prefix(&folder).unwrap().to_str().unwrap();
            scratch.write(name, change(&fs::read_to_string(&path).unwrap()));
        }
        let built = scratch.setc(&["build", main, "-o", "program"]);
        assert_eq!(built.status, Some(0), "{}", built.stderr);
        let ran = scratch.run("./program", arguments, &[], input);
        assert_eq!((ran.status, ran.stdout.is_empty()), (Some(0), false), "{}", ran.stderr);
        ran.stdout
    });
    assert_eq!(outputs[0], outputs[1]);
}

#[test]
fn stripping_leaves_no_annotation() {
    let source = "val f : Int -> Int\nfun f(x) = x\nfun g(a: Int, (b, c): (Int, Int)): Int = a";
    assert_eq!(strip(source), "\nfun f(x) = x\nfun g(a, (b, c)) = a");
}

#[test]
fn hello() {
    assert_same_without_annotations("hello.sct", &[], "");
}

#[test]
fn json_query() {
    assert_same_without_annotations("json_query.sct", &["*.a.1"], r#"[{"a": [1, {"b": 2.5}]}, {"a": null}]"#);
}

#[test]
fn word_frequency() {
    assert_same_without_annotations("word_frequency.sct", &["input"], "To be, or not to be");
}

#[test]
fn red_black() {
    assert_same_without_annotations("red_black.sct", &[], "");
}

#[test]
fn interpreter() {
    let program = "(define (twice f x) (f (f x))) (twice (lambda (xs) (cons 1 xs)) (list true))";
    assert_same_without_annotations("interpreter/main.sct", &[], program);
}
