//! Functions and lambdas, and the calls that the library makes to primitives.

use cranelift_entity::packed_option::ReservedValue;
use setc_syntax::{Diagnostic, Kind, Span, ast};
use setc_types::Scheme;

use super::Resolver;
use super::scope::Quantifier;
use crate::core::{BindingId, BindingKind, ExprId, ExprKind, Function, FunctionId, PatternId};
use crate::primitive::Primitive;

impl Resolver<'_> {
    /// An id that can be mentioned before the function is resolved.
    pub(super) fn reserve_function(&mut self) -> FunctionId {
        self.program.functions.push(Function {
            binding: None,
            span: Span::default(),
            module: String::new(),
            in_library: false,
            parameter: PatternId::reserved_value(),
            signature: None,
            result: None,
            type_vars: Vec::new(),
            body: ExprId::reserved_value(),
        })
    }

    pub(super) fn named_function(
        &mut self,
        binding: BindingId,
        signature: Option<&ast::Signature>,
        definition: &ast::FunDef,
    ) -> FunctionId {
        let BindingKind::Function(id) = self.program.bindings[binding].kind else {
            unreachable!("a `fun` declares a function's binding")
        };
        for name in signature.map(|val| &val.name).into_iter().chain([&definition.name]) {
            self.records.refer(name.span, binding);
        }
        self.scope.open_quantifier(Quantifier::Definition);
        let signature = signature.map(|val| self.annotation(&val.ty));
        let function = self.function(id, definition.name.span, &definition.function);
        self.program.functions[id] = Function { binding: Some(binding), signature, ..function };
        id
    }

    pub(super) fn lambda(&mut self, span: Span, written: &ast::Function) -> FunctionId {
        let id = self.reserve_function();
        self.scope.open_quantifier(Quantifier::Local);
        self.program.functions[id] = self.function(id, span.prefix("fun".len() as u32), written);
        id
    }

    /// Closes the quantifier that the caller opened.
    fn function(&mut self, id: FunctionId, span: Span, written: &ast::Function) -> Function {
        let outer = self.scope.function.replace(id);
        let outer_loop = self.scope.enclosing_loop;
        self.scope.enclosing_loop = outer_loop.seen_from_inner_function();
        let parameter = self.parameters(&written.params, written.params_span);
        let result = written.result.as_ref().map(|ty| self.annotation(ty));
        self.scope.enter_body();
        let scope = Span { start: written.params_span.end, ..written.body.span };
        let body = self.with_bindings(&parameter.captures, scope, |this| this.expr(&written.body));
        (self.scope.function, self.scope.enclosing_loop) = (outer, outer_loop);
        let module = &self.modules[self.scope.module];
        Function {
            binding: None,
            span,
            module: module.name.clone(),
            in_library: module.in_library,
            parameter: parameter.pattern,
            signature: None,
            result,
            type_vars: self.scope.close_quantifier(),
            body,
        }
    }

    /// The name in `Prim.name`, which only the library may write.
    pub(super) fn primitive_name<'e>(&self, callee: &'e ast::Expr) -> Option<&'e ast::Name> {
        let ast::ExprKind::Path(ast::Path { module: Some(module), name }) = &callee.kind else { return None };
        (self.modules[self.scope.module].in_library && module.text == "Prim").then_some(name)
    }

    pub(super) fn primitive_call(&mut self, name: &ast::Name, arguments: Vec<ExprId>) -> ExprKind {
        let Some(primitive) = Primitive::from_name(&name.text) else {
            self.report(Diagnostic::error(
                Kind::Name,
                name.span,
                format!("unknown primitive `{}`", name.text),
            ));
            return ExprKind::Invalid;
        };
        if !self.program.primitive_types.contains_key(&primitive) {
            let scheme = self.primitive_type(primitive);
            self.program.primitive_types.insert(primitive, scheme);
        }
        ExprKind::Primitive(primitive, arguments)
    }

    fn primitive_type(&mut self, primitive: Primitive) -> Scheme {
        let file = self.sources.add(format!("<primitive>/{}", primitive.name()), primitive.signature());
        let outer = std::mem::take(&mut self.scope);
        self.scope.module = self.prelude();
        self.scope.open_quantifier(Quantifier::Definition);
        let (written, errors) = setc_syntax::parse_type(self.sources, file);
        self.diagnostics.extend(errors);
        let ty = self.annotation(&written).ty;
        let vars = self.scope.close_quantifier();
        self.scope = outer;
        Scheme { vars, ty }
    }
}
