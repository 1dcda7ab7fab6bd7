//! Replacing a file loses nothing, whatever the file is and however the write fails.

use std::fs;
use std::os::unix::fs::MetadataExt;

use crate::support::Scratch;
use crate::{build, shell};

const WRITER: &str = r#"
fun main(): () = {
  let [path, count] = Sys.args() else _ => panic("usage");
  let text = String.repeat("n", try Int.parse(count));
  print("<");
  let (bytes, same) = (File.write_bytes(path, Bytes.from_string(text)), IO.write_file(path, text));
  assert_eq(Result.map_error(bytes, fun(e) => e.message), same);
  println(Result.map_error(bytes, fun(e) => e.kind))
}
"#;

const WRITTEN: &str = "<#ok(())\n";

fn is_root(scratch: &Scratch) -> bool {
    fs::metadata(scratch.path("program")).unwrap().uid() == 0
}

/// What starts a command that permissions hold back.
fn unprivileged(scratch: &Scratch) -> &'static str {
    assert_eq!(shell(scratch, "chmod 755 .").status, Some(0));
    if is_root(scratch) { "setpriv --reuid 65534 --regid 65534 --clear-groups" } else { "" }
}

#[test]
fn the_old_file_outlives_a_size_limit() {
    let scratch = build(WRITER);
    let ran = shell(
        &scratch,
        "mkdir d; printf old > d/a; printf old > d/b; ln d/b d/c; ulimit -f 4
         for name in a b new; do ./program d/$name 100000; done; ls -A d; cat d/a d/c",
    );
    assert_eq!(ran.stdout, format!("{}a\nb\nc\noldold", "<#error(#other)\n".repeat(3)));
}

#[test]
fn a_file_keeps_its_mode_its_owner_and_its_names() {
    let scratch = build(WRITER);
    let owner = if is_root(&scratch) { "chown 12:34 d/a;" } else { "" };
    shell(
        &scratch,
        &format!("mkdir d; printf old > d/a; {owner} chmod 4751 d/a; ln -s a d/link; ln -s d/link outer"),
    );
    let before = fs::metadata(scratch.path("d/a")).unwrap();
    assert_eq!(
        shell(&scratch, "./program outer 2; readlink outer d/link; cat d/a").stdout,
        format!("{WRITTEN}d/link\na\nnn")
    );
    let after = fs::metadata(scratch.path("d/a")).unwrap();
    assert_eq!((after.mode(), after.uid(), after.gid()), (before.mode(), before.uid(), before.gid()));

    let ran = shell(&scratch, "exec 3< d/a; ./program d/a 5; cat <&3");
    assert_eq!(ran.stdout, format!("{WRITTEN}nn"), "one who has the old file open sees it whole");
    let ran = shell(&scratch, "ln d/a b; ./program b 7; cat d/a; ./program b 1; cat d/a");
    assert_eq!(ran.stdout, format!("{WRITTEN}nnnnnnn{WRITTEN}n"));
    let ran =
        shell(&scratch, "umask 027; ln -s d/new dangling; ./program dangling 1; stat -c %a d/new; ls -A d");
    assert_eq!(ran.stdout, format!("{WRITTEN}640\na\nlink\nnew\n"));
    assert_eq!(shell(&scratch, "ln -s loop loop; ./program loop 1").stdout, "<#error(#other)\n");
}

#[test]
fn permissions_are_those_of_the_file_and_not_of_its_folder() {
    let scratch = build(WRITER);
    let run = format!("{} ./program", unprivileged(&scratch));
    let ran = shell(
        &scratch,
        &format!(
            "mkdir -m 777 shut open; printf old > shut/a; printf old > open/a; printf old > open/b
             chmod 666 shut/a open/b; chmod 444 open/a; chmod 555 shut
             {run} shut/a 5; {run} shut/b 5; {run} open/a 5; {run} open/b 1
             chmod 755 shut; cat shut/a open/a open/b; find open -newer program ! -user $(id -u); ls -A open"
        ),
    );
    assert_eq!(
        ran.stdout,
        format!("{WRITTEN}<#error(#denied)\n<#error(#denied)\n{WRITTEN}nnnnnoldna\nb\n"),
        "{}",
        ran.stderr
    );
}

#[test]
fn devices_pipes_and_open_files_are_written_where_they_are() {
    let scratch = build(WRITER);
    assert_eq!(shell(&scratch, "./program /dev/null 9; test -c /dev/null").stdout, WRITTEN);
    let ran =
        shell(&scratch, "mkfifo pipe; exec 3<> pipe; ./program pipe 2; head -c 4 <&3; test -p pipe && echo");
    assert_eq!(ran.stdout, format!("{WRITTEN}nnnn\n"));
    let ran = shell(&scratch, "exec 3> a 4< a; ./program /dev/fd/3 2; cat <&4");
    assert_eq!(ran.stdout, format!("{WRITTEN}nn"));
    for command in
        ["./program /dev/stdout 1", "./program /dev/stdout 1 > a; cat a", "./program /dev/stderr 1 2>&1"]
    {
        assert_eq!(shell(&scratch, command).stdout, "<nn#ok(())\n", "{command}");
    }
}

#[test]
fn a_name_that_is_not_utf8_is_said_to_be() {
    let scratch = build(
        r#"fun main(): () = for path in Sys.args() { println(IO.read_file(path)); println(IO.write_file(path, "")) }"#,
    );
    let ran = shell(
        &scratch,
        r#"mkdir d; name="d/$(printf 'caf\351')"; touch "$name"; ./program "$name"; ls d | wc -l"#,
    );
    let message = |verb| {
        format!(
            "#error(\"cannot {verb} d/caf\u{FFFD}: the name is not UTF-8, so no string can spell it; rename the file\")\n"
        )
    };
    assert_eq!(ran.stdout, format!("{}{}1\n", message("read"), message("write")));
    assert!(shell(&scratch, "./program \u{FFFD}").stdout.ends_with("#ok(())\n"));
}

#[test]
fn lines_are_read_in_little_memory() {
    let scratch = build(
        r#"fun main(): () = {
             var count = 0;
             try File.each_line("/dev/stdin", fun(line) => count += Bytes.length(line));
             println(count);
             try File.each_line("/proc/self/status", fun(line) => match String.words(Bytes.decode_lossy(line)) {
               ["VmHWM:", kilobytes, _] => println(Option.unwrap_or(Int.parse(kilobytes), 0) / 20_000),
               _ => (),
             })
           }"#,
    );
    let ran = shell(&scratch, "yes \"$(printf %099d 0)\" | head -c 200000000 | ./program");
    assert_eq!(ran.stdout, "198000000\n0\n");
}
