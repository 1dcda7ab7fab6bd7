//! Git dependencies, from repositories in the scratch folder.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::Finished;
use crate::support::{SETC, Scratch};

/// Commits the module `Dates` with this year, and gives the hash.
fn commit(scratch: &Scratch, year: u32) -> String {
    scratch.write("the dates/dates.sct", format!("pub let year = {year}"));
    let script = "cd 'the dates' && git init -q && git add . && \
                  git -c user.name=t -c user.email=t@example.invalid commit -qm year && git rev-parse HEAD";
    scratch.run("sh", &["-c", script], &[], "").output().trim().to_owned()
}

/// A project that depends on the older of two commits.
fn project() -> Scratch {
    let scratch = Scratch::with_files(&[("app/main.sct", "import Dates\nlet year: 2024 = Dates.year")]);
    depend(&scratch, "../the dates", &commit(&scratch, 2024));
    commit(&scratch, 2025);
    scratch
}

fn depend(scratch: &Scratch, url: &str, rev: &str) {
    scratch.write("app/sct.toml", format!("[dependencies]\ndates = {{ git = \"{url}\", rev = \"{rev}\" }}"));
}

fn check(scratch: &Scratch, more: &[(&str, &str)]) -> Finished {
    let cache = scratch.path("cache");
    let env = [&[("XDG_CACHE_HOME", cache.to_str().unwrap())], more].concat();
    scratch.run(SETC, &["check", "app", "--message-format", "short"], &env, "")
}

fn cached(scratch: &Scratch) -> Vec<String> {
    let entries = fs::read_dir(scratch.path("cache/setc/git")).unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn a_revision_is_fetched_once_and_then_works_offline() {
    let scratch = project();
    // As in a hook of the user's own repository.
    check(&scratch, &[("GIT_DIR", "elsewhere"), ("GIT_INDEX_FILE", "/nowhere/index")]).output();
    fs::remove_dir_all(scratch.path("the dates")).unwrap();
    check(&scratch, &[]).output();
    assert_eq!(cached(&scratch).len(), 1);
}

#[test]
fn a_server_that_gives_out_only_branches_serves_too() {
    let old_protocol =
        [("GIT_CONFIG_COUNT", "1"), ("GIT_CONFIG_KEY_0", "protocol.version"), ("GIT_CONFIG_VALUE_0", "0")];
    check(&project(), &old_protocol).output();
}

#[test]
fn fetches_at_once_agree() {
    let scratch = project();
    std::thread::scope(|scope| (0..4).for_each(|_| drop(scope.spawn(|| check(&scratch, &[]).output()))));
    assert_eq!(cached(&scratch).len(), 1);
}

#[test]
fn an_interrupted_fetch_is_never_used() {
    let scratch = project();
    let git = scratch.run("sh", &["-c", "command -v git"], &[], "").output();
    // Stands in for `git`, and stops the compiler that started it just before the files are written.
    scratch.write(
        "bin/git",
        format!(
            "#!/bin/sh\ncase \"$*\" in *read-tree*) kill -9 $PPID; exit;; esac\nexec {} \"$@\"",
            git.trim()
        ),
    );
    fs::set_permissions(scratch.path("bin/git"), fs::Permissions::from_mode(0o755)).unwrap();
    let path = format!("{}:{}", scratch.path("bin").display(), std::env::var("PATH").unwrap());
    assert_ne!(check(&scratch, &[("PATH", &path)]).status, Some(0));
    check(&scratch, &[]).output();
    assert!(matches!(&cached(&scratch)[..], [only] if only.starts_with("thedates-")));
}

#[test]
fn a_failed_fetch_is_located_and_leaves_nothing() {
    let scratch = project();
    for (url, why) in [("../the dates", "has no commit 0000"), ("../gone; touch ran", "../gone; touch ran")] {
        depend(&scratch, url, &"0".repeat(40));
        let checked = check(&scratch, &[]);
        checked.fails(1, "app/sct.toml:2:17: error[io]: cannot fetch `dates`");
        checked.fails(1, why);
        assert!(cached(&scratch).is_empty() && !scratch.path("app/ran").exists());
    }
}
