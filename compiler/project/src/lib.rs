//! From a file to a checked program: the root that its imports start from, the project's manifest and
//! dependencies, and the analysis. The commands and the language server both start here.
//!
//! It is a part of setc, and offers nothing to other programs.

mod analysis;
mod files;
mod git;
mod imports;
mod manifest;
mod packages;
mod root;

#[doc(hidden)]
pub use analysis::{Analysis, Carryover};
#[doc(hidden)]
pub use files::{Disk, Files, Nested, is_source_name, read_limited, reason, sources_under};
#[doc(hidden)]
pub use git::Revision;
#[doc(hidden)]
pub use imports::{imported_files, imports_of, module_name};
#[doc(hidden)]
pub use manifest::{MANIFEST, is_package_name};
#[doc(hidden)]
pub use packages::{Package, Project};
#[doc(hidden)]
pub use root::Root;
