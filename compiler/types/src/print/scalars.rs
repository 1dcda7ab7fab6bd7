//! Printing the scalars of a type.

use super::doc::Doc;
use crate::literals::{quote_char, quote_string};
use crate::{INT_MAX, INT_MIN, Name, Strings, Type, Types};

/// Two neighbouring values read better apart.
fn range(first: String, last: String, length: i128) -> Vec<Doc> {
    match length {
        1 => vec![Doc::text(first)],
        2 => vec![Doc::text(first), Doc::text(last)],
        _ => vec![Doc::text(format!("{first}..{last}"))],
    }
}

fn all_but(name: &str, missing: Vec<Doc>) -> Vec<Doc> {
    let removed = if missing.is_empty() { Vec::new() } else { vec![Doc::union(missing)] };
    vec![Doc::intersection(vec![Doc::text(name)], removed)]
}

impl Types {
    /// The members of the union that describes the scalars of a leaf, but for `[]`.
    pub(super) fn describe_scalars(&mut self, t: Type) -> Vec<Doc> {
        let has = |types: &Self, constant| types.glance().is_subtype(constant, t);
        let mut members = self.describe_ints(t);
        members.extend(has(self, Type::FLOAT).then(|| Doc::text("Float")));
        let booleans = [(Type::BOOL, "Bool"), (Type::TRUE, "true"), (Type::FALSE, "false")];
        members.extend(booleans.iter().find(|known| has(self, known.0)).map(|known| Doc::text(known.1)));
        members.extend(self.describe_chars(t));
        let mut strings = self.strings(t);
        let (Strings::Only(names) | Strings::AllBut(names)) = &mut strings;
        self.sort_names(names);
        let quoted =
            |names: &[Name]| names.iter().map(|&name| Doc::text(quote_string(self.text(name)))).collect();
        members.extend(match strings {
            Strings::Only(names) => quoted(&names),
            Strings::AllBut(names) => all_but("String", quoted(&names)),
        });
        members
    }

    fn describe_ints(&mut self, t: Type) -> Vec<Doc> {
        let ranges = self.int_ranges(t);
        if let (Some((INT_MIN, _)), Some((_, INT_MAX))) = (ranges.first(), ranges.last()) {
            let missing = self.difference(Type::INT, t);
            return all_but("Int", self.describe_ints(missing));
        }
        let describe = |(first, last): (i64, i64)| match (first, last) {
            (INT_MIN, _) => vec![Doc::text(format!("..{last}"))],
            (_, INT_MAX) => vec![Doc::text(format!("{first}.."))],
            _ => range(first.to_string(), last.to_string(), i128::from(last) - i128::from(first) + 1),
        };
        ranges.into_iter().flat_map(describe).collect()
    }

    fn describe_chars(&mut self, t: Type) -> Vec<Doc> {
        let ranges = self.char_ranges(t);
        if let Some((_, char::MAX)) = ranges.last() {
            let missing = self.difference(Type::CHAR, t);
            return all_but("Char", self.describe_chars(missing));
        }
        let describe =
            |(first, last)| range(quote_char(first), quote_char(last), last as i128 - first as i128 + 1);
        ranges.into_iter().flat_map(describe).collect()
    }
}
