//! Where the values of names and parameters come from, in the whole program.

use rustc_hash::{FxHashMap, FxHashSet};
use setc_check::core::{BindingId, ExprId, ExprKind, FunctionId, Item, PatternId, Program, Statement};
use setc_types::Shape as Product;

use super::Origin;
use crate::lower::walk::{bound_names, function_in_sight, known_function, walk};

#[derive(Default)]
pub(super) struct Flows {
    /// What a name is given, and the pattern that takes it out of that. The names of loops are missing.
    pub sources: FxHashMap<BindingId, Vec<(Origin, Option<PatternId>)>>,
    /// All the uses of each function that has no use of another kind.
    pub uses: FxHashMap<FunctionId, Vec<Use>>,
    /// The `return`s and `try`s of each function.
    pub exits: FxHashMap<FunctionId, Vec<ExprId>>,
    /// The expressions that make each tag with fields.
    pub makers: FxHashMap<Product, Vec<ExprId>>,
}

#[derive(Clone, Copy)]
pub(super) enum Use {
    /// It is called by its name, with this argument.
    Called(ExprId),
    /// It is passed to a function of the library, as the parameter at this index.
    Passed(ExprId, usize),
}

/// The function and the arguments of a call into the library.
pub(super) fn library_call(program: &Program, call: ExprId) -> Option<(FunctionId, &[ExprId])> {
    let ExprKind::Call { callee, ref argument } = program.exprs[call].kind else { return None };
    let function =
        known_function(program, callee).filter(|&function| program.functions[function].in_library)?;
    match &program.exprs[*argument].kind {
        ExprKind::Tuple(items) => Some((function, items)),
        _ => Some((function, std::slice::from_ref(argument))),
    }
}

impl Flows {
    pub fn of(program: &Program, main: FunctionId) -> Flows {
        let (mut flows, mut used) = (Flows::default(), FxHashSet::default());
        for (id, function) in &program.functions {
            flows.bind(program, function.parameter, Origin::Arguments(id));
            walk(program, function.body, &mut |expr| {
                if matches!(
                    program.exprs[expr].kind,
                    ExprKind::Return(_) | ExprKind::Try { exits: false, .. }
                ) {
                    flows.exits.entry(id).or_default().push(expr);
                }
            });
        }
        for item in &program.items {
            if let Item::Let(binding) = item {
                flows.bind(program, binding.pattern, Origin::Expr(binding.value));
            }
        }
        for (id, expr) in &program.exprs {
            match expr.kind {
                ExprKind::Call { callee, argument } => {
                    let passed = library_call(program, id).map_or(&[][..], |call| call.1).iter().enumerate();
                    let uses = passed.map(|(index, &item)| (item, Use::Passed(id, index)));
                    for (mention, usage) in uses.chain([(callee, Use::Called(argument))]) {
                        if let Some(function) = function_in_sight(program, mention) {
                            flows.uses.entry(function).or_default().push(usage);
                            used.insert(mention);
                        }
                    }
                }
                ExprKind::Tag(name, ref items) if !items.is_empty() => {
                    flows.makers.entry(Product::Tag(name, items.len())).or_default().push(id);
                }
                ExprKind::Assign(name, value) => flows.assign(name, value),
                ExprKind::Match(ref matching) => {
                    let subject = Origin::Expr(matching.subject);
                    matching.arms.iter().for_each(|arm| flows.bind(program, arm.pattern, subject));
                }
                ExprKind::Block(ref statements, _) => {
                    statements.iter().for_each(|statement| flows.statement(program, statement));
                }
                _ => {}
            }
        }
        let others = program.exprs.keys().filter(|expr| !used.contains(expr));
        for escaping in others.filter_map(|expr| function_in_sight(program, expr)).chain([main]) {
            flows.uses.remove(&escaping);
        }
        flows
    }

    fn statement(&mut self, program: &Program, statement: &Statement) {
        match *statement {
            Statement::Let(ref binding) => self.bind(program, binding.pattern, Origin::Expr(binding.value)),
            Statement::Var { binding, value, .. } => self.assign(binding, value),
            Statement::Functions(_) | Statement::Expr(_) => {}
        }
    }

    fn bind(&mut self, program: &Program, pattern: PatternId, origin: Origin) {
        for name in bound_names(program, pattern) {
            self.sources.entry(name).or_default().push((origin, Some(pattern)));
        }
    }

    fn assign(&mut self, name: BindingId, value: ExprId) {
        self.sources.entry(name).or_default().push((Origin::Expr(value), None));
    }
}
