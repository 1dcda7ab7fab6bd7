//! Walks the tables that decide `v ∈ t`.
//!
//! A walk keeps its own stack, so a value may be of any depth. It never allocates a value, so nothing moves.

use alloc::vec::Vec;
use core::hint::{cold_path, select_unpredictable};
use core::slice;

use crate::global::Global;
use crate::layout::{CONSTANT_SHIFT, CONSTANT_TAG, Code, Header, Shape, Symbol, TAG_MASK, Value, WORD};
use crate::table::{Instruction, Key, Subject, TextKey, TextSlot};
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

    fn at(self, target: usize) -> Node {
        Node(self.0.wrapping_byte_add(target))
    }
}

fn is_outcome(target: usize) -> bool {
    Value(target as i64).is_int()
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

/// Most tests need only the nodes that are done here, with no stack, no saved register and no indirect jump.
#[unsafe(no_mangle)]
extern "C" fn sct_test(value: Value, table: *const i64, start: Value, site: Value) -> Value {
    let table = Node(table);
    let (value, target) = walk_plainly::<false>(value, table, table.word(start.as_int() as usize));
    if is_outcome(target) {
        return Value(target as i64);
    }
    match table.at(target).word(0) {
        Instruction::Dense => on_from_labels(value, table.0, target, site),
        Instruction::Strings => on_from_strings(value, table.0, target, site),
        Instruction::Ranges => on_from_ranges(value, table.0, target, site),
        _ => on_from_any(value, table.0, target, site),
    }
}

/// Gives the value and the target at which it meets a node that needs more.
#[inline(always)]
fn walk_plainly<const FINDS_LABELS: bool>(
    mut value: Value,
    table: Node,
    mut target: usize,
) -> (Value, usize) {
    while !is_outcome(target) {
        let mut node = table.at(target);
        if node.word::<Instruction>(0) == Instruction::Field && !is_outcome(node.word(2)) {
            (value, target) = (value.field(node.word(1)), node.word(2));
            node = table.at(target);
        }
        if node.word::<Instruction>(0) != Instruction::Dense {
            break;
        }
        let Some(number) = number_at_hand::<FINDS_LABELS>(value, node.word(1)) else { break };
        target = dense(number, node);
    }
    (value, target)
}

#[inline(never)]
extern "C" fn on_from_labels(value: Value, table: *const i64, target: usize, site: Value) -> Value {
    let (value, target) = walk_plainly::<true>(value, Node(table), target);
    if is_outcome(target) { Value(target as i64) } else { on_from_any(value, table, target, site) }
}

#[inline(never)]
extern "C" fn on_from_strings(value: Value, table: *const i64, target: usize, site: Value) -> Value {
    let node = Node(table).at(target);
    let (key, index) = text_key(value, node);
    let slot = text_slot(node, index);
    let is_found =
        (slot.key.first == key.first) & (slot.key.last == key.last) & (slot.key.length == key.length);
    // Only a long string, or one whose slot is crowded, needs the whole search.
    let is_settled = (value.length() <= 2 * WORD) & (is_found | (slot.is_last != 0));
    let next = select_unpredictable(is_found, slot.target as usize, node.word(1));
    if is_settled & is_outcome(next) { Value(next as i64) } else { on_from_any(value, table, target, site) }
}

#[inline(never)]
extern "C" fn on_from_ranges(value: Value, table: *const i64, target: usize, site: Value) -> Value {
    let target = find_range(value, Node(table).at(target));
    if is_outcome(target) { Value(target as i64) } else { on_from_any(value, table, target, site) }
}

#[inline(never)]
extern "C" fn on_from_any(value: Value, table: *const i64, target: usize, site: Value) -> Value {
    walk_from(value, Node(table), target, site, &mut Unguided)
}

/// Walks from the target at the index `start`, and gives the outcome.
pub(crate) fn walk(
    value: Value,
    table: *const i64,
    start: Value,
    site: Value,
    guide: &mut impl Guide,
) -> Value {
    walk_from(value, Node(table), Node(table).word(start.as_int() as usize), site, guide)
}

#[inline(always)]
fn walk_from(mut value: Value, table: Node, mut target: usize, site: Value, guide: &mut impl Guide) -> Value {
    let saved = SAVED.get();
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
    while !is_outcome(target) {
        let node = table.at(target);
        target = match node.word(0) {
            Instruction::Dense => {
                let subject: Subject = node.word(1);
                let number = number_at_hand::<true>(value, subject);
                let number =
                    number.unwrap_or_else(|| records::find(value, subject.as_label()).shape().0 as usize);
                match node.word(3) {
                    1_usize => choose(number == node.word(2), node.word(5), node.word(4)),
                    _ => dense(number, node),
                }
            }
            Instruction::IsRecord => {
                choose(value.is_block() && value.header().is_record(), node.word(1), node.word(2))
            }
            Instruction::Ranges => find_range(value, node),
            Instruction::Strings => find_string(value, node, table),
            Instruction::Save => {
                saved.push((value, node));
                node.word(1)
            }
            Instruction::Field => {
                value = value.field(node.word(1));
                if !is_outcome(node.word(2))
                    && let Some(outcome) = guide.enter(value, node.word(2), saved.len())
                {
                    return outcome;
                }
                node.word(2)
            }
            Instruction::Label => {
                value = records::find(value, Symbol(node.word(1)));
                if !is_outcome(node.word(2))
                    && let Some(outcome) = guide.enter(value, node.word(2), saved.len())
                {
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
    Value(target as i64).as_int() as usize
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
    let (leaf, save) = (node.word::<Value>(5), table.at(node.word(6)));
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

fn has_shape(value: Value, shape: i64) -> bool {
    i64::from(value.shape().0) == shape
}

/// A branch rather than a select, so that the processor need not wait for the value to find the next node.
fn choose(holds: bool, yes: usize, no: usize) -> usize {
    if holds {
        yes
    } else {
        cold_path();
        no
    }
}

/// The shape, found with no branch: all tests share this code, so the processor could not predict one.
#[inline(always)]
fn shape_number(value: Value) -> usize {
    static STAND_INS: [Header; 2] = [Header::block(Shape::FLOAT, 0), Header::block(Shape::INT, 0)];
    let stand_in = Value((&raw const STAND_INS[usize::from(value.is_int())]) as i64);
    let by_header = select_unpredictable(value.is_block(), value, stand_in).header().shape().0;
    let is_constant = value.0 & TAG_MASK == CONSTANT_TAG;
    select_unpredictable(is_constant, value.0 as u32 >> CONSTANT_SHIFT, by_header) as usize
}

/// The number of a subject, unless that is a label which must be searched for.
#[inline(always)]
fn number_at_hand<const FINDS_LABELS: bool>(value: Value, subject: Subject) -> Option<usize> {
    Some(shape_number(match subject {
        Subject::ITSELF => value,
        Subject(1..) => value.field(subject.0 as usize / WORD - 1),
        // SAFETY: the first field of a closure is the address of its code.
        Subject::INTERFACE => return Some(unsafe { (*(value.field(0).0 as *const Code)).interface }),
        _ if FINDS_LABELS => return Some(records::find_again(value, subject.as_label())?.shape().0 as usize),
        _ => return None,
    }))
}

#[inline(always)]
fn dense(number: usize, node: Node) -> usize {
    let index = number.wrapping_sub(node.word(2));
    node.word(select_unpredictable(index < node.word(3), index.wrapping_add(5), 4))
}

#[inline(always)]
fn find_range(value: Value, node: Node) -> usize {
    let key = match node.word(1) {
        Key::Shape => value.shape().0.into(),
        Key::Int => value.as_int(),
        Key::Char => value.as_code().into(),
    };
    let count: usize = node.word(2);
    // The first of the lows is the least key.
    node.word(3 + count + node.skip(4).items::<i64>(count - 1).partition_point(|&low| low <= key))
}

/// The key of a string, and the index of the first slot to look in.
#[inline(always)]
fn text_key(string: Value, node: Node) -> (TextKey, usize) {
    let count = string.length().div_ceil(WORD);
    let [first, last] =
        if count == 0 { [0; 2] } else { [0, count - 1].map(|index| string.field(index).0 as u64) };
    let key = TextKey { first, last, length: string.length() as u64 };
    (key, key.slot(node.word(2), node.word::<u64>(3) as u32))
}

fn text_slot<'a>(node: Node, index: usize) -> &'a TextSlot {
    &node.skip(4 + index * size_of::<TextSlot>() / WORD).items(1)[0]
}

fn find_string(string: Value, node: Node, table: Node) -> usize {
    let (key, mut index) = text_key(string, node);
    loop {
        let slot = text_slot(node, index);
        let is_same = |index| string.field(index) == table.at(slot.words as usize).word(index);
        if slot.key == key && (0..string.length().div_ceil(WORD)).all(is_same) {
            return slot.target as usize;
        } else if slot.is_last != 0 {
            return node.word(1);
        }
        index += 1;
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
