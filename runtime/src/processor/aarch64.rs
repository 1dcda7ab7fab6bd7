//! aarch64, with the AAPCS64 convention. The allocation pointer is `x21`, and the frame pointer `x29`.
//!
//! Compiled code keeps nothing in `x16`, `x17` or `x30` over any call, so every stub may use those.

use core::arch::naked_asm;
use core::mem::offset_of;

use super::{OPERANDS, Registers, SYSTEM_STACK};
use crate::casts::owe_check;
use crate::heap::{self, BARRIERS, Buffer, MUTATOR, Mutator, REMEMBERED};

pub(crate) const INTEGER_ARGUMENTS: usize = 8;
pub(crate) const FLOAT_ARGUMENTS: usize = 8;

#[cfg(sct_program)]
macro_rules! trap_instruction {
    () => {
        "udf #0"
    };
}
#[cfg(sct_program)]
pub(crate) use trap_instruction;

/// The frame pointer of the caller.
#[inline(always)]
pub(crate) fn own_link() -> usize {
    let link;
    // SAFETY: this only reads a register.
    unsafe { core::arch::asm!("mov {}, x29", out(reg) link, options(nomem, nostack, preserves_flags)) };
    link
}

/// Asks for memory to be brought into the cache.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    // SAFETY: a prefetch reads nothing, and never faults.
    unsafe {
        core::arch::asm!("prfm pldl1keep, [{}]", in(reg) address.addr(), options(nomem, nostack, preserves_flags))
    };
}

/// The frame pointer of the code that a signal stopped.
pub(crate) fn stopped_link(context: &libc::ucontext_t) -> usize {
    context.uc_mcontext.regs[29] as usize
}

/// Runs `entry` on the stack whose top is `stack`. A zero frame pointer ends the chain that the collector walks.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn run(entry: usize, stack: usize) {
    naked_asm!(
        // A debugger's backtrace ends here too.
        ".cfi_startproc",
        ".cfi_undefined x30",
        "stp x29, x30, [sp, #-32]!",
        "stp x19, x21, [sp, #16]",
        "mov x19, sp",
        "adrp x16, {system_stack}; str x19, [x16, :lo12:{system_stack}]",
        "mov sp, x1",
        "mov x29, xzr",
        "adrp x16, {mutator} + {young}; ldr x21, [x16, :lo12:{mutator} + {young}]",
        "blr x0",
        "mov sp, x19",
        "ldp x19, x21, [sp, #16]",
        "ldp x29, x30, [sp], #32",
        "ret",
        ".cfi_endproc",
        system_stack = sym SYSTEM_STACK,
        mutator = sym MUTATOR,
        young = const offset_of!(Mutator, young),
    )
}

/// Calls the C function in `x5`, which may allocate or panic, with the other argument registers as they are.
#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn sct_call() {
    naked_asm!(
        "stp x29, x30, [sp, #-16]!",
        "mov x29, sp",
        "adrp x16, {mutator}; add x16, x16, :lo12:{mutator}",
        "str x29, [x16, #{frame}]",
        "str x21, [x16, #{young}]",
        "blr x5",
        "adrp x16, {mutator} + {young}; ldr x21, [x16, :lo12:{mutator} + {young}]",
        "ldp x29, x30, [sp], #16",
        "ret",
        mutator = sym MUTATOR,
        young = const offset_of!(Mutator, young),
        frame = const offset_of!(Mutator, frame),
    )
}

/// Continues a stub that has pushed `x29` and `x30`: does as [`sct_call`] with the function in `x30`, but passes it
/// [`OPERANDS`] and preserves every register. Compiled code uses only the low halves of the vector registers.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn call_preserving() {
    naked_asm!(
        ".cfi_startproc",
        ".cfi_def_cfa sp, 16",
        ".cfi_offset x29, -16",
        ".cfi_offset x30, -8",
        "mov x29, sp",
        ".cfi_def_cfa x29, 16",
        "adrp x16, {mutator}; add x16, x16, :lo12:{mutator}",
        "str x29, [x16, #{frame}]",
        "str x21, [x16, #{young}]",
        "sub sp, sp, #8 * (16 + 32)",
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15",
        "str x\\n, [sp, #8 * \\n]",
        ".endr",
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31",
        "str d\\n, [sp, #8 * (16 + \\n)]",
        ".endr",
        "adrp x16, {operands}; add x16, x16, :lo12:{operands}",
        "ldp x0, x1, [x16]",
        "ldr x2, [x16, #16]",
        "blr x30",
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31",
        "ldr d\\n, [sp, #8 * (16 + \\n)]",
        ".endr",
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15",
        "ldr x\\n, [sp, #8 * \\n]",
        ".endr",
        "adrp x16, {mutator} + {young}; ldr x21, [x16, :lo12:{mutator} + {young}]",
        "mov sp, x29",
        "ldp x29, x30, [sp], #16",
        ".cfi_def_cfa sp, 0",
        ".cfi_restore x29",
        ".cfi_restore x30",
        "ret",
        ".cfi_endproc",
        operands = sym OPERANDS,
        mutator = sym MUTATOR,
        young = const offset_of!(Mutator, young),
        frame = const offset_of!(Mutator, frame),
    )
}

/// Defines a stub that runs some lines, which may return early, and then a function of the runtime.
macro_rules! preserving_stub {
    ($(#[$doc:meta])* $name:ident, $function:path, [$($line:literal),*], $($operands:tt)*) => {
        $(#[$doc])*
        #[unsafe(naked)]
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name() {
            core::arch::naked_asm!(
                $($line,)*
                "stp x29, x30, [sp, #-16]!",
                // Not `x16` or `x17`, which a linker may use to lengthen the branch.
                "adrp x30, {function}; add x30, x30, :lo12:{function}",
                "b {call}",
                function = sym $function,
                call = sym $crate::processor::call_preserving,
                $($operands)*
            )
        }
    };
}
pub(crate) use preserving_stub;

preserving_stub!(
    /// Moves `x21` down by its operand, collecting first if that many bytes are not free.
    sct_allocate,
    heap::collect_and_reserve,
    [
        "adrp x16, {operands}; ldr x16, [x16, :lo12:{operands}]",
        "cmp w21, w16",
        "b.lo 2f",
        "sub x21, x21, x16",
        "ret",
        "2:"
    ],
    operands = sym OPERANDS,
);

preserving_stub!(
    /// Notes that the slot at its operand, outside the nursery, is about to receive a value that concerns the collector.
    sct_remember,
    heap::remember,
    [
        "adrp x16, {buffer}; add x16, x16, :lo12:{buffer}",
        "ldr x17, [x16, #{top}]",
        "ldr x16, [x16, #{end}]",
        "cmp x17, x16",
        "b.eq 2f",
        "adrp x16, {operands}; ldr x16, [x16, :lo12:{operands}]",
        "str x16, [x17], #8",
        "adrp x16, {buffer} + {top}; str x17, [x16, :lo12:{buffer} + {top}]",
        "ret",
        "2:"
    ],
    operands = sym OPERANDS,
    buffer = sym REMEMBERED,
    top = const offset_of!(Buffer, top),
    end = const offset_of!(Buffer, end),
);

/// Where a frame returns to when the collector has marked all frames beyond it as scanned. It goes on to the
/// real return address.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn stack_barrier() {
    naked_asm!(
        "adrp x16, {buffer}; add x16, x16, :lo12:{buffer}",
        "ldr x17, [x16, #{top}]",
        "ldr x30, [x17, #-8]!",
        "str x17, [x16, #{top}]",
        "br x30",
        buffer = sym BARRIERS,
        top = const offset_of!(Buffer, top),
    )
}

/// Calls [`owe_check`] with the frame of the caller.
#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn sct_owe_check() {
    naked_asm!("mov x1, x29", "b {}", sym owe_check)
}

/// Calls `function` on the system's stack, with `count` words from `stacked` after the arguments in `registers`.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn call_c(
    function: usize,
    registers: &mut Registers,
    stacked: *const u64,
    count: usize,
) {
    naked_asm!(
        "stp x29, x30, [sp, #-32]!",
        "mov x29, sp",
        "str x1, [x29, #16]",
        "mov x16, x0",
        "mov x9, x1",
        "adrp x10, {system_stack}; ldr x10, [x10, :lo12:{system_stack}]",
        "sub x10, x10, x3, lsl #3",
        "and sp, x10, #-16",
        "b 3f",
        "2: ldr x10, [x2, x3, lsl #3]",
        "str x10, [sp, x3, lsl #3]",
        "3: subs x3, x3, #1",
        "b.hs 2b",
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7",
        "ldr d\\n, [x9, #{floats} + 8 * \\n]",
        "ldr x\\n, [x9, #8 * \\n]",
        ".endr",
        "blr x16",
        "ldr x9, [x29, #16]",
        "str x0, [x9]",
        "str d0, [x9, #{floats}]",
        "mov sp, x29",
        "ldp x29, x30, [sp], #32",
        "ret",
        system_stack = sym SYSTEM_STACK,
        floats = const offset_of!(Registers, floats),
    )
}
