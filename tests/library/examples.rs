//! The example programs print the same with their functions' annotations removed.

use std::fs;
use std::io::Write;

use crate::strip::strip;
use crate::support::{Scratch, files_under, project};
use crate::{build, example, shell};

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

#[test]
fn grep_searches_folders_of_any_bytes() {
    let scratch = build(&example("grep.sct"));
    scratch.write("d/log", b"caf\xE9 42\r\nnone\n\0\xFF7");
    scratch.write("d/e/f", "é1\n");
    let ran = shell(&scratch, r"ln -s .. d/loop; mkfifo d/pipe; ./program '\d' d > found");
    assert_eq!((ran.status, &*ran.stderr), (Some(0), ""));
    assert_eq!(
        fs::read(scratch.path("found")).unwrap(),
        b"d/e/f:1:\xC3\xA91\nd/log:1:caf\xE9 42\nd/log:3:\0\xFF7\n"
    );
    assert_eq!(shell(&scratch, "./program absent d").status, Some(1));
    let ran = shell(&scratch, r#"touch "d/$(printf 'a\351')"; ./program -i NONE d"#);
    assert_eq!((ran.status, &*ran.stdout), (Some(2), "d/log:2:none\n"));
    assert!(ran.stderr.contains("the name is not UTF-8"), "{}", ran.stderr);
}

#[test]
fn sqlite_stores_and_queries_rows() {
    let scratch = Scratch::with_files(&[
        ("a.sct", &*example("sqlite.sct")),
        ("probe.c", "int main(void) { return 0; }"),
    ]);
    if shell(&scratch, "cc probe.c -lsqlite3").status != Some(0) {
        // The harness would swallow `eprintln!`.
        return writeln!(std::io::stderr(), "skipping the SQLite example: install libsqlite3-dev").unwrap();
    }
    for level in ["-O0", "-O"] {
        assert_eq!(scratch.setc(&["build", level, "a.sct"]).stderr, "");
        let ran = shell(&scratch, "SETC_GC_STRESS=1 ./a books.db 1900");
        assert_eq!(ran.stdout, "[\"L'Étranger\", 1942, 4.5]\n[\"Solaris\", 1961, #null]\n", "{}", ran.stderr);
    }
    let ran = shell(&scratch, "./a probe.c 1900");
    assert!(ran.status == Some(1) && ran.stderr.contains("not a database"), "{}", ran.stderr);
}
