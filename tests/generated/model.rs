//! Random types and values as sct text, and `v ∈ t` straight from its definition.

use fastrand::Rng;

pub const ALIASES: usize = 3;
const LABELS: [&str; 3] = ["a", "b", "c"];
const STRINGS: [&str; 6] = ["", "a", "b", "ab", "a long string", "a long strinG"];

pub const FUNCTIONS: &str = "fun f0(x: Int): Int = x\nfun f1(x: Int): 1 = 1\nfun f2(x: Bool): Bool = x\n";
/// Each arrow type, and which of the functions have it.
const ARROWS: [(&str, [bool; 3]); 4] = [
    ("Int -> Int", [true, true, false]),
    ("0..5 -> 1", [false, true, false]),
    ("true -> Any", [false, false, true]),
    ("Function", [true, true, true]),
];

/// A second module, whose private tag is spelled as a public one.
pub const SEALED: &str = "pub opaque type Box('a) = #p('a)\npub fun seal(x: 'a): Box('a) = #p(x)\n";

/// A constructor of products.
#[derive(Clone, Copy, PartialEq)]
pub enum Head {
    Tuple,
    Tag(char),
    Cons,
    Sealed,
}

#[derive(Clone)]
pub enum Type {
    Any,
    Ints(i64, i64),
    Chars(char, char),
    Text(Option<&'static str>),
    Float,
    Bool(bool),
    Nil,
    Arrow(usize),
    Product(Head, Vec<Type>),
    List(Box<Type>),
    /// Runs of items, each with the sign that repeats it.
    Sequence(Vec<(Vec<Type>, &'static str)>),
    /// Each field with whether it is optional, and whether the record is open.
    Record(Vec<(&'static str, bool, Type)>, bool),
    Or(Box<Type>, Box<Type>),
    And(Box<Type>, Box<Type>),
    Not(Box<Type>),
    Alias(usize),
}

#[derive(Clone)]
pub enum Value {
    Int(i64),
    Char(char),
    Text(&'static str),
    Float(&'static str),
    Bool(bool),
    Nil,
    Function(usize),
    Product(Head, Vec<Value>),
    Record(Vec<(&'static str, Value)>),
}

fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

pub fn product(head: Head, parts: Vec<String>) -> String {
    match head {
        Head::Tuple => format!("({})", parts.join(", ")),
        Head::Tag(name) if parts.is_empty() => format!("#{name}"),
        Head::Tag(name) => format!("#{name}({})", parts.join(", ")),
        Head::Cons => format!("[{}, ..{}]", parts[0], parts[1]),
        Head::Sealed => format!("Sealed.seal({})", parts[0]),
    }
}

pub fn declarations(aliases: &[Type]) -> String {
    let lines =
        aliases.iter().enumerate().map(|(index, alias)| format!("type T{index} = {}\n", alias.text()));
    ["import Sealed\n".to_owned()].into_iter().chain(lines).collect()
}

/// Whether a list is made of these runs.
fn spells(runs: &[(Vec<Type>, &'static str)], list: &Value, aliases: &[Type]) -> bool {
    let [(items, sign), rest @ ..] = runs else { return matches!(list, Value::Nil) };
    let after_one = items.iter().try_fold(list, |list, item| match list {
        Value::Product(Head::Cons, parts) if item.holds(&parts[0], aliases) => Some(&parts[1]),
        _ => None,
    });
    let may_repeat = |tail| matches!(*sign, "*" | "+") && spells(runs, tail, aliases);
    matches!(*sign, "*" | "?") && spells(rest, list, aliases)
        || after_one.is_some_and(|tail| spells(rest, tail, aliases) || may_repeat(tail))
}

impl Type {
    /// Aliases appear only where `is_guarded`, or under a constructor.
    pub fn random(rng: &mut Rng, depth: usize, is_guarded: bool) -> Type {
        let inner = |rng: &mut Rng, is_guarded| Box::new(Type::random(rng, depth - 1, is_guarded));
        match if depth == 0 { rng.u32(..11) } else { rng.u32(6..29) } {
            0 => Type::Chars(rng.char('a'..='b'), rng.char('b'..='c')),
            1 => Type::Text(rng.bool().then(|| pick(rng, &STRINGS))),
            2 if rng.bool() => Type::Float,
            2 => Type::Nil,
            3 => Type::Bool(rng.bool()),
            4 => Type::Arrow(rng.usize(..ARROWS.len())),
            5 => Type::Product(pick(rng, &[Head::Tuple, Head::Tag('p'), Head::Tag('q')]), Vec::new()),
            6 => Type::Ints(rng.i64(-1..=1), rng.i64(1..=3)),
            7 => Type::Ints(i64::MIN, i64::MAX),
            8 => Type::Any,
            9 | 10 if is_guarded => Type::Alias(rng.usize(..ALIASES)),
            9 | 10 => Type::Text(None),
            11..=15 => {
                let (head, arity) = pick(
                    rng,
                    &[
                        (Head::Tuple, 2),
                        (Head::Tuple, 3),
                        (Head::Tag('p'), 1),
                        (Head::Tag('p'), 2),
                        (Head::Cons, 2),
                        (Head::Sealed, 1),
                    ],
                );
                Type::Product(head, (0..arity).map(|_| *inner(rng, true)).collect())
            }
            16 => Type::List(inner(rng, true)),
            17..=19 => {
                let field = |label| rng.bool().then(|| (label, rng.u32(..3) == 0, *inner(rng, true)));
                Type::Record(LABELS.into_iter().filter_map(field).collect(), rng.bool())
            }
            20..=24 => Type::Or(inner(rng, is_guarded), inner(rng, is_guarded)),
            25 => Type::And(inner(rng, is_guarded), Box::new(Type::Not(inner(rng, is_guarded)))),
            26 => Type::Not(inner(rng, is_guarded)),
            _ => {
                let run = |rng: &mut Rng| {
                    let items =
                        (0..pick(rng, &[1, 1, 1, 2])).map(|_| Type::random(rng, depth.min(2) - 1, true));
                    (items.collect(), pick(rng, &["", "*", "*", "+", "?"]))
                };
                Type::Sequence((0..rng.usize(1..=3)).map(|_| run(rng)).collect())
            }
        }
    }

    pub fn text(&self) -> String {
        match self {
            Type::Any => "Any".to_owned(),
            Type::Ints(i64::MIN, _) => "Int".to_owned(),
            Type::Ints(low, high) => format!("({low}..{high})"),
            Type::Chars(low, high) => format!("{low:?}..{high:?}"),
            Type::Text(text) => text.map_or("String".to_owned(), |text| format!("{text:?}")),
            Type::Float => "Float".to_owned(),
            Type::Bool(holds) => holds.to_string(),
            Type::Nil => "[]".to_owned(),
            Type::Arrow(index) => format!("({})", ARROWS[*index].0),
            Type::Sequence(runs) => {
                let run = |(items, sign): &(Vec<Type>, _)| match &items
                    .iter()
                    .map(Type::text)
                    .collect::<Vec<_>>()[..]
                {
                    [item] => format!("{item}{sign}"),
                    items => format!("..[{}]{sign}", items.join(", ")),
                };
                format!("[{}]", runs.iter().map(run).collect::<Vec<_>>().join(", "))
            }
            Type::Product(Head::Sealed, parts) => format!("Sealed.Box({})", parts[0].text()),
            Type::Product(head, parts) => product(*head, parts.iter().map(Type::text).collect()),
            Type::List(element) => format!("List({})", element.text()),
            Type::Record(fields, is_open) => {
                let field = |(label, optional, ty): &(_, bool, Type)| {
                    format!("{label}{}: {}", if *optional { "?" } else { "" }, ty.text())
                };
                let fields: Vec<String> =
                    fields.iter().map(field).chain(is_open.then(|| "..".to_owned())).collect();
                format!("{{{}}}", fields.join(", "))
            }
            Type::Or(left, right) => format!("({} | {})", left.text(), right.text()),
            Type::And(left, right) => format!("({} & {})", left.text(), right.text()),
            Type::Not(inner) => format!("(~{})", inner.text()),
            Type::Alias(index) => format!("T{index}"),
        }
    }

    pub fn holds(&self, value: &Value, aliases: &[Type]) -> bool {
        match (self, value) {
            (Type::Any, _) | (Type::Float, Value::Float(_)) | (Type::Nil | Type::List(_), Value::Nil) => true,
            (Type::Ints(low, high), Value::Int(n)) => (low..=high).contains(&n),
            (Type::Chars(low, high), Value::Char(c)) => (low..=high).contains(&c),
            (Type::Text(wanted), Value::Text(text)) => wanted.is_none_or(|wanted| wanted == *text),
            (Type::Bool(wanted), Value::Bool(holds)) => wanted == holds,
            (Type::Arrow(arrow), Value::Function(function)) => ARROWS[*arrow].1[*function],
            (Type::Product(wanted, types), Value::Product(head, parts)) => {
                (wanted, types.len()) == (head, parts.len())
                    && types.iter().zip(parts).all(|(ty, part)| ty.holds(part, aliases))
            }
            (Type::List(element), Value::Product(Head::Cons, parts)) => {
                element.holds(&parts[0], aliases) && self.holds(&parts[1], aliases)
            }
            (Type::Record(wanted, is_open), Value::Record(fields)) => LABELS.iter().all(|label| {
                match (
                    wanted.iter().find(|field| field.0 == *label),
                    fields.iter().find(|field| field.0 == *label),
                ) {
                    (Some((_, _, ty)), Some((_, field))) => ty.holds(field, aliases),
                    (Some((_, optional, _)), None) => *optional,
                    (None, found) => *is_open || found.is_none(),
                }
            }),
            (Type::Sequence(runs), _) => spells(runs, value, aliases),
            (Type::Or(left, right), _) => left.holds(value, aliases) || right.holds(value, aliases),
            (Type::And(left, right), _) => left.holds(value, aliases) && right.holds(value, aliases),
            (Type::Not(inner), _) => !inner.holds(value, aliases),
            (Type::Alias(index), _) => aliases[*index].holds(value, aliases),
            _ => false,
        }
    }

    /// A value that is in the type or nearly so.
    pub fn near(&self, rng: &mut Rng, aliases: &[Type], depth: usize) -> Value {
        if depth == 0 {
            return if rng.bool() { Value::Nil } else { Value::Int(1) };
        }
        let inner = |ty: &Type, rng: &mut Rng| ty.near(rng, aliases, depth - 1);
        let cons = |head, tail| match tail {
            Value::Nil | Value::Product(Head::Cons, _) => Value::Product(Head::Cons, vec![head, tail]),
            _ => Value::Product(Head::Cons, vec![head, Value::Nil]),
        };
        match if rng.u32(..12) == 0 { &Type::Any } else { self } {
            Type::Any => inner(&Type::random(rng, 1, false), rng),
            Type::Ints(..) => Value::Int(rng.i64(-2..=4)),
            Type::Chars(..) => Value::Char(rng.char('a'..='d')),
            Type::Text(text) => {
                Value::Text(text.filter(|_| rng.bool()).unwrap_or_else(|| pick(rng, &STRINGS)))
            }
            Type::Float => Value::Float(pick(rng, &["1.5", "1.0e200"])),
            Type::Bool(_) => Value::Bool(rng.bool()),
            Type::Arrow(_) => Value::Function(rng.usize(..3)),
            Type::Product(Head::Cons, parts) => cons(inner(&parts[0], rng), inner(&parts[1], rng)),
            Type::Product(head, parts) => {
                Value::Product(*head, parts.iter().map(|part| inner(part, rng)).collect())
            }
            Type::List(element) if rng.u32(..3) > 0 => cons(inner(element, rng), inner(self, rng)),
            Type::Nil | Type::List(_) => Value::Nil,
            Type::Sequence(runs) => runs.iter().rev().fold(Value::Nil, |tail, (items, sign)| {
                let count = if sign.is_empty() { 1 } else { rng.usize(..3) };
                (0..count)
                    .flat_map(|_| items.iter().rev())
                    .fold(tail, |tail, item| cons(inner(item, rng), tail))
            }),
            Type::Record(fields, _) => Value::Record(
                LABELS
                    .into_iter()
                    .filter_map(|label| {
                        let (odds, ty) = fields
                            .iter()
                            .find(|field| field.0 == label)
                            .map_or((2, &Type::Any), |field| (if field.1 { 5 } else { 9 }, &field.2));
                        (rng.u32(..10) < odds).then(|| (label, inner(ty, rng)))
                    })
                    .collect(),
            ),
            Type::Or(left, right) | Type::And(left, right) => {
                if rng.bool() { left } else { right }.near(rng, aliases, depth)
            }
            Type::Not(negated) => negated.near(rng, aliases, depth),
            Type::Alias(index) => aliases[*index].near(rng, aliases, depth),
        }
    }
}

impl Value {
    pub fn text(&self) -> String {
        match self {
            Value::Int(n) => n.to_string(),
            Value::Char(c) => format!("{c:?}"),
            Value::Text(text) => format!("{text:?}"),
            Value::Float(text) => (*text).to_owned(),
            Value::Bool(holds) => holds.to_string(),
            Value::Nil => "[]".to_owned(),
            Value::Function(index) => format!("f{index}"),
            Value::Product(head, parts) => product(*head, parts.iter().map(Value::text).collect()),
            Value::Record(fields) => {
                let fields: Vec<String> =
                    fields.iter().map(|(label, value)| format!("{label} = {}", value.text())).collect();
                format!("{{{}}}", fields.join(", "))
            }
        }
    }
}
