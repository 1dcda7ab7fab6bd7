//! The top level: definitions are checked after those that they mention, each on a budget of its own.

use rustc_hash::FxHashMap;
use setc_syntax::Span;
use setc_types::Type;

use super::groups::Group;
use super::infer::Subject;
use super::journal::Event;
use super::reuse::Reuse;
use super::{Checker, Meaning};
use crate::core::{BindingId, Item, Let};
use crate::graph::components;

impl Checker<'_> {
    pub(super) fn check_items(&mut self, mut reuse: Option<Reuse>) {
        let items = &self.program.items;
        let mut owners: FxHashMap<BindingId, usize> = FxHashMap::default();
        for (index, item) in items.iter().enumerate() {
            owners.extend(self.names_of(item).into_iter().map(|name| (name, index)));
        }
        let (mut edges, mut sizes) = (Vec::new(), Vec::new());
        for item in items {
            let mentions = self.mentions_of_item(item);
            edges.push(mentions.free.iter().filter_map(|name| owners.get(name).copied()).collect::<Vec<_>>());
            sizes.push(mentions.expressions);
        }
        for mut component in components(&edges) {
            component.sort_unstable();
            let is_recursive = component.len() > 1 || edges[component[0]].contains(&component[0]);
            let size = component.iter().map(|&index| sizes[index]).sum();
            let members: Vec<&Item> = component.iter().map(|&index| &items[index]).collect();
            let check = |checker: &mut Self| checker.check_together(&members, is_recursive, size);
            match &mut reuse {
                Some(reuse) => self.recall_or_check(reuse, &component, check),
                None => check(self),
            }
            self.journal.commit(self.types);
        }
        self.check_main();
    }

    fn check_main(&mut self) {
        let Some(main) = self.program.main else { return };
        let Some(name) = self.program.functions[main].binding else { return };
        self.start_definition(0);
        let (function, _) = self.types_of_name(name);
        let takes_unit = self.types.arrow(Type::UNIT, Type::ANY);
        let matches_unit =
            self.fits(Type::UNIT, self.program.patterns[self.program.functions[main].parameter].accepts);
        if !matches_unit || !(self.is_dynamic(function) || self.fits(function, takes_unit)) {
            self.report_main_with_parameters(main);
        }
        self.journal.commit(self.types);
    }

    pub(super) fn names_of(&self, item: &Item) -> Vec<BindingId> {
        match item {
            Item::Function(function) => self.program.functions[*function].binding.into_iter().collect(),
            Item::Let(binding) => self.names_in(binding.pattern),
        }
    }

    fn check_together(&mut self, items: &[&Item], is_recursive: bool, size: usize) {
        self.start_definition(size);
        self.collections = Default::default();
        let start = self.checkpoint();
        self.scoped(|checker| checker.check_definitions(items, is_recursive));
        if self.is_exhausted() {
            self.roll_back(start);
            self.start_definition(size);
            self.scoped(|checker| checker.give_up_on(items));
        } else if self.has_failed_since(start) {
            self.find_causes(start.journal, items, is_recursive);
        }
    }

    pub(super) fn check_definitions(&mut self, items: &[&Item], is_recursive: bool) {
        let (mut members, mut lets) = (Vec::new(), Vec::new());
        for item in items {
            match item {
                Item::Function(function) => members.push(*function),
                Item::Let(binding) => lets.push(binding),
            }
        }
        // Only an annotated `let` can be among definitions that mention each other.
        for binding in lets.iter().filter(|_| is_recursive) {
            self.assume_global_let(binding);
        }
        self.check_group(&Group { members, is_recursive });
        lets.into_iter().for_each(|binding| self.check_global_let(binding));
    }

    fn assume_global_let(&mut self, binding: &Let) {
        let (start, written) = (self.facts.mark(), self.demand(binding.pattern));
        let value = self.opaque(written);
        self.bind_irrefutable(binding.pattern, value, None);
        for name in self.names_in(binding.pattern) {
            if let Some(Meaning::Value(term)) = self.meanings[name] {
                self.define(name, term, start);
            }
        }
    }

    fn check_global_let(&mut self, binding: &Let) {
        let start = self.checkpoint();
        self.check_let(binding);
        self.replay(start, Subject::Let(binding), |checker| _ = checker.check_let(binding));
        let is_written = self.is_annotated(binding.pattern);
        for name in self.names_in(binding.pattern) {
            if let Some(Meaning::Value(term)) = self.meanings[name] {
                let ty = self.type_of(term);
                let shown = if is_written { ty } else { self.types.hide_pure(ty) };
                self.journal.record(Event::Declared(name, shown));
                self.define(name, term, start.facts);
            }
        }
    }

    /// Reports that the budget ran out, and gives the names types that let the rest of the program be checked.
    fn give_up_on(&mut self, items: &[&Item]) {
        let mut needs_signature = None;
        for item in items {
            match item {
                Item::Function(function) => {
                    if self.written_type(*function).is_none() {
                        needs_signature = needs_signature.or(Some(*item));
                    }
                    let checked = self.faulty_function();
                    self.define_function(*function, checked);
                }
                Item::Let(binding) => {
                    for name in self.names_in(binding.pattern) {
                        let (start, term) = (self.facts.mark(), self.opaque(Type::EMPTY));
                        self.define(name, term, start);
                    }
                }
            }
        }
        let item = needs_signature.unwrap_or(items[0]);
        self.report_limit(
            self.names_of(item).first().copied(),
            self.place_of(item),
            needs_signature.is_some(),
        );
    }

    fn place_of(&self, item: &Item) -> Span {
        match item {
            Item::Function(function) => self.program.functions[*function].span,
            Item::Let(binding) => self.program.patterns[binding.pattern].span,
        }
    }
}
