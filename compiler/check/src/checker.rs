//! The type checker. It takes the top-level definitions in the order of their needs, each group on a budget of its own,
//! and puts three parts together: [`crate::rules`] decides, `infer` proposes, and `explain` words the faults.

mod explain;
mod infer;
mod reuse;
mod signatures;
mod trail;

use rustc_hash::{FxHashMap, FxHashSet};
use setc_syntax::Diagnostic;
use setc_types::{Type, Types};

use self::explain::Explainer;
pub use self::infer::Meddler;
use self::infer::{Instances, Workshop};
pub(crate) use self::reuse::KnownFunctions;
use self::reuse::Reuse;
pub use self::signatures::signatures;
use crate::core::{BindingId, Item, Program};
use crate::graph::components;
use crate::rules::{Algebra, Event, Session};
use crate::walk::{body_of, descendants, is_annotated, mentioned, names_of};
use crate::{Memory, Typing};

// Subtyping takes exponential time on some types. The budget counts steps, never time, so that every machine gives the
// same answer.
const STEPS_FOR_A_DEFINITION: u64 = 20_000_000;
/// Inference gives up sooner, since a signature is the cure.
const STEPS_FOR_AN_INFERRED_DEFINITION: u64 = 3_000_000;
const STEPS_FOR_AN_EXPRESSION: u64 = 2_000;

#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// How many times a test's consequences are pushed through the tested expression: the paper's `n₀`.
    pub refine_rounds: u32,
}

impl Default for Options {
    fn default() -> Self {
        Options { refine_rounds: 8 }
    }
}

/// Checks a whole program. The diagnostics come in source order.
pub fn check(program: &Program, types: &mut Types, options: &Options) -> (Typing, Vec<Diagnostic>) {
    run(program, types, options, None, None)
}

/// Checks a program for an editor, passing over each function that `memory` knows and that no change has touched.
/// For those, the typing has only the types of expressions and names, so it is not fit to compile from.
pub fn check_again(program: &Program, types: &mut Types, memory: &mut Memory) -> (Typing, Vec<Diagnostic>) {
    run(program, types, &Options::default(), Some(&mut memory.functions), None)
}

/// Checks a program with some proposals spoilt, for the test that the rules accept nothing wrong.
pub fn check_meddled(
    program: &Program,
    types: &mut Types,
    meddler: &mut dyn Meddler,
) -> (Typing, Vec<Diagnostic>) {
    run(program, types, &Options::default(), None, Some(meddler))
}

/// Definitions that all reach one another.
struct Group<'p> {
    /// Their positions in the program.
    indices: Vec<usize>,
    items: Vec<&'p Item>,
    is_recursive: bool,
    /// The top-level names that they mention.
    needs: Vec<BindingId>,
}

fn groups(program: &Program) -> Vec<Group<'_>> {
    let owned = |(index, item)| names_of(program, item).into_iter().map(move |name| (name, index));
    let owners: FxHashMap<BindingId, usize> = program.items.iter().enumerate().flat_map(owned).collect();
    let needs_of = |item| {
        mentioned(program, body_of(program, item)).into_iter().filter(|it| owners.contains_key(it)).collect()
    };
    let needs: Vec<Vec<BindingId>> = program.items.iter().map(needs_of).collect();
    let edges: Vec<Vec<usize>> =
        needs.iter().map(|names| names.iter().map(|name| owners[name]).collect()).collect();
    let group = |mut indices: Vec<usize>| {
        indices.sort_unstable();
        Group {
            items: indices.iter().map(|&index| &program.items[index]).collect(),
            is_recursive: indices.len() > 1 || edges[indices[0]].contains(&indices[0]),
            needs: indices.iter().flat_map(|&index| &needs[index]).copied().collect(),
            indices,
        }
    };
    components(&edges).into_iter().map(group).collect()
}

/// Whether the types of all the names that a definition makes are written.
fn is_written(program: &Program, item: &Item) -> bool {
    match item {
        Item::Function(id) => {
            let function = &program.functions[*id];
            function.signature.is_some()
                || function.result.is_some() && is_annotated(program, function.parameter)
        }
        Item::Let(binding) => is_annotated(program, binding.pattern),
    }
}

struct Driver<'p, 'm> {
    program: &'p Program,
    session: Session<'p>,
    workshop: Workshop,
    meddler: Option<&'m mut dyn Meddler>,
    /// The names whose types are not known, for a fault in their definition or in one that this mentions.
    untyped: FxHashSet<BindingId>,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    /// Whether some expression has no values for a fault that was reported earlier. Branches then only look dead.
    has_invalid: bool,
}

fn run(
    program: &Program,
    types: &mut Types,
    options: &Options,
    mut known: Option<&mut KnownFunctions>,
    meddler: Option<&mut dyn Meddler>,
) -> (Typing, Vec<Diagnostic>) {
    let generics = known.as_mut().map(|it| std::mem::take(&mut it.generics)).unwrap_or_default();
    let algebra = Algebra::new(std::mem::replace(types, Types::new()), generics);
    let session =
        Session::new(program, algebra, options.refine_rounds.max(1), Box::new(Instances::default()));
    let (workshop, untyped, errors, warnings) = Default::default();
    let mut driver =
        Driver { program, session, workshop, meddler, untyped, errors, warnings, has_invalid: false };
    let mut reuse = known.as_deref_mut().map(Reuse::new);
    for group in groups(program) {
        let key = reuse.as_mut().map(|reuse| reuse.key_of(program, &group));
        if !reuse
            .as_mut()
            .zip(key)
            .is_some_and(|(reuse, key)| reuse.restore(&mut driver.session, &group, key))
        {
            let is_quiet = driver.check_group(&group);
            reuse
                .iter_mut()
                .zip(key)
                .for_each(|(reuse, key)| reuse.keep(&mut driver.session, &group, key, is_quiet));
        }
    }
    driver.session.types.set_budget(u64::MAX);
    let Driver { mut session, mut errors, warnings, untyped, has_invalid, .. } = driver;
    let is_main_typed =
        program.main.and_then(|it| program.functions[it].binding).is_some_and(|it| !untyped.contains(&it));
    let fault = session.check_main().filter(|_| is_main_typed);
    let (typing, mut algebra) = session.finish();
    errors
        .extend(Explainer::new(program, &mut algebra, &typing, &[], &[]).errors(Vec::from_iter(fault), None));
    let (arena, generics) = algebra.into_parts();
    *types = arena;
    known.into_iter().zip([generics]).for_each(|(known, generics)| known.generics = generics);
    let mut diagnostics = if errors.is_empty() && !has_invalid { warnings } else { errors };
    diagnostics.sort_by_key(|diagnostic| diagnostic.span);
    (typing, diagnostics)
}

impl Driver<'_, '_> {
    /// Returns whether it drew no message.
    fn check_group(&mut self, group: &Group) -> bool {
        let (program, Group { items, is_recursive, .. }) = (self.program, group);
        let size: usize = items.iter().map(|item| descendants(program, body_of(program, item)).count()).sum();
        let unwritten = items
            .iter()
            .copied()
            .find(|item| matches!(item, Item::Function(_)) && !is_written(program, item));
        let is_inferred = unwritten.is_some_and(|item| matches!(item, Item::Function(it) if !is_annotated(program, program.functions[*it].parameter)));
        let steps = if is_inferred { STEPS_FOR_AN_INFERRED_DEFINITION } else { STEPS_FOR_A_DEFINITION };
        let steps = steps + STEPS_FOR_AN_EXPRESSION * size as u64;
        self.session.types.set_budget(steps);
        let mut inferrer =
            self.workshop.inferrer(self.meddler.as_mut().map(|it| &mut **it as &mut dyn Meddler));
        match items.iter().any(|item| matches!(item, Item::Let(_))) {
            true => inferrer.check_with_cells(
                &mut self.session,
                |it| &mut it.types,
                |inferrer, it| it.check(inferrer, items, *is_recursive),
            ),
            false => _ = self.session.check(&mut inferrer, items, *is_recursive),
        }
        let (clashes, hopeless, is_exhausted) =
            (inferrer.clashes, inferrer.hopeless, self.session.types.is_exhausted());
        self.session.types.set_budget(steps);
        let events = self.session.log().events().iter();
        let notable: Vec<Event> =
            events.filter(|it| matches!(it, Event::Skipped { .. } | Event::Invalid)).cloned().collect();
        let has_invalid = notable.iter().any(|event| matches!(event, Event::Invalid));
        let faults = self.session.commit(items);
        let is_faulty = is_exhausted || !faults.is_empty();
        let follows_fault = group.needs.iter().any(|name| self.untyped.contains(name));
        let first = faults.iter().filter(|_| !follows_fault && !is_exhausted).min_by_key(|it| it.place);
        let trail =
            first.map(|it| (it.place, trail::trail(&mut self.session, &mut self.workshop, program, it)));
        self.session.types.set_budget(steps);
        let (types, typing) = self.session.findings();
        let mut explainer = Explainer::new(program, types, typing, items, &clashes);
        let warnings = if is_faulty { Vec::new() } else { explainer.dead_branches(&notable) };
        let mut errors = match is_exhausted {
            _ if follows_fault || has_invalid && (is_exhausted || is_inferred) => Vec::new(),
            true => vec![explainer.limit(unwritten.unwrap_or(items[0]), unwritten.is_some())],
            false => explainer.errors(faults, trail),
        };
        explain::note_hopeless_branches(&mut errors, &hopeless);
        for item in items.iter().filter(|_| is_faulty || has_invalid || follows_fault) {
            for name in
                names_of(program, item).into_iter().filter(|_| is_exhausted || !is_written(program, item))
            {
                self.untyped.insert(name);
                if is_exhausted {
                    self.session.presume(name, Type::EMPTY, None);
                }
            }
        }
        let is_quiet = !is_faulty && !has_invalid && !follows_fault && warnings.is_empty();
        self.has_invalid |= has_invalid;
        self.errors.extend(errors);
        self.warnings.extend(warnings);
        is_quiet
    }
}
