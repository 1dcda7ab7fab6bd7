//! Walks the tables that decide `v ∈ t`.
//!
//! A walk keeps its own stack, so a value may be of any depth. It never allocates a value, so nothing moves.

use alloc::vec::Vec;
use core::cmp::Ordering;
use core::slice;

use crate::global::Global;
use crate::layout::{Code, Symbol, Value, WORD};
use crate::table::{Instruction, Key};
use crate::{panic, records};

/// The values to come back to, each with the node that saved it. It is empty between walks.
static SAVED: Global<Vec<(Value, Node)>> = Global::new(Vec::new());

/// A place in a table.
#[derive(Clone, Copy, PartialEq)]
struct Node(*const i64);

impl Node {
    fn word<T: Copy>(self, index: usize) -> T {
        // SAFETY: the compiler wrote an operand of this type here.
        unsafe { *self.0.add(index).cast() }
    }

    fn skip(self, words: usize) -> Node {
        Node(self.0.wrapping_add(words))
    }

    fn items<'a, T>(self, count: usize) -> &'a [T] {
        // SAFETY: the node says how many operands of this type follow.
        unsafe { slice::from_raw_parts(self.0.cast(), count) }
    }

    /// The target of the row that `compare` finds, where this is `count, default, rows…`.
    fn search(self, compare: impl Fn(&[i64; 3]) -> Ordering) -> usize {
        let rows = self.skip(2).items::<[i64; 3]>(self.word(0));
        rows.binary_search_by(compare).map_or(self.word(1), |index| rows[index][2] as usize)
    }
}

/// Follows a walk, and may know where it leads. A `depth` counts the saved values.
pub(crate) trait Guide {
    /// Whether the walk may pass over values without telling of them.
    const ALLOWS_SHORT_CUTS: bool;

    /// The walk is about to take `value` to `target`. Gives the outcome of that, if it is known.
    fn enter(&mut self, value: Value, target: usize, depth: usize) -> Option<usize>;

    /// This is the outcome for all that was entered at `depth`.
    fn leave(&mut self, outcome: usize, depth: usize);
}

struct Unguided;

impl Guide for Unguided {
    const ALLOWS_SHORT_CUTS: bool = true;

    fn enter(&mut self, _: Value, _: usize, _: usize) -> Option<usize> {
        None
    }

    fn leave(&mut self, _: usize, _: usize) {}
}

#[unsafe(no_mangle)]
extern "C" fn sct_test(value: Value, table: *const i64, start: Value, site: Value) -> Value {
    walk(value, table, start, site, &mut Unguided)
}

/// Walks from the target at the index `start`, and gives the outcome.
pub(crate) fn walk(
    mut value: Value,
    table: *const i64,
    start: Value,
    site: Value,
    guide: &mut impl Guide,
) -> Value {
    let (table, saved) = (Node(table), SAVED.get());
    let mut target = table.word(start.as_int() as usize);
    loop {
        let outcome = decide(value, table, target, site, saved, guide);
        guide.leave(outcome, saved.len());
        let Some((outer, save)) = saved.pop() else { return Value::int(outcome as i64) };
        (value, target) = (outer, save.word(2 + outcome));
    }
}

/// Walks as far as the next outcome.
#[inline(always)]
fn decide<G: Guide>(
    mut value: Value,
    table: Node,
    mut target: usize,
    site: Value,
    saved: &mut Vec<(Value, Node)>,
    guide: &mut G,
) -> usize {
    loop {
        let node = table.skip(target);
        target = match node.word(0) {
            Instruction::Done => return node.word(1),
            Instruction::IsShape => choose(has_shape(value, node.word(1)), node.skip(2)),
            Instruction::FieldIsShape => {
                choose(has_shape(value.field(node.word(1)), node.word(2)), node.skip(3))
            }
            Instruction::IsRecord => choose(value.is_block() && value.header().is_record(), node.skip(1)),
            Instruction::Shapes => {
                let index = (value.shape().0 as usize).wrapping_sub(node.word(1));
                if index < node.word(2) { node.word(4 + index) } else { node.word(3) }
            }
            Instruction::Ranges => {
                let key = key(value, node.word(1));
                node.skip(2).search(
                    |&[low, high, _]| if high < key { Ordering::Less } else { low.max(key).cmp(&key) },
                )
            }
            Instruction::Strings => node.skip(1).search(|&[start, length, _]| {
                let text = table.skip(start as usize);
                (length as usize).cmp(&value.length()).then_with(|| compare_words(text, value))
            }),
            Instruction::Save => {
                saved.push((value, node));
                node.word(1)
            }
            Instruction::Field => {
                value = value.field(node.word(1));
                if let Some(outcome) = guide.enter(value, node.word(2), saved.len()) {
                    return outcome;
                }
                node.word(2)
            }
            Instruction::Label => {
                value = records::find(value, Symbol(node.word(1)));
                if let Some(outcome) = guide.enter(value, node.word(2), saved.len()) {
                    return outcome;
                }
                node.word(2)
            }
            Instruction::CountOthers => {
                let is_present = |&&label: &&i64| records::find(value, Symbol(label as u32)) != Value::ABSENT;
                let present = node.skip(3).items(node.word(2)).iter().filter(is_present).count();
                value = Value::int((value.length() - present) as i64);
                node.word(1)
            }
            Instruction::Chain | Instruction::Tree if !G::ALLOWS_SHORT_CUTS => node.word(1),
            Instruction::Chain => {
                value = follow_chain(value, node);
                node.word(1)
            }
            Instruction::Tree => {
                value = follow_tree(value, node, table, saved);
                node.word(1)
            }
            Instruction::Undecidable => sct_undecidable(site),
        };
    }
}

/// The blocks that a short cut passes over: those of a shape, with some fields of given shapes.
#[derive(Clone, Copy)]
struct Link<'a> {
    shape: i64,
    fields: &'a [[i64; 2]],
}

impl Link<'_> {
    /// `fields` is `count, (index, shape)…`.
    fn new(shape: i64, fields: Node) -> Self {
        Link { shape, fields: fields.skip(1).items(fields.word(0)) }
    }

    #[inline(always)]
    fn holds(self, value: Value) -> bool {
        let fits = |&[index, shape]: &[i64; 2]| has_shape(value.field(index as usize), shape);
        value.is_block() && has_shape(value, self.shape) && self.fields.iter().all(fits)
    }
}

#[inline(never)]
fn follow_chain(mut value: Value, node: Node) -> Value {
    let (link, last) = (Link::new(node.word(2), node.skip(4)), node.word(3));
    while link.holds(value) {
        value = value.field(last);
    }
    value
}

#[inline(never)]
fn follow_tree(value: Value, node: Node, table: Node, saved: &mut Vec<(Value, Node)>) -> Value {
    let link = Link::new(node.word(2), node.skip(7));
    // Most trees have one label a node, and then the loop needs none over the fields.
    match link.fields {
        &[label] => descend(value, node, table, saved, |it| Link { fields: &[label], ..link }.holds(it)),
        _ => descend(value, node, table, saved, |it| link.holds(it)),
    }
}

#[inline(always)]
fn descend(
    mut value: Value,
    node: Node,
    table: Node,
    saved: &mut Vec<(Value, Node)>,
    is_link: impl Fn(Value) -> bool,
) -> Value {
    let (last, first) = (node.word(3), node.word(4));
    let (leaf, save) = (node.word::<Value>(5), table.skip(node.word(6)));
    // Held here, its length stays in a register.
    let mut stack = core::mem::take(saved);
    loop {
        if is_link(value) {
            if value.field(first) == leaf {
                value = value.field(last);
            } else {
                stack.push((value, save));
                value = value.field(first);
            }
        } else if let Some((outer, _)) = stack.pop_if(|top| value == leaf && top.1 == save) {
            value = outer.field(last);
        } else {
            *saved = stack;
            return value;
        }
    }
}

/// Orders a text and a string of its length a word at a time, which the zeros that pad both allow.
#[inline(always)]
fn compare_words(text: Node, string: Value) -> Ordering {
    let pair = |index| (text.word::<u64>(index), string.field(index).0 as u64);
    let difference = (0..string.length().div_ceil(WORD)).map(pair).find(|(left, right)| left != right);
    difference.map_or(Ordering::Equal, |(left, right)| u64::from_be(left).cmp(&u64::from_be(right)))
}

fn has_shape(value: Value, shape: i64) -> bool {
    i64::from(value.shape().0) == shape
}

/// A branch rather than a select, so that the processor need not wait for the value to find the next node.
fn choose(holds: bool, targets: Node) -> usize {
    if holds {
        targets.word(0)
    } else {
        core::hint::cold_path();
        targets.word(1)
    }
}

fn key(value: Value, key: Key) -> i64 {
    match key {
        Key::Shape => value.shape().0.into(),
        Key::Int => value.as_int(),
        Key::Char => value.as_code().into(),
        // SAFETY: the first field of a closure is the address of its code.
        Key::Interface => unsafe { (*(value.field(0).0 as *const Code)).interface as i64 },
    }
}

#[unsafe(no_mangle)]
extern "C" fn sct_undecidable(site: Value) -> ! {
    let message = "cannot decide whether the function is in the tested type, because its own type depends on \
                   an enclosing function; give it an annotation that does not";
    panic::at(site, format_args!("{message}"))
}

#[unsafe(no_mangle)]
extern "C" fn sct_ruled_out(site: Value) -> ! {
    let place = crate::image::site(site.as_int() as usize).unwrap_or_default();
    panic::internal(format_args!("reached {place}, which the checker ruled out"))
}
