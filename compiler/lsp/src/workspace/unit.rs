//! The analysis of one file as the main one, with what it was made from.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use setc_check::resolve;
use setc_project::{Analysis, Carryover, Root, imports_of};
use setc_syntax::{Diagnostic, FileId};

use super::texts::{Reading, Stamp, Supposed, Texts, load};

/// An arena only grows, so a unit's is given up after this many edits, or once they have taken this many steps.
const EDITS_IN_ONE_ARENA: u32 = 200;
const STEPS_IN_ONE_ARENA: u64 = 5_000_000;

pub struct Unit {
    /// `None` if the checker failed.
    pub analysis: Option<Analysis>,
    /// The real path of each of its files, by id.
    pub files: Vec<PathBuf>,
    /// When it was made.
    pub made: u64,
    /// How many analyses have used its arena before.
    pub edits: u32,
    inputs: HashMap<PathBuf, Stamp>,
    /// The steps of the first analysis in its arena.
    first_steps: u64,
}

fn resolve(reading: &Reading, path: &Path, carryover: Carryover) -> Analysis {
    let (sources, main) = load(reading, path);
    let root = Root::of_file(path, || imports_of(&sources, main), reading);
    Analysis::resolve(sources, main, root, reading, resolve::Options { index: true }, carryover)
}

/// The names of a program with some texts replaced. It has no types yet.
pub fn resolve_supposing(texts: &Texts, supposed: &Supposed, path: &Path, carryover: Carryover) -> Analysis {
    resolve(&Reading { texts, supposed, inputs: Default::default() }, path, carryover)
}

impl Unit {
    /// Checks again only what has changed since `earlier`.
    pub fn new(texts: &Texts, path: &Path, earlier: Option<Unit>, made: u64) -> Unit {
        let (carryover, edits, first_steps) = earlier.and_then(Unit::finish).unwrap_or_default();
        let reading = Reading { texts, supposed: &Supposed::new(), inputs: Default::default() };
        let analysis = catch_unwind(AssertUnwindSafe(|| {
            let mut analysis = resolve(&reading, path, carryover);
            analysis.check_changes();
            analysis
        }));
        let analysis = analysis.ok();
        let paths = analysis.iter().flat_map(|it| it.sources.files().map(|file| it.sources.path(file)));
        let files = paths.map(|path| texts.real(path)).collect();
        let first_steps = first_steps.or(analysis.as_ref().map(|it| it.types.steps_used())).unwrap_or(0);
        Unit { analysis, files, made, edits, inputs: reading.inputs.into_inner(), first_steps }
    }

    fn finish(self) -> Option<(Carryover, u32, Option<u64>)> {
        let mut analysis = self.analysis?;
        let steps = analysis.types.steps_used().saturating_sub(self.first_steps);
        let is_worn = self.edits >= EDITS_IN_ONE_ARENA || steps > STEPS_IN_ONE_ARENA;
        (!is_worn).then(|| (analysis.take_carryover(), self.edits + 1, Some(self.first_steps)))
    }

    pub fn is_fresh(&self, texts: &Texts) -> bool {
        self.inputs.iter().all(|(path, stamp)| texts.stamp(path) == *stamp)
    }

    pub fn is_misread(&self) -> bool {
        self.analysis.as_ref().is_none_or(|analysis| analysis.is_misread)
    }

    pub fn real_path(&self, file: FileId) -> &Path {
        &self.files[file.0 as usize]
    }

    pub fn diagnostics(&self) -> &[Diagnostic] {
        self.analysis.as_ref().map_or(&[], |analysis| &analysis.diagnostics)
    }

    pub fn diagnostics_in(&self, real: &Path) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics().iter().filter(move |it| self.real_path(it.span.file) == real)
    }
}
