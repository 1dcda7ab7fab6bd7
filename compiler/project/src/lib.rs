//! From a file to a checked program: the root that its imports start from, the project's manifest and
//! dependencies, and the analysis. The commands and the language server both start here.

mod analysis;
mod files;
mod git;
mod imports;
mod manifest;
mod packages;
mod root;

pub use analysis::{Analysis, Carryover};
pub use files::{Disk, Files, Nested, is_source_name, read_limited, reason, sources_under};
pub use git::Revision;
pub use imports::{imported_files, imports_of, module_name};
pub use manifest::{MANIFEST, is_package_name};
pub use packages::{Package, Project};
pub use root::Root;
