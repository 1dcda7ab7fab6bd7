//! Formats top-level items, blocks and statements.

use setc_syntax::Span;
use setc_syntax::ast::{
    Block, Expr, ExprKind, Extern, FunDef, Item, ItemKind, Name, Pattern, Signature, Statement,
    StatementKind, Type, TypeKind,
};

use super::doc::{Doc, docs};
use super::layout::Printer;

impl Printer<'_> {
    pub fn module(&mut self, items: &[Item]) -> Doc {
        let mut parts = Vec::new();
        for item in items {
            parts.push(self.paragraph(item.span.start, parts.is_empty()));
            parts.push(docs![if item.public { "pub " } else { "" }, self.item(&item.kind)]);
        }
        parts.extend(self.comments_before(u32::MAX, false));
        Doc::concat(parts)
    }

    fn item(&mut self, item: &ItemKind) -> Doc {
        match item {
            ItemKind::Import { path, alias } => {
                let path = path.iter().map(|name| &*name.text).collect::<Vec<_>>().join(".");
                docs!["import ", &*path, alias.as_ref().map_or(docs![], |alias| docs![" as ", &*alias.text])]
            }
            ItemKind::Type { name, params, body } => self.type_declaration(name, params, body),
            ItemKind::Opaque { name, params, body } => {
                docs!["opaque ", self.type_declaration(name, params, body)]
            }
            ItemKind::Val(signature) => self.signature(signature),
            ItemKind::Fun(definition) => self.fun_def(definition),
            ItemKind::Extern(declaration) => self.extern_declaration(declaration),
            ItemKind::Let { pattern, value } => self.binding(pattern, value),
        }
    }

    fn type_declaration(&mut self, name: &Name, params: &[Name], body: &Type) -> Doc {
        let params = self.entries(params, |name| name.span, |_, name| docs!["'", &*name.text]);
        let head = self.arguments(docs!["type ", &*name.text], params, name.span.end);
        let body = match &body.kind {
            TypeKind::Union(members) => {
                self.hang(body.span, |p| docs![Doc::if_broken("| "), p.union(members)])
            }
            TypeKind::Record { .. } | TypeKind::Row { .. } => docs![" ", self.ty(body)],
            _ => self.hang(body.span, |p| p.ty(body)),
        };
        docs![head, " =", body]
    }

    fn signature(&mut self, Signature { name, ty }: &Signature) -> Doc {
        docs!["val ", &*name.text, " :", self.hang(ty.span, |p| p.ty(ty))]
    }

    fn fun_def(&mut self, FunDef { name, function }: &FunDef) -> Doc {
        let params = self.patterns(&function.params);
        let params = self.enclose("(".into(), params, ")", function.params_span.end, false);
        let result = self.annotation(function.result.as_ref()).flat();
        let body = &function.body;
        let body = match body.kind {
            ExprKind::Match { .. } | ExprKind::While { .. } | ExprKind::For(_) => {
                self.hang(body.span, |p| p.expr(body))
            }
            _ => self.body(body),
        };
        docs!["fun ", &*name.text, params, result, " =", body]
    }

    fn extern_declaration(&mut self, it: &Extern) -> Doc {
        let library = it.library.as_ref().map_or(docs![], |name| docs![self.verbatim(name.span), " "]);
        let params = self.patterns(&it.params);
        let params = self.enclose("(".into(), params, ")", it.params_span.end, false);
        let result = self.annotation(it.result.as_ref()).flat();
        let symbol = it.symbol.as_ref().map_or(docs![], |name| docs![" = ", self.verbatim(name.span)]);
        docs!["extern ", library, "fun ", &*it.name.text, params, result, symbol]
    }

    fn binding(&mut self, pattern: &Pattern, value: &Expr) -> Doc {
        docs!["let ", self.pattern(pattern), " =", self.body(value)]
    }

    pub fn block(&mut self, block: &Block, span: Span) -> Doc {
        let mut parts = Vec::new();
        for (index, statement) in block.statements.iter().enumerate() {
            // Without its `;` a last loop would become the block's result.
            let is_last = index + 1 == block.statements.len() && block.result.is_none();
            let is_loop = matches!(
                &statement.kind,
                StatementKind::Expr(Expr { kind: ExprKind::While { .. } | ExprKind::For(_), .. })
            );
            parts.push(self.paragraph(statement.span.start, index == 0));
            parts.push(docs![self.statement(statement), if is_loop && !is_last { "" } else { ";" }]);
        }
        if let Some(result) = &block.result {
            let start = result.span.start;
            parts.push(if parts.is_empty() {
                self.gap(start, Doc::line())
            } else {
                self.paragraph(start, false)
            });
            parts.push(self.expr(result));
        }
        parts.extend(self.comments_before(span.end, parts.is_empty()));
        if parts.is_empty() {
            return "{}".into();
        }
        docs!["{", Doc::concat(parts).indent(), Doc::line(), "}"]
    }

    fn statement(&mut self, statement: &Statement) -> Doc {
        match &statement.kind {
            StatementKind::Let { pattern, value, otherwise } => {
                let binding = self.binding(pattern, value);
                let Some(arm) = otherwise else { return binding };
                let gap = self.gap(arm.pattern.span.start, Doc::line());
                let arm_doc = docs!["else ", self.arm(arm)];
                if matches!(arm.body.kind, ExprKind::Block(_)) && gap.can_be_flat() {
                    return docs![binding, " ", arm_doc];
                }
                docs![binding, docs![gap, arm_doc].indent().group()]
            }
            StatementKind::Var { name, ty, value } => {
                docs!["var ", &*name.text, self.annotation(ty.as_ref()), " =", self.body(value)]
            }
            StatementKind::Val(signature) => self.signature(signature),
            StatementKind::Fun(definition) => self.fun_def(definition),
            StatementKind::Expr(expr) => self.expr(expr),
        }
    }
}
