//! The places that use a name: in one document, or in every module that can see it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use serde_json::{Value, json};
use setc_check::resolve::{Definition, DefinitionKind};
use setc_project::Analysis;
use setc_syntax::Span;

use crate::protocol;
use crate::workspace::{Supposed, Workspace, is_library};

const READ: u8 = 2;
const WRITE: u8 = 3;

/// What tells a definition from all others, whichever analysis it is seen in.
#[derive(PartialEq, Eq, Hash)]
pub enum Identity {
    /// A real path, and the ends of the declared name.
    Declared(PathBuf, u32, u32),
    Builtin(String),
}

impl Identity {
    pub fn of(workspace: &Workspace, analysis: &Analysis, definition: &Definition) -> Identity {
        match definition.span {
            Some(Span { file, start, end }) => {
                Identity::Declared(workspace.texts.real(analysis.sources.path(file)), start, end)
            }
            None => Identity::Builtin(definition.name.clone()),
        }
    }
}

pub fn at_cursor<'a>(analysis: &'a Analysis, params: &Value) -> Option<(Span, &'a Definition)> {
    let offset = protocol::offset(&analysis.sources, analysis.main, &params["position"])?;
    analysis.index.definition_at(analysis.main, offset)
}

/// The files whose importers, with themselves, are all that may use a definition.
pub fn homes(workspace: &mut Workspace, identity: &Identity) -> Vec<PathBuf> {
    let all = workspace.modules();
    match identity {
        Identity::Declared(path, ..) if !is_library(path) => vec![path.clone()],
        _ => all,
    }
}

/// A place that names a definition, as one of the programs has it.
pub struct Use<'a> {
    pub program: &'a Analysis,
    pub span: Span,
    pub definition: &'a Definition,
}

/// The uses outside the library that `is_wanted` picks, by real path and offset.
pub fn uses<'a>(
    workspace: &Workspace,
    programs: &'a [Analysis],
    is_wanted: impl Fn(&Analysis, &Definition) -> bool,
) -> BTreeMap<(PathBuf, u32), Use<'a>> {
    let mut uses = BTreeMap::new();
    for program in programs {
        for (span, definition) in program.index.references() {
            let path = program.sources.path(span.file);
            if span.start < span.end && is_wanted(program, definition) && !is_library(path) {
                uses.entry((workspace.texts.real(path), span.start)).or_insert(Use {
                    program,
                    span,
                    definition,
                });
            }
        }
    }
    uses
}

pub fn references(workspace: &mut Workspace, uri: &str, params: &Value) -> Option<Value> {
    let (analysis, shared) = workspace.names(uri)?;
    let identity = Identity::of(shared, analysis, at_cursor(analysis, params)?.1);
    let homes = homes(workspace, &identity);
    let programs = workspace.programs_over(homes, &Supposed::new());
    let uses = uses(workspace, &programs, |program, it| Identity::of(workspace, program, it) == identity);
    let has_declarations = params["context"]["includeDeclaration"] != false;
    let listed =
        uses.values().filter(|it| has_declarations || !is_declaration(it.program, it.span, it.definition));
    Some(listed.filter_map(|it| workspace.location(&it.program.sources, it.span)).collect())
}

pub fn highlights(workspace: &mut Workspace, uri: &str, params: &Value) -> Option<Value> {
    let (analysis, _) = workspace.names(uri)?;
    let (_, wanted) = at_cursor(analysis, params)?;
    let is_same = |it: &Definition| it.span == wanted.span && it.name == wanted.name;
    let here = analysis.index.references().filter(|&(span, it)| span.file == analysis.main && is_same(it));
    let spans: BTreeSet<Span> = here.map(|(span, _)| span).collect();
    let highlight = |span: Span| {
        let after = analysis.sources.text(span.file)[span.end as usize..].trim_start();
        let is_assigned = [":=", "+=", "-=", "*=", "/=", "%=", "++="].iter().any(|it| after.starts_with(it));
        let kind = if is_assigned || is_declaration(analysis, span, wanted) { WRITE } else { READ };
        json!({"range": protocol::range(&analysis.sources, span), "kind": kind})
    };
    Some(spans.into_iter().map(highlight).collect())
}

/// A `val` declares its function too.
pub fn is_declaration(analysis: &Analysis, span: Span, definition: &Definition) -> bool {
    let before = analysis.sources.text(span.file)[..span.start as usize].trim_end();
    let follows_val = before.strip_suffix("val").is_some_and(|it| !it.ends_with(setc_syntax::continues_name));
    definition.span == Some(span) || follows_val && matches!(definition.kind, DefinitionKind::Value(_))
}
