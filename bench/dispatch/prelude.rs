// What the dispatch cases use. The harness adds a timed loop for each.
#![allow(dead_code, unused_variables)]

use std::hint::black_box;
use std::time::Instant;

fn scramble(i: i64) -> i64 {
    (i * i * 31 + i * 17) % 10007
}

// The standard library has no CPU clock, so this is elapsed time.
fn time(id: usize, work: impl Fn() -> i64) {
    black_box(work());
    let start = Instant::now();
    let total = work();
    println!("{id} {} {total}", start.elapsed().as_nanos());
}

enum Base {
    Int(i64),
    Float(f64),
    Text(String),
    Bool(bool),
}

fn make_base(k: i64) -> Base {
    match k % 4 {
        0 => Base::Int(k),
        1 => Base::Float(k as f64 + 0.5),
        2 => Base::Text(k.to_string()),
        _ => Base::Bool(k % 3 == 0),
    }
}

fn test_base(v: &Base) -> i64 {
    match v {
        Base::Int(n) => *n,
        Base::Float(_) => 2,
        Base::Text(_) => 3,
        Base::Bool(_) => 5,
    }
}

enum Shape {
    Circle(i64),
    Square(i64),
    Rect(i64, i64),
    Line(i64),
}

fn make_shape(k: i64) -> Shape {
    match k % 4 {
        0 => Shape::Circle(k),
        1 => Shape::Square(k),
        2 => Shape::Rect(k, 2),
        _ => Shape::Line(k),
    }
}

fn test_shape(v: &Shape) -> i64 {
    match *v {
        Shape::Circle(r) => r + 3,
        Shape::Square(side) => side + 4,
        Shape::Rect(w, h) => w + h,
        Shape::Line(length) => length,
    }
}

type Amount = i64;

fn make_amount(k: i64) -> Amount {
    k
}

fn test_amount(v: &Amount) -> i64 {
    match v {
        0..=999 => 1,
        1000..=2499 => 2,
        2500..=4999 => 3,
        5000..=7499 => 5,
        _ => 7,
    }
}

type Word = String;

fn make_word(k: i64) -> Word {
    ["if", "then", "else", "while", "match", "return", "let", "other"][k as usize % 8].to_owned()
}

fn test_word(v: &str) -> i64 {
    match v {
        "if" => 1,
        "then" => 2,
        "else" => 3,
        "while" => 5,
        "match" => 7,
        "return" => 11,
        "let" => 13,
        _ => 17,
    }
}

type Nested = (Base, (Base, Base));

fn make_nested(k: i64) -> Nested {
    (make_base(k), (make_base(k / 4), make_base(k / 16)))
}

fn test_nested(v: &Nested) -> i64 {
    match v {
        (Base::Int(_), (Base::Int(_), _)) => 1,
        (Base::Int(_), (_, Base::Text(_))) => 2,
        (Base::Text(_), (Base::Bool(_), _)) => 3,
        _ => 5,
    }
}

enum List {
    Empty,
    Cons(Base, Box<List>),
}

fn cons(head: Base, tail: List) -> List {
    List::Cons(head, Box::new(tail))
}

fn last_item(i: i64) -> Base {
    if i == 0 { Base::Int(0) } else { Base::Text(String::new()) }
}

fn ending_in(last: Base, length: i64) -> List {
    (1..length).rfold(cons(last, List::Empty), |rest, n| cons(Base::Int(n), rest))
}

fn all_ints(mut v: &List) -> bool {
    while let List::Cons(Base::Int(_), rest) = v {
        v = rest;
    }
    matches!(v, List::Empty)
}

fn alternating(last: Base, pairs: i64) -> List {
    let pair = |value: Base, rest: List| cons(Base::Text("key".to_owned()), cons(value, rest));
    (0..pairs).rfold(pair(last, List::Empty), |rest, n| pair(Base::Int(n), rest))
}

fn all_pairs(mut v: &List) -> bool {
    while let List::Cons(Base::Text(_), second) = v {
        let List::Cons(Base::Int(_), rest) = &**second else { return false };
        v = rest;
    }
    matches!(v, List::Empty)
}

enum Tree {
    Leaf,
    Other,
    Node(Box<(Tree, Base, Tree)>),
}

fn tree(depth: i64, last: Tree) -> Tree {
    if depth == 0 {
        return last;
    }
    Tree::Node(Box::new((tree(depth - 1, Tree::Leaf), Base::Int(depth), tree(depth - 1, last))))
}

fn is_tree(v: &Tree) -> bool {
    match v {
        Tree::Leaf => true,
        Tree::Node(node) => matches!(&**node, (left, Base::Int(_), right) if is_tree(left) && is_tree(right)),
        Tree::Other => false,
    }
}
