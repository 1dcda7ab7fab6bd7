//! The `setc` command as its users meet it, one module for each part.

mod build;
mod corpus;
mod debugging;
mod doc;
mod errors;
mod fmt;
mod fuzz;
mod git;
mod input;
mod lsp;
mod lsp_actions;
mod lsp_client;
mod lsp_edits;
mod lsp_names;
mod lsp_workspace;
mod memory;
mod mutation;
mod projects;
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
