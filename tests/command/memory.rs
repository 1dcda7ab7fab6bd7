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
fn blocks_of_mixed_sizes_reuse_their_holes() {
    // 34 MB stay alive. A few long strings among the short ones need holes that the short ones could fill.
    let main = r#"fun main(): () = {
      let kept: Array((String, List(Int))) = Array.make(200_000, ("", []));
      var seed = 1;
      for turn in 0..<2_500_000 {
        seed := seed * 48271 % 2147483647;
        let k = seed / 1000;
        let length = 17 + (if k % 50 == 0 then k % 3000 else k % 90);
        kept[seed % 200_000] := (String.repeat("x", length), List.range(0, k % 4))
      };
      println(Array.length(kept));
      print_peak()
    }"#;
    assert!(peak_megabytes(main, "200000") < 80);
}

#[test]
fn long_arrays_do_not_outrun_the_marker() {
    // 96 MB of lists stay alive, while arrays of 1 MB come and go.
    let main = "fun main(): () = {
      let lists = Array.init(4000, fun(i: Int): List(Int) => List.range(i, i + 1000));
      let rows = Array.make(4, Array.make(0, 0.0));
      for i in 0..<600 { rows[i % 4] := Array.make(125_000, 1.5) };
      println(List.length(lists[Array.length(rows[0]) % 4000]));
      print_peak()
    }";
    assert!(peak_megabytes(main, "1000") < 210);
}

/// Each phase makes 16 MB of arrays that are too long for the holes of those before, and keeps one in 32.
const PHASES: &str = "fun main(): () = {
  var kept: List(Array(Int)) = [];
  for length in [1, 70, 2400, 80_000] {
    let all = Array.init(2_000_000 / (length + 2), fun(i: Int): Array(Int) => Array.make(length, i));
    for i in 0..<Array.length(all) / 32 { kept := [all[i * 32], ..kept] }
  };
  println(List.sum(List.map(kept, fun(array: Array(Int)): Int => array[0])));
  print_peak()
}";

#[test]
fn scattered_survivors_do_not_use_up_the_limit() {
    let expected: u64 = [1, 70, 2400, 80_000]
        .into_iter()
        .flat_map(|length| (0..2_000_000 / (length + 2) / 32).map(|i| i * 32))
        .sum();
    let output = run_after("export SETC_HEAP_MB=24", &format!("{PRINT_PEAK}{PHASES}")).output();
    assert_eq!(output.lines().next(), Some(&*expected.to_string()));
}

#[test]
fn memory_goes_back_to_the_system() {
    let main = r#"
    fun resident(): Int = {
      let pages = String.split(Result.unwrap_or(IO.read_file("/proc/self/statm"), ""), " ");
      match List.map(pages, Int.parse) { [_, #some(count), .._] => count, _ => 0 }
    }
    fun main(): () = {
      let kept: Array(List(Int)) = Array.init(8000, fun(i: Int): List(Int) => List.range(i, i + 1000));
      let before = resident();
      for i in 0..<8000 { kept[i] := [] };
      for round in 0..<20_000 { kept[round % 200] := List.range(round, round + 1000) };
      println(resident() * 3 < before)
    }"#;
    assert_eq!(run_after("true", main).output(), "true\n");
}

#[test]
fn old_values_that_move_while_marking_goes_on_stay_alive() {
    // The heap and the stack both take many slices. Each list is always in just one slot or one frame.
    let main = "fun main(): () = {
      let count = 400_000;
      let lists = Array.init(count, fun(i: Int): List(Int) => [i, i + 1]);
      var seed = 1;
      fun stir(turns: Int): () =
        for _ in 0..<turns {
          seed := seed * 48271 % 2147483647;
          let (here, there) = (seed % count, seed / 7 % count);
          let moved = lists[here];
          lists[here] := lists[there];
          lists[there] := if seed % 3 == 0 then List.reverse(moved) else moved
        };
      fun borrow(i: Int): () = if i == count / 2 then stir(1_000_000) else {
        let held = lists[i];
        lists[i] := [];
        borrow(i + 1);
        stir(4);
        lists[i] := held ++ lists[i]
      };
      for _ in 0..<3 { borrow(0) };
      println(List.sum(List.map(Array.to_list(lists), List.sum)))
    }";
    assert_eq!(run_after("true", main).output(), "160000000000\n");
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
