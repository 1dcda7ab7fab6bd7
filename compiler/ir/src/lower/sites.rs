//! The places that panics, backtraces and debuggers name.
//!
//! A panic in the library names the nearest frame of the user's code, so a call of the library keeps that frame
//! wherever it can.

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use setc_check::core::{ExprId, ExprKind, FunctionId, Program};
use setc_syntax::Span;

use super::Lowering;
use super::walk::{known_function, tails, walk};
use crate::anf::{Atom, Op, Place, Places, Site};

#[derive(Default)]
pub(super) struct Sites {
    pub texts: PrimaryMap<Site, String>,
    pub places: Places,
    /// The name of the function that is being written, unless it is to show as no frame.
    pub function: Option<u32>,
    pub in_library: bool,
    /// Whether each line starts with an [`Op::Line`].
    marks_lines: bool,
    /// Whether the entry is the only mention of `main`.
    is_main_called_once: bool,
    /// For functions of the library, whether they may end by calling what they are given.
    calls_back: FxHashMap<FunctionId, bool>,
    ids: FxHashMap<Span, Site>,
    text_ids: FxHashMap<String, u32>,
}

impl Sites {
    pub fn new(program: &Program, main: FunctionId, marks_lines: bool) -> Sites {
        let names_main = |kind: &ExprKind| matches!(*kind, ExprKind::Name(it) if program.functions[main].binding == Some(it));
        let is_main_called_once = !program.exprs.values().any(|expr| names_main(&expr.kind));
        Sites { marks_lines, is_main_called_once, ..Sites::default() }
    }

    pub fn text(&mut self, text: &str) -> u32 {
        self.text_ids.get(text).copied().unwrap_or_else(|| {
            let id = self.places.texts.len() as u32;
            self.places.texts.push(text.to_owned());
            self.text_ids.insert(text.to_owned(), id);
            id
        })
    }
}

/// A site as an argument.
pub(super) fn site_word(site: Site) -> Atom {
    Atom::int(site.index() as i64)
}

impl Lowering<'_> {
    /// A site that a message may name.
    pub(super) fn site(&mut self, span: Span) -> Site {
        let site = self.frame_site(span);
        if !self.sites.in_library && self.sites.texts[site].is_empty() {
            self.sites.texts[site] = self.sources.location(span);
        }
        site
    }

    /// A site that only a backtrace or a debugger needs.
    pub(super) fn frame_site(&mut self, span: Span) -> Site {
        if let Some(&site) = self.sites.ids.get(&span) {
            return site;
        }
        let (line, column) = self.sources.line_column(span);
        let path = self.sites.text(&self.sources.path(span.file).to_string_lossy());
        let Sites { texts, places, function, in_library, ids, .. } = &mut self.sites;
        places.add(function.map(|function| Place {
            path,
            function,
            line,
            column,
            in_library: *in_library,
            caller: None,
        }));
        *ids.entry(span).or_insert(texts.push(String::new()))
    }

    /// Writes code whose steps stand at an expression, but for those of the expressions inside it.
    pub(super) fn at<T>(&mut self, expr: ExprId, write: impl FnOnce(&mut Self) -> T) -> T {
        let (expr, outer) = (&self.core.exprs[expr], self.out.at);
        // A block is no step itself, and each of its statements starts anew.
        self.out.at = Some(expr.span).filter(|_| !matches!(expr.kind, ExprKind::Block(..)));
        let line = |span: Span| self.sources.line_index(span.file, span.start);
        if self.sites.marks_lines && self.out.at.map(line) != outer.map(line) {
            self.mark_line();
        }
        let written = write(self);
        self.out.at = outer;
        written
    }

    pub(super) fn mark_line(&mut self) {
        if let Some(span) = self.out.at.filter(|_| self.sites.marks_lines) {
            let site = self.frame_site(span);
            self.out.op(Op::Line(site), &[]);
        }
    }

    /// Whether a call in tail position keeps its caller's frame all the same. No run of tail calls can come back to
    /// such a one, so it takes no more than a frame.
    pub(super) fn keeps_frame(&mut self, call: ExprId) -> bool {
        let ExprKind::Call { callee, .. } = self.core.exprs[call].kind else { return false };
        if self.source == self.main && self.sites.is_main_called_once {
            return true;
        }
        let core = self.core;
        let library = known_function(core, callee).filter(|&it| core.functions[it].in_library);
        library.filter(|_| !self.sites.in_library).is_some_and(|function| {
            !*self.sites.calls_back.entry(function).or_insert_with(|| may_end_in_unknown_call(core, function))
        })
    }
}

/// Whether the tail calls that start in a function may reach one that is given as a value.
fn may_end_in_unknown_call(program: &Program, start: FunctionId) -> bool {
    let (mut functions, mut seen) = (vec![start], FxHashSet::from_iter([start]));
    while let Some(function) = functions.pop() {
        let mut ends = vec![program.functions[function].body];
        walk(program, ends[0], &mut |expr| {
            if let ExprKind::Return(value) = program.exprs[expr].kind {
                ends.extend(value);
            }
        });
        while let Some(end) = ends.pop() {
            ends.extend(tails(&program.exprs[end].kind));
            if let ExprKind::Call { callee, .. } = program.exprs[end].kind {
                let Some(callee) = known_function(program, callee) else { return true };
                functions.extend(seen.insert(callee).then_some(callee));
            }
        }
    }
    false
}
