//! `setc new`. The project appears whole, by one rename, and never in place of anything.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use setc_project::{MANIFEST, is_package_name};

use crate::failure::{Failure, Outcome};
use crate::files;

const MAIN: &str = r#"fun greeting(name: String): String = "Hello, ${name}!"

fun main() = println(greeting("world"))

fun test_greeting() = assert(greeting("sct") == "Hello, sct!")
"#;

pub fn new(folder: &Path) -> Outcome {
    let Some(name) = folder.file_name().and_then(|name| name.to_str()).filter(|name| is_package_name(name))
    else {
        let message =
            format!("`{}` cannot name a project; use letters, digits, `_` and `-`", folder.display());
        return Err(Failure::io(folder, message));
    };
    let is_empty_folder = fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_none());
    if folder.is_symlink() || folder.exists() && !is_empty_folder {
        return Err(Failure::io(folder, format!("`{}` exists already", folder.display())));
    }
    let write = || {
        let parent = std::path::absolute(folder)?.with_file_name("");
        fs::create_dir_all(&parent)?;
        let mut builder = tempfile::Builder::new();
        let work = builder.prefix(".setc-").permissions(Permissions::from_mode(0o777)).tempdir_in(parent)?;
        fs::write(work.path().join(MANIFEST), format!("[package]\nname = \"{name}\"\n\n[dependencies]\n"))?;
        fs::write(work.path().join("main.sct"), MAIN)?;
        fs::write(work.path().join(".gitignore"), format!("/{name}\n/target\n"))?;
        fs::rename(work.path(), folder)
    };
    write().map_err(|error| Failure::cannot("make", folder, &error))?;
    files::print(format!("made `{}`; in it, try `setc run` and `setc test`\n", folder.display()))
}
