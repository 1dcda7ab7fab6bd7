//! Lists: `[]`, and cells whose tail is always a list.

use rustc_hash::FxHashSet;

use crate::atoms::Kind;
use crate::tables::Column;
use crate::{Alias, Shape, Type, Types};

impl Types {
    pub(crate) fn define_list(&mut self) {
        let list = self.declare_alias("List", 1);
        let element = self.alias_parameter(0);
        let tail = self.alias(list, &[element]);
        let cell = self.cons(element, tail);
        let body = self.union(Type::NIL, cell);
        self.define_aliases(&[(list, body)]).expect("lists are guarded and regular");
        self.aliases.instances.insert((list, vec![Type::ANY]), Type::LIST);
    }

    /// The lists with this head and this tail. Only the lists in `tail` count.
    pub fn cons(&mut self, head: Type, tail: Type) -> Type {
        self.product(Shape::Cons, &[head, tail])
    }

    /// The lists of any length whose elements are in `element`.
    pub fn list(&mut self, element: Type) -> Type {
        self.alias(Alias::LIST, &[element])
    }

    /// The element type, if `t` is known to have been built as a list of it.
    pub(crate) fn as_list(&self, t: Type) -> Option<Type> {
        match self.aliases.origins.get(&t) {
            Some((Alias::LIST, arguments)) => Some(arguments[0]),
            _ => (t == Type::LIST).then_some(Type::ANY),
        }
    }

    /// The element type, if `t` is a `List(…)` however it was built.
    pub(crate) fn as_uniform_list(&mut self, t: Type) -> Option<Type> {
        self.as_list(t).or_else(|| {
            let cells = self.intersect(t, Type::CONS);
            let uniform = self.is_subtype(Type::NIL, t).then(|| self.as_uniform_cells(cells))??;
            Some(self.project(uniform, Shape::Cons, 0))
        })
    }

    /// The union of all the elements of the lists in `t`.
    pub fn list_element(&mut self, t: Type) -> Type {
        self.cached(
            |caches| &mut caches.list_elements,
            t,
            |types| {
                let (mut heads, mut tails, mut seen) = (Vec::new(), vec![t], FxHashSet::default());
                while let Some(tail) = tails.pop() {
                    if let Some(element) = types.as_list(tail) {
                        heads.push(element);
                        continue;
                    }
                    for clause in types.inhabited_clauses(tail, Kind::CONS) {
                        if seen.insert(clause) && types.spend(1) {
                            heads.push(types.clause_column(Kind::CONS, clause, Column::Index(0)).ty);
                            tails.push(types.clause_column(Kind::CONS, clause, Column::Index(1)).ty);
                        }
                    }
                }
                types.union_all(&heads)
            },
        )
    }
}
