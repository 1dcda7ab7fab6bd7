//! The places that panics name.
//!
//! A library function that may panic by its caller's fault is compiled once for each place in the user's code that
//! mentions it, and names that place.

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;
use setc_check::core::{BinaryOp, BindingKind, ExprId, ExprKind, FunctionId};
use setc_check::primitive::{Implementation, Primitive};
use setc_syntax::Span;

use super::Lowering;
use super::walk::{inner_functions, walk};
use crate::anf::{Atom, Site};

/// The most expressions that are compiled again for one mention of a library function.
const MAX_COPIED: usize = 400;
/// The most for all mentions together. After that only small functions are copied, and others name their own places.
const MAX_COPIED_IN_ALL: usize = 20_000;
const SMALL: usize = 30;

#[derive(Default)]
pub(super) struct Sites {
    pub places: PrimaryMap<Site, String>,
    ids: FxHashMap<Span, Site>,
    /// The place in the user's code on whose behalf the current function runs.
    pub caller: Option<Site>,
    /// The expressions that are copied for a function that names its caller.
    copied: FxHashMap<FunctionId, Option<usize>>,
    copied_in_all: usize,
}

/// A site as an argument.
pub(super) fn site_word(site: Site) -> Atom {
    Atom::int(site.index() as i64)
}

impl Lowering<'_> {
    pub(super) fn site(&mut self, span: Span) -> Site {
        let Sites { places, ids, caller, .. } = &mut self.sites;
        caller.unwrap_or_else(|| *ids.entry(span).or_insert_with(|| places.push(self.sources.location(span))))
    }

    /// The place that the panics of a top-level function name, when it is mentioned at `span`.
    pub(super) fn caller_site(&mut self, function: FunctionId, span: Span) -> Option<Site> {
        let size = self.copied_for_caller(function)?;
        // The size of a function includes those that it calls.
        if self.sites.caller.is_none() && size > SMALL {
            self.sites.copied_in_all += size;
            if self.sites.copied_in_all > MAX_COPIED_IN_ALL {
                return None;
            }
        }
        Some(self.site(span))
    }

    fn copied_for_caller(&mut self, function: FunctionId) -> Option<usize> {
        if !self.core.functions[function].in_library {
            return None;
        }
        if let Some(&size) = self.sites.copied.get(&function) {
            return size;
        }
        // A recursive call adds nothing.
        self.sites.copied.insert(function, None);
        let (mut size, mut panics) = (0, self.sole_primitive(function).is_some_and(panics));
        let mut pending = vec![function];
        while let Some(next) = pending.pop() {
            let core = self.core;
            walk(core, core.functions[next].body, &mut |expr| {
                pending.extend(inner_functions(&core.exprs[expr].kind));
                let cost = self.cost_of_blame(expr);
                (size, panics) = (size + 1 + cost.unwrap_or(0), panics || cost.is_some());
            });
        }
        let size = (panics && size <= MAX_COPIED).then_some(size);
        self.sites.copied.insert(function, size);
        size
    }

    /// If an expression may panic by the caller's fault, what else must be copied for it to say so.
    ///
    /// Comparing functions and stepping a counter past the last `Int` are left out: they would have nearly the whole
    /// library copied.
    fn cost_of_blame(&mut self, expr: ExprId) -> Option<usize> {
        let is_constant = |expr: ExprId| matches!(self.core.exprs[expr].kind, ExprKind::Constant(_));
        let panics = match self.core.exprs[expr].kind {
            ExprKind::Primitive(primitive, _) => {
                !matches!(primitive, Primitive::Compare | Primitive::Hash) && panics(primitive)
            }
            ExprKind::Binary(BinaryOp::Multiply | BinaryOp::Divide | BinaryOp::Remainder, _, right) => {
                !is_constant(right)
            }
            ExprKind::Binary(BinaryOp::Add, left, right) => !is_constant(left) && !is_constant(right),
            ExprKind::Negate(_) => true,
            ExprKind::Name(name) => match self.core.bindings[name].kind {
                BindingKind::Function(callee) if self.core.bindings[name].is_global => {
                    let is_comparison = self.sole_primitive(callee) == Some(Primitive::Compare);
                    return self.copied_for_caller(callee).filter(|_| !is_comparison);
                }
                _ => false,
            },
            _ => false,
        };
        panics.then_some(0)
    }
}

fn panics(primitive: Primitive) -> bool {
    match primitive.implementation() {
        Implementation::Runtime(function) => function.panics,
        Implementation::Inline => {
            matches!(primitive, Primitive::Truncate | Primitive::CheckIndex | Primitive::Extern(_))
        }
    }
}
