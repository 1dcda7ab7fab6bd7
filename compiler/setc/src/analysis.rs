//! The front half of the compiler, from a main file to a checked program. The commands and the language
//! server both start here.

use std::io;
use std::path::{Path, PathBuf};

use setc_check::core::{BindingId, Program};
use setc_check::resolve::{self, Index, LoadError, Loader};
use setc_check::{Memory, Options, Typing};
use setc_syntax::{Diagnostic, FileId, Kind, Sources};
use setc_types::{Type, Types};

use crate::cli::Compile;
use crate::failure::{Outcome, reason};
use crate::files;
use crate::report::Reporter;

const STEPS_TO_SHOW: u64 = 2_000_000;

pub struct Analysis {
    pub sources: Sources,
    pub main: FileId,
    pub types: Types,
    pub program: Program,
    pub typing: Typing,
    pub index: Index,
    /// In the order of the source.
    pub diagnostics: Vec<Diagnostic>,
    memory: Memory,
    /// Unset while syntax errors have kept `typing` empty.
    is_typed: bool,
}

type Read<'a> = &'a dyn Fn(&Path) -> io::Result<Vec<u8>>;

/// Finds each import under the first folder that has it.
pub struct Imports<'a> {
    pub roots: Vec<PathBuf>,
    pub read: Read<'a>,
}

impl Loader for Imports<'_> {
    fn load(&mut self, path: &str, sources: &mut Sources) -> Result<FileId, LoadError> {
        for path in self.roots.iter().map(|root| root.join(path)) {
            match (self.read)(&path) {
                Ok(bytes) => return sources.add_bytes(path, &bytes).map_err(LoadError::Undecodable),
                Err(error)
                    if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {}
                Err(error) => return Err(LoadError::Unreadable(reason(&error))),
            }
        }
        Err(LoadError::Missing)
    }
}

/// What an editor's analysis of a document leaves for its next.
#[derive(Default)]
pub struct Carryover {
    types: Types,
    memory: Memory,
}

impl Analysis {
    /// Checks a program for an editor, with an index of its names.
    pub fn for_editor(
        sources: Sources,
        main: FileId,
        imports: &mut Imports,
        carryover: Carryover,
    ) -> Analysis {
        let mut analysis =
            Analysis::resolved(sources, main, imports, carryover, resolve::Options { index: true });
        if !analysis.keep_only_misreadings() {
            let found = analysis.check_again();
            analysis.add_diagnostics(found);
        }
        analysis
    }

    fn resolved(
        mut sources: Sources,
        main: FileId,
        imports: &mut Imports,
        Carryover { mut types, mut memory }: Carryover,
        options: resolve::Options,
    ) -> Analysis {
        let resolved = resolve::resolve_again(main, &mut sources, imports, &mut types, &options, &mut memory);
        let resolve::Resolved { program, diagnostics, index } = resolved;
        let (typing, is_typed) = (Typing::default(), false);
        let mut analysis = Analysis {
            sources,
            main,
            types,
            program,
            typing,
            index,
            diagnostics: Vec::new(),
            memory,
            is_typed,
        };
        analysis.add_diagnostics(diagnostics);
        analysis
    }

    /// Returns whether the program was misread. Whatever else is wrong with it is then likely to be an echo.
    fn keep_only_misreadings(&mut self) -> bool {
        let is_misreading = |it: &Diagnostic| matches!(it.kind, Kind::Syntax | Kind::Limit);
        let is_misread = self.diagnostics.iter().any(|it| it.is_error() && is_misreading(it));
        self.diagnostics.retain(|it| !is_misread || is_misreading(it));
        is_misread
    }

    fn add_diagnostics(&mut self, found: Vec<Diagnostic>) {
        self.diagnostics.extend(found);
        self.diagnostics.sort_by_key(|diagnostic| (diagnostic.span.file, diagnostic.span.start));
    }

    fn check_again(&mut self) -> Vec<Diagnostic> {
        let (typing, found) = setc_check::check_again(&self.program, &mut self.types, &mut self.memory);
        (self.typing, self.is_typed) = (typing, true);
        found
    }

    /// Finds what types it can despite syntax errors. An editor needs them only once it asks a question, so the
    /// errors do not wait for them.
    pub fn ensure_typed(&mut self) -> &mut Analysis {
        if !self.is_typed {
            self.check_again();
        }
        self
    }

    /// The types of this analysis mean nothing until that, or what has grown from it, is put back.
    pub fn take_carryover(&mut self) -> Carryover {
        Carryover { types: std::mem::take(&mut self.types), memory: std::mem::take(&mut self.memory) }
    }

    pub fn put_carryover(&mut self, carryover: Carryover) {
        Carryover { types: self.types, memory: self.memory } = carryover;
    }

    /// Checks a file on disk and reports what it finds. Succeeds if there is no error.
    pub fn of_file(compile: &Compile, reporter: Reporter) -> Outcome<Analysis> {
        let (sources, main) = decode(&compile.file, &files::read_named(&compile.file)?, reporter)?;
        Analysis::of_sources(compile, sources, main, &files::read, reporter)
    }

    /// The same for a main file that has been read already.
    pub fn of_sources(
        compile: &Compile,
        sources: Sources,
        main: FileId,
        read: Read,
        reporter: Reporter,
    ) -> Outcome<Analysis> {
        let roots = compile.file.parent().map(Path::to_owned).into_iter().collect();
        let mut options = Options::default();
        options.refine_rounds = compile.refine_rounds;
        let imports = &mut Imports { roots, read };
        let mut analysis =
            Analysis::resolved(sources, main, imports, Carryover::default(), Default::default());
        if !analysis.keep_only_misreadings() {
            let (typing, found) = setc_check::check(&analysis.program, &mut analysis.types, &options);
            (analysis.typing, analysis.is_typed) = (typing, true);
            analysis.add_diagnostics(found);
        }
        reporter.report(&analysis.sources, &analysis.diagnostics)?;
        Ok(analysis)
    }

    /// A type as its user would write it.
    pub fn show(&mut self, ty: Type) -> String {
        let shown = self.types.within_budget(STEPS_TO_SHOW, |types| {
            let ty = types.hide_pure(ty);
            types.print(ty)
        });
        shown.unwrap_or_else(|| "(a type too large to show)".to_owned())
    }

    /// The type of a name where it is declared; for a function, what `setc check --types` would print.
    pub fn show_binding(&mut self, binding: BindingId) -> Option<String> {
        let ty = self.typing.signatures[binding].or(self.typing.bindings[binding])?;
        Some(self.show(ty))
    }
}

/// The sources that hold just one file.
pub fn decode(path: &Path, bytes: &[u8], reporter: Reporter) -> Outcome<(Sources, FileId)> {
    let mut sources = Sources::new();
    let file = sources.add_bytes(path, bytes).map_err(|error| reporter.reject(&sources, &[error]))?;
    Ok((sources, file))
}
