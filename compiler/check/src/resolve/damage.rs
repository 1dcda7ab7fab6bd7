//! What syntax errors may have hidden in a module. A name that is unknown because of one gets no second error.

use rustc_hash::FxHashSet;
use setc_syntax::{Diagnostic, Span, ast, continues_name};

#[derive(Default)]
pub(super) struct Damage {
    /// The words that the parser skipped between items.
    words: FxHashSet<String>,
    /// The items that hold a syntax error, in order.
    items: Vec<Span>,
}

impl Damage {
    pub fn new(tree: &ast::Module, text: &str, errors: &[Diagnostic]) -> Damage {
        let mut damage = Damage::default();
        if errors.is_empty() {
            return damage;
        }
        let mut places: Vec<u32> = errors.iter().map(|error| error.span.start).collect();
        places.sort_unstable();
        let mut skipped = Vec::new();
        let mut end = 0;
        for item in &tree.items {
            skipped.extend(text.get(end..item.span.start as usize));
            end = item.span.end as usize;
            let next = places.get(places.partition_point(|&place| place < item.span.start));
            if next.is_some_and(|&place| place <= item.span.end) {
                damage.items.push(item.span);
            }
        }
        skipped.extend(text.get(end..));
        let words = skipped.iter().flat_map(|gap| gap.split(|c| !continues_name(c)));
        damage.words = words.map(str::to_owned).collect();
        damage
    }

    pub fn may_declare(&self, name: &str) -> bool {
        self.words.contains(name)
    }

    pub fn excuses(&self, name: &ast::Name) -> bool {
        let item = self.items.get(self.items.partition_point(|item| item.end < name.span.start));
        name.text.is_empty()
            || self.may_declare(&name.text)
            || item.is_some_and(|item| item.touches(name.span.start))
    }
}
