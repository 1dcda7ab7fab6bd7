//! Sources as people save them, files that are not sources, and programs at and beyond the limits.

use setc_syntax::limits::MAX_DEPTH;
use unicode_width::UnicodeWidthStr;

use crate::support::Scratch;

#[test]
fn every_way_of_saving_runs_the_same() {
    let text = "#!/usr/bin/env setc\r\nfun main() = {\r\tprint(\"é\r\n😀\"); // note\r\n}";
    let marked = format!("\u{feff}{text}");
    let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.as_bytes(), marked.as_bytes(), &utf16] {
        assert_eq!(Scratch::with_files(&[("p.sct", bytes)]).setc(&["run", "p.sct"]).output(), "é\n😀");
    }
}

#[test]
fn what_is_not_a_program_gets_its_cause() {
    let files: [(&str, &[u8]); 3] = [("empty.sct", b""), ("latin.sct", b"// caf\xe9"), ("folder/a.sct", b"")];
    let scratch = Scratch::with_files(&files);
    let build = |path| scratch.setc(&["build", path, "--message-format", "short"]);
    build("missing.sct").fails(1, "missing.sct:1:1: error[io]: cannot read `missing.sct`: no such file");
    build("latin").fails(1, "did you mean `latin.sct`?");
    build("latin.sct").fails(1, "latin.sct:1:7: error[syntax]: the byte 0xE9 is not valid UTF-8");
    build("folder").fails(1, "it is a folder");
    build("empty.sct").fails(1, "this file is empty");
    scratch.setc(&["check", "empty.sct"]).output();
}

#[test]
fn the_caret_stands_under_wide_characters() {
    let scratch = Scratch::with_files(&[("p.sct", "let a = (\r\n\t\"名😀e\u{301}\", zz)")]);
    let message = scratch.setc(&["check", "p.sct"]).stderr;
    let column_of = |part: &str| message.lines().find_map(|line| Some(line.split_once(part)?.0.width()));
    assert!(message.contains("p.sct:2:10"), "{message}");
    assert_eq!(column_of("zz)").unwrap(), column_of("^^").unwrap(), "{message}");
}

#[test]
fn a_million_levels_give_one_short_error() {
    for (start, step) in [("let x = ", "("), ("type T = ", "~"), ("let x = a", ".b"), ("fun f(", "[")] {
        let scratch = Scratch::with_files(&[("deep.sct", format!("{start}{}", step.repeat(1_000_000)))]);
        let checked = scratch.setc(&["check", "deep.sct"]);
        checked.fails(1, "error[limit]");
        assert!(checked.stderr.len() < 1000, "{checked:?}");
    }
}

fn run(program: String) -> String {
    Scratch::with_files(&[("large.sct", program)]).setc(&["run", "large.sct"]).output()
}

#[test]
fn nesting_just_within_the_limit_compiles() {
    let depth = MAX_DEPTH as usize - 10;
    assert_eq!(run(format!("fun main() = print({}1{})", "(".repeat(depth), ")".repeat(depth))), "1");
    assert_eq!(run(format!("fun main() = print(0{})", " + 1".repeat(depth))), depth.to_string());
}

#[test]
fn a_block_of_ten_thousand_statements_compiles() {
    let statements = "let n = n + 1;\n".repeat(10_000);
    assert_eq!(
        run(format!("fun main() = {{ let n = List.length(Sys.args());\n{statements} print(n) }}")),
        "10000"
    );
}

#[test]
fn a_chain_of_a_thousand_conditions_compiles() {
    let chain: String = (0..1000).map(|n| format!("if n == {n} then {} else\n", 2 * n)).collect();
    let main = "fun main() = print(f(999 - List.length(Sys.args())))";
    assert_eq!(run(format!("fun f(n: Int): Int = {chain} -1\n{main}")), "1998");
}

#[test]
fn a_list_of_ten_thousand_elements_compiles() {
    let elements: String = (1..=10_000).map(|n| format!("{n}, ")).collect();
    assert_eq!(run(format!("fun main() = print(List.sum([{elements}]))")), "50005000");
}
