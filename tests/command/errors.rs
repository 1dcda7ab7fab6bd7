//! Snapshots of rendered messages, each under the program that causes it.

use crate::support::{Scratch, files_under, project};

#[test]
fn messages_match_their_snapshots() {
    let folder = project("tests/errors");
    for path in files_under(&folder, "txt") {
        let programs = std::fs::read_to_string(&path).unwrap();
        let shown = programs.trim_end().split("\n----\n").map(|program| {
            let checked =
                Scratch::with_files(&[("prog.sct", format!("{program}\n"))]).setc(&["check", "prog.sct"]);
            assert!(
                matches!(checked.status, Some(0 | 1)) && !checked.stderr.is_empty(),
                "{program}\n{checked:#?}"
            );
            format!("{}\n{program}\n\n{}", "=".repeat(80), checked.stderr)
        });
        let (name, shown) = (path.file_stem().unwrap().to_str().unwrap(), shown.collect::<String>());
        insta::with_settings!({snapshot_path => &folder, prepend_module_to_snapshot => false, omit_expression => true}, {
            insta::assert_snapshot!(name, shown);
        });
    }
}
