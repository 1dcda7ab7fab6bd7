//! Buffered standard output.
//!
//! A program that can no longer write stops: quietly and with success if its reader has gone, as `head` does,
//! and otherwise with a message and a failure.

use alloc::format;

use crate::file::{Error, File};
use crate::global::Global;
use crate::{foreign, start};

const CAPACITY: usize = 64 << 10;

static BUFFER: Global<[u8; CAPACITY]> = Global::new([0; CAPACITY]);
static BUFFERED: Global<usize> = Global::new(0);
static FAILURE: Global<Option<Error>> = Global::new(None);
static IS_TERMINAL: Global<Option<bool>> = Global::new(None);

/// After a failure nothing more is written, so that the output has no gap.
fn send(bytes: &[u8]) {
    if FAILURE.get().is_none()
        && let Err(error) = File::OUTPUT.write_all(bytes)
    {
        *FAILURE.get() = Some(error);
        if error != Error::CLOSED_PIPE {
            let _ = File::ERROR
                .write_all(format!("error: cannot write to standard output: {error}\n").as_bytes());
        }
    }
}

/// Writes out what is buffered, and tells whether all output that was wanted has arrived.
pub(crate) fn flush() -> bool {
    foreign::flush();
    send(&BUFFER.get()[..core::mem::take(BUFFERED.get())]);
    matches!(*FAILURE.get(), None | Some(Error::CLOSED_PIPE))
}

/// Writes out what is buffered, and ends the program if output has failed.
pub(crate) fn flush_or_exit() {
    flush();
    if FAILURE.get().is_some() {
        start::exit(0);
    }
}

/// Leaves what C has buffered where it is, unless the program has printed since.
#[inline]
pub(crate) fn flush_before_c() {
    if *BUFFERED.get() > 0 {
        flush_or_exit();
    }
}

fn buffer(bytes: &[u8]) {
    if bytes.len() > CAPACITY - *BUFFERED.get() {
        flush();
        if bytes.len() > CAPACITY {
            send(bytes);
            return flush_or_exit();
        }
        flush_or_exit();
    }
    BUFFER.get()[*BUFFERED.get()..][..bytes.len()].copy_from_slice(bytes);
    *BUFFERED.get() += bytes.len();
}

/// Prints the text. A terminal shows it at once.
pub(crate) fn print(text: &[u8], ends_line: bool) {
    buffer(text);
    if ends_line {
        buffer(b"\n");
    }
    if *IS_TERMINAL.get().get_or_insert_with(|| File::OUTPUT.is_terminal()) {
        flush_or_exit();
    }
}
