//! Backtraces, line tables as gdb reads them, and what else a user sees of a running program.

use crate::support::{Finished, SETC, Scratch};

const NESTED: &str = "\
fun inner(n: Int): Int =
  100 / n
fun middle(n: Int): Int = {
  let doubled = n * 2;
  let found = inner(doubled);
  found
}
fun main() = println(List.map([List.length(Sys.args())], fun(n) => middle(n) + 1))
";

/// Collects at the bottom of 300 frames, and then panics there.
const DEEP: &str = "\
fun down(n: Int): Int =
  if n > 0 then 1 + down(n - 1)
  else panic(show(List.length(List.reverse(List.range(0, 500_000)))))
fun main() = println(down(300 + List.length(Sys.args())))
";

fn built_and_run(scratch: &Scratch, level: &str, env: &[(&str, &str)]) -> Finished {
    assert_eq!(scratch.setc(&["build", level, "a.sct"]).status, Some(0));
    scratch.run("./a", &[], env, "")
}

/// What a program writes as it panics, which must be the same at both levels. The library's frames are left out.
fn report(source: &str) -> String {
    let scratch = Scratch::with_files(&[("a.sct", source)]);
    let [plain, optimised] = ["-O0", "-O"].map(|level| {
        let ran = built_and_run(&scratch, level, &[]);
        ran.fails(101, "panic");
        ran.stderr.lines().filter(|line| !line.contains("at <library>")).collect::<Vec<_>>().join("\n")
    });
    assert_eq!(plain, optimised);
    plain
}

#[test]
fn a_panic_lists_its_callers_inlined_or_not() {
    let expected = "a.sct:2:3: panic: division by zero\n  at a.sct:2:3 in inner\n  at a.sct:5:15 in middle\n  \
                    at a.sct:8:68 in main.fun\n  at a.sct:8:22 in main";
    assert_eq!(report(NESTED), expected);
    let at_start = report(
        "fun first(a: Array(Int)): Int = a[0]\nlet n = first(Array.make(0, 0))\nfun main() = println(n)",
    );
    assert!(at_start.ends_with("  at a.sct:1:33 in first\n  at a.sct:2:9 in top level"), "{at_start}");
}

#[test]
fn a_panic_in_the_library_names_the_users_call() {
    for call in ["Array.swap(Array.make(2, 0), 0, 5)", "List.contains([f], f)", "List.sort([f, f])"] {
        let said = report(&format!("fun f(): Any =\n  {call}\nfun main() = println(f())"));
        assert!(
            said.starts_with("a.sct:2:3: panic: ")
                && said.ends_with("a.sct:2:3 in f\n  at a.sct:3:22 in main"),
            "{said}"
        );
    }
}

#[test]
fn long_runs_are_folded_also_after_a_collection() {
    let expected = "a.sct:3:8: panic: 500000\n  at a.sct:3:8 in down\n  at a.sct:2:21 in down\n  \
                    … the frame above repeats 299 more times\n  at a.sct:4:22 in main";
    assert_eq!(report(DEEP), expected);
}

#[test]
fn a_stack_overflow_names_the_functions_that_recur() {
    let regular = "fun ping(n: Int): Int = 1 + pong(n + 1)\nfun pong(n: Int): Int = 1 + ping(n + 1)\nfun main() = println(ping(0))";
    let erratic = regular.replace("1 + pong(n + 1)", "choice(1 + pong(n + 1), 2 + ping(n + 1))");
    for (source, level) in [(regular, "-O0"), (regular, "-O"), (&erratic, "-O")] {
        let scratch = Scratch::with_files(&[("a.sct", source)]);
        let ran = built_and_run(&scratch, level, &[("SETC_STACK_MB", "4")]);
        for part in ["panic: stack overflow\n", "in ping\n", "in pong\n", "…", "a.sct:3:22 in main\n"] {
            ran.fails(101, part);
        }
        assert!(ran.stderr.starts_with("a.sct:") && ran.stderr.lines().count() < 130, "{}", ran.stderr);
    }
}

#[test]
fn a_failed_test_shows_only_its_own_frames() {
    let tested = Scratch::with_files(&[("a.sct", "fun test_it() = panic(\"no\")")]).setc(&["test", "a.sct"]);
    assert!(tested.stdout.contains("panic: no\n      at a.sct:1:17 in test_it\n\n"), "{tested:#?}");
}

fn gdb(source: &str, flags: &[&str], commands: &[&str]) -> String {
    let scratch = Scratch::with_files(&[("prog.sct", source)]);
    scratch.setc(&[&["build", "prog.sct", "-g"], flags].concat()).output();
    let commands: Vec<&str> = commands.iter().flat_map(|&command| ["-ex", command]).collect();
    let session = scratch.run(
        "gdb",
        &[&["-nx", "-batch"], &commands[..], &["./prog"]].concat(),
        &[("DEBUGINFOD_URLS", "")],
        "",
    );
    session.stdout + &session.stderr
}

/// The frames of the user's code in a backtrace, as `function:line`.
fn frames(session: &str) -> Vec<String> {
    let frame = |line: &str| {
        let (function, line) = line.strip_prefix('#')?.split_once(" () at prog.sct:")?;
        Some(format!("{}:{line}", function.rsplit(' ').next()?))
    };
    session.lines().filter_map(frame).collect()
}

#[test]
fn gdb_breaks_at_a_line_and_steps() {
    let session = gdb(NESTED, &[], &["break prog.sct:4", "run x", "next", "step", "bt"]);
    let lines: Vec<&str> = session.lines().filter_map(|line| Some(line.split_once('\t')?.0)).collect();
    assert_eq!(lines, ["4", "5", "2"], "{session}");
    assert_eq!(frames(&session), ["inner:2", "middle:5", "main.fun:8", "main:8"], "{session}");
}

#[test]
fn gdb_stops_on_a_panic_and_shows_every_frame() {
    for flags in [&[][..], &["-O"]] {
        let session = gdb(NESTED, flags, &["run", "bt"]);
        assert_eq!(frames(&session)[..3], ["inner:2", "middle:5", "main.fun:8"], "{session}");
        let session = gdb(DEEP, flags, &["run", "bt"]);
        let frames = frames(&session);
        assert_eq!(frames.iter().filter(|frame| *frame == "down:2").count(), 300, "{session}");
        assert!(frames.contains(&"main:4".to_owned()), "{session}");
        let session = gdb(
            "fun main() =\n  println(Array.make(1, 0)[List.length(Sys.args()) + 1])",
            flags,
            &["run", "bt"],
        );
        assert_eq!(self::frames(&session)[0], "main:2", "{session}");
    }
}

#[test]
fn only_a_program_built_for_a_debugger_has_debug_sections_and_it_panics_as_any_other() {
    let scratch = Scratch::with_files(&[("a.sct", DEEP)]);
    for (flag, has_sections) in [("-O", false), ("-g", true)] {
        scratch.setc(&["build", "a.sct", flag]).output();
        let bytes = std::fs::read(scratch.path("a")).unwrap();
        assert_eq!(bytes.windows(7).any(|it| it == b".debug_"), has_sections);
        scratch.run("./a", &[], &[], "").fails(101, "repeats 299 more times");
    }
}

#[test]
fn a_program_links_statically() {
    let scratch = Scratch::with_files(&[("a.sct", NESTED)]);
    scratch.run(SETC, &["build", "a.sct"], &[("CC", "cc -static")], "").output();
    assert_eq!(scratch.run("./a", &["x"], &[], "").output(), "[51]\n");
    scratch.run("./a", &[], &[], "").fails(101, "in middle");
}

#[test]
fn a_program_under_run_has_its_own_name() {
    let source = "fun main() = print(Result.unwrap_or(IO.read_file(\"/proc/self/comm\"), \"\"))";
    assert_eq!(
        Scratch::with_files(&[("bin/tally.sct", source)]).setc(&["run", "bin/tally.sct"]).output(),
        "tally\n"
    );
}
