//! Input as people save it, and output that cannot be written.

use crate::{build, shell};

const READER: &str = r#"
fun lines(): List(String) = match IO.read_line() { #eof => [], line => [line, ..lines()] }
fun main(): () =
  match Sys.args() {
    ["lines"] => println(lines()),
    ["all"] => println(String.lines(IO.read_all())),
    _ => println(Result.map(IO.read_file("text"), String.lines)),
  }
"#;

#[test]
fn every_encoding_and_line_ending_reads_alike() {
    let scratch = build(READER);
    for ending in ["\n", "\r\n", "\r"] {
        let marked = format!("\u{FEFF}café{ending}{ending}😀");
        let utf16 = |order: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(order).collect::<Vec<u8>>();
        for bytes in
            [marked[3..].into(), marked.as_str().into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
        {
            scratch.write("text", bytes);
            let ran = shell(&scratch, "./program lines < text; ./program all < text; ./program");
            let lines = r#"["café", "", "😀"]"#;
            assert_eq!(ran.stdout, format!("{lines}\n{lines}\n#ok({lines})\n"));
        }
    }
    let in_pieces =
        r"(printf '\357'; sleep 0.1; printf '\273\277a\r'; sleep 0.1; printf '\nb') | ./program lines";
    assert_eq!(shell(&scratch, in_pieces).stdout, "[\"a\", \"b\"]\n");
}

#[test]
fn a_legacy_encoding_is_refused_with_its_line() {
    let scratch = build(READER);
    scratch.write("text", b"tea\r\ncaf\xE9\r\n");
    let reason = "line 2 is not valid UTF-8 (byte 0xe9); save the text as UTF-8";
    assert_eq!(shell(&scratch, "./program").stdout, format!("#error(\"cannot read text: {reason}\")\n"));
    for mode in ["lines", "all"] {
        let ran = shell(&scratch, &format!("./program {mode} < text"));
        assert_eq!(ran.status, Some(101));
        assert!(ran.stderr.starts_with("program.sct:"), "{}", ran.stderr);
        assert!(
            ran.stderr.contains(&format!("panic: cannot read standard input: {reason}\n")),
            "{}",
            ran.stderr
        );
    }
}

#[test]
fn output_fails_loudly_except_to_a_closed_pipe() {
    let scratch = build(
        r#"fun main(): () = match Sys.args() {
             ["once"] => println("y"),
             ["file"] => println(IO.write_file("/dev/full", "y")),
             _ => while true { println("y") },
           }"#,
    );
    for command in ["./program once > /dev/full", "./program > /dev/full"] {
        let ran = shell(&scratch, command);
        assert_eq!(ran.status, Some(1));
        assert_eq!(ran.stderr, "error: cannot write to standard output: No space left on device\n");
    }
    let ran = shell(&scratch, "./program file");
    assert_eq!(ran.stdout, "#error(\"cannot write /dev/full: No space left on device\")\n");
    let ran = shell(&scratch, "(./program; echo status $? >&2) | head -n 1");
    assert_eq!((ran.stdout.as_str(), ran.stderr.as_str()), ("y\n", "status 0\n"));
}

#[test]
fn the_two_streams_stay_in_order() {
    let scratch = build(r#"fun main(): () = { print("a"); eprint("b"); print("c"); Sys.exit(3) }"#);
    let ran = shell(&scratch, "./program 2>&1");
    assert_eq!((ran.stdout.as_str(), ran.status), ("abc", Some(3)));
}
