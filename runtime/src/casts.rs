//! What the checks of `Dyn` values need at run time, beyond type tests. The messages of those that fail are here.

mod memo;
mod tail_calls;

pub(crate) use tail_calls::owe_check;

use alloc::string::String;
use alloc::vec::Vec;

use crate::layout::Value;
use crate::panic;
use crate::primitives::show::write_shown;

/// The most characters of a value that a message shows.
const MAX_SHOWN: usize = 200;

/// A `Dyn` was used at the type printed in `expected`. `note` ends the message.
#[unsafe(no_mangle)]
extern "C" fn sct_cast_failed(value: Value, expected: Value, note: Value, site: Value) -> ! {
    panic::at(
        site,
        format_args!("expected {}, but found {}{}", expected.as_str(), shown(value), note.as_str()),
    )
}

/// An operator was given two `Dyn`s that do not go together.
#[unsafe(no_mangle)]
extern "C" fn sct_operands_differ(left: Value, right: Value, expected: Value, site: Value) -> ! {
    panic::at(
        site,
        format_args!("expected {}, but found {} and {}", expected.as_str(), shown(left), shown(right)),
    )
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
