//! `setc build`, `run` and `check`: flags, statuses, linking, and the care for existing files.

use std::fs::{self, read, read_to_string};

use crate::support::{SETC, Scratch};

const HELLO: &str = "fun main() = println(\"hello\")\n";
const ILL_TYPED: &str = "fun main(): () =\n  println((\"é\",  not 1))\n";

fn hello() -> Scratch {
    Scratch::with_files(&[("hello.sct", HELLO)])
}

#[test]
fn the_output_is_named_after_the_source() {
    let scratch = Scratch::with_files(&[("my folder/é b.sct", HELLO)]);
    scratch.setc(&["build", "my folder/é b.sct"]).output();
    assert_eq!(scratch.run("my folder/é b", &[], &[], "").output(), "hello\n");
}

#[test]
fn a_build_gives_the_same_bytes_every_time() {
    let scratch = hello();
    let [first, second] = ["first", "second"].map(|name| {
        scratch.setc(&["build", "hello.sct", "-o", name]).output();
        read(scratch.path(name)).unwrap()
    });
    assert!(first == second);
}

#[test]
fn an_executable_needs_only_the_c_library() {
    let scratch = hello();
    scratch.setc(&["build", "hello.sct"]).output();
    let libraries = scratch.run("ldd", &["./hello"], &[], "").output();
    let found: Vec<_> =
        libraries.lines().filter_map(|line| Some(line.split_once(" => ")?.0.trim())).collect();
    assert_eq!(found, ["libc.so.6"]);
}

#[test]
fn run_passes_arguments_input_and_status_and_leaves_nothing() {
    let program = "fun main() = { println((Sys.args(), IO.read_all())); Sys.exit(7) }";
    let scratch = Scratch::with_files(&[("echo.sct", program)]);
    let temporary = scratch.path("tmp");
    fs::create_dir(&temporary).unwrap();
    let env = [("TMPDIR", temporary.to_str().unwrap())];
    let ran = scratch.run(SETC, &["run", "-O0", "echo.sct", "a b", "--", "-O", "--"], &env, "in");
    assert_eq!((ran.status, &*ran.stdout), (Some(7), "([\"a b\", \"-O\", \"--\"], \"in\")\n"));
    assert_eq!(fs::read_dir(temporary).unwrap().count(), 0);
}

#[test]
fn a_source_runs_as_a_script() {
    let script = "#!/usr/bin/env -S setc run --\nfun main() = print(Sys.args())";
    let ran = Scratch::with_files(&[("tool", script)]).setc(&["run", "--", "tool", "--help", "-O0"]);
    assert_eq!(ran.output(), "[\"--help\", \"-O0\"]");
}

#[test]
fn emit_shows_each_stage_and_the_last_level_counts() {
    let scratch =
        Scratch::with_files(&[("p.sct", "fun twice(n: Int): Int = n * 2\nfun main() = println(twice(2))")]);
    let emit = |flags: &[&str]| scratch.setc(&[&["build", "p.sct", "--emit"], flags].concat()).output();
    for stage in ["anf", "clif", "asm"] {
        assert!(emit(&[stage, "-O0"]).contains("twice"), "{stage}");
    }
    assert_ne!(emit(&["anf", "-O0"]), emit(&["anf"]));
    assert_eq!(emit(&["anf", "-O0", "-O"]), emit(&["anf"]));
    assert_eq!(emit(&["anf", "-O", "-O0"]), emit(&["anf", "-O0"]));
    assert_eq!(emit(&["anf", "-o", "-"]), emit(&["anf"]));
    emit(&["obj"]);
    assert!(read(scratch.path("p.o")).unwrap().starts_with(b"\x7fELF"));
}

#[test]
fn wrong_usage_exits_with_2() {
    for args in [&[][..], &["build"], &["frobnicate"], &["check", "hello.sct", "--message-format", "xml"]] {
        assert_eq!(hello().setc(args).status, Some(2), "{args:?}");
    }
    hello().setc(&["build", "hello.sct", "-O3"]).fails(2, "the levels are '-O0' and '-O'");
    hello().setc(&["hello.sct"]).fails(2, "use 'setc run hello.sct'");
    hello().setc(&["check", "hello.sct", "-O0"]).output();
}

#[test]
fn short_and_json_messages_are_a_line_each() {
    let scratch = Scratch::with_files(&[("bad.sct", ILL_TYPED)]);
    let short = scratch.setc(&["check", "bad.sct", "--message-format", "short"]);
    assert!(
        short.stderr.starts_with("bad.sct:2:22: error[type]: ") && short.stderr.lines().count() == 1,
        "{short:?}"
    );
    let json = scratch.setc(&["--message-format=json", "build", "bad.sct"]);
    let message: serde_json::Value = serde_json::from_str(&json.stderr).unwrap();
    let fields =
        ["path", "line", "column", "end_column", "severity", "kind"].map(|name| message[name].to_string());
    assert_eq!(fields.join(" "), r#""bad.sct" 2 22 23 "error" "type""#);
}

#[test]
fn check_prints_types_and_casts() {
    let scratch = Scratch::with_files(&[("lib.sct", "fun inc(x: Dyn): Int = x + 1\nlet two = inc(1)")]);
    assert_eq!(scratch.setc(&["check", "lib.sct", "--types"]).output(), "inc : Dyn -> Int\ntwo : Int\n");
    assert_eq!(scratch.setc(&["check", "lib.sct", "--casts"]).output(), "lib.sct:1:24: checks for Int\n");
    scratch.setc(&["build", "lib.sct"]).fails(1, "no `main`");
}

#[test]
fn a_failed_build_keeps_the_old_output() {
    let scratch = Scratch::with_files(&[("bad.sct", ILL_TYPED), ("hello.sct", HELLO), ("out", "old")]);
    scratch.setc(&["build", "bad.sct", "-o", "out"]).fails(1, "error[type]");
    let linked_by = |linker| scratch.run(SETC, &["build", "hello.sct", "-o", "out"], &[("CC", linker)], "");
    linked_by("./no-such-linker").fails(1, "install a C compiler");
    linked_by("false").fails(1, "the linker `false` made no program");
    assert_eq!(read_to_string(scratch.path("out")).unwrap(), "old");
    linked_by("cc -s").output();
    assert_eq!(scratch.run("./out", &[], &[], "").output(), "hello\n");
}

#[test]
fn the_output_is_never_a_source() {
    let scratch = Scratch::with_files(&[("hello.sct", HELLO), ("other.sct", HELLO), ("script", HELLO)]);
    fs::hard_link(scratch.path("hello.sct"), scratch.path("hard")).unwrap();
    std::os::unix::fs::symlink("other.sct", scratch.path("soft")).unwrap();
    for output in ["./hello.sct", "other.sct", "hard", "soft"] {
        scratch.setc(&["build", "hello.sct", "-o", output]).fails(1, "would overwrite a source");
    }
    scratch.setc(&["build", "script"]).fails(1, "name the output with `-o`");
    scratch.setc(&["build", "script", "-o", "script"]).fails(1, "would overwrite a source");
    for name in ["hello.sct", "other.sct", "script"] {
        assert_eq!(read_to_string(scratch.path(name)).unwrap(), HELLO);
    }
}

#[test]
fn an_unwritable_output_names_the_cause() {
    let scratch = Scratch::with_files(&[("hello.sct", HELLO), ("hello/module.sct", "")]);
    scratch
        .setc(&["build", "hello.sct", "-o", "nowhere/out"])
        .fails(1, "cannot write `nowhere/out`: no such");
    scratch.setc(&["build", "hello.sct"]).fails(1, "cannot write `hello`: it is a folder");
}

#[test]
fn a_closed_pipe_is_quiet() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let finished =
        std::process::Command::new(SETC).args(["completions", "bash"]).stdout(writer).output().unwrap();
    assert_eq!((finished.status.code(), &finished.stderr[..]), (Some(0), &[][..]));
}

#[test]
fn it_works_in_a_small_address_space() {
    let ran = hello().run("sh", &["-c", "ulimit -v 600000 && exec \"$0\" run hello.sct", SETC], &[], "");
    assert_eq!(ran.output(), "hello\n");
}
