//! The rule that no top-level `let` can be read before it has run.
//!
//! A value that calls nothing reads only the `let`s that it names outside its lambdas. Any other value is taken
//! to run every function that it can reach, whether by name or inside the value of another `let`.
//!
//! That leaves a `let` that calls nothing and stores a function in an array, where any later call may find it. Which
//! calls do is not known here, so the names that such a function could read too early are checked at run time.

use rustc_hash::FxHashMap;
use setc_syntax::{Diagnostic, Kind};

use super::Resolver;
use crate::core::{BindingId, ExprId, ExprKind, Item, PatternId, PatternKind, Program};
use crate::graph;

/// What each item of the program mentions.
#[derive(Default)]
pub(super) struct Uses {
    items: Vec<ItemUses>,
    current: ItemUses,
}

#[derive(Default)]
struct ItemUses {
    mentions: Vec<Mention>,
    /// Whether it makes a call outside any function.
    calls: bool,
    /// Whether it stores in an array outside any function. A `var` that it can assign is its own.
    stores: bool,
}

#[derive(Clone, Copy)]
struct Mention {
    global: BindingId,
    expr: ExprId,
    in_function: bool,
}

/// The `let` that runs last among those that something can read: its position and a name that it binds.
type LastRead = Option<(usize, BindingId)>;

impl Uses {
    pub fn finish_item(&mut self) {
        self.items.push(std::mem::take(&mut self.current));
    }
}

impl Resolver<'_> {
    pub(super) fn note_use(&mut self, expr: ExprId) {
        let in_function = self.scope.function.is_some();
        match self.program.exprs[expr].kind {
            ExprKind::Name(global) if self.program.bindings[global].is_global => {
                self.uses.current.mentions.push(Mention { global, expr, in_function });
            }
            ExprKind::Call { .. } => self.uses.current.calls |= !in_function,
            ExprKind::SetIndex { .. } => self.uses.current.stores |= !in_function,
            _ => {}
        }
    }

    pub(super) fn check_order(&mut self) {
        let uses = std::mem::take(&mut self.uses.items);
        let reach = Reach::new(&self.program, &uses);
        let lets = uses.iter().enumerate().filter(|&(position, _)| is_let(&self.program, position));
        let mentions =
            lets.flat_map(|(position, item)| item.mentions.iter().map(move |it| (position, item, it)));
        let faults: Vec<(ExprId, Diagnostic)> = mentions
            .filter_map(|(position, item, mention)| {
                let fault = match reach.early_read(position, item, mention) {
                    Some(early) => self.early_read(mention, early),
                    None if reach.closes_cycle(position, mention) => self.cycle(mention),
                    None => return None,
                };
                Some((mention.expr, fault))
            })
            .collect();
        self.program.guarded_lets = reach.guarded_lets(&uses);
        for (expr, fault) in faults {
            self.program.exprs[expr].kind = ExprKind::Invalid;
            self.report(fault);
        }
    }

    fn early_read(&self, mention: &Mention, early: BindingId) -> Diagnostic {
        let (used, read) = (&self.program.bindings[mention.global], &self.program.bindings[early]);
        let message = if early == mention.global {
            format!("`{}` could be read here before its `let` has run", read.name)
        } else {
            format!("`{}` could read `{}` before its `let` has run", used.name, read.name)
        };
        Diagnostic::error(Kind::Name, self.program.exprs[mention.expr].span, message)
            .with_label(read.span, "defined here")
            .with_note("top-level `let`s run in the order that they are written")
    }

    fn cycle(&self, mention: &Mention) -> Diagnostic {
        let message =
            format!("this `let` depends on itself, through `{}`", self.program.bindings[mention.global].name);
        Diagnostic::error(Kind::Name, self.program.exprs[mention.expr].span, message)
            .with_note("write its type, or define it with `fun`")
    }
}

/// What can be read by calling the functions that each item's value holds.
struct Reach<'p> {
    program: &'p Program,
    /// The position of the item that declares each global.
    positions: FxHashMap<BindingId, usize>,
    component_numbers: Vec<usize>,
    reads: Vec<LastRead>,
}

impl<'p> Reach<'p> {
    fn new(program: &'p Program, uses: &[ItemUses]) -> Reach<'p> {
        let positions = positions(program);
        // A `let` that makes a call answers itself for all that it reaches, so it passes nothing on.
        let passed_on = |item: usize| uses[item].mentions.iter().filter(move |_| !uses[item].calls);
        let targets = |item| passed_on(item).filter_map(|it| positions.get(&it.global).copied()).collect();
        let components = graph::components(&(0..uses.len()).map(targets).collect::<Vec<_>>());
        let component_numbers = graph::component_numbers(&components);
        let mut reach = Reach { program, positions, component_numbers, reads: vec![None; uses.len()] };
        for component in &components {
            let mentions = component.iter().flat_map(|&item| passed_on(item));
            let reads = mentions.map(|it| reach.through(it).max(reach.named(it).filter(|_| it.in_function)));
            let last = reads.max().flatten();
            component.iter().for_each(|&item| reach.reads[item] = last);
        }
        reach
    }

    fn named(&self, mention: &Mention) -> LastRead {
        let position = *self.positions.get(&mention.global)?;
        is_let(self.program, position).then_some((position, mention.global))
    }

    fn through(&self, mention: &Mention) -> LastRead {
        self.reads[*self.positions.get(&mention.global)?]
    }

    /// A name that this mention, in the `let` at `position`, could read too early.
    fn early_read(&self, position: usize, item: &ItemUses, mention: &Mention) -> Option<BindingId> {
        let named = self.named(mention).filter(|_| item.calls || !mention.in_function);
        let through = self.through(mention).filter(|_| item.calls);
        [named, through].into_iter().flatten().find(|&(read, _)| read >= position).map(|(_, global)| global)
    }

    /// The names that have not been bound yet at some call, while a function that was stored may read as far as them.
    fn guarded_lets(&self, uses: &[ItemUses]) -> FxHashMap<BindingId, usize> {
        let (mut guarded, mut stored, mut exposed) = (FxHashMap::default(), None, None);
        for (position, item) in self.program.items.iter().enumerate() {
            let Item::Let(definition) = item else { continue };
            if uses[position].calls {
                exposed = stored;
            } else if uses[position].stores {
                stored = stored.max(self.reads[position]);
            }
            if exposed.is_some_and(|(last, _)| position <= last) {
                let names = bindings_of(self.program, definition.pattern);
                guarded.extend(names.into_iter().map(|name| (name, position)));
            }
        }
        guarded
    }

    fn closes_cycle(&self, position: usize, mention: &Mention) -> bool {
        let is_deferred = mention.in_function || self.named(mention).is_none();
        let component = self.positions.get(&mention.global).map(|&target| self.component_numbers[target]);
        let is_annotated = matches!(&self.program.items[position], Item::Let(it) if matches!(self.program.patterns[it.pattern].kind, PatternKind::Annotated(..)));
        is_deferred && !is_annotated && component == Some(self.component_numbers[position])
    }
}

fn is_let(program: &Program, position: usize) -> bool {
    matches!(program.items[position], Item::Let(_))
}

fn positions(program: &Program) -> FxHashMap<BindingId, usize> {
    let mut positions = FxHashMap::default();
    for (position, item) in program.items.iter().enumerate() {
        let bindings = match item {
            Item::Function(function) => Vec::from_iter(program.functions[*function].binding),
            Item::Let(definition) => bindings_of(program, definition.pattern),
        };
        positions.extend(bindings.into_iter().map(|binding| (binding, position)));
    }
    positions
}

fn bindings_of(program: &Program, pattern: PatternId) -> Vec<BindingId> {
    let (mut bindings, mut pending) = (Vec::new(), vec![pattern]);
    while let Some(pattern) = pending.pop() {
        match &program.patterns[pattern].kind {
            PatternKind::Test => {}
            PatternKind::Bind(binding) => bindings.push(*binding),
            PatternKind::Tuple(parts) | PatternKind::Tag(_, parts) => pending.extend(parts),
            PatternKind::Record { fields, .. } => pending.extend(fields.iter().map(|&(_, field)| field)),
            PatternKind::Cons(a, b)
            | PatternKind::Snoc(a, b)
            | PatternKind::Or(a, b)
            | PatternKind::And(a, b) => pending.extend([a, b]),
            PatternKind::Annotated(inner, _) => pending.push(*inner),
        }
    }
    bindings
}
