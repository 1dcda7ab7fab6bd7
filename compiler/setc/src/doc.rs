//! `setc doc`: a page for each module, and a script that searches them all. The pages need no server.

mod gather;
mod html;

use std::fs;
use std::path::Path;

use setc_project::{Disk, Files};

use crate::failure::{Failure, Outcome};
use crate::report::Reporter;
use crate::{files, target};

/// Stands near the start of every file written here. No file without it is replaced or removed.
const MARK: &str = "Written by setc doc";

struct Book {
    name: String,
    description: Option<String>,
    chapters: Vec<Chapter>,
}

/// What one module offers.
struct Chapter {
    name: String,
    /// The comment that opens its file.
    summary: Option<String>,
    entries: Vec<Entry>,
}

struct Entry {
    name: String,
    /// As it is written, or else as it is inferred.
    declaration: String,
    doc: Option<String>,
}

pub fn write(path: Option<&Path>, is_library: bool, output: Option<&Path>, reporter: Reporter) -> Outcome {
    let (book, default) = if is_library {
        (gather::library(), target::current_project().unwrap_or_default().join("target/library-doc"))
    } else {
        let (book, root) = gather::project(path, reporter)?;
        (book, root.join("target/doc"))
    };
    let folder = output.unwrap_or(&default);
    let pages = html::files(&book);
    fs::create_dir_all(folder).map_err(|error| Failure::cannot("make", folder, &error))?;
    for path in pages.iter().map(|(name, _)| folder.join(name)) {
        if path.is_symlink() || path.exists() && !is_ours(&path) {
            let message = format!(
                "`{}` was not written by `setc doc`; choose another folder with `-o`",
                path.display()
            );
            return Err(Failure::io(&path, message));
        }
    }
    for (name, text) in &pages {
        files::create(&folder.join(name), text.as_bytes(), files::PLAIN)?;
    }
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let (path, is_current) = (entry.path(), pages.iter().any(|(name, _)| entry.file_name() == **name));
        if !is_current && path.extension().is_some_and(|it| it == "html") && is_ours(&path) {
            fs::remove_file(&path).map_err(|error| Failure::cannot("remove", &path, &error))?;
        }
    }
    files::print(format!("{}\n", folder.join(html::INDEX).display()))
}

fn is_ours(path: &Path) -> bool {
    let is_marked =
        |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).lines().take(2).any(|it| it.contains(MARK));
    path.is_file() && Disk.read(path).is_ok_and(is_marked)
}
