//! Standard input, by line or whole, and whole files of text.

use alloc::string::ToString;
use alloc::vec::Vec;
use core::fmt::Display;

use super::decode;
use crate::file::{File, Mode};
use crate::global::Global;
use crate::layout::Value;
use crate::{bytes, heap, output, panic};

struct Input {
    /// What has been read, as UTF-8 that is yet to be checked.
    buffer: Vec<u8>,
    /// How much of the buffer the program has had.
    taken: usize,
    lines_taken: usize,
    has_started: bool,
    has_ended: bool,
    /// The last line ended in CR, so an LF that comes next belongs to it.
    follows_return: bool,
}

static INPUT: Global<Input> = Global::new(Input {
    buffer: Vec::new(),
    taken: 0,
    lines_taken: 0,
    has_started: false,
    has_ended: false,
    follows_return: false,
});

fn or_panic<T>(result: Result<T, impl Display>, site: Value) -> T {
    result.unwrap_or_else(|reason| panic::at(site, format_args!("cannot read standard input: {reason}")))
}

impl Input {
    fn rest(&self) -> &[u8] {
        &self.buffer[self.taken..]
    }

    /// Waits for more, and tells whether any came.
    fn fill(&mut self, site: Value) -> bool {
        if !self.has_ended {
            // A prompt must be seen before its answer is awaited.
            output::flush_or_exit();
            self.buffer.drain(..core::mem::take(&mut self.taken));
            self.has_ended = !or_panic(File::INPUT.read_some(&mut self.buffer), site);
        }
        !self.has_ended
    }

    /// Skips what is no part of the next line: a mark at the start, or the second half of a CRLF.
    fn prepare(&mut self, site: Value) {
        if !core::mem::replace(&mut self.has_started, true) {
            while (decode::is_part_of_mark(&self.buffer) || decode::has_utf16_mark(&self.buffer))
                && self.fill(site)
            {}
            or_panic(decode::follow_mark(&mut self.buffer), site);
        }
        if core::mem::take(&mut self.follows_return) && (!self.rest().is_empty() || self.fill(site)) {
            self.taken += usize::from(self.rest()[0] == b'\n');
        }
    }

    /// Bytes are given as they are, so a mark means nothing.
    fn prepare_raw(&mut self, site: Value) {
        self.has_started = true;
        self.prepare(site);
    }

    /// The length of the next line, without its ending.
    fn find_line_end(&mut self, site: Value) -> usize {
        let mut searched = 0;
        loop {
            if let Some(found) = self.rest()[searched..].iter().position(|byte| matches!(byte, b'\n' | b'\r'))
            {
                return searched + found;
            }
            searched = self.rest().len();
            if !self.fill(site) {
                return searched;
            }
        }
    }

    fn take(&mut self, length: usize, site: Value) -> Value {
        or_panic(decode::check_utf8(&self.rest()[..length], self.lines_taken), site);
        let text = heap::string(&self.rest()[..length]);
        self.taken += length;
        text
    }
}

#[unsafe(no_mangle)]
extern "C" fn sct_read_line(at_end: Value, site: Value) -> Value {
    let input = INPUT.get();
    input.prepare(site);
    let length = input.find_line_end(site);
    if input.rest().is_empty() {
        return at_end;
    }
    let line = input.take(length, site);
    input.lines_taken += 1;
    if let Some(&ending) = input.rest().first() {
        input.taken += 1;
        input.follows_return = ending == b'\r';
    }
    line
}

#[unsafe(no_mangle)]
extern "C" fn sct_read_all(site: Value) -> Value {
    let input = INPUT.get();
    input.prepare(site);
    while input.fill(site) {}
    let text = input.take(input.rest().len(), site);
    (input.buffer, input.taken) = (Vec::new(), 0);
    text
}

#[unsafe(no_mangle)]
extern "C" fn sct_read_file(path: Value) -> Value {
    let failure = |reason: &dyn Display| heap::cons(heap::string(reason.to_string().as_bytes()), Value::NIL);
    let mut bytes = Vec::new();
    if let Err(error) = File::with(path.bytes(), Mode::Read, |file| file.read_to_end(&mut bytes)) {
        return failure(&error);
    }
    match decode::follow_mark(&mut bytes).and_then(|()| decode::check_utf8(&bytes, 0)) {
        Ok(()) => heap::string(&bytes),
        Err(fault) => failure(&fault),
    }
}

#[unsafe(no_mangle)]
extern "C" fn sct_read_raw_line(site: Value) -> Value {
    let input = INPUT.get();
    input.prepare_raw(site);
    let mut searched = 0;
    loop {
        if let Some((line, length)) = bytes::first_line(input.rest(), searched, input.has_ended) {
            let line = heap::string(line);
            (input.taken, input.lines_taken) = (input.taken + length, input.lines_taken + 1);
            return line;
        } else if input.has_ended {
            return Value::UNIT;
        }
        searched = input.rest().len();
        input.fill(site);
    }
}

#[unsafe(no_mangle)]
extern "C" fn sct_read_all_raw(site: Value) -> Value {
    let input = INPUT.get();
    input.prepare_raw(site);
    while input.fill(site) {}
    let raw = heap::string(input.rest());
    (input.buffer, input.taken) = (Vec::new(), 0);
    raw
}
