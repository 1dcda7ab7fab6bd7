//! Inference: it makes the proposals that the rules validate. Nothing here is trusted.
//!
//! Where the context says what a function will be given, the body is simply checked on that. Otherwise it is *drafted*:
//! the rules go over it with unknowns for what is not written, and each premise that they cannot prove becomes a
//! constraint (`drafts`). So a draft narrows exactly as the check does. One `solver` answers all constraints, also those
//! for the instance of a generic call.
//!
//! `functions` picks the way for each function: `expected` for a lambda in a known place, `reconstruct` for one that
//! does not call itself, and `recursive` for the rest. `regions` splits their domains by their tests, and `arrows`
//! tidies the outcome.

mod arrows;
mod calls;
mod cells;
mod drafts;
mod expected;
mod functions;
mod hull;
mod instances;
mod lambdas;
mod meddle;
mod reconstruct;
mod recursive;
mod regions;
mod solver;
mod split;
mod tallying;
mod variants;

use std::rc::Rc;

use rustc_hash::FxHashSet;
use setc_syntax::Span;
use setc_types::Type;

use self::cells::Choices;
pub(super) use self::cells::cell_type;
use self::drafts::Draft;
pub(super) use self::instances::{Instances, culprit};
pub use self::meddle::Meddler;
use self::regions::Watch;
pub(super) use self::solver::Clash;
use self::solver::Graph;
use crate::core::{BindingId, ExprId, FunctionId};
use crate::rules::{
    Algebra, Call, Claim, Conclusion, Expect, Functions, Proposer, Reason, Subject, TermId, View,
};

/// Makes the proposals for one group of top-level definitions, and knows nothing of any other.
pub(super) struct Inferrer<'i> {
    graph: &'i mut Graph,
    instances: &'i mut Instances,
    draft: Option<Draft>,
    /// The functions whose tests are being gathered.
    watches: Vec<Watch>,
    /// What a draft found for the cells of the pass that is under way.
    choices: Rc<Choices>,
    /// How many cells were given a type that a later use might have wanted otherwise.
    open_cells: u32,
    /// The functions for which a second way has failed too. It is not tried again, or nests would take exponential time.
    given_up: FxHashSet<FunctionId>,
    /// The lambda that is wanted as a predicate.
    predicate: Option<FunctionId>,
    /// The lambdas that take the regions which they are offered, even where their parameters are annotated.
    levels: FxHashSet<FunctionId>,
    /// What the drafts met, to explain a fault by.
    pub clashes: Vec<Clash>,
    /// The branches that fail for every argument that reaches them.
    pub hopeless: Vec<Span>,
    meddler: Option<&'i mut dyn Meddler>,
}

/// What inference keeps from one definition to the next. It saves work and changes no answer.
#[derive(Default)]
pub(super) struct Workshop {
    graph: Graph,
    instances: Instances,
}

impl Workshop {
    pub fn inferrer<'i>(&'i mut self, meddler: Option<&'i mut dyn Meddler>) -> Inferrer<'i> {
        let (draft, watches, choices, open_cells, given_up, predicate, levels, clashes, hopeless) =
            Default::default();
        let Workshop { graph, instances } = self;
        Inferrer {
            graph,
            instances,
            draft,
            watches,
            choices,
            open_cells,
            given_up,
            predicate,
            levels,
            clashes,
            hopeless,
            meddler,
        }
    }
}

impl Proposer for Inferrer<'_> {
    fn functions(&mut self, goal: &mut Functions, expect: Expect) -> Vec<Conclusion> {
        let mut conclusions = self.conclude_group(goal, expect);
        conclusions.iter_mut().for_each(|it| self.meddle_with_conclusion(goal.view.types, it));
        conclusions
    }

    fn call(&mut self, goal: &mut Call) -> Option<Reason> {
        let reason = self.pass_arguments(goal);
        let terms = [goal.callee, goal.argument(self)];
        self.meddle_with_reason(&mut goal.view, &terms, reason)
    }

    fn variable(&mut self, view: &mut View, name: BindingId, value: ExprId, first: TermId) -> Type {
        let ty = self.type_of_variable(view, name, value, first);
        self.meddle_with_type(view.types, ty)
    }

    fn hull(&mut self, types: &mut Algebra, items: &[Type]) -> Type {
        let ty = hull::hull(types, items);
        self.meddle_with_type(types, ty)
    }

    fn reason(&mut self, view: &mut View, claim: &Claim) -> Option<Reason> {
        let reason = self.find_reason(view, claim);
        self.meddle_with_reason(view, &claim.terms(), reason)
    }

    fn assume(&mut self, view: &mut View, subject: Subject, place: Span) -> Option<Type> {
        self.draft.as_mut()?.assume(self.graph, view, subject, place)
    }

    fn tested(&mut self, view: &mut View, term: TermId, tests: &[Type]) {
        self.note_tests(view, term, tests);
    }
}
