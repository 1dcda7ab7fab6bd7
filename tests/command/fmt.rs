//! `setc fmt`: its style, its properties on every program in the repository, and its care for files.

use std::fs::{self, read_to_string};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use crate::corpus::{self, essence, pieces};
use crate::support::{SETC, Scratch, project};

/// Formatting keeps the tree and the comments of each program that parses, and a second run changes nothing.
pub fn assert_formats_faithfully(programs: &[String]) {
    let parsed: Vec<_> = programs.iter().filter_map(|program| Some((program, essence(program)?))).collect();
    let scratch = Scratch::with_files(&[("0.sct", "")]);
    for (index, (program, _)) in parsed.iter().enumerate() {
        scratch.write(&format!("{index}.sct"), program);
    }
    scratch.setc(&["fmt"]).output();
    let unsettled = scratch.setc(&["fmt", "--check"]).stdout;
    for (index, (program, before)) in parsed.into_iter().enumerate() {
        let formatted = read_to_string(scratch.path(&format!("{index}.sct"))).unwrap();
        assert!(essence(&formatted) == Some(before), "changed:\n{program}\n---- into ----\n{formatted}");
        assert!(
            !unsettled.contains(&format!("/{index}.sct")),
            "unsettled:\n{program}\n---- as ----\n{formatted}"
        );
    }
}

#[test]
fn keeps_the_tree_and_comments_wherever_they_are() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut programs = [corpus::cases(), corpus::source_files()].concat();
    for index in 0..programs.len() {
        let mut scatter = |piece: &str| match random.u8(..30) {
            _ if !piece.ends_with([' ', '(', ')', '[', ']', '{', '}', ',', ';', '~']) => piece.to_owned(),
            0 => format!("{piece}// after {}\n", random.u16(..)),
            1 => format!("{piece}\n\n// alone {}\n", random.u16(..)),
            2 => format!("{piece}\n\n\n"),
            _ => piece.to_owned(),
        };
        // A line with a string or a comment is left alone, so that most results still parse.
        let lines =
            programs[index].lines().map(|line| match line.contains(['"', '/']) || line.contains("' '") {
                true => line.to_owned(),
                false => pieces(line).into_iter().map(&mut scatter).collect(),
            });
        programs.push(lines.collect::<Vec<_>>().join("\n"));
    }
    assert_formats_faithfully(&programs);
}

#[test]
fn prints_the_one_style() {
    let [messy, tidy] =
        ["messy", "tidy"].map(|name| read_to_string(project(&format!("tests/format/{name}.sct"))).unwrap());
    assert_eq!(Scratch::with_files(&[("unused", "")]).run(SETC, &["fmt", "-"], &[], &messy).output(), tidy);
    assert_formats_faithfully(&[messy]);
}

#[test]
fn check_lists_files_and_changes_none() {
    let scratch =
        Scratch::with_files(&[("a.sct", "let a = 1\n"), ("sub/b.sct", "let  b=1"), (".hidden/c.sct", "?")]);
    let checked = scratch.setc(&["fmt", "--check"]);
    assert_eq!((checked.status, &*checked.stdout, &*checked.stderr), (Some(1), "./sub/b.sct\n", ""));
    assert_eq!(read_to_string(scratch.path("sub/b.sct")).unwrap(), "let  b=1");
}

#[test]
fn a_faulty_file_is_left_alone_and_the_rest_are_done() {
    let scratch = Scratch::with_files(&[("a.sct", "let  a = ("), ("b.sct", "\u{feff}let  b=1\r\n")]);
    let formatted = scratch.setc(&["fmt", "a.sct", "missing.sct", "b.sct"]);
    formatted.fails(1, "error[syntax]");
    formatted.fails(1, "cannot read `missing.sct`");
    assert_eq!(read_to_string(scratch.path("a.sct")).unwrap(), "let  a = (");
    assert_eq!(read_to_string(scratch.path("b.sct")).unwrap(), "let b = 1\n");
}

#[test]
fn keeps_links_and_permissions() {
    let scratch = Scratch::with_files(&[("real.sct", "let  a=1")]);
    fs::set_permissions(scratch.path("real.sct"), fs::Permissions::from_mode(0o750)).unwrap();
    symlink("real.sct", scratch.path("link.sct")).unwrap();
    scratch.setc(&["fmt", "link.sct"]).output();
    assert!(scratch.path("link.sct").is_symlink());
    assert_eq!(read_to_string(scratch.path("real.sct")).unwrap(), "let a = 1\n");
    assert_eq!(fs::metadata(scratch.path("real.sct")).unwrap().permissions().mode() & 0o777, 0o750);
}

#[test]
fn a_commented_out_last_stage_or_member_keeps_its_indent() {
    let tidy = "\
type Colour =
  | #red
  | #green // soon
  // | #blue

fun total(xs) =
  xs
  |> List.reverse
  // Too slow:
  // |> List.sort
// About `main`.
fun main() = {
  let ys =
    [1]
    |> List.reverse;
    // |> List.map(fun(x) =>
    //   x + 1);
  // | a | table |
  ys
}
";
    let written = tidy.replace("|> List.reverse;", "|> List.reverse").replace("x + 1);\n", "x + 1);\n  ;\n");
    let format =
        |text: &str| Scratch::with_files(&[("unused", "")]).run(SETC, &["fmt", "-"], &[], text).output();
    assert_eq!(format(tidy), tidy);
    assert_eq!(format(&written), tidy);
    assert_formats_faithfully(&[written]);
}

#[test]
fn a_file_keeps_its_owner() {
    let scratch = Scratch::with_files(&[("a.sct", "let  a=1")]);
    // Only root can give a file away; for another user this shows that their own is kept.
    let _ = std::os::unix::fs::chown(scratch.path("a.sct"), Some(1234), Some(4321));
    let owner = || fs::metadata(scratch.path("a.sct")).map(|it| (it.uid(), it.gid())).unwrap();
    let before = owner();
    scratch.setc(&["fmt"]).output();
    assert_eq!((owner(), &*read_to_string(scratch.path("a.sct")).unwrap()), (before, "let a = 1\n"));
}
