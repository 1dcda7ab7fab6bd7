//! Sequences: list types written as regular expressions. They are ordinary recursive types once built.
//!
//! Splicing an alias needs its content. Where that alias is still being defined, the sequence becomes a nameless
//! member of the same group, and is built when the group's bodies are known.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::aliases::Bodies;
use crate::{Alias, Type, Types, Var};

/// How many times an item of a sequence comes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Repeat {
    Once,
    /// `?`
    Optional,
    /// `*`
    Star,
    /// `+`
    Plus,
}

/// One item of a list type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Item {
    pub ty: Type,
    /// Whether `ty` holds lists to splice, rather than single elements.
    pub is_splice: bool,
    pub repeat: Repeat,
}

/// The splice at `index` is a variable or ends in one, but more may follow it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SpliceError {
    pub index: usize,
}

#[derive(Default)]
pub(crate) struct Sequences {
    built: FxHashMap<Arc<[Item]>, Type>,
    /// The items of each sequence, and of each of its tails, that starts with a repeated item or a splice.
    written: FxHashMap<Type, Arc<[Item]>>,
    postponed: FxHashMap<Alias, Vec<Item>>,
}

/// The splices that something may follow, with their places.
fn inner_splices(items: &[Item]) -> impl Iterator<Item = (usize, Type)> {
    let is_tail = |index: usize, item: &Item| index + 1 == items.len() && item.repeat == Repeat::Once;
    let splices =
        items.iter().enumerate().filter(move |&(index, item)| item.is_splice && !is_tail(index, item));
    splices.map(|(index, item)| (index, item.ty))
}

impl Types {
    /// The lists that match the items in turn. Only the lists in a splice count.
    pub fn sequence(&mut self, items: &[Item]) -> Result<Type, SpliceError> {
        let mut must_wait = false;
        for (index, splice) in inner_splices(items) {
            let tails = self.tail_vars(splice);
            if tails.iter().any(|&var| self.aliases.stood_for(var).is_none()) {
                return Err(SpliceError { index });
            }
            must_wait |= !tails.is_empty();
        }
        if !must_wait {
            return Ok(self.build_sequence(items));
        }
        let (alias, stand_in) = self.declare_nameless(&items.iter().map(|item| item.ty).collect::<Vec<_>>());
        self.sequences.postponed.insert(alias, items.to_vec());
        Ok(stand_in)
    }

    /// Finds an alias of a group that [`Types::define_aliases`] will refuse for what it splices before the end
    /// of a list: itself, or an alias that ends in a variable.
    pub fn check_splices(&mut self, group: &[(Alias, Type)]) -> Result<(), Alias> {
        let mut bodies = self.group_bodies(group);
        if self.check_regular_group(group).is_err() { Ok(()) } else { self.add_sequences(group, &mut bodies) }
    }

    /// The items that `t` was built from, if it is a sequence or an instance of one.
    pub(crate) fn written_sequence(&mut self, t: Type) -> Option<Vec<Item>> {
        if let Some(items) = self.sequences.written.get(&t) {
            return Some(items.to_vec());
        }
        let (model, images) = self.copies.get(&t)?.clone();
        let mut items = self.written_sequence(model)?;
        items.iter_mut().for_each(|item| item.ty = self.substitute(item.ty, &images));
        Some(items)
    }

    fn build_sequence(&mut self, items: &[Item]) -> Type {
        let (mut rest, count) = match items {
            [.., Item { ty, is_splice: true, repeat: Repeat::Once }] => (*ty, items.len() - 1),
            _ => (Type::NIL, items.len()),
        };
        if count == 0 {
            return self.intersect(rest, Type::LIST);
        }
        for start in (0..count).rev() {
            rest = match items[start] {
                Item { ty, is_splice: false, repeat: Repeat::Once } => self.cons(ty, rest),
                _ => self.build_from(&items[start..], rest),
            };
        }
        rest
    }

    /// The lists that match `items`, given those that match all but the first.
    fn build_from(&mut self, items: &[Item], rest: Type) -> Type {
        if let Some(&known) = self.sequences.built.get(items) {
            return known;
        }
        let (item, rest) = (items[0], self.intersect(rest, Type::LIST));
        let first_new = Type(self.nodes.len());
        let built = match item.repeat {
            Repeat::Once => self.prepend(item, rest),
            Repeat::Optional => {
                let present = self.prepend(item, rest);
                self.union(present, rest)
            }
            Repeat::Star => self.prepend_any_number(item, rest),
            Repeat::Plus => {
                let others =
                    self.build_from(&[&[Item { repeat: Repeat::Star, ..item }], &items[1..]].concat(), rest);
                self.prepend(item, others)
            }
        };
        if self.spend(items.len() / 8) {
            let items: Arc<[Item]> = items.into();
            // A splice alone makes a type that was as likely to be written without it.
            let is_distinct =
                item.repeat != Repeat::Once || built >= first_new && self.reach(built).has_cycle;
            if is_distinct && built != rest && !built.is_constant() && self.as_list(built).is_none() {
                self.sequences.written.entry(built).or_insert(items.clone());
            }
            self.sequences.built.insert(items, built);
        }
        built
    }

    fn prepend(&mut self, item: Item, rest: Type) -> Type {
        if item.is_splice { self.append_lists(item.ty, rest) } else { self.cons(item.ty, rest) }
    }

    fn prepend_any_number(&mut self, mut item: Item, rest: Type) -> Type {
        if item.is_splice {
            // A round that adds nothing would leave the recursion unguarded.
            item.ty = self.intersect(item.ty, Type::CONS);
        }
        let whole = self.fresh_var(None);
        let again = self.var(whole);
        let longer = self.prepend(item, again);
        let body = self.union(rest, longer);
        self.solve_equations(&[(whole, body)])[&whole]
    }

    /// The variables that stand for `t` or for one of its tails.
    fn tail_vars(&mut self, t: Type) -> Vec<Var> {
        let (mut vars, mut waiting, mut seen) = (Vec::new(), vec![t], FxHashSet::default());
        while let Some(state) = waiting.pop().filter(|_| self.spend(1)) {
            if !self.is_closed(state) && seen.insert(state) {
                let lists = self.intersect(state, Type::LIST);
                vars.extend(self.top_level_vars(lists));
                waiting.extend(self.moves(state).cells.iter().map(|cell| cell.1));
            }
        }
        vars
    }

    /// The postponed sequences that a group uses, each with the member that uses it.
    pub(crate) fn postponed_sequences(&mut self, group: &[(Alias, Type)]) -> Vec<(Alias, Alias, Vec<Item>)> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        let mut waiting = if self.sequences.postponed.is_empty() { Vec::new() } else { group.to_vec() };
        waiting.reverse();
        while let Some((user, t)) = waiting.pop() {
            for (_, (alias, arguments)) in self.uses(t).into_iter().filter(|used| seen.insert(used.0)) {
                waiting.extend(arguments.iter().map(|&argument| (user, argument)));
                if let Some(items) = self.sequences.postponed.get(&alias) {
                    waiting.extend(items.iter().map(|item| (user, item.ty)));
                    found.push((user, alias, items.clone()));
                }
            }
        }
        found
    }

    /// Gives a body to each postponed sequence of a group, once those that it splices have theirs.
    pub(crate) fn add_sequences(
        &mut self,
        group: &[(Alias, Type)],
        bodies: &mut Bodies,
    ) -> Result<(), Alias> {
        let mut waiting = self.postponed_sequences(group);
        while let Some(&(user, ..)) = waiting.first() {
            let before = waiting.len();
            waiting.retain(|(_, alias, items)| {
                let Some(body) = self.build_postponed(items, bodies) else { return true };
                bodies.insert(*alias, (self.parameters_of(*alias, body), body));
                false
            });
            if waiting.len() == before {
                return Err(user);
            }
        }
        Ok(())
    }

    fn build_postponed(&mut self, items: &[Item], bodies: &Bodies) -> Option<Type> {
        let mut closed = items.to_vec();
        for (index, splice) in inner_splices(items) {
            let (mut unfolded, mut waiting) = (FxHashMap::default(), vec![splice]);
            while let Some(state) = waiting.pop().filter(|_| self.spend(1)) {
                if let Entry::Vacant(entry) = unfolded.entry(state) {
                    let lists = self.unfold_top(state, bodies)?;
                    entry.insert(lists);
                    waiting.extend(self.moves(lists).cells.iter().map(|cell| cell.1));
                }
            }
            closed[index].ty = self.replace_tails(splice, unfolded);
        }
        Some(self.build_sequence(&closed))
    }

    /// The lists of `t`, with the aliases at its top written out; `None` if some variable is left.
    fn unfold_top(&mut self, mut t: Type, bodies: &Bodies) -> Option<Type> {
        // A longer chain than this has come back to an alias under no constructor.
        for _ in 0..=bodies.len() {
            t = self.intersect(t, Type::LIST);
            let mut images = FxHashMap::default();
            for var in self.top_level_vars(t) {
                let (alias, arguments) =
                    self.aliases.stood_for(var).filter(|it| bodies.contains_key(&it.0))?.clone();
                images.insert(var, self.unfold_once((alias, &arguments), bodies));
            }
            if images.is_empty() {
                return Some(t);
            }
            t = self.replace_top_level_vars(t, &|var| images.get(&var).copied());
        }
        None
    }
}
