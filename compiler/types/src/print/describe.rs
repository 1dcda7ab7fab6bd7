//! Choosing the syntax for a type: by an alias if one fits, and otherwise as a union of its pieces.

use rustc_hash::{FxHashMap, FxHashSet};

use super::doc::{Doc, Piece};
use crate::aliases::Instance;
use crate::atoms::{AtomData, Kind};
use crate::dnf::{Clause, Dnf};
use crate::rows::Row;
use crate::summands::Guarded;
use crate::{Alias, Shape, Type, Types, Var};

pub(super) struct Describer<'a> {
    pub types: &'a mut Types,
    pub aliases: Vec<(Alias, Type)>,
    done: FxHashMap<Type, Doc>,
    /// The recursive types being described, each with the number of constructors around it.
    open: Vec<(Type, usize)>,
    constructors: usize,
    /// The sequences whose written items are being described.
    pub written: Vec<Type>,
    /// The open types that were met again, and so need a name.
    revisited: FxHashSet<Type>,
    recursive_bodies: FxHashMap<Type, Doc>,
}

impl<'a> Describer<'a> {
    pub fn new(types: &'a mut Types) -> Self {
        let (done, open, revisited, recursive_bodies) = Default::default();
        let aliases = types.printable_aliases();
        Self { types, aliases, done, open, constructors: 0, written: Vec::new(), revisited, recursive_bodies }
    }

    pub fn into_recursive_bodies(self) -> FxHashMap<Type, Doc> {
        self.recursive_bodies
    }

    pub fn describe(&mut self, t: Type) -> Doc {
        if let Some(doc) = self.done.get(&t) {
            return doc.clone();
        }
        if !self.types.spend(4) {
            return Doc::text("…");
        }
        let has_cycle = self.types.reach(t).has_cycle;
        if has_cycle {
            if let Some(open) = self.open_equivalent(t) {
                self.revisited.insert(open);
                return Doc::piece(Piece::Recursive(open));
            }
            self.open.push((t, self.constructors));
        }
        let mut doc = self.describe_new(t);
        if has_cycle {
            self.open.pop();
        }
        if self.revisited.contains(&t) {
            self.recursive_bodies.insert(t, std::mem::replace(&mut doc, Doc::piece(Piece::Recursive(t))));
        }
        self.done.insert(t, doc.clone());
        doc
    }

    fn open_equivalent(&mut self, t: Type) -> Option<Type> {
        let mut guarded = self.open.iter().filter(|open| open.1 < self.constructors).map(|open| open.0);
        guarded.find(|&open| self.types.is_equivalent(open, t))
    }

    pub fn is_open(&mut self, t: Type) -> bool {
        self.open.iter().any(|open| self.types.is_equivalent(open.0, t))
    }

    /// Describes a type that stands under a constructor.
    pub fn child(&mut self, t: Type) -> Doc {
        self.constructors += 1;
        let doc = self.describe(t);
        self.constructors -= 1;
        doc
    }

    fn describe_new(&mut self, t: Type) -> Doc {
        if self.types.is_empty(t) {
            return Doc::text("Empty");
        }
        if let Some(row) = self.types.as_var(t).filter(|&var| self.types.is_row(var)) {
            return Doc::piece(Piece::Var(row));
        }
        if self.types.is_subtype(Type::ANY, t) {
            return Doc::text("Any");
        }
        let instances = self.types.instances_within(t, &self.aliases);
        if let Some(instance) = self.equal_instance(t, &instances) {
            return self.instance(instance);
        }
        if let Some(items) = self.written_items(t) {
            return Doc::enclosed("[", items, "]");
        }
        if self.types.as_branch(t).is_some() {
            self.with_vars(t)
        } else if self.types.leaf(t).has_other_kinds {
            self.cofinite(t)
        } else {
            self.of_two_aliases(t).unwrap_or_else(|| self.leaf(t, instances))
        }
    }

    fn equal_instance<'i>(&mut self, t: Type, within: &'i [(Instance, Type)]) -> Option<&'i Instance> {
        let identical = within.iter().find(|instance| instance.1 == t);
        identical.or_else(|| within.iter().find(|it| self.types.is_subtype(t, it.1))).map(|it| &it.0)
    }

    pub fn has_alias(&mut self, t: Type) -> bool {
        let instances = self.types.instances_within(t, &self.aliases);
        self.equal_instance(t, &instances).is_some()
    }

    /// A type with all but a few kinds, as `~#a(~T)` or, where it is recursive and that is shorter, `#a(T) | ~#a(Any)`.
    fn cofinite(&mut self, t: Type) -> Doc {
        let complement = self.types.negate(t);
        let negated = self.describe(complement).negated();
        let others = self.types.map_parts(t, |_, _, _| Dnf::EMPTY);
        let listed = self.types.difference(t, others);
        if self.types.is_empty(listed) || !self.types.reach(t).has_cycle {
            return negated;
        }
        let has_lists = !self.types.is_disjoint(listed, Type::CONS) && self.types.is_subtype(Type::NIL, t);
        let listed = if has_lists { self.types.union(listed, Type::NIL) } else { listed };
        let others = self.types.difference(t, listed);
        let others = self.types.map_parts(others, |_, _, _| Dnf::EMPTY);
        let apart = Doc::union(vec![self.describe(listed), self.describe(others)]);
        if apart.width < negated.width { apart } else { negated }
    }

    pub fn instance(&mut self, (alias, arguments): &Instance) -> Doc {
        let arguments = arguments.iter().map(|&argument| self.child(argument)).collect();
        let declaration = self.types.aliases.declaration(*alias);
        Doc::applied(declaration.name.as_ref().unwrap_or(&declaration.own_name), arguments)
    }

    /// The shorter of the type's own form and the negation of its complement's.
    fn with_vars(&mut self, t: Type) -> Doc {
        let direct = self.guarded_union(t);
        let mut outside_all = t;
        while let Some((_, _, no)) = self.types.as_branch(outside_all) {
            outside_all = no;
        }
        if !self.types.leaf(outside_all).has_other_kinds {
            return direct;
        }
        let complement = self.types.negate(t);
        let negated = self.guarded_union(complement).negated();
        if negated.width < direct.width { negated } else { direct }
    }

    fn guarded_union(&mut self, t: Type) -> Doc {
        let mut guarded = self.types.guarded_leaves(t);
        // The part without variables comes last, as in `'a | Int`.
        guarded.sort_by_key(|guarded| guarded.guards.iter().all(|guard| guard.0 == Var::PURE));
        if let [others @ .., plain] = &mut guarded[..]
            && plain.guards.is_empty()
        {
            for other in others {
                other.leaf = self.without_kinds_within(other.leaf, plain.leaf);
            }
        }
        Doc::union(guarded.into_iter().map(|guarded| self.guarded(guarded)).collect())
    }

    /// Beside `#a(Int)`, `'r \ #a(Any)` says the same as `'r \ #a(~Int)`, and more plainly.
    fn without_kinds_within(&mut self, leaf: Type, plain: Type) -> Type {
        if !self.types.leaf(leaf).has_other_kinds {
            return leaf;
        }
        self.types.map_parts(leaf, |types, kind, dnf| {
            let part = types.part_type(kind, dnf);
            if types.is_subtype(part, plain) { Dnf::EMPTY } else { dnf }
        })
    }

    fn guarded(&mut self, Guarded { guards, leaf }: Guarded) -> Doc {
        let describe_var = |var| match var {
            Var::PURE => Doc::text("Pure"),
            Var::DYN => Doc::text("Dyn"),
            _ => Doc::piece(Piece::Var(var)),
        };
        let side = |is_inside| guards.iter().filter(move |g| g.1 == is_inside).map(|guard| guard.0);
        let mut kept: Vec<Doc> = side(true).filter(|&var| var != Var::PURE).map(describe_var).collect();
        let mut removed: Vec<Doc> = side(false).map(describe_var).collect();
        let is_pure = guards.contains(&(Var::PURE, true));
        if self.types.leaf(leaf).has_other_kinds && !guards.is_empty() {
            let complement = self.types.negate(leaf);
            removed.extend((!self.types.is_empty(complement)).then(|| self.describe(complement)));
        } else if !(is_pure && leaf == Type::FUNCTION) {
            kept.push(self.describe(leaf));
        }
        kept.extend(is_pure.then(|| describe_var(Var::PURE)));
        Doc::intersection(kept, removed)
    }

    /// A leaf that has only the kinds it mentions, using the largest of the aliases that lie within it.
    fn leaf(&mut self, t: Type, mut instances: Vec<(Instance, Type)>) -> Doc {
        let simple = self.types.simplify_leaf(t);
        if self.types.is_exhausted() {
            return Doc::text("…");
        }
        if let Some(doc) = self.with_fields_narrowed(simple) {
            return doc;
        }
        let mut summands = self.types.leaf_summands(simple);
        let (mut members, mut named) = (Vec::new(), Type::EMPTY);
        let cells = self.types.intersect(t, Type::CONS);
        if !instances.is_empty()
            && self.types.is_subtype(Type::NIL, t)
            && self.types.as_uniform_cells(cells).is_some()
        {
            // `List(t)` reads better than an alias for some of those lists, and the rest.
            instances.retain(|instance| !self.types.is_subtype(instance.1, Type::CONS));
        }
        instances
            .sort_by_cached_key(|instance| std::cmp::Reverse(self.types.leaf_summands(instance.1).len()));
        for (instance, ty) in instances {
            let is_inside = |&summand: &Type| {
                !self.types.glance().is_disjoint(summand, ty) && self.types.is_subtype(summand, ty)
            };
            let (inside, outside): (Vec<Type>, Vec<Type>) = summands.iter().copied().partition(is_inside);
            // An alias that only overlaps the other members would be no help to a reader.
            let with_inside = self.types.union_all(&[&inside[..], &[named]].concat());
            if !inside.is_empty() && self.types.is_subtype(ty, with_inside) {
                members.push(self.instance(&instance));
                (summands, named) = (outside, with_inside);
            }
        }

        let rest = self.types.union_all(&summands);
        if let Some(doc) = self.without_members(simple, members.len() + summands.len()) {
            return doc;
        }
        if self.types.is_exhausted() {
            return Doc::text("…");
        }
        let (rest, hidden) = self.without_hidden(rest);
        members.extend(hidden);
        let mut plain = self.types.describe_scalars(rest);
        plain.extend(self.lists(rest, self.types.glance().is_subtype(Type::NIL, t)));
        for kind in self.types.ordered_kinds(rest).into_iter().filter(|&kind| kind != Kind::CONS) {
            let clauses = self.types.ordered_clauses(rest, kind);
            plain.extend(clauses.into_iter().map(|clause| self.clause(kind, clause)));
        }
        members.append(&mut plain);
        Doc::union(members)
    }

    /// The lists of a leaf, as `List(…)` where that is allowed by `has_nil` and fits.
    fn lists(&mut self, t: Type, has_nil: bool) -> Vec<Doc> {
        let cells = self.types.intersect(t, Type::CONS);
        let lists = self.types.intersect(t, Type::LIST);
        if let Some(items) = self.written_items(lists) {
            return vec![Doc::enclosed("[", items, "]")];
        }
        if has_nil && let Some(list) = self.uniform_list(cells) {
            return vec![list];
        }
        let mut needs_nil = self.types.glance().is_subtype(Type::NIL, t);
        let (mut members, mut others) = (Vec::new(), Vec::new());
        for clause in self.types.ordered_clauses(t, Kind::CONS) {
            let cells = self.types.clause_type(Kind::CONS, clause);
            match has_nil.then(|| self.uniform_list(cells)).flatten() {
                Some(list) => members.push(list),
                None => others.push(clause),
            }
        }
        needs_nil &= members.is_empty();
        let is_written = |clause| self.ends_as_written(clause);
        if !others.iter().copied().all(is_written) {
            if !members.is_empty()
                && let Some(whole) = self.sequences(lists).filter(|whole| whole.len() == 1)
            {
                return whole;
            }
            let cells = self.types.intern_dnf(others.clone());
            let cells = self.types.part_type(Kind::CONS, cells);
            let lists = if needs_nil { self.types.union(cells, Type::NIL) } else { cells };
            if let Some(sequences) = self.sequences(lists) {
                return [members, sequences].concat();
            }
        }
        members.extend(others.into_iter().map(|clause| self.clause(Kind::CONS, clause)));
        members.splice(0..0, needs_nil.then(|| Doc::text("[]")));
        members
    }

    /// Whether a clause is some cells and then a written sequence that does not lead back to them.
    fn ends_as_written(&mut self, clause: Clause) -> bool {
        let mut tail = self.types.clause_type(Kind::CONS, clause);
        while let Some(cell) = self.types.as_plain_atom(tail).filter(|atom| atom.kind == Kind::CONS) {
            tail = cell.children[1];
            if self.types.written_sequence(tail).is_some() {
                return !self.types.inhabited_clauses(tail, Kind::CONS).contains(&clause);
            }
        }
        false
    }

    /// `List(t)`, if `cells` is that list type without `[]`.
    fn uniform_list(&mut self, cells: Type) -> Option<Doc> {
        if self.types.is_empty(cells) {
            return None;
        }
        let uniform = self.types.as_uniform_cells(cells)?;
        let element = self.types.project(uniform, Shape::Cons, 0);
        let arguments = if element == Type::ANY { Vec::new() } else { vec![self.child(element)] };
        Some(Doc::applied("List", arguments))
    }

    fn clause(&mut self, kind: Kind, clause: Clause) -> Doc {
        let literals = self.types.ordered_literals(clause);
        let mut kept: Vec<Doc> =
            literals.atoms().map(|atom| self.atom(&self.types.atom(atom).clone())).collect();
        let removed = kept.split_off(literals.positive.len());
        if kept.is_empty() {
            kept.push(self.whole_kind(kind));
        }
        Doc::intersection(kept, removed)
    }

    fn whole_kind(&mut self, kind: Kind) -> Doc {
        match kind {
            Kind::Product(shape) => {
                let children: Vec<Type> = (0..shape.arity()).map(|index| kind.widest_child(index)).collect();
                self.atom(&AtomData::new(kind, &children))
            }
            Kind::Record | Kind::Row => Doc::text("{..}"),
            Kind::Arrow => Doc::text("Function"),
            Kind::Array => Doc::text("Array"),
        }
    }

    fn children(&mut self, atom: &AtomData) -> Vec<Doc> {
        atom.children.iter().map(|&child| self.child(child)).collect()
    }

    fn atom(&mut self, atom: &AtomData) -> Doc {
        match atom.kind {
            Kind::Product(Shape::Tuple(_)) => Doc::enclosed("(", self.children(atom), ")"),
            Kind::Product(Shape::Tag(name, _)) => {
                Doc::applied(&format!("#{}", self.types.text(name)), self.children(atom))
            }
            Kind::CONS => self.cells(atom.children[0], atom.children[1]),
            Kind::Record | Kind::Row => self.record(&Row::of(atom)),
            Kind::Arrow => Doc::arrow(self.parameters(atom.children[0]), self.child(atom.children[1])),
            Kind::Array if self.types.is_equivalent(atom.children[0], atom.children[1]) => {
                Doc::applied("Array", vec![self.child(atom.children[1])])
            }
            // Only a bound of a type has an array that reads more than it accepts, and no syntax says that.
            Kind::Array => Doc::text("Array"),
        }
    }

    /// A list of parameters is written out even if an alias names the same tuple, unless it nests generic tuples.
    fn parameters(&mut self, domain: Type) -> Doc {
        let Some(tuple) = self.as_tuple(domain) else { return self.child(domain) };
        let is_nested = tuple.children.iter().all(|&item| self.as_tuple(item).is_some());
        let instances =
            if is_nested { self.types.instances_within(domain, &self.aliases) } else { Vec::new() };
        match self.equal_instance(domain, &instances).filter(|instance| !instance.1.is_empty()) {
            Some(instance) => self.instance(instance),
            None => self.atom(&tuple),
        }
    }

    fn as_tuple(&mut self, t: Type) -> Option<AtomData> {
        self.types.as_plain_atom(t).filter(|atom| matches!(atom.kind, Kind::Product(Shape::Tuple(_))))
    }

    fn cells(&mut self, head: Type, mut tail: Type) -> Doc {
        let mut items = vec![self.child(head)];
        loop {
            if let Some(written) = self.written_items(tail) {
                return Doc::enclosed("[", [items, written].concat(), "]");
            }
            let Some(cell) = self.types.as_plain_atom(tail).filter(|atom| atom.kind == Kind::CONS) else {
                break;
            };
            items.push(self.child(cell.children[0]));
            tail = cell.children[1];
        }
        // Besides saying nothing, a range would merge with the `..` before it.
        if self.types.as_var(tail).is_none() {
            tail = self.types.intersect(tail, Type::LIST);
        }
        if tail != Type::NIL {
            items.push(self.child(tail).prefixed(".."));
        }
        Doc::enclosed("[", items, "]")
    }
}
