//! How a program ends when a `try` in `main` meets a failure.

use crate::support::Scratch;

const PROGRAM: &str = r#"
fun check(n: Int): Result(Int, #odd(Int)) = if n % 2 == 0 then #ok(n) else #error(#odd(n))
fun main(): () = {
  println("before");
  let n = try Int.parse(String.concat(Sys.args()));
  println(try check(n))
}
"#;

#[test]
fn a_failure_in_main_is_written_and_exits_with_1() {
    let scratch = Scratch::with_files(&[("a.sct", PROGRAM)]);
    for level in ["-O0", "-O"] {
        assert_eq!(scratch.setc(&["build", level, "a.sct"]).status, Some(0));
        for (argument, status, stdout, stderr) in [
            ("2", 0, "before\n2\n", ""),
            ("x", 1, "before\n", "a.sct:5:11: failed with #none\n"),
            ("3", 1, "before\n", "a.sct:6:11: failed with #error(#odd(3))\n"),
        ] {
            let ran = scratch.run("./a", &[argument], &[], "");
            assert_eq!((ran.status, &*ran.stdout, &*ran.stderr), (Some(status), stdout, stderr));
        }
    }
}
