//! How much memory a compiled program takes, and how it ends when there is no more.

use crate::Finished;
use crate::support::Scratch;

/// Ends with the number of kilobytes that were resident at the peak.
const PRINT_PEAK: &str = r#"
fun print_peak(): () =
  for line in String.lines(Result.unwrap_or(IO.read_file("/proc/self/status"), "")) {
    if String.starts_with(line, "VmHWM:") then println(String.trim(String.replace(String.slice(line, 6, 99), "kB", "")))
  }
"#;

const HOARD: &str = r#"
fun main(): () = {
  println("before");
  var all: List(List(Int)) = [];
  while Sys.now_ns() > 0 {
    all := [List.range(0, 100), ..all]
  };
  println(all)
}
"#;

const DESCEND: &str = r#"
fun down(n: Int): Int = 1 + down(n + 1)
fun main(): () = { println("before"); println(down(0)) }
"#;

/// Runs a program after a shell command that sets its limits.
fn run_after(setup: &str, source: &str) -> Finished {
    let scratch = Scratch::with_files(&[("program.sct", source)]);
    scratch.setc(&["build", "program.sct"]).output();
    scratch.run("sh", &["-c", &format!("{setup} && exec ./program")], &[], "")
}

fn peak_megabytes(main: &str, expected: &str) -> u64 {
    let output = run_after("true", &format!("{PRINT_PEAK}{main}")).output();
    let (result, peak) = output.trim().rsplit_once('\n').unwrap();
    assert_eq!(result, expected);
    peak.parse::<u64>().unwrap() / 1024
}

#[test]
fn ten_gigabytes_pass_through_a_small_heap() {
    // A list of 1,000 is 24 kB, and each stays until 44 more have been made.
    let main = "fun main(): () = {
      let kept: Array(List(Int)) = Array.make(44, []);
      for round in 0..<450_000 { kept[round % 44] := List.range(round, round + 1000) };
      println(List.length(List.concat(Array.to_list(kept))));
      print_peak()
    }";
    assert!(peak_megabytes(main, "44000") < 64);
}

#[test]
fn large_arrays_are_collected() {
    let main = "fun main(): () = {
      var total = 0.0;
      for round in 1..1000 { total := total + Array.make(250_000, 0.5)[round] };
      println(total);
      print_peak()
    }";
    assert!(peak_megabytes(main, "500.0") < 64);
}

#[test]
fn stores_without_allocation_take_no_memory() {
    let main = "fun main(): () = {
      let slots: Array(List(Int)) = Array.make(100_000, []);
      let young = List.range(0, List.length(Sys.args()) + 3);
      for round in 0..<20_000_000 { slots[round % 2] := if round % 3 == 0 then [] else young };
      println(slots[1]);
      print_peak()
    }";
    assert!(peak_megabytes(main, "[0, 1, 2]") < 64);
}

#[test]
fn running_out_of_memory_is_a_panic() {
    for setup in ["ulimit -v 100000", "export SETC_HEAP_MB=20"] {
        let finished = run_after(setup, HOARD);
        finished.fails(101, "panic: out of memory");
        assert_eq!(finished.stdout, "before\n");
    }
    run_after("true", "fun main(): () = println(Array.make(1_000_000_000_000, 0))").fails(101, "panic: ");
}

#[test]
fn running_out_of_stack_is_a_panic() {
    for setup in ["ulimit -v 100000", "export SETC_STACK_MB=1"] {
        let finished = run_after(setup, DESCEND);
        finished.fails(101, "panic: stack overflow");
        assert_eq!(finished.stdout, "before\n");
    }
}
