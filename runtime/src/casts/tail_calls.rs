//! Keeps the checks that wait for the results of tail calls, so that such calls run in bounded stack.
//!
//! Once the stack is deep, compiled code makes such a call through a function called the *keeper*. A keeper whose
//! caller is a keeper too was reached by tail calls alone: it leaves its check with that one, and needs no frame.
//! A check is an `Int` that means something only to the keeper.

use alloc::vec::Vec;

use crate::global::Global;
use crate::layout::Value;

/// The bytes of stack that may be used before it counts as deep.
const SHALLOW: usize = 128 << 10;

/// The stack is deep below this address.
static DEEP: Global<usize> = Global::new(0);
/// The frame of each keeper that waits for a result, and where its checks start in [`OWED`].
static KEEPERS: Global<Vec<(*const usize, usize)>> = Global::new(Vec::new());
/// The latest check is last, and is done first. A keeper has each only once.
static OWED: Global<Vec<Value>> = Global::new(Vec::new());

/// Gives the keeper back if the stack is deep, and otherwise `()`. Passing through here also hides it from the
/// optimiser, which must leave it a frame of its own.
#[unsafe(no_mangle)]
extern "C" fn sct_keeper_if_deep(keeper: Value) -> Value {
    let (here, deep) = (&raw const keeper as usize, DEEP.get());
    *deep = (here - SHALLOW).max(*deep);
    if here < *deep { keeper } else { Value::UNIT }
}

/// Tells whether an earlier keeper took the check. If not, the one with this frame must wait for the result.
pub(crate) extern "C" fn owe_check(check: Value, frame: *const usize) -> Value {
    let (keepers, owed) = (KEEPERS.get(), OWED.get());
    // SAFETY: a frame starts with the address of its caller's.
    let caller = unsafe { *frame } as *const usize;
    let taker = keepers.last().copied().filter(|keeper| keeper.0 == caller);
    match taker {
        None => keepers.push((frame, owed.len())),
        Some((_, start)) => {
            if let Some(index) = owed[start..].iter().position(|&other| other == check) {
                owed.remove(start + index);
            }
        }
    }
    owed.push(check);
    Value::bool(taker.is_some())
}

/// The next check of the innermost keeper, or `()` when it has none left and is done.
#[unsafe(no_mangle)]
extern "C" fn sct_next_check() -> Value {
    let owed = OWED.get();
    match KEEPERS.get().pop_if(|keeper| keeper.1 == owed.len()) {
        Some(_) => Value::UNIT,
        None => owed.pop().unwrap_or(Value::UNIT),
    }
}
