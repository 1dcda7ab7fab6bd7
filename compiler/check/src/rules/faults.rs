//! Why a program is refused.

use setc_syntax::Span;
use setc_types::{Name, Type};

use super::{Arrow, Operator};
use crate::core::{BindingId, ExprId, FunctionId, PatternId};

#[derive(Clone)]
pub(crate) struct Fault {
    pub place: Span,
    pub kind: FaultKind,
    /// The arrow that was being checked, where a function has several.
    pub under: Option<(FunctionId, Arrow)>,
}

#[derive(Clone)]
pub(crate) enum FaultKind {
    /// The proposer asked to go on without a proof.
    Assumed,
    /// The steps ran out, so the answers of the algebra mean nothing.
    Limit,
    Mismatch {
        expr: ExprId,
        found: Type,
        wanted: Type,
    },
    /// A failure that the function around this `try` cannot return.
    Try {
        found: Type,
        wanted: Type,
    },
    Operands {
        operator: Operator,
        operands: Vec<(ExprId, Type)>,
    },
    MissingField {
        record: ExprId,
        found: Type,
        label: Name,
    },
    MissingComponent {
        tuple: ExprId,
        found: Type,
        index: usize,
    },
    Unwritable {
        found: Type,
    },
    Uncallable {
        callee: ExprId,
        found: Type,
    },
    /// A function does not take these arguments.
    Arguments {
        call: ExprId,
        function: Type,
        found: Vec<(ExprId, Type)>,
    },
    Unmatched {
        matching: ExprId,
        missed: Type,
    },
    Refutable {
        pattern: PatternId,
        found: Type,
        wanted: Type,
    },
    /// The passes over a function do not give it the type that was written or proposed.
    Unproved {
        function: FunctionId,
        claimed: Type,
    },
    /// Several arrows take this domain, and no one pass gives the result that they promise together.
    Overlap {
        function: FunctionId,
        arrow: Arrow,
    },
    /// The passes over an expression need different casts.
    ConflictingCasts,
    MainTakesArguments,
    Untyped(BindingId),
}

impl Fault {
    pub fn new(place: Span, kind: FaultKind) -> Fault {
        Fault { place, kind, under: None }
    }
}
