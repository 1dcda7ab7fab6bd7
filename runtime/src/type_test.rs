//! Walks the tables that decide `v ∈ t`, and reports the checks that fail.
//!
//! A walk keeps its own stack, so a value may be of any depth. It never allocates a value, so nothing moves.

use alloc::string::String;
use alloc::vec::Vec;
use core::cmp::Ordering;
use core::slice;

use crate::global::Global;
use crate::layout::{Code, Symbol, Value};
use crate::primitives::show::write_shown;
use crate::table::{Instruction, Key};
use crate::{panic, records};

/// The most characters of a value that a message shows.
const MAX_SHOWN: usize = 200;

/// The values to come back to, each with the node that saved it. It is empty between walks.
static SAVED: Global<Vec<(Value, Node)>> = Global::new(Vec::new());

/// A place in a table.
#[derive(Clone, Copy)]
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

/// Walks from the target at the index `start`, and gives the outcome.
#[unsafe(no_mangle)]
extern "C" fn sct_test(mut value: Value, table: *const i64, start: Value, site: Value) -> Value {
    let (table, saved) = (Node(table), SAVED.get());
    let mut node = table.skip(table.word(start.as_int() as usize));
    loop {
        let target = match node.word(0) {
            Instruction::Done => match saved.pop() {
                None => return Value::int(node.word(1)),
                Some((outer, save)) => {
                    value = outer;
                    save.word(2 + node.word::<usize>(1))
                }
            },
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
                let bytes = table.skip(start as usize).items::<u8>(length as usize);
                bytes.len().cmp(&value.length()).then_with(|| bytes.cmp(value.bytes()))
            }),
            Instruction::Save => {
                saved.push((value, node));
                node.word(1)
            }
            Instruction::Field => {
                value = value.field(node.word(1));
                node.word(2)
            }
            Instruction::Label => {
                value = records::find(value, Symbol(node.word(1)));
                node.word(2)
            }
            Instruction::CountOthers => {
                let is_present = |&&label: &&i64| records::find(value, Symbol(label as u32)) != Value::ABSENT;
                let present = node.skip(3).items(node.word(2)).iter().filter(is_present).count();
                value = Value::int((value.length() - present) as i64);
                node.word(1)
            }
            Instruction::Undecidable => sct_undecidable(site),
        };
        node = table.skip(target);
    }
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

/// A `Dyn` was used at the type printed in `expected`.
#[unsafe(no_mangle)]
extern "C" fn sct_cast_failed(value: Value, expected: Value, site: Value) -> ! {
    panic::at(site, format_args!("expected {}, but found {}", expected.as_str(), shown(value)))
}

/// An operator was given two `Dyn`s that do not go together.
#[unsafe(no_mangle)]
extern "C" fn sct_operands_differ(left: Value, right: Value, expected: Value, site: Value) -> ! {
    panic::at(
        site,
        format_args!("expected {}, but found {} and {}", expected.as_str(), shown(left), shown(right)),
    )
}

#[unsafe(no_mangle)]
extern "C" fn sct_ruled_out(site: Value) -> ! {
    let place = crate::image::site(site.as_int() as usize).unwrap_or_default();
    panic::internal(format_args!("reached {place}, which the checker ruled out"))
}

fn shown(value: Value) -> String {
    let mut bytes = Vec::new();
    write_shown(value, &mut bytes);
    let text = String::from_utf8_lossy(&bytes);
    match text.char_indices().nth(MAX_SHOWN) {
        Some((end, _)) => [&text[..end], "..."].concat(),
        None => text.into_owned(),
    }
}
