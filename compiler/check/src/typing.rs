//! What the checker learned about a program, for code generation and for editors.
//!
//! A body may be checked many times and is compiled once, so each type here is the union over all passes. Types
//! may hold variables, `Pure` and `Dyn`: only their upper bound says anything about a value at run time.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use setc_types::{Scheme, Type};

use crate::core::{BindingId, ExprId, FunctionId};

#[derive(Default)]
pub struct Typing {
    /// The narrowed type of each expression, before any cast. `None` where it is never evaluated.
    pub exprs: SecondaryMap<ExprId, Option<Type>>,
    /// Every value that a name may hold. `None` where it is never bound.
    pub bindings: SecondaryMap<BindingId, Option<Type>>,
    /// The types of functions and of top-level `let`s as their author would write them, for printing.
    pub signatures: SecondaryMap<BindingId, Option<Type>>,
    /// Every argument that a function may be given.
    pub domains: SecondaryMap<FunctionId, Option<Type>>,
    /// The candidates for a function's interface: one, unless an enclosing function was checked more than once.
    pub interfaces: SecondaryMap<FunctionId, Vec<Scheme>>,
    /// Expressions whose value is checked at run time, because a `Dyn` is used at this type. The type has no
    /// `Dyn` and no variable.
    pub casts: FxHashMap<ExprId, Type>,
    /// Calls that check, at run time, that the callee is a function and that the argument is in its domain.
    pub dynamic_calls: FxHashSet<ExprId>,
}
