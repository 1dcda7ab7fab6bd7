//! System calls that are interrupted, move less than was asked, would block or find no room.

use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::Command;
use std::time::Duration;

use crate::support::Scratch;
use crate::{build, compile_c, shell};

fn build_with_faults(source: &str) -> Scratch {
    let scratch = build(source);
    compile_c(&scratch, include_str!("faults.c"), &["-shared", "-o", "faults.so", "-ldl"]);
    scratch
}

#[test]
fn interruptions_and_short_counts_change_nothing() {
    let scratch = build_with_faults(
        r#"fun main(): () = {
             let (first: Bytes, rest) = (IO.read_line_bytes(), IO.read_all_bytes()) else _ => ();
             for path in ["a", "a", "linked"] {
               try File.write_bytes(path, rest);
               assert_eq(File.read_bytes(path), #ok(rest))
             }
             try File.each_line("a", fun(line) => println(Bytes.decode_lossy(line)));
             let child = try Process.run_with("sh", ["-c", "cat; echo late >&2; exit 4"], {input = first});
             let start = Sys.now_ns();
             Sys.sleep_ns(2_000_000);
             println((Bytes.decode(child.out), Bytes.decode(child.err), child.status, Sys.now_ns() - start >= 2_000_000))
           }"#,
    );
    scratch.write("input", "the first line\r\nsecond\r\n\r\nand the last");
    let ran = shell(&scratch, "cp input linked; ln linked other; LD_PRELOAD=./faults.so ./program < input");
    assert_eq!(
        ran.stdout, "second\n\nand the last\n(#ok(\"the first line\"), #ok(\"late\\n\"), 4, true)\n",
        "{}",
        ran.stderr
    );
}

#[test]
fn the_old_file_outlives_a_full_disk() {
    let scratch = build_with_faults(
        r#"fun main(): () = for path in Sys.args() { println(IO.write_file(path, String.repeat("n", 100))) }"#,
    );
    let ran = shell(
        &scratch,
        "mkdir d; cd d; printf old > a; printf old > b; ln b c
         DISK_ROOM=20 LD_PRELOAD=../faults.so ../program a b new; ls -A; cat a b",
    );
    let failures =
        ["a", "b", "new"].map(|name| format!("#error(\"cannot write {name}: No space left on device\")\n"));
    assert_eq!(ran.stdout, format!("{}a\nb\nc\noldold", failures.concat()));
}

#[test]
fn a_child_is_run_with_streams_closed_and_its_signal_ignored() {
    let scratch = build(
        r#"fun main(): () = {
             let child = try Process.run_with("sh", ["-c", "cat; echo err >&2; exit 5"], {input = "in"});
             try IO.write_file("seen", show((child.status, Bytes.decode(child.out), Bytes.decode(child.err))))
           }"#,
    );
    let ran = shell(&scratch, "env --ignore-signal=CHLD ./program <&- >&- 2>&-; cat seen");
    assert_eq!(ran.stdout, r#"(5, #ok("in"), #ok("err\n"))"#);
}

#[test]
fn a_panic_reaches_a_full_standard_error_that_does_not_block() {
    let scratch = build(r#"fun main(): () = panic("the last words")"#);
    let (mut ours, mut theirs) = UnixStream::pair().unwrap();
    theirs.set_nonblocking(true).unwrap();
    while theirs.write(&[b' '; 512]).is_ok() {}
    let mut child = Command::new(scratch.path("program")).stderr(OwnedFd::from(theirs)).spawn().unwrap();
    std::thread::sleep(Duration::from_millis(200));
    let mut said = String::new();
    ours.read_to_string(&mut said).unwrap();
    assert!(said.trim_start().starts_with("program.sct:1:18: panic: the last words\n"), "{}", said.trim());
    assert_eq!(child.wait().unwrap().code(), Some(101));
}

#[test]
fn a_limit_that_cannot_be_read_is_an_error() {
    let scratch = build(r#"fun main(): () = println("ran")"#);
    for name in ["SETC_HEAP_MB", "SETC_STACK_MB"] {
        for value in ["1G", "-5", "1.5"] {
            let ran = scratch.run("./program", &[], &[(name, value)], "");
            let message = format!("error: {name} must be a whole number, with no unit, not `{value}`\n");
            assert_eq!((ran.status, &*ran.stdout, ran.stderr), (Some(2), "", message));
        }
        for value in ["", " 64 ", "99999999999999999999999"] {
            assert_eq!(scratch.run("./program", &[], &[(name, value)], "").stdout, "ran\n");
        }
    }
}
