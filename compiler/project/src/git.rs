//! The cache of Git dependencies. A revision's folder appears there by one rename, so it is whole or absent.

use std::fs::{self, File};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::files::{or_current, reason};

const PARTIAL: &str = ".partial-";

/// What would point `git` at the user's own repository, as it does in a hook.
const REPOSITORY_VARIABLES: [&str; 8] = [
    "GIT_DIR",
    "GIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_COMMON_DIR",
    "GIT_OBJECT_DIRECTORY",
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_NAMESPACE",
    "GIT_QUARANTINE_PATH",
];

/// One commit of a repository.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Revision {
    pub(crate) url: String,
    /// A full hash in lower case.
    pub(crate) commit: String,
    /// The folder that a relative URL starts from.
    pub(crate) base: PathBuf,
}

impl Revision {
    /// The folder with its files, if the cache has it.
    pub fn cached(&self) -> Option<PathBuf> {
        Some(cache_folder()?.join(self.folder_name())).filter(|folder| folder.is_dir())
    }

    /// The folder with its files, which are fetched unless the cache has them.
    pub fn fetch(&self) -> Result<PathBuf, String> {
        let cache = cache_folder().ok_or("there is no cache folder: set `XDG_CACHE_HOME` or `HOME`")?;
        let folder = cache.join(self.folder_name());
        if folder.is_dir() {
            return Ok(folder);
        }
        let unwritable = |error| format!("cannot write to `{}`: {}", cache.display(), reason(&error));
        let _lock = lock(&cache).map_err(unwritable)?;
        if !folder.is_dir() {
            let work = tempfile::Builder::new().prefix(PARTIAL).tempdir_in(&cache).map_err(unwritable)?;
            let tree = work.path().join("tree");
            fs::create_dir(&tree).map_err(unwritable)?;
            self.check_out(&work.path().join("git"), &tree)?;
            fs::rename(&tree, &folder).map_err(unwritable)?;
        }
        Ok(folder)
    }

    /// A commit's hash fixes its files wherever they come from. The rest is for the reader of a path.
    fn folder_name(&self) -> String {
        let last = self.url.trim_end_matches('/').trim_end_matches(".git").rsplit(['/', ':']).next();
        let is_plain = |c: &char| c.is_ascii_alphanumeric() || "-_".contains(*c);
        let name: String = last.unwrap_or("").chars().filter(is_plain).take(40).collect();
        format!("{}-{}", if name.is_empty() { "repository" } else { &name }, self.commit)
    }

    fn check_out(&self, repository: &Path, tree: &Path) -> Result<(), String> {
        let git = |arguments: &[&str]| run_git(repository, tree, &self.base, arguments);
        let (url, commit) = (&*self.url, &*self.commit);
        let format = if commit.len() == 64 { "--object-format=sha256" } else { "--object-format=sha1" };
        git(&["init", "--quiet", "--template=", format])?;
        // Not every server gives out a commit by its hash.
        git(&["fetch", "--quiet", "--depth=1", "--", url, commit]).or_else(|_| {
            git(&["fetch", "--quiet", "--update-shallow", "--", url, "+refs/*:refs/fetched/*"])
        })?;
        if git(&["cat-file", "-t", commit]).ok().as_deref() != Some("commit") {
            return Err(format!("the repository has no commit {commit}"));
        }
        git(&["read-tree", "--reset", "-u", commit]).map(drop)
    }
}

fn cache_folder() -> Option<PathBuf> {
    let absolute = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    Some(absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")))?.join("setc/git"))
}

/// Waits for any other fetch to end, and removes what interrupted ones have left.
fn lock(cache: &Path) -> io::Result<File> {
    fs::create_dir_all(cache)?;
    let lock = File::open(cache)?;
    // On a file system without locks, the rename alone keeps the cache whole.
    if lock.lock().is_ok() {
        for entry in fs::read_dir(cache)?.flatten() {
            if entry.file_name().as_encoded_bytes().starts_with(PARTIAL.as_bytes()) {
                let _ = fs::remove_dir_all(entry.path());
            }
        }
    }
    Ok(lock)
}

fn run_git(repository: &Path, tree: &Path, base: &Path, arguments: &[&str]) -> Result<String, String> {
    let mut command = Command::new("git");
    for name in REPOSITORY_VARIABLES {
        command.env_remove(name);
    }
    if !io::stderr().is_terminal() {
        command.env("GIT_TERMINAL_PROMPT", "0");
    }
    // The `ext` transport would run a URL as a command.
    for setting in
        ["protocol.ext.allow=never", "core.hooksPath=/dev/null", "maintenance.auto=false", "gc.auto=0"]
    {
        command.args(["-c", setting]);
    }
    command.arg("--git-dir").arg(repository).arg("--work-tree").arg(tree).args(arguments);
    let output = command.current_dir(or_current(base)).stdin(Stdio::null()).output().map_err(|error| {
        match error.kind() {
            io::ErrorKind::NotFound => "`git` is not found; install it".to_owned(),
            _ => format!("cannot run `git`: {}", reason(&error)),
        }
    })?;
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned());
    }
    let said = String::from_utf8_lossy(&output.stderr);
    let cause = said.lines().find_map(|line| line.strip_prefix("fatal: ")).or(said.lines().next());
    Err(cause.map_or_else(|| format!("`git` failed ({})", output.status), str::to_owned))
}
