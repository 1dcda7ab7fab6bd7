//! The front half of the compiler, from a main file to a checked program.

use setc_check::core::{BindingId, Function, PatternId, PatternKind, Program};
use setc_check::resolve::{self, Index};
use setc_check::{Memory, Options, Typing};
use setc_syntax::{Diagnostic, FileId, Kind, Sources};
use setc_types::{Type, Types};

use crate::imports::Imports;
use crate::{Files, Project, Root};

const STEPS_TO_SHOW: u64 = 2_000_000;

pub struct Analysis {
    /// The manifests are among them.
    pub sources: Sources,
    pub main: FileId,
    pub project: Project,
    pub types: Types,
    pub program: Program,
    pub typing: Typing,
    pub index: Index,
    /// In the order of the source. A dependency's warnings are left out.
    pub diagnostics: Vec<Diagnostic>,
    /// The modules of dependencies.
    pub foreign: Vec<FileId>,
    /// Whether a manifest or the syntax has an error. Any other is then likely to be an echo, and is left out.
    pub is_misread: bool,
    memory: Memory,
    is_typed: bool,
}

/// What an editor's analysis of a document leaves for its next.
#[derive(Default)]
pub struct Carryover {
    types: Types,
    memory: Memory,
}

impl Analysis {
    /// Resolves the names of a program, perhaps with an index of them. It has no types yet.
    pub fn resolve(
        mut sources: Sources,
        main: FileId,
        root: Root,
        files: &dyn Files,
        options: resolve::Options,
        Carryover { mut types, mut memory }: Carryover,
    ) -> Analysis {
        let (project, project_errors) = Project::load(root, files, &mut sources);
        let mut imports = Imports::new(&project, files);
        let resolve::Resolved { program, mut diagnostics, index } =
            resolve::resolve_again(main, &mut sources, &mut imports, &mut types, &options, &mut memory);
        let is_misreading = |it: &Diagnostic| matches!(it.kind, Kind::Syntax | Kind::Limit);
        let is_misread =
            !project_errors.is_empty() || diagnostics.iter().any(|it| it.is_error() && is_misreading(it));
        diagnostics.retain(|it| !is_misread || is_misreading(it));
        diagnostics.extend(project_errors);
        let mut analysis = Analysis {
            foreign: imports.foreign,
            sources,
            main,
            project,
            types,
            program,
            typing: Typing::default(),
            index,
            diagnostics: Vec::new(),
            is_misread,
            memory,
            is_typed: false,
        };
        analysis.add_diagnostics(diagnostics);
        analysis
    }

    /// Checks the program from nothing, unless it was misread.
    pub fn check(&mut self, options: &Options) {
        if !self.is_misread {
            let (typing, found) = setc_check::check(&self.program, &mut self.types, options);
            (self.typing, self.is_typed) = (typing, true);
            self.add_diagnostics(found);
        }
    }

    /// The same, with what the carryover knows.
    pub fn check_changes(&mut self) {
        if !self.is_misread {
            let found = self.check_again();
            self.add_diagnostics(found);
        }
    }

    fn add_diagnostics(&mut self, found: Vec<Diagnostic>) {
        let shown = found.into_iter().filter(|it| it.is_error() || !self.foreign.contains(&it.span.file));
        self.diagnostics.extend(shown);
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

    /// A type as its user would write it.
    pub fn show(&mut self, ty: Type) -> String {
        let shown = self.types.within_budget(STEPS_TO_SHOW, |types| {
            let ty = types.hide_pure(ty);
            types.print(ty)
        });
        shown.unwrap_or_else(|| "(a type too large to show)".to_owned())
    }

    /// Several types, in which each variable has one name.
    pub fn show_together(&mut self, parts: &[Type]) -> Vec<String> {
        let shown = self.types.within_budget(STEPS_TO_SHOW, |types| {
            let parts: Vec<Type> = parts.iter().map(|&part| types.hide_pure(part)).collect();
            types.print_together(&parts).0
        });
        shown.unwrap_or_else(|| vec!["…".to_owned(); parts.len()])
    }

    /// A type as source text, and the `type` declarations that it needs.
    pub fn print_with_declarations(&mut self, ty: Type) -> Option<(String, Vec<String>)> {
        let (mut texts, declarations) =
            self.types.within_budget(STEPS_TO_SHOW, |types| types.print_with_declarations(&[ty]))?;
        Some((texts.pop()?, declarations))
    }

    /// The type of a name where it is declared; for a function, what `setc check --types` would print.
    pub fn show_binding(&mut self, binding: BindingId) -> Option<String> {
        let ty = self.typing.signatures[binding].or(self.typing.bindings[binding])?;
        Some(self.show(ty))
    }

    /// Whether a function's whole type is written, so that nothing of it is inferred.
    pub fn is_annotated(&self, function: &Function) -> bool {
        function.signature.is_some() || function.result.is_some() && self.has_written_type(function.parameter)
    }

    fn has_written_type(&self, pattern: PatternId) -> bool {
        match &self.program.patterns[pattern].kind {
            PatternKind::Tuple(components) => components.iter().all(|&it| self.has_written_type(it)),
            kind => matches!(kind, PatternKind::Annotated(..) | PatternKind::Test),
        }
    }
}
