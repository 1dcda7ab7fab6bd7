//! Calling C, and reading and writing its memory.
//!
//! Compiled code passes the arguments one by one, makes the call, and takes the result. C sees no address in the
//! heap: strings and bytes are copied out. It runs on the stack that the system gave the process, which is as large
//! as C expects however deep the program has gone.

use alloc::vec::Vec;
use core::ffi::{CStr, c_int};
use core::ptr::null_mut;

use crate::backtrace::Frames;
use crate::file::Error;
use crate::global::Global;
use crate::layout::{MAX_INT, MIN_INT, Value};
use crate::processor::{Registers, call_c, own_link};
use crate::{heap, os, output, panic};

struct Call {
    registers: Registers,
    integers_used: usize,
    floats_used: usize,
    /// The arguments for which no register is left.
    stacked: Vec<u64>,
    /// The strings and bytes among the arguments. They last until the next call starts, as a result may point in.
    copies: Vec<Vec<u8>>,
    has_returned: bool,
    errno: c_int,
}

static CALL: Global<Call> = Global::new(Call {
    registers: Registers::ZERO,
    integers_used: 0,
    floats_used: 0,
    stacked: Vec::new(),
    copies: Vec::new(),
    has_returned: false,
    errno: 0,
});

/// The place and the frame of the call or the access that is under way.
static TRUSTED_SITE: Global<Option<(Value, usize)>> = Global::new(None);
/// Flushes C's own buffers, once C has run. Through a pointer, other programs need not link with it.
static FLUSH: Global<Option<unsafe extern "C" fn(*mut libc::FILE) -> c_int>> = Global::new(None);

/// The place to blame for a fault, if the programmer answers for what is running.
pub(crate) fn trusted_call() -> Option<(Value, Frames)> {
    TRUSTED_SITE.get().map(|(site, link)| (site, Frames::new(link, None)))
}

/// Sends on what C has printed. That came before all that the program has buffered.
pub(crate) fn flush() {
    if let Some(flush) = FLUSH.get().take() {
        // SAFETY: `fflush` takes null for every stream.
        unsafe { flush(null_mut()) };
    }
}

fn trusting<T>(site: Value, work: impl FnOnce() -> T) -> T {
    let mark = |site| {
        *TRUSTED_SITE.get() = site;
        core::sync::atomic::compiler_fence(core::sync::atomic::Ordering::SeqCst);
    };
    mark(Some((site, own_link())));
    let result = work();
    mark(None);
    result
}

impl Call {
    fn next() -> &'static mut Call {
        let call = CALL.get();
        if core::mem::take(&mut call.has_returned) {
            (call.integers_used, call.floats_used) = (0, 0);
            call.stacked.clear();
            call.copies.clear();
        }
        call
    }

    fn pass(&mut self, word: u64, is_float: bool) -> Value {
        let (registers, used) = match is_float {
            true => (&mut self.registers.floats[..], &mut self.floats_used),
            false => (&mut self.registers.integers[..], &mut self.integers_used),
        };
        match registers.get_mut(*used) {
            Some(register) => (*register, *used) = (word, *used + 1),
            None => self.stacked.push(word),
        }
        Value::UNIT
    }

    fn pass_copy(&mut self, bytes: &[u8]) -> Value {
        let copy = [bytes, &[0]].concat();
        let address = copy.as_ptr() as u64;
        self.copies.push(copy);
        self.pass(address, false)
    }
}

/// Takes an `Int` or a `Bool`.
#[unsafe(no_mangle)]
extern "C" fn sct_c_pass_int(n: Value) -> Value {
    Call::next().pass(if n.is_int() { n.as_int() as u64 } else { (n == Value::TRUE).into() }, false)
}

#[unsafe(no_mangle)]
extern "C" fn sct_c_pass_float(x: f64, width: Value) -> Value {
    Call::next().pass(float_to_bits(x, width), true)
}

/// Takes a `String` or `#null`.
#[unsafe(no_mangle)]
extern "C" fn sct_c_pass_string(text: Value, site: Value) -> Value {
    if !text.is_block() {
        return Call::next().pass(0, false);
    }
    if let Some(offset) = text.bytes().iter().position(|&byte| byte == 0) {
        panic::at(site, format_args!("a string for C holds a NUL, at byte {offset}; pass it as `Bytes`"));
    }
    Call::next().pass_copy(text.bytes())
}

/// Takes `Bytes`, a `C.Pointer` or `#null`.
#[unsafe(no_mangle)]
extern "C" fn sct_c_pass_pointer(pointer: Value) -> Value {
    match if pointer.is_block() { pointer.field(0) } else { Value::int(0) } {
        address if address.is_int() => Call::next().pass(address.as_int() as u64, false),
        raw => Call::next().pass_copy(raw.bytes()),
    }
}

#[unsafe(no_mangle)]
extern "C" fn sct_c_call(function: &usize, site: Value) -> Value {
    let call = Call::next();
    // C may print, wait for input or end the program.
    output::flush_before_c();
    *FLUSH.get() = Some(libc::fflush);
    // SAFETY: the programmer answers for the declaration, and the arguments have been passed as it says.
    trusting(site, || unsafe {
        *os::errno() = 0;
        call_c(*function, &mut call.registers, call.stacked.as_ptr(), call.stacked.len());
    });
    (call.errno, call.has_returned) = (Error::last().0, true);
    Value::UNIT
}

fn float_to_bits(x: f64, width: Value) -> u64 {
    if width.as_int() == 4 { (x as f32).to_bits().into() } else { x.to_bits() }
}

fn float_from_bits(bits: u64, width: Value) -> f64 {
    if width.as_int() == 4 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) }
}

/// The integer in the low bytes of a word. `width` counts them, and is negative if it has a sign.
fn int_from_bits(bits: u64, width: i64, site: Value) -> Value {
    let unused = 64 - 8 * width.unsigned_abs();
    let n = if width < 0 {
        i128::from((bits << unused) as i64 >> unused)
    } else {
        (bits << unused >> unused).into()
    };
    if !(MIN_INT.into()..=MAX_INT.into()).contains(&n) {
        let (sign, size) = (if n < 0 { "-" } else { "" }, n.unsigned_abs() as u64);
        panic::at(site, format_args!("C gave {sign}{size}, which does not fit an Int"));
    }
    Value::int(n as i64)
}

#[unsafe(no_mangle)]
extern "C" fn sct_c_take_int(width: Value, site: Value) -> Value {
    int_from_bits(CALL.get().registers.integers[0], width.as_int(), site)
}

#[unsafe(no_mangle)]
extern "C" fn sct_c_take_bool() -> Value {
    Value::bool(CALL.get().registers.integers[0] as u8 != 0)
}

#[unsafe(no_mangle)]
extern "C" fn sct_c_take_float(width: Value) -> f64 {
    float_from_bits(CALL.get().registers.floats[0], width)
}

#[unsafe(no_mangle)]
extern "C" fn sct_c_take_address(is_nullable: Value, site: Value) -> Value {
    let address = CALL.get().registers.integers[0];
    if address == 0 && is_nullable != Value::TRUE {
        panic::at(site, format_args!("C gave NULL; add `| #null` to the type of the result"));
    }
    int_from_bits(address, -8, site)
}

#[unsafe(no_mangle)]
extern "C" fn sct_c_take_string(address: Value, site: Value) -> Value {
    let text = sct_c_read_raw(address, Value::UNIT, site);
    if let Err(fault) = str::from_utf8(text.bytes()) {
        let advice = "take a `C.Pointer`, and give it to `C.read_until_nul`";
        panic::at(
            site,
            format_args!("C gave a string that is not UTF-8, at byte {}; {advice}", fault.valid_up_to()),
        );
    }
    text
}

#[unsafe(no_mangle)]
extern "C" fn sct_c_errno() -> Value {
    Value::int(CALL.get().errno.into())
}

/// Copies between C's memory and the runtime's. Neither need be aligned.
fn transfer(from: *const u8, to: *mut u8, bytes: usize, site: Value) {
    // SAFETY: the programmer answers for the address.
    trusting(site, || unsafe { core::ptr::copy(from, to, bytes) });
}

fn read_bits(address: Value, width: Value, site: Value) -> u64 {
    let mut bytes = [0; 8];
    transfer(address.as_int() as _, bytes.as_mut_ptr(), width.as_int().unsigned_abs() as usize, site);
    u64::from_le_bytes(bytes)
}

fn write_bits(address: Value, width: Value, bits: u64, site: Value) -> Value {
    transfer(
        bits.to_le_bytes().as_ptr(),
        address.as_int() as _,
        width.as_int().unsigned_abs() as usize,
        site,
    );
    Value::UNIT
}

#[unsafe(no_mangle)]
extern "C" fn sct_c_read_int(address: Value, width: Value, site: Value) -> Value {
    int_from_bits(read_bits(address, width, site), width.as_int(), site)
}

#[unsafe(no_mangle)]
extern "C" fn sct_c_write_int(address: Value, width: Value, n: Value, site: Value) -> Value {
    write_bits(address, width, n.as_int() as u64, site)
}

#[unsafe(no_mangle)]
extern "C" fn sct_c_read_float(address: Value, width: Value, site: Value) -> f64 {
    float_from_bits(read_bits(address, width, site), width)
}

#[unsafe(no_mangle)]
extern "C" fn sct_c_write_float(address: Value, width: Value, x: f64, site: Value) -> Value {
    write_bits(address, width, float_to_bits(x, width), site)
}

#[unsafe(no_mangle)]
extern "C" fn sct_c_read_raw(address: Value, length: Value, site: Value) -> Value {
    let start = address.as_int() as *const u8;
    let length = match length {
        // SAFETY: the programmer answers for the address.
        Value::UNIT => trusting(site, || unsafe { CStr::from_ptr(start.cast()) }.count_bytes()),
        _ => usize::try_from(length.as_int())
            .unwrap_or_else(|_| panic::at(site, format_args!("cannot read {} bytes", length.as_int()))),
    };
    let (raw, []) = heap::blank_string(length, false, []);
    transfer(start, raw.bytes_mut().as_mut_ptr(), length, site);
    raw
}

#[unsafe(no_mangle)]
extern "C" fn sct_c_write_raw(address: Value, raw: Value, site: Value) -> Value {
    transfer(raw.bytes().as_ptr(), address.as_int() as _, raw.length(), site);
    Value::UNIT
}
