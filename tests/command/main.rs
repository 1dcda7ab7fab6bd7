//! The `setc` command as its users meet it, one module for each part.

mod build;
mod corpus;
mod errors;
mod fmt;
mod fuzz;
mod input;
mod lsp;
mod lsp_client;
mod lsp_edits;
mod memory;
mod mutation;
#[path = "../support.rs"]
mod support;
mod tools;

use support::Finished;

impl Finished {
    /// Asserts success, and gives the standard output.
    #[track_caller]
    fn output(self) -> String {
        assert_eq!(self.status, Some(0), "{self:#?}");
        self.stdout
    }

    #[track_caller]
    fn fails(&self, status: i32, saying: &str) {
        assert!(
            self.status == Some(status) && self.stderr.contains(saying),
            "wanted {status}, {saying:?}: {self:#?}"
        );
    }
}
