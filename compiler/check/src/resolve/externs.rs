//! `extern` declarations. Each becomes a function with a written type whose body calls a primitive of its own, so
//! the checker needs no rule for them.

use setc_syntax::{Diagnostic, Kind, Span, ast};
use setc_types::{INT_MAX, INT_MIN, Name, Scheme, Shape, Type};

use super::Resolver;
use super::alias::{self, AliasId};
use super::declare::ModuleId;
use crate::core::{ExprKind, FunctionId, PatternId, PatternKind};
use crate::foreign::{CType, Extern, Pointee};
use crate::primitive::Primitive;

/// As many as every C compiler must allow.
const MAX_C_ARGUMENTS: usize = 127;

const C_TYPES: &str = "C takes `C.Int` and the other integers of the module `C`, `Float`, `C.Float32`, `Bool`, \
                       and `String`, `Bytes` or `C.Pointer`, each of those three perhaps with `| #null`";

impl Resolver<'_> {
    pub(super) fn extern_function(&mut self, position: usize, written: &ast::Extern) -> FunctionId {
        let reported = self.diagnostics.len();
        let (binding, definition) =
            (self.declared_binding(position, &written.name), self.as_function(written));
        let id = self.named_function(binding, None, &definition);
        let body = self.program.functions[id].body;
        let is_resolved = !self.diagnostics[reported..].iter().any(Diagnostic::is_error);
        let declared = is_resolved.then(|| self.declare_extern(id, written, &definition.function)).flatten();
        let old = std::mem::replace(&mut self.program.exprs[body].kind, ExprKind::Invalid);
        if let (Some(primitive), ExprKind::Tuple(arguments)) = (declared, old) {
            self.program.exprs[body].kind = ExprKind::Primitive(primitive, arguments);
        }
        id
    }

    /// A function of the same type, whose body lists its parameters.
    fn as_function(&mut self, written: &ast::Extern) -> ast::FunDef {
        let mut arguments = Vec::new();
        for param in &written.params {
            if let ast::PatternKind::Typed(inner, _) = &param.kind
                && let ast::PatternKind::Bind(name) = &inner.kind
            {
                let kind = ast::ExprKind::Path(ast::Path { module: None, name: name.clone() });
                arguments.push(ast::Expr { kind, span: name.span });
            } else {
                let message =
                    "a parameter of an `extern` function is a name and a type, as in `size: C.Size`";
                self.report(Diagnostic::error(Kind::Syntax, param.span, message));
            }
        }
        let unit = ast::Type { kind: ast::TypeKind::Tuple(Vec::new()), span: written.params_span };
        let function = ast::Function {
            params: written.params.clone(),
            params_span: written.params_span,
            result: Some(written.result.clone().unwrap_or(unit)),
            body: ast::Expr { kind: ast::ExprKind::Tuple(arguments), span: written.params_span },
        };
        ast::FunDef { name: written.name.clone(), function }
    }

    /// `None` after an error.
    fn declare_extern(
        &mut self,
        id: FunctionId,
        written: &ast::Extern,
        function: &ast::Function,
    ) -> Option<Primitive> {
        let symbol = written.symbol.as_ref().unwrap_or(&written.name);
        self.check_linker_names(written.library.as_ref(), symbol)?;
        if let Some(extra) = written.params.get(MAX_C_ARGUMENTS) {
            let message = format!("a C function takes at most {MAX_C_ARGUMENTS} arguments");
            self.report(Diagnostic::error(Kind::Limit, extra.span, message));
            return None;
        }
        let types = self.annotations_of(self.program.functions[id].parameter);
        let result_type = self.program.functions[id].result?.ty;
        let mut parameters = Vec::new();
        for (param, &ty) in written.params.iter().zip(&types) {
            let ast::PatternKind::Typed(_, spelling) = &param.kind else { return None };
            parameters.push(self.c_type(ty, spelling, false));
        }
        let result = self.c_type(result_type, function.result.as_ref()?, true)?;
        let primitive = Primitive::Extern(self.program.externs.push(Extern {
            library: written.library.as_ref().map(|name| (name.text.clone(), name.span)),
            symbol: symbol.text.clone(),
            span: symbol.span,
            parameters: parameters.into_iter().collect::<Option<_>>()?,
            result,
        }));
        let domain = if let [only] = types[..] { only } else { self.types.tuple(&types) };
        let ty = self.types.arrow(domain, result_type);
        self.program.primitive_types.insert(primitive, Scheme { vars: Vec::new(), ty });
        Some(primitive)
    }

    fn annotations_of(&self, pattern: PatternId) -> Vec<Type> {
        match &self.program.patterns[pattern].kind {
            PatternKind::Annotated(_, annotation) => vec![annotation.ty],
            PatternKind::Tuple(parts) => parts.iter().flat_map(|&part| self.annotations_of(part)).collect(),
            _ => Vec::new(),
        }
    }

    fn check_linker_names(&mut self, library: Option<&ast::Name>, symbol: &ast::Name) -> Option<()> {
        let is_word = |text: &str, inside: &str| {
            text.starts_with(|c: char| c.is_ascii_alphanumeric() || c == '_')
                && text.chars().all(|c| c.is_ascii_alphanumeric() || inside.contains(c))
        };
        let error = |span: Span, message: String| Diagnostic::error(Kind::Name, span, message);
        let fault = if let Some(library) = library.filter(|it| !is_word(&it.text, "_+-.")) {
            error(library.span, format!("{:?} is not the name of a library", library.text))
                .with_note("write \"m\" for libm.so; give a file by its path with `--link`")
        } else if !is_word(&symbol.text, "_$.") {
            error(symbol.span, format!("{:?} is not the name of a C function", symbol.text))
        } else if symbol.text == "main" || symbol.text.starts_with("sct_") {
            error(symbol.span, format!("the symbol `{}` belongs to the program itself", symbol.text))
        } else {
            return Some(());
        };
        self.report(fault);
        None
    }

    fn c_type(&mut self, ty: Type, written: &ast::Type, is_result: bool) -> Option<CType> {
        let is_plain = self.types.vars(ty).is_empty();
        let found =
            is_plain.then(|| self.scalar_c_type(ty, written).or_else(|| self.pointer_c_type(ty))).flatten();
        let spelling = self.sources.snippet(written.span);
        let (message, note) = match found {
            Some(CType::Void) if !is_result => (
                format!("`{spelling}` cannot be passed to C"),
                "a function of no arguments has no parameters",
            ),
            Some(CType::Pointer { to: Pointee::Bytes(_), .. }) if is_result => (
                "C does not say how long these `Bytes` are".to_owned(),
                "take a `C.Pointer`, and give it to `C.read_bytes` with the length",
            ),
            Some(found) => return Some(found),
            None => (format!("C has no type for `{spelling}`"), C_TYPES),
        };
        self.report(Diagnostic::error(Kind::Type, written.span, message).with_note(note));
        None
    }

    fn scalar_c_type(&mut self, ty: Type, written: &ast::Type) -> Option<CType> {
        if self.types.is_equivalent(ty, Type::FLOAT) {
            let is_single = self.mentions_float32(self.scope.module, written, &mut Vec::new());
            return Some(if is_single { CType::Float32 } else { CType::Float64 });
        }
        let mut table = vec![(Type::UNIT, CType::Void), (Type::BOOL, CType::Bool)];
        for (bytes, is_signed) in [1, 2, 4, 8].into_iter().flat_map(|bytes| [(bytes, true), (bytes, false)]) {
            let count = 1_i128 << (8 * bytes);
            let least = if is_signed { -count / 2 } else { 0 };
            let [least, most] =
                [least, least + count - 1].map(|end| end.clamp(INT_MIN.into(), INT_MAX.into()) as i64);
            table.push((self.types.int_range(least, most), CType::Integer { bytes, is_signed }));
        }
        table.into_iter().find(|entry| self.types.is_equivalent(ty, entry.0)).map(|entry| entry.1)
    }

    fn pointer_c_type(&mut self, ty: Type) -> Option<CType> {
        let null = self.types.name("null");
        let null = self.types.product(Shape::Tag(null, 0), &[]);
        let mut table = vec![(Type::STRING, Pointee::String)];
        if let Some(tag) = self.library_tag("Bytes", "Bytes") {
            table.push((self.types.product(Shape::Tag(tag, 1), &[Type::STRING]), Pointee::Bytes(tag)));
        }
        if let Some(tag) = self.library_tag("C", "Pointer") {
            table.push((self.types.product(Shape::Tag(tag, 1), &[Type::INT]), Pointee::Unknown(tag)));
        }
        let (is_nullable, rest) = (self.types.is_subtype(null, ty), self.types.difference(ty, null));
        let (_, to) = table.into_iter().find(|entry| self.types.is_equivalent(rest, entry.0))?;
        Some(CType::Pointer { to, is_nullable })
    }

    fn library_alias(&self, module: &str, name: &str) -> Option<AliasId> {
        self.modules[*self.library.get(module)?].types.get(name).copied()
    }

    fn library_tag(&self, module: &str, name: &str) -> Option<Name> {
        self.aliases[self.library_alias(module, name)?].private_tags.first().copied()
    }

    /// `C.Float32` holds the same values as `Float`, so only its name tells the two apart.
    fn mentions_float32(&mut self, viewer: ModuleId, written: &ast::Type, seen: &mut Vec<AliasId>) -> bool {
        let named = match &written.kind {
            ast::TypeKind::Paren(inner) => return self.mentions_float32(viewer, inner, seen),
            ast::TypeKind::Named(named) => named,
            _ => return false,
        };
        if named.args.iter().any(|argument| self.mentions_float32(viewer, argument, seen)) {
            return true;
        }
        let Some(found) = self.find_alias(viewer, &named.path).filter(|it| !seen.contains(it)) else {
            return false;
        };
        seen.push(found);
        let (module, item) = (self.aliases[found].module, self.aliases[found].item);
        let tree = self.modules[module].tree.clone();
        Some(found) == self.library_alias("C", "Float32")
            || alias::definition(&tree.items[item])
                .is_some_and(|(_, body)| self.mentions_float32(module, body, seen))
    }
}
